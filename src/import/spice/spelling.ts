// Options as a user of SPICE types them.
import type { ParameterValues } from "../../model/model.js";
import * as f from "../formula.js";
import type { Context } from "./context.js";
import { GROUND } from "./network/circuit.js";
import { unknownsOf } from "./network/equations.js";
import { AT_START } from "./network/start.js";
import { scaledValue } from "./syntax/expression.js";

/** A name between backticks, which stays as it is, or `v(a)`, `v(a, b)` or `i(element)`. */
const PROBE = /`[^`]*`|(?<![\w.])([vi])\(\s*([^\s,()]+)\s*(?:,\s*([^\s,()]+)\s*)?\)/gi;

/** Lets a column use voltages and currents as a netlist writes them, in any case. */
export function columnSpelling({ circuit, elements }: Context): (text: string) => string {
  const unknowns = new Set(unknownsOf(circuit));
  const meaning = (kind: string, first: string, second = GROUND): f.Formula | undefined => {
    if (kind === "i")
      return unknowns.has(`i(${first})`) ? f.name(`i(${first})`) : elements.get(first)?.current?.(AT_START);
    const [plus, minus] = [first, second].map((node) => (node === "gnd" ? GROUND : node));
    return [plus, minus].every((node) => node === GROUND || circuit.nodes.has(node))
      ? AT_START.across(plus, minus)
      : undefined;
  };
  return (text) =>
    text.replace(PROBE, (typed, kind?: string, first?: string, second?: string) => {
      const formula = kind && first && meaning(kind.toLowerCase(), first.toLowerCase(), second?.toLowerCase());
      return formula ? `(${formula.text})` : typed;
    });
}

/** A scale with at most a unit after it. The model language has "2pi" for a product. */
const SCALED = /^([-+]?)([\d.]+(?:meg|[tgkmuµμnpf])\d*)(?:ohms?|ω|hz|[fhvas])?$/;

/** Lets `--set R1=4k7` stand for `r1=4700`. */
export function spiceValues(set: ParameterValues): ParameterValues {
  const entries = Object.entries(set).map(([name, value]) => {
    const [, sign, digits] = SCALED.exec(String(value).toLowerCase()) ?? [];
    const scaled = digits ? scaledValue(digits) : NaN;
    return [name.toLowerCase(), Number.isFinite(scaled) ? sign + scaled : value];
  });
  return Object.fromEntries(entries);
}
