// Small things that the parts of the page share.
const CONFIRMATION_MS = 1500;

export const byId = <Type extends HTMLElement = HTMLInputElement>(id: string): Type =>
  document.getElementById(id) as Type;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function save(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  window.setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Without a text, the button says `otherwise`. */
export function copyOnClick(button: HTMLElement, text: () => string | null | undefined, otherwise: string): void {
  const label = button.textContent;
  button.onclick = async () => {
    const content = text();
    try {
      if (content) await navigator.clipboard.writeText(content);
      button.textContent = content ? "Copied" : otherwise;
    } catch {
      button.textContent = "The browser refused";
    }
    window.setTimeout(() => (button.textContent = label), CONFIRMATION_MS);
  };
}
