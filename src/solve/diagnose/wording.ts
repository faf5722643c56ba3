// Pieces that the solver's messages share.
import { formatExpr } from "../../algebra/print/format.js";
import { type Expr, TIME } from "../../algebra/expr/expr.js";
import { perObject } from "../../base/lazy.js";
import { listed, numberText } from "../../base/words.js";
import type { Equation } from "../../model/model.js";
import type { Regularized, Row } from "../../regularize/types.js";

const MAX_FORMULA_LENGTH = 400;

export function valuesText(values: Iterable<readonly [string, number]>): string {
  return listed([...values].map(([name, value]) => `${name} = ${numberText(value)}`));
}

/** A switch is named at each of its events. */
const textOf = perObject((source: Expr) => formatExpr(source));

export function sourcesText(sources: Iterable<Expr>): string {
  return shortened(listed([...new Set([...sources].map(textOf))]));
}

export function shortened(formula: string): string {
  return formula.length > MAX_FORMULA_LENGTH ? `${formula.slice(0, MAX_FORMULA_LENGTH)} ...` : formula;
}

/** The equation of which a row is a mere multiple. */
export function writtenEquation({ model }: Regularized, { certificate }: Row): Equation | undefined {
  const [term] = certificate;
  return certificate.length === 1 && term.order === 0 && term.at === TIME ? model.equations[term.equation] : undefined;
}
