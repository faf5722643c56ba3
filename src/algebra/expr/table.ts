// Measured data as a piecewise polynomial. Piece 0 lies before the first knot, and piece k begins at knot k - 1.
import { WeakTable } from "./memory.js";
import { Rational } from "./rational.js";

export type TableShape = "interp" | "spline";

/** How the model names the two arrays, where it does. */
interface TableLabels {
  readonly knots: string;
  readonly values: string;
}

const TERMS = 4;

/** The second derivatives of the natural cubic spline, by the Thomas algorithm. */
function naturalCurvatures(x: Float64Array, y: Float64Array): Float64Array {
  const curvatures = new Float64Array(x.length);
  const upper = new Float64Array(x.length);
  for (let k = 1; k < x.length - 1; k++) {
    const [left, right] = [x[k] - x[k - 1], x[k + 1] - x[k]];
    const bend = 6 * ((y[k + 1] - y[k]) / right - (y[k] - y[k - 1]) / left);
    const pivot = 2 * (left + right) - left * upper[k - 1];
    upper[k] = right / pivot;
    curvatures[k] = (bend - left * curvatures[k - 1]) / pivot;
  }
  for (let k = x.length - 2; k > 0; k--) curvatures[k] -= upper[k] * curvatures[k + 1];
  return curvatures;
}

const known = new WeakTable<number, Table>();

export class Table {
  /** Four for each piece, in ascending powers of the distance from its `origin`. */
  readonly coefficients: Float64Array;
  /** The derivative of this order is constant on each piece, and the lowest that jumps. */
  readonly degree: number;

  private constructor(
    readonly shape: TableShape,
    readonly knots: Float64Array,
    readonly values: Float64Array,
    readonly labels: TableLabels | undefined,
    readonly hash: number,
  ) {
    const last = knots.length - 1;
    const curvatures = shape === "spline" ? naturalCurvatures(knots, values) : new Float64Array(knots.length);
    const c = (this.coefficients = new Float64Array(TERMS * (last + 2)));
    this.degree = shape === "spline" ? 3 : 1;
    let endSlope = 0;
    for (let k = 0; k < last; k++) {
      const [at, width, left, right] = [TERMS * (k + 1), knots[k + 1] - knots[k], curvatures[k], curvatures[k + 1]];
      const chord = (values[k + 1] - values[k]) / width;
      c[at] = values[k];
      c[at + 1] = chord - (width * (2 * left + right)) / 6;
      c[at + 2] = left / 2;
      c[at + 3] = (right - left) / (6 * width);
      endSlope = chord + (width * (left + 2 * right)) / 6;
    }
    c[0] = values[0];
    c[TERMS * (last + 1)] = values[last];
    if (shape === "spline") [c[1], c[TERMS * (last + 1) + 1]] = [c[TERMS + 1], endSlope];
  }

  /** The one table with this content. The knots ascend strictly. */
  static of(shape: TableShape, knots: ArrayLike<number>, values: ArrayLike<number>, labels?: TableLabels): Table {
    const [x, y] = [Float64Array.from(knots), Float64Array.from(values)];
    let hash = shape.charCodeAt(0);
    for (const { buffer } of [x, y]) for (const word of new Int32Array(buffer)) hash = Math.imul(hash, 31) + word;
    hash |= 0;
    const same = known.find(
      hash,
      (other) =>
        other.shape === shape &&
        other.labels?.knots === labels?.knots &&
        other.labels?.values === labels?.values &&
        other.knots.length === x.length &&
        x.every((knot, k) => knot === other.knots[k] && y[k] === other.values[k]),
    );
    if (same) return same;
    const table = new Table(shape, x, y, labels, hash);
    known.add(hash, table);
    return table;
  }

  /** A knot belongs to the piece that it begins. */
  pieceOf(u: number): number {
    let [low, high] = [0, this.knots.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (u < this.knots[middle]) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  origin(piece: number): number {
    return this.knots[Math.max(piece - 1, 0)];
  }

  /** The derivative of the given order, from the polynomial of one piece. */
  valueAt(u: number, order = 0, piece = this.pieceOf(u)): number {
    if (Number.isNaN(u)) return NaN;
    const distance = u - this.origin(piece);
    let total = 0;
    for (let power = this.degree; power >= order; power--) {
      let coefficient = this.coefficients[TERMS * piece + power];
      for (let k = 0; k < order; k++) coefficient *= power - k;
      total = (total && total * distance) + coefficient;
    }
    return total;
  }

  /** The polynomial of one piece in exact numbers. A straight line passes exactly through the decimals of its points. */
  exactPiece(piece: number, order = 0): { origin: Rational; coefficients: Rational[] } {
    const exact = (value: number): Rational => Rational.fromNumber(value);
    const origin = exact(this.origin(piece));
    let coefficients = Array.from(this.coefficients.subarray(TERMS * piece, TERMS * piece + this.degree + 1), exact);
    if (this.shape === "interp" && piece > 0 && piece < this.knots.length)
      coefficients[1] = exact(this.values[piece]).sub(coefficients[0]).div(exact(this.knots[piece]).sub(origin));
    for (let k = 0; k < order; k++)
      coefficients = coefficients.slice(1).map((coefficient, power) => coefficient.mul(Rational.of(power + 1)));
    return { origin, coefficients };
  }

  /** The least and the greatest value of a derivative between two arguments. */
  range(low: number, high: number, order = 0): [number, number] {
    let [least, most] = [Infinity, -Infinity];
    const include = (u: number, piece: number): void => {
      const value = this.valueAt(u, order, piece);
      least = Math.min(least, value);
      most = Math.max(most, value);
    };
    for (let piece = this.pieceOf(low), last = this.pieceOf(high); piece <= last; piece++) {
      const [from, to] = [Math.max(low, this.knots[piece - 1] ?? low), Math.min(high, this.knots[piece] ?? high)];
      include(from, piece);
      include(to, piece);
      if (order + 1 >= this.degree) continue;
      const origin = this.origin(piece);
      const [c, b, a] = [1, 2, 3].map((k) => this.valueAt(origin, order + k, piece) / (k === 3 ? 2 : 1));
      const q = -(b + (b < 0 ? -1 : 1) * Math.sqrt(b * b - 4 * a * c)) / 2;
      for (const turn of [origin + q / a, origin + c / q]) if (turn > from && turn < to) include(turn, piece);
    }
    return [least, most];
  }
}
