// The plot, and the controls that say what it shows.
import type { Range } from "../../report/plot/axis.js";
import type { FigureOptions } from "../../report/plot/solution-figure.js";
import { plotSvg } from "../../report/plot/svg.js";
import { byId, element } from "../dom.js";
import type { Drawing } from "../protocol.js";
import { Viewer } from "./viewer.js";

/** By button, the fractions of the present width between which the next view lies. */
const MOVES: Readonly<Record<string, Range>> = {
  earlier: [-0.5, 0.5],
  "zoom-out": [-0.5, 1.5],
  "zoom-in": [0.25, 0.75],
  later: [0.5, 1.5],
};
/** A window narrower than this part of its times would show their rounding. */
const NARROWEST = 1e-11;

export class SolutionPane {
  private readonly viewer = new Viewer(byId("plot"), (window) => this.zoom(window));
  private drawing: Drawing | undefined;
  private choice: FigureOptions = {};
  /** The curves that the user has added. They keep their buttons when they are switched off. */
  private readonly added = new Set<string>();

  constructor(private readonly onChange: () => void) {
    for (const [id, [from, to]] of Object.entries(MOVES)) byId(id).onclick = () => this.viewer.zoom(from, to);
    byId("whole").onclick = byId("plot").ondblclick = () => {
      this.viewer.unzoom();
      this.choose({ window: undefined });
    };
    byId("against").onchange = () => {
      const text = byId("against").value.trim();
      this.choose({ against: text === "" || text === "t" ? undefined : text });
    };
    byId("add").onchange = () => {
      const text = byId("add").value.trim();
      byId("add").value = "";
      if (text !== "") this.choose({ show: [...new Set([...(this.drawing?.shown ?? []), text])] });
    };
    byId("residuals").onchange = () => this.choose({ residuals: byId("residuals").checked });
  }

  get options(): FigureOptions {
    return this.choice;
  }

  get svg(): string | undefined {
    const figure = this.viewer.shown;
    return figure && plotSvg(figure);
  }

  /** Starts afresh, for another model. */
  reset(): void {
    this.choice = { residuals: this.choice.residuals };
    this.added.clear();
    byId("against").value = "";
    this.show(undefined, true);
  }

  /** The drawing for the latest request also tells which of the chosen curves the model has. */
  show(drawing: Drawing | undefined, isLatest: boolean): void {
    this.drawing = drawing;
    for (const part of document.querySelectorAll<HTMLElement>(".with-plot")) part.hidden = !drawing;
    this.viewer.show(drawing?.figure);
    if (!drawing || !isLatest) return;
    const { shown, usual, columns, hasConstraints } = drawing;
    const kept = this.choice.show?.filter((name) => shown.includes(name));
    this.choice = { ...this.choice, show: kept?.length ? kept : undefined };
    for (const name of shown) if (!usual.includes(name)) this.added.add(name);
    const focused = document.activeElement?.closest("#curves button")?.textContent;
    const buttons = [...new Set([...usual, ...this.added])].map((name) => this.buttonFor(name, shown));
    byId("curves").replaceChildren(...buttons);
    buttons.find(({ textContent }) => textContent === focused)?.focus();
    byId("columns").replaceChildren(...columns.map((name) => new Option(name)));
    (byId("residuals").parentElement as HTMLElement).hidden = !hasConstraints || this.choice.against !== undefined;
    this.showZoom();
  }

  /** A click on the only curve that is left brings the others back. */
  private buttonFor(name: string, shown: readonly string[]): HTMLButtonElement {
    const isShown = shown.includes(name);
    const button = element("button", { type: "button", ariaPressed: String(isShown) }, name);
    button.title = "A click shows or hides it. With Shift, it shows this alone.";
    button.onclick = ({ shiftKey }) => {
      const present = this.choice.show ?? shown;
      const order = [...byId("curves").children].map(({ textContent }) => textContent ?? "");
      const show = shiftKey ? [name] : order.filter((own) => present.includes(own) !== (own === name));
      this.choose({ show: show.length > 0 ? show : undefined });
    };
    return button;
  }

  /** A window that reaches beyond the run is moved back into it. */
  private zoom(wanted: Range | undefined): void {
    if (!wanted || !this.drawing) return this.showZoom();
    const [[start, end], length] = [this.drawing.span, wanted[1] - wanted[0]];
    if (!(length > NARROWEST * Math.abs(wanted[1]))) return;
    const isLinear = this.drawing.figure.panels[0].x.scale !== "log";
    const shift = isLinear ? Math.max(start - wanted[0], 0) + Math.min(end - wanted[1], 0) : 0;
    const window: Range = [Math.max(wanted[0] + shift, start), Math.min(wanted[1] + shift, end)];
    const isWhole = (isLinear && length >= end - start) || (window[0] === start && window[1] === end);
    this.choose({ window: isWhole ? undefined : window });
  }

  private showZoom(): void {
    byId("whole").disabled = !this.choice.window && !this.viewer.isZoomed;
  }

  private choose(changes: FigureOptions): void {
    this.choice = { ...this.choice, ...changes };
    this.showZoom();
    this.onChange();
  }
}
