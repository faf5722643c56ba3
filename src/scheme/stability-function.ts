// What a scheme does to y' = λy: the polynomial in the growth factor ζ and z = hλ whose roots are the factors.
import { Rational } from "../algebra/expr/rational.js";
import { indices } from "../numeric/grids.js";
import { adderFor, convolve, toNumbers, trimmed } from "./arithmetic.js";
import { Complex } from "../numeric/complex.js";
import { complexRoots, largestModulus } from "../numeric/complex-roots.js";
import { stageMatrix } from "./order.js";
import { stabilityPolynomial } from "./stability-polynomial.js";
import type { OneStep, Scheme } from "./types.js";

/** The first terms of R(z) = 1 + Σ bᵀ A^(k-1) e z^k. */
export function stabilitySeries(scheme: OneStep, terms: number): Rational[] {
  const total = adderFor(scheme);
  const matrix = stageMatrix(scheme);
  const series = [Rational.ONE];
  let vector = scheme.b.map(() => Rational.ONE);
  const dot = (row: readonly Rational[]): Rational => total(row.map((entry, j) => entry.mul(vector[j])));
  while (series.length < terms) {
    series.push(dot(scheme.b));
    vector = matrix.map(dot);
  }
  return series;
}

/** R = P/Q with Q = det(I - zA), whose coefficients follow from the traces of A's powers by Newton's identities. */
export function stabilityFunction(scheme: OneStep): { numerator: Rational[]; denominator: Rational[] } {
  const total = adderFor(scheme);
  const matrix = stageMatrix(scheme);
  const stages = indices(matrix.length);
  const traces: Rational[] = [];
  const denominator = [Rational.ONE];
  let power = matrix;
  for (const k of stages) {
    traces.unshift(total(stages.map((i) => power[i][i])));
    denominator.push(total(traces.map((trace, j) => trace.mul(denominator[j]))).div(Rational.of(-k - 1)));
    power = power.map((row) => stages.map((j) => total(row.map((entry, l) => entry.mul(matrix[l][j])))));
  }
  const numerator = convolve(denominator, stabilitySeries(scheme, denominator.length), total);
  return { numerator: trimmed(numerator.slice(0, denominator.length)), denominator: trimmed(denominator) };
}

export interface StabilityRegion {
  /** The largest growth factor per step at z = hλ. The region is where it is at most 1. */
  growth(z: Complex): number;
  /** The z at which some growth factor is exp(i·angle). The region's boundary is among them. */
  locus(angle: number): Complex[];
}

export function stabilityRegion(scheme: Scheme): StabilityRegion {
  // Row j holds the coefficients in z of ζ^j: those of π(ζ, z), or of Q(z)ζ - P(z).
  let rows: number[][];
  if ("alpha" in scheme) {
    rows = stabilityPolynomial(scheme).map(toNumbers);
  } else {
    const { numerator, denominator } = stabilityFunction(scheme);
    rows = [toNumbers(numerator).map((c) => -c), toNumbers(denominator)];
  }
  const columns = indices(Math.max(...rows.map((row) => row.length))).map((k) => rows.map((row) => row[k] ?? 0));
  const valuesAt = (polynomials: number[][], x: Complex): Complex[] =>
    polynomials.map((p) => p.reduceRight((value, c) => value.mul(x).add(new Complex(c)), Complex.ZERO));
  return {
    growth(z) {
      const coefficients = valuesAt(rows, z);
      return coefficients[rows.length - 1].abs === 0 ? Infinity : largestModulus(complexRoots(coefficients));
    },
    locus: (angle) => complexRoots(valuesAt(columns, Complex.polar(1, angle))),
  };
}
