// The roots of a linear system, factor by factor.
import { lazy } from "../../base/lazy.js";
import { Complex } from "../../numeric/complex.js";
import type { CharacteristicFunction, Traceable } from "../characteristic/characteristic-function.js";
import { Determinant } from "../characteristic/determinant.js";
import type { ExactFactor, ExactFunction } from "../characteristic/exact-function.js";
import { delaysOf, type LinearSystem } from "../linear/linear-system.js";
import { MAX_DENSE_SIZE } from "../linear/matrices.js";
import { type Pencil, spectralGuesses } from "../linear/pencil.js";
import { PencilFunction } from "../characteristic/pencil-function.js";
import { type FoundRoot, weightOf } from "./polish.js";
import { QuasiPolynomial } from "../characteristic/quasi-polynomial.js";
import { rightmostRoots, type RootSearch } from "./rightmost.js";
import type { Root } from "../types.js";

export interface Part extends RootSearch {
  readonly f: CharacteristicFunction;
  readonly multiplicity: number;
  readonly exact: ExactFactor | undefined;
}

/** The roots of an expanded polynomial of higher degree are too sensitive to the rounding of its coefficients. */
const MAX_EXPANDED_DEGREE = 12;
/** With more terms than this, it costs more to evaluate than the determinant. */
const MAX_EXPANDED_TERMS = 64;
/** The size of the collocation whose eigenvalues start the search on exact factors, where a missing root is cheap. */
const GUESSED_STATES = 48;
/** The relative accuracy that is promised. A search that falls short of it is repeated on the matrices. */
const ACCURACY = 1e-10;
/** In units of 1/delay, and how nearly f'/f must agree there. */
const TEST_POINTS = [new Complex(0.31, 0.83), new Complex(-0.57, 2.19), new Complex(1.73, 4.41)];
const SAME_SLOPE = 1e-8;
const SAME_ADDED = 1e-6;
const GUESSES_PER_ROOT = 3;
/** No vertical line separates roots with the same real part, so all of them are needed. */
const SAME_REAL_PART = 1e-8;

function bestGuesses(guesses: readonly Complex[], wanted: number): Complex[] {
  const first = (order: (a: Complex, b: Complex) => number): Complex[] =>
    guesses.toSorted(order).slice(0, GUESSES_PER_ROOT * wanted);
  const rightmost = first((a, b) => b.re - a.re);
  const level = rightmost.at(-1)?.re ?? 0;
  const tied = guesses.filter((s) => Math.abs(s.re - level) <= SAME_REAL_PART * s.abs);
  return [...new Set([...rightmost, ...tied, ...first((a, b) => a.abs - b.abs)])];
}

function isSettled({ roots, completeRightOf }: RootSearch, expected: readonly Complex[]): boolean {
  const inaccurate = ({ s, error, multiplicity }: FoundRoot): boolean =>
    s.re > completeRightOf &&
    (multiplicity > 1 || error > ACCURACY * Math.max(s.abs, 1)) &&
    !expected.some((known) => known.sub(s).abs <= error);
  return completeRightOf < Infinity && !roots.some(inaccurate);
}

export interface Descriptions {
  readonly written: LinearSystem;
  /** An advanced system has none. Its roots include the system's, and may be more where the history must meet conditions. */
  readonly pencil: Pencil | undefined;
  readonly exact: ExactFunction | undefined;
}

export interface Spectrum {
  readonly parts: Part[];
  /** The roots of an overdetermined system may not be exactly these. */
  readonly doubt?: "surplus" | "missing";
}

/** Whether the product of some functions has the roots of another: their f'/f then differ by a constant, a shift in time. */
function hasRootsOf(parts: readonly Pick<Part, "f" | "multiplicity">[], other: Traceable, scale: number): boolean {
  const slopes = TEST_POINTS.map((point) => {
    const s = point.scale(scale);
    const own = parts.reduce(
      (total, { f, multiplicity }) => total.add(f.sample(s).logDerivative.scale(multiplicity)),
      Complex.ZERO,
    );
    return { size: own.abs + 1 / scale, difference: own.sub(other.sample(s).logDerivative) };
  });
  return slopes.every(({ size, difference }) => difference.sub(slopes[0].difference).abs <= SAME_SLOPE * size);
}

/** From the exact factors where they are small, else from the matrices. The `added` roots are known to be among them. */
export function findSpectrum(
  { written, pencil, exact }: Descriptions,
  wanted: number,
  added: readonly Complex[] = [],
): Spectrum | undefined {
  const expected = added.filter(
    (s, k) => s.im >= 0 && added.findIndex((other) => other.sub(s).abs <= SAME_ADDED * s.abs) === k,
  );
  const guessesFrom = (states: number): Complex[] =>
    pencil ? bestGuesses(spectralGuesses(pencil, states), wanted) : [];
  const longest = delaysOf(written).at(-1);
  const matrices = lazy(() => pencil && new PencilFunction(pencil));
  const fromFactors = (): Spectrum | undefined => {
    const guesses = lazy(() => guessesFrom(GUESSED_STATES + (pencil?.size ?? 0)));
    const parts = exact?.factors.map((factor) => {
      const f = new QuasiPolynomial(factor.terms, factor.difference, (level) => matrices()?.bounds(level));
      const starts = f.delays.length > 0 ? [...guesses(), ...f.frozenRoots(0)] : f.frozenRoots(0);
      return { f, exact: factor, multiplicity: factor.multiplicity, ...rightmostRoots(f, starts, wanted, expected) };
    });
    if (!parts) return undefined;
    const complete = exact?.complete || (pencil && hasRootsOf(parts, new Determinant(pencil), 1 / (longest ?? 1)));
    return { parts, doubt: complete ? undefined : "missing" };
  };
  if (!pencil) return fromFactors();

  const isSmall = ({ terms }: ExactFactor): boolean =>
    terms.length <= MAX_EXPANDED_TERMS &&
    terms.every(({ coefficients }) => coefficients.length <= MAX_EXPANDED_DEGREE + 1);
  const expanded = exact?.factors.every(isSmall) ? fromFactors() : undefined;
  if (expanded?.parts.every((part) => isSettled(part, expected))) return expanded;

  let f = matrices() as PencilFunction;
  const doubt = longest !== undefined && written.rows > written.size ? "surplus" : undefined;
  if (longest !== undefined && !doubt && !hasRootsOf([{ f, multiplicity: 1 }], new Determinant(written), 1 / longest)) {
    f = new PencilFunction(pencil, written);
  }
  const whole = {
    f,
    exact: undefined,
    multiplicity: 1,
    ...rightmostRoots(f, guessesFrom(MAX_DENSE_SIZE), wanted, expected),
  };
  const isWorse = whole.completeRightOf >= 0 && expanded?.parts.every(({ completeRightOf }) => completeRightOf < 0);
  return expanded && (doubt || isWorse || !isSettled(whole, expected)) ? expanded : { parts: [whole], doubt };
}

/** The roots of all parts, rightmost first, with those that coincide as one. */
export function mergedRoots(parts: readonly Part[]): FoundRoot[] {
  const merged: FoundRoot[] = [];
  for (const part of parts) {
    for (const root of part.roots) {
      const index = merged.findIndex(({ s, error }) => s.sub(root.s).abs <= error + root.error);
      const multiplicity = root.multiplicity * part.multiplicity;
      if (index < 0) merged.push({ ...root, multiplicity });
      else merged[index] = { ...merged[index], multiplicity: merged[index].multiplicity + multiplicity };
    }
  }
  return merged.sort(rightmostFirst);
}

function rightmostFirst(a: FoundRoot, b: FoundRoot): number {
  return Math.abs(a.s.re - b.s.re) > a.error + b.error ? b.s.re - a.s.re : a.s.im - b.s.im;
}

/** A chain may have no rightmost root, so of the roots beside it that no count covers, the slowest are listed. */
export function listedRoots(parts: readonly Part[], wanted: number): Root[] {
  const beside = Math.max(
    -Infinity,
    ...parts.filter(({ f }) => f.chains || f.advanced).map((part) => part.completeRightOf),
  );
  const all = mergedRoots(parts);
  const slowest = all.filter(({ s }) => s.re <= beside).sort((a, b) => a.s.im - b.s.im);
  const unstable = all.slice(0, 1).filter(({ s, error }) => s.re > error && beside < Infinity);
  const chosen: FoundRoot[] = [];
  for (const root of new Set([...unstable, ...all.filter(({ s }) => s.re > beside), ...slowest])) {
    if (chosen.reduce((total, earlier) => total + weightOf(earlier), 0) < wanted) chosen.push(root);
  }
  return chosen.sort(rightmostFirst).flatMap(({ s, error, multiplicity }) => {
    const root = new Complex(Math.abs(s.re) <= error ? 0 : s.re, s.im);
    const copies = (s.im === 0 ? [root] : [root, root.conjugate()]).map(({ re, im }) => ({ re, im }));
    return Array.from({ length: multiplicity }, () => copies).flat();
  });
}
