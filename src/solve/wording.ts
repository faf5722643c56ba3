// Pieces that the solver's messages share.
import { TIME } from "../algebra/expr.js";
import type { Equation } from "../model/model.js";
import type { Regularized, Row } from "../regularize/types.js";

const MAX_LISTED = 8;
const MAX_FORMULA_LENGTH = 400;

export function numberText(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 10 ** (digits + 1) ? rounded.toExponential().replace("+", "") : String(rounded);
}

export function timeText(t: number): string {
  return `t = ${numberText(t, Math.abs(t) < 1e6 ? 10 : 15)}`;
}

export function listText(items: readonly string[]): string {
  const shown = items.slice(0, MAX_LISTED).join(", ");
  return items.length > MAX_LISTED ? `${shown} and ${items.length - MAX_LISTED} more` : shown;
}

export function valuesText(values: Iterable<readonly [string, number]>): string {
  return listText([...values].map(([name, value]) => `${name} = ${numberText(value)}`));
}

export function shortened(formula: string): string {
  return formula.length > MAX_FORMULA_LENGTH ? `${formula.slice(0, MAX_FORMULA_LENGTH)} ...` : formula;
}

/** The equation of which a row is a mere multiple. */
export function writtenEquation({ model }: Regularized, { certificate }: Row): Equation | undefined {
  const [term] = certificate;
  return certificate.length === 1 && term.order === 0 && term.at === TIME ? model.equations[term.equation] : undefined;
}
