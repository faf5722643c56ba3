// The difference part of a neutral system, D(s, φ) = det(I + Σ H_k exp(-s τ_k + i φ_k)). Far up the imaginary axis, or
// under a small change of the delays, independent delays take any phases φ. So the chains of roots reach as far right
// as a zero of D does for some φ (Michiels and Vyhlídal, 2005).
import { seededFraction } from "../../algebra/zero/sampling.js";
import { lazy } from "../../base/lazy.js";
import { Complex } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import { contracts } from "../linear/contraction.js";
import { combined } from "../linear/delays.js";
import { addComplex, type Dense, logDeterminant, solveDense, zeros } from "../linear/matrices.js";
import { type Altitude, ascend } from "./ascent.js";

/** Its delay, and its phase, is the sum of these multiples of the independent ones. */
export interface DifferenceTerm {
  readonly row: number;
  readonly column: number;
  readonly value: number;
  readonly multiples: readonly number[];
}

/** A zero of D, whose real part is its height. */
export interface Zero extends Altitude {
  readonly s: Complex;
  /** ds/dφ. */
  readonly drift: readonly Complex[];
}

interface Value {
  readonly logSize: number;
  /** The derivative of log D by the logarithm of each exp(-s τ_k + i φ_k). */
  readonly shares: readonly Complex[];
  /** The mean delay of the terms, weighted by their effect. */
  readonly delay: number;
  /** The moduli of the entries of the inverse. */
  readonly inverse: (row: number, column: number) => number;
}

const BISECTIONS = 60;
const NEWTON_STEPS = 60;
/** In units of 1/delay: the last Newton step, whose square is the error that remains. */
const CONVERGED = 1e-8;
const RESOLUTION = 1e-14;
/** Starts of the search for each phase and each of its turns, as far as this many operations for an evaluation allow. */
const STARTS = { each: 12, least: 6, work: 4e5 };
/** Larger matrices are only bounded, by the moduli of their entries. */
const MAX_SEARCHED_SIZE = 40;
const KEPT_PEAKS = 6;
const SAME_HEIGHT = 1e-9;
/** A minimum is needed only roughly, and may have been missed by this factor. */
const TROUGH_RESOLUTION = 1e-3;
const SAFETY = 2;

export class DifferenceEquation {
  readonly lags: readonly number[];
  /** The most turns that a term makes while a phase makes one. */
  private readonly turns: number;
  private readonly troughs = new Map<number, Value[]>();

  constructor(
    readonly size: number,
    readonly delays: readonly number[],
    readonly terms: readonly DifferenceTerm[],
  ) {
    this.lags = terms.map(({ multiples }) => combined(multiples, delays));
    this.turns = terms.reduce((most, { multiples }) => Math.max(most, ...multiples.map(Math.abs)), 1);
  }

  private valueAt(s: Complex, phases: readonly number[]): Value | undefined {
    const { size, terms, lags } = this;
    const parts = terms.map(({ value, multiples }, k) =>
      Complex.polar(value * Math.exp(-s.re * lags[k]), combined(multiples, phases) - s.im * lags[k]),
    );
    const inverted = size === 1 ? invertedSum(parts) : invertedMatrix(size, terms, parts);
    if (!inverted) return undefined;
    const [re, im] = [this.delays.map(() => 0), this.delays.map(() => 0)];
    let [total, weighted] = [0, 0];
    terms.forEach(({ row, column, multiples }, k) => {
      const share = inverted.at(column, row).mul(parts[k]);
      for (let i = 0; i < re.length; i++) {
        re[i] += multiples[i] * share.re;
        im[i] += multiples[i] * share.im;
      }
      total += share.abs;
      weighted += share.abs * lags[k];
    });
    return {
      logSize: inverted.logSize(),
      shares: re.map((part, i) => new Complex(part, im[i])),
      delay: weighted / total,
      inverse: (row, column) => inverted.at(row, column).abs,
    };
  }

  /** By a damped Newton iteration in s. */
  zeroNear(guess: Complex, phases: readonly number[]): Zero | undefined {
    let s = guess;
    let previous: { s: Complex; step: Complex } | undefined;
    for (let count = 0; count < NEWTON_STEPS; count++) {
      const value = this.valueAt(s, phases);
      if (!value) {
        // Exactly on a zero there are no shares to take the drift from.
        s = s.add(new Complex(CONVERGED / 16 / Math.max(...this.lags)));
        continue;
      }
      const slope = value.shares.reduce((total, share, k) => total.add(share.scale(this.delays[k])), Complex.ZERO);
      const step = Complex.ONE.div(slope);
      const length = step.abs * value.delay;
      if (!Number.isFinite(length)) return undefined;
      // Near a zero of multiplicity m, the step is an m-th of the way.
      const ratio = previous && length < 0.01 ? previous.s.sub(s).div(step.sub(previous.step)).re : 1;
      previous = { s, step };
      s = s.add(step.scale(Math.min(Math.max(1, Math.round(ratio) || 1), this.size, 0.5 / length)));
      if (length > CONVERGED) continue;
      const drift = value.shares.map((share) => share.mul(step).mul(new Complex(0, 1)));
      return { s, phases, drift, height: s.re, gradient: drift.map(({ re }) => re) };
    }
    return undefined;
  }

  /** Right of this level the terms are a contraction, whatever their signs. */
  readonly contractionLevel = lazy((): number => {
    const contractsAt = (level: number): boolean =>
      contracts(
        this.size,
        this.terms.map(({ row, column, value }, k) => ({
          row,
          column,
          gain: Math.abs(value) * Math.exp(-level * this.lags[k]),
        })),
      );
    const unit = 1 / Math.max(...this.lags);
    let [low, high] = [-unit, unit];
    for (let k = 0; k < BISECTIONS && contractsAt(low); k++) low *= 2;
    for (let k = 0; k < BISECTIONS && !contractsAt(high); k++) high *= 2;
    for (let k = 0; k < BISECTIONS; k++) {
      const middle = (low + high) / 2;
      if (contractsAt(middle)) high = middle;
      else low = middle;
    }
    return high;
  });

  private seededPhases(wanted: number): number[][] {
    const affordable = STARTS.work / (this.size ** 3 + this.terms.length * this.delays.length);
    return indices(Math.max(STARTS.least, Math.min(wanted, affordable))).map((seed) =>
      this.delays.map((_, k) => 2 * Math.PI * seededFraction(`phase ${k}`, seed)),
    );
  }

  /** The rightmost zeros over all phases: local maxima from seeded starts, highest first. */
  readonly peaks = lazy((): Zero[] => {
    if (this.size > MAX_SEARCHED_SIZE) return [];
    const [ceiling, unit] = [this.contractionLevel(), 1 / Math.max(...this.lags)];
    const follow = ({ s, phases, drift }: Zero, next: number[]): Zero | undefined =>
      this.zeroNear(
        drift.reduce((guess, slope, k) => guess.add(slope.scale(next[k] - phases[k])), s),
        next,
      );
    const found: Zero[] = [];
    for (const phases of this.seededPhases(STARTS.each * (this.delays.length + this.turns))) {
      const start = this.zeroNear(new Complex(ceiling), phases);
      if (!start) continue;
      const peak = ascend(start, follow, 0.5 / this.turns, RESOLUTION * unit);
      found.push(peak);
      if (peak.height >= ceiling - SAME_HEIGHT * unit) break;
    }
    return found
      .sort((a, b) => b.height - a.height)
      .filter(({ height }, k) => k === 0 || found[k - 1].height - height > SAME_HEIGHT * unit)
      .slice(0, KEPT_PEAKS);
  });

  /** The phases at which the zero lies on the real axis. */
  realPhases({ s, phases }: Pick<Zero, "s" | "phases">): number[] {
    return phases.map((phase, k) => phase - s.im * this.delays[k]);
  }

  /** D at the local minima of its modulus on a line right of all zeros, which lie beside the rightmost of them. */
  private troughsAt(level: number, zeros: readonly Pick<Zero, "s" | "phases">[]): Value[] {
    const depthAt = (phases: readonly number[]): (Altitude & Value) | undefined => {
      const value = this.valueAt(new Complex(level), phases);
      return value && { ...value, phases, height: -value.logSize, gradient: value.shares.map(({ im }) => im) };
    };
    const known =
      this.troughs.get(level) ??
      [...zeros.map((zero) => this.realPhases(zero)), ...this.seededPhases(STARTS.least)]
        .flatMap((phases) => depthAt(phases) ?? [])
        .flatMap((start) => [start, ascend(start, (_, next) => depthAt(next), 0.5 / this.turns, TROUGH_RESOLUTION)]);
    this.troughs.set(level, known);
    return known;
  }

  /** A lower bound of |D| right of a level that is right of these, the rightmost zeros. */
  least(level: number, zeros: readonly Pick<Zero, "s" | "phases">[]): number {
    return Math.exp(Math.min(...this.troughsAt(level, zeros).map(({ logSize }) => logSize))) / SAFETY;
  }

  /** A bound on each entry of the matrix's inverse there. */
  largestInverse(level: number, rightmost: readonly Pick<Zero, "s" | "phases">[]): Dense | undefined {
    if (this.size > MAX_SEARCHED_SIZE) return undefined;
    const troughs = this.troughsAt(level, rightmost);
    return zeros(this.size).map((row, i) =>
      row.map((_, j) => SAFETY * Math.max(...troughs.map(({ inverse }) => inverse(i, j)))),
    );
  }
}

interface Inverted {
  at(row: number, column: number): Complex;
  logSize(): number;
}

function invertedSum(parts: readonly Complex[]): Inverted | undefined {
  const total = parts.reduce((sum, part) => sum.add(part), Complex.ONE);
  const inverse = Complex.ONE.div(total);
  return total.abs === 0 ? undefined : { at: () => inverse, logSize: () => Math.log(total.abs) };
}

function invertedMatrix(
  size: number,
  terms: readonly DifferenceTerm[],
  parts: readonly Complex[],
): Inverted | undefined {
  const [matrix, units] = [zeros(2 * size), zeros(2 * size, size)];
  for (let i = 0; i < size; i++) {
    addComplex(matrix, i, i, Complex.ONE);
    units[2 * i][i] = 1;
  }
  terms.forEach(({ row, column }, k) => addComplex(matrix, row, column, parts[k]));
  const solved = solveDense(matrix, units);
  return (
    solved && {
      at: (row, column) => new Complex(solved[2 * row][column], solved[2 * row + 1][column]),
      logSize: () => logDeterminant(matrix).logSize / 2,
    }
  );
}
