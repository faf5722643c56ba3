// An integral is written as differential equations, which can add roots that the model does not have.
import { add, type Expr, neg, pow, sub, TWO, ZERO } from "../../algebra/expr/expr.js";
import type { Model } from "../../model/model.js";
import { Complex } from "../../numeric/complex.js";
import { constantValue } from "../linear/constants.js";
import type { Linearizer } from "../linear/linearize.js";
import type { Linearization } from "../linearization.js";
import { hiddenModes } from "./hidden-modes.js";
import { type FoundRoot, weightOf } from "./polish.js";
import type { Part } from "./spectrum.js";

/** Relative to its size and to 1/delay: how far rounding may move an added root, which is often a multiple one. */
const SCATTER = 1e-3;
const SAFETY = 100;

/** Each as often as it is added, conjugates included. */
export function addedRoots({ equations, rest }: Linearization, linearizer: Linearizer): Complex[] {
  const ofWindows = linearizer.model.windows.map(({ root }) => {
    const [re, im] = root.map((part) => constantValue(linearizer.zero.inline(part)));
    return new Complex(re, im);
  });
  return [...ofWindows, ...hiddenModes(equations, linearizer, !rest)];
}

/** The factors that the windows add to the characteristic function of `s`. */
export function addedFactors({ windows }: Model, s: Expr): Expr[] {
  const factors: Expr[] = [];
  const conjugates: Expr[] = [];
  for (const [re, im] of windows.map(({ root }) => root)) {
    const shifted = sub(s, re);
    if (im === ZERO) factors.push(shifted);
    else if (conjugates.includes(im)) conjugates.splice(conjugates.indexOf(im), 1);
    else {
      conjugates.push(neg(im));
      factors.push(add(pow(shifted, TWO), pow(im, TWO)));
    }
  }
  return factors;
}

export function withoutAddedRoots(parts: readonly Part[], added: readonly Complex[], longestDelay = 0): Part[] {
  const copies = parts.flatMap((part) =>
    Array.from({ length: part.multiplicity }, () => ({ ...part, multiplicity: 1, roots: [...part.roots] })),
  );
  const open = added.filter(({ im }) => im >= 0);
  for (let s = open.pop(); s; s = open.pop()) {
    const target = s;
    const distance = (root: FoundRoot): number => Math.max(0, root.s.sub(target).abs - root.error);
    const [nearest] = copies
      .flatMap((part) => part.roots.map((root) => ({ part, root })))
      .sort((a, b) => distance(a.root) - distance(b.root) || a.root.error - b.root.error);
    if (!nearest || distance(nearest.root) > SCATTER * (s.abs + 1 / longestDelay)) continue;
    const { part, root } = nearest;
    // Rounding has split a real double root into a pair.
    const twin = s.im === 0 && root.s.im !== 0 ? open.findIndex((other) => other.sub(target).abs === 0) : -1;
    if (twin >= 0) open.splice(twin, 1);
    const multiplicity = root.multiplicity - 1;
    // The centre of a cluster is the mean of its roots, and so tells where the last one is.
    const centre = root.s.add(root.s.sub(s).scale(1 / multiplicity));
    const centreError = ((root.centreError ?? root.error) * root.multiplicity) / multiplicity;
    const error = multiplicity === 1 ? Math.min(root.error, SAFETY * centreError) : root.error;
    const left = multiplicity > 0 ? [{ s: centre, multiplicity, error, centreError }] : [];
    part.roots.splice(part.roots.indexOf(root), 1, ...left);
  }
  return copies.map((part) => {
    const right = part.roots.filter(({ s, error }) => s.re > error);
    const unstable = part.completeRightOf < 0 ? right.reduce((total, root) => total + weightOf(root), 0) : undefined;
    return { ...part, exact: undefined, unstable };
  });
}
