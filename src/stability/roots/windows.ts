// An integral over a window is written as differential equations, which add roots that the model does not have.
import { add, type Expr, neg, parameter, pow, product, sub, TWO, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import type { Model } from "../../model/model.js";
import { Complex } from "../../numeric/complex.js";
import { constantValue } from "../linear/constants.js";
import type { Linearizer } from "../linear/linearize.js";
import { type FoundRoot, weightOf } from "./polish.js";
import type { Part } from "./spectrum.js";

/** In units of 1/delay: how far rounding may move an added root, which is often a multiple one. */
const SCATTER = 1e-3;

/** Each as often as it is added, conjugates included. */
export function addedRoots({ model, zero }: Linearizer): Complex[] {
  return model.windows.map(({ root }) => {
    const [re, im] = root.map((part) => constantValue(zero.inline(part)));
    return new Complex(re, im);
  });
}

/** The characteristic function without them. */
export function overAddedRoots(formula: string, { windows }: Model, variable: string): string {
  const factors: Expr[] = [];
  const conjugates: Expr[] = [];
  for (const [re, im] of windows.map(({ root }) => root)) {
    const shifted = sub(parameter(variable), re);
    if (im === ZERO) factors.push(shifted);
    else if (conjugates.includes(im)) conjugates.splice(conjugates.indexOf(im), 1);
    else {
      conjugates.push(neg(im));
      factors.push(add(pow(shifted, TWO), pow(im, TWO)));
    }
  }
  const divisor = product(factors);
  const isBare = divisor.kind === "parameter" || divisor.kind === "power";
  return windows.length === 0 ? formula : `(${formula})/${isBare ? formatExpr(divisor) : `(${formatExpr(divisor)})`}`;
}

export function withoutAddedRoots(parts: readonly Part[], added: readonly Complex[], longestDelay: number): Part[] {
  const copies = parts.flatMap((part) =>
    Array.from({ length: part.multiplicity }, () => ({ ...part, multiplicity: 1, roots: [...part.roots] })),
  );
  const open = added.filter(({ im }) => im >= 0);
  for (let s = open.pop(); s; s = open.pop()) {
    const target = s;
    const distance = (root: FoundRoot): number => root.s.sub(target).abs - root.error;
    const [nearest] = copies
      .flatMap((part) => part.roots.map((root) => ({ part, root })))
      .sort((a, b) => distance(a.root) - distance(b.root));
    if (!nearest || distance(nearest.root) > SCATTER / longestDelay) continue;
    const { part, root } = nearest;
    // Rounding has split a real double root into a pair.
    const twin = s.im === 0 && root.s.im !== 0 ? open.findIndex((other) => other.sub(target).abs === 0) : -1;
    if (twin >= 0) open.splice(twin, 1);
    const multiplicity = root.multiplicity - 1;
    // The centre of a cluster is the mean of its roots.
    const centre = root.s.add(root.s.sub(s).scale(1 / multiplicity));
    part.roots.splice(part.roots.indexOf(root), 1, ...(multiplicity > 0 ? [{ ...root, s: centre, multiplicity }] : []));
  }
  return copies.map((part) => {
    const right = part.roots.filter(({ s, error }) => s.re > error);
    const unstable = part.completeRightOf < 0 ? right.reduce((total, root) => total + weightOf(root), 0) : undefined;
    return { ...part, exact: undefined, unstable };
  });
}
