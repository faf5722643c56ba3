import type { View } from "./protocol.js";

/** Tabs that the arrow keys move between. An element of the panel with `data-for` shows only under that tab. */
export class Tabs {
  private readonly tabs: HTMLElement[];
  private current = 0;

  constructor(
    list: HTMLElement,
    private readonly panel: HTMLElement,
    onChange: () => void,
  ) {
    this.tabs = [...list.querySelectorAll("button")];
    const count = this.tabs.length;
    this.tabs.forEach((tab, i) => {
      tab.onclick = () => {
        this.select(i);
        onChange();
      };
      tab.onkeydown = (event) => {
        const next = { ArrowLeft: (i + count - 1) % count, ArrowRight: (i + 1) % count, Home: 0, End: count - 1 }[
          event.key
        ];
        if (next === undefined) return;
        event.preventDefault();
        this.tabs[next].focus();
        this.tabs[next].click();
      };
    });
    this.select(0);
  }

  get view(): View {
    return this.tabs[this.current].dataset.view as View;
  }

  private select(index: number): void {
    this.current = index;
    this.tabs.forEach((tab, i) => {
      tab.ariaSelected = String(i === index);
      tab.tabIndex = i === index ? 0 : -1;
    });
    this.panel.setAttribute("aria-labelledby", this.tabs[index].id);
    for (const part of this.panel.querySelectorAll<HTMLElement>("[data-for]"))
      part.hidden = part.dataset.for !== this.view;
  }
}
