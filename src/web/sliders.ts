import { shortNumber } from "../report/solution-summary.js";
import { element } from "./dom.js";
import type { Overrides, Parameter } from "./protocol.js";

/** A longer name wraps. */
const NAME_WIDTH = { signs: 16, remPerSign: 0.55 };

/** From 0 to twice the value, in round steps, of which there are 20 to 200. */
function rangeOf({ value = 0, whole }: Parameter): { min: string; max: string; step: string } {
  if (value === 0 && !whole) return { min: "-1", max: "1", step: "0.02" };
  const reach = 2 * Math.abs(value) || 10;
  const step = whole ? "1" : `1e${Math.floor(Math.log10(reach / 20))}`;
  const end = Number((Math.ceil(reach / Number(step)) * Number(step)).toPrecision(4));
  return { min: String(value < 0 ? -end : 0), max: String(value < 0 ? 0 : end), step };
}

/** A slider and a field for each parameter. They override the model's text as `--set` does. */
export class Sliders {
  private parameters: readonly Parameter[] = [];
  private values = new Map<string, string>();

  constructor(
    private readonly container: HTMLElement,
    private readonly onChange: () => void,
  ) {}

  get overrides(): Overrides {
    return Object.fromEntries(this.values);
  }

  /** Starts afresh, for another model. */
  reset(overrides: Overrides): void {
    this.values = new Map(Object.entries(overrides));
    this.parameters = [];
    this.container.replaceChildren();
  }

  /** Editing a value in the text ends its override. Rows are rebuilt only when they differ, so that a drag goes on. */
  show(parameters: readonly Parameter[]): void {
    if (JSON.stringify(parameters) === JSON.stringify(this.parameters)) return;
    const outdated = [...this.values.keys()].filter((name) => {
      const [before, now] = [this.parameters, parameters].map((list) =>
        list.find((parameter) => parameter.name === name),
      );
      return !now || (before !== undefined && before.value !== now.value);
    });
    for (const name of outdated) this.values.delete(name);
    this.parameters = parameters;
    const longest = Math.max(0, ...parameters.map(({ name }) => name.length));
    this.container.style.setProperty("--name", `${NAME_WIDTH.remPerSign * Math.min(longest, NAME_WIDTH.signs)}rem`);
    this.container.replaceChildren(...parameters.map((parameter, i) => this.row(parameter, `parameter-${i}`)));
    if (outdated.length > 0) this.onChange();
  }

  private row(parameter: Parameter, id: string): HTMLElement {
    const { name, value } = parameter;
    const slider = element("input", { type: "range", id, ...rangeOf(parameter) });
    const field = element("input", { type: "text", ariaLabel: `Value of ${name}`, placeholder: "symbolic" });
    const reset = element("button", {
      type: "button",
      textContent: "↺",
      ariaLabel: `Reset ${name}`,
      title: "Back to the model's value",
    });
    const display = (): void => {
      field.value = this.values.get(name) ?? (value === undefined ? "" : shortNumber(value, 8));
      slider.value = field.value;
      reset.disabled = !this.values.has(name);
    };
    const change = (text: string): void => {
      if (text === "") this.values.delete(name);
      else this.values.set(name, text);
      display();
      this.onChange();
    };
    slider.oninput = () => change(slider.value);
    field.onchange = () => change(field.value.trim());
    reset.onclick = () => {
      slider.focus();
      change("");
    };
    display();
    const row = element("div", { className: "slider" });
    row.append(element("label", { htmlFor: id, textContent: name }), slider, field, reset);
    return row;
  }
}
