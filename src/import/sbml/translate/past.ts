// Values at the start and before it. There an initial assignment holds like a rule, and the start is at time 0.
import { ModelError } from "../../../base/errors.js";
import type { Section } from "../../draft.js";
import * as f from "../../formula.js";
import type { Quantity, Statement } from "../network/network.js";
import { nameOf, type Printer, type View } from "./printer.js";
import type { System } from "./system.js";

/** After a reaction's id, one word could be a local parameter. */
const helperOf = (quantity: Quantity, what: string): f.Formula =>
  nameOf(quantity, quantity.kind === "reaction" ? `rate.${what}` : what);

export class Past {
  readonly start: View;
  /** Those whose start value has a name, since another formula uses it or the file gives none. */
  private readonly named = new Set<Quantity>();

  constructor(
    private readonly system: System,
    private readonly printer: Printer,
  ) {
    this.start = {
      time: f.ZERO,
      value: (quantity, time) => this.value(quantity, time),
      rate: (quantity, time) => (f.isZero(time) ? printer.present.rate(quantity, f.TIME) : this.refuse(quantity)),
    };
  }

  /** At a time up to the start. */
  value(quantity: Quantity, time: f.Formula): f.Formula {
    const { solvedAtStart, varyingInPast, varying } = this.system;
    const { amount, rule } = quantity;
    if (solvedAtStart.has(quantity)) return f.isZero(time) ? nameOf(quantity) : this.refuse(quantity);
    if (!varying.has(quantity) && (f.isZero(time) || !varyingInPast.has(quantity))) return nameOf(quantity);
    if (amount && !amount.rule && rule) return this.printer.formula(rule, { ...this.start, time });
    this.named.add(quantity);
    return varyingInPast.has(quantity) ? f.call(helperOf(quantity, "past"), time) : helperOf(quantity, "start");
  }

  /** The start values of these unknowns, by name where they have one. Nothing may ask for a past value after this. */
  finish(unknowns: readonly Quantity[], section: Section): Map<Quantity, f.Formula> {
    const { printer, named, start, system } = this;
    const own = unknowns.map((quantity) =>
      quantity.initial ? printer.formula(quantity.initial, start) : this.value(quantity, f.ZERO),
    );
    for (const quantity of named)
      section.add(this.definition(quantity), (quantity.rule ?? quantity.initial ?? quantity).origin);
    const isNamed = (quantity: Quantity): boolean => named.has(quantity) && !system.solvedAtStart.has(quantity);
    return new Map(
      unknowns.map((quantity, k) => [quantity, isNamed(quantity) ? this.value(quantity, f.ZERO) : own[k]]),
    );
  }

  private definition(quantity: Quantity): string {
    const given: Statement | undefined = quantity.rule ?? quantity.initial;
    if (!given) return `param ${helperOf(quantity, "start").text}`;
    const time = this.system.varyingInPast.has(quantity) ? f.TIME : f.ZERO;
    const keyword = quantity.rule || time === f.TIME ? "let" : "param";
    return `${keyword} ${f.equation(this.value(quantity, time), this.printer.formula(given, { ...this.start, time }))}`;
  }

  private refuse({ name, origin }: Quantity): never {
    const problem = `A delay reads ${name} before the start, where an algebraic rule or a rate determines it`;
    throw new ModelError(`${problem}. That is not covered.`, origin);
  }
}
