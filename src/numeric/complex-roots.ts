// All roots of a polynomial in floating point, by the Ehrlich-Aberth iteration. Coefficients ascend.
import { Complex } from "./complex.js";

const MAX_SWEEPS = 200;
/** Turns the starting circles, so that no symmetry of the polynomial can trap the iteration. */
const START_ANGLE = 0.7;

/** Circles whose radii come from the Newton polygon, as Bini proposed, so that roots of any size start nearby. */
function startingPoints(coefficients: readonly Complex[]): Complex[] {
  const logs = coefficients.map((c) => Math.log(c.abs));
  const points: Complex[] = [];
  for (let from = 0; from < logs.length - 1;) {
    const slope = (k: number): number => (logs[k] - logs[from]) / (k - from);
    let to = from + 1;
    for (let k = to + 1; k < logs.length; k++) if (slope(k) >= slope(to)) to = k;
    for (let k = from; k < to; k++) {
      points.push(Complex.polar(Math.exp(-slope(to)), (2 * Math.PI * k) / (to - from) + START_ANGLE + from));
    }
    from = to;
  }
  return points;
}

/** p'/p at z, or undefined where p is zero to rounding. */
function logDerivative(coefficients: readonly Complex[], z: Complex): Complex | undefined {
  let [value, slope, size] = [Complex.ZERO, Complex.ZERO, 0];
  const radius = z.abs;
  for (let k = coefficients.length - 1; k >= 0; k--) {
    slope = slope.mul(z).add(value);
    value = value.mul(z).add(coefficients[k]);
    size = size * radius + Math.abs(coefficients[k].re) + Math.abs(coefficients[k].im);
  }
  return value.abs > Number.EPSILON * size ? slope.div(value) : undefined;
}

export function complexRoots(polynomial: readonly (Complex | number)[]): Complex[] {
  const all = polynomial.map((c) => (typeof c === "number" ? new Complex(c) : c));
  const zeroRoots = all.findIndex((c) => c.abs !== 0);
  if (zeroRoots < 0) return [];
  const coefficients = all.slice(zeroRoots, all.findLastIndex((c) => c.abs !== 0) + 1);
  const roots = startingPoints(coefficients);
  const moving = new Set(roots.keys());
  for (let sweep = 0; sweep < MAX_SWEEPS && moving.size > 0; sweep++) {
    for (const i of moving) {
      let pull = logDerivative(coefficients, roots[i]);
      for (let j = 0; pull && j < roots.length; j++)
        if (j !== i) pull = pull.sub(Complex.ONE.div(roots[i].sub(roots[j])));
      const next = pull && roots[i].sub(Complex.ONE.div(pull));
      if (next?.isFinite) roots[i] = next;
      else moving.delete(i);
    }
  }
  return [...roots, ...new Array<Complex>(zeroRoots).fill(Complex.ZERO)];
}

export function largestModulus(values: readonly Complex[]): number {
  return values.reduce((largest, value) => Math.max(largest, value.abs), 0);
}
