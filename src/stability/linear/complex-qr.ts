// Eigenvalues of a complex matrix by the shifted QR iteration.
import { Complex } from "../../numeric/complex.js";

const MAX_ITERATIONS = 100;
/** Every so often the shift is an arbitrary one, which breaks a cycle. */
const ARBITRARY_SHIFT_PERIOD = 10;

/** The rotation [conj c, conj s; -s, c]. */
interface Rotation {
  readonly c: Complex;
  readonly s: Complex;
}

class Iteration {
  constructor(
    private readonly re: Float64Array[],
    private readonly im: Float64Array[],
  ) {}

  at(i: number, j: number): Complex {
    return new Complex(this.re[i][j], this.im[i][j]);
  }

  /** Applies to rows and columns p and p + 1, within a block, the rotation that takes (a, b) to (r, 0). */
  rotate(p: number, a: Complex, b: Complex, low: number, high: number): void {
    if (b.abs === 0) return;
    const length = Math.hypot(a.abs, b.abs);
    const rotation = { c: new Complex(a.re / length, a.im / length), s: new Complex(b.re / length, b.im / length) };
    for (let j = low; j <= high; j++) this.mix(rotation, -1, p, j, p + 1, j);
    for (let i = low; i <= high; i++) this.mix(rotation, 1, i, p, i, p + 1);
  }

  /** (x, y) becomes (c x + s y, conj c · y - conj s · x), with c and s conjugated if the sign is -1. */
  private mix({ c, s }: Rotation, sign: number, i: number, j: number, k: number, l: number): void {
    const { re, im } = this;
    const xRe = re[i][j],
      xIm = im[i][j],
      yRe = re[k][l],
      yIm = im[k][l];
    const cIm = sign * c.im,
      sIm = sign * s.im;
    re[i][j] = c.re * xRe - cIm * xIm + s.re * yRe - sIm * yIm;
    im[i][j] = c.re * xIm + cIm * xRe + s.re * yIm + sIm * yRe;
    re[k][l] = c.re * yRe + cIm * yIm - s.re * xRe - sIm * xIm;
    im[k][l] = c.re * yIm - cIm * yRe - s.re * xIm + sIm * xRe;
  }

  /** Wilkinson's shift: the eigenvalue of the last 2 by 2 block that is nearer to its last entry. */
  shift(high: number): Complex {
    const last = this.at(high, high);
    const coupling = this.at(high - 1, high).mul(this.at(high, high - 1));
    const half = this.at(high - 1, high - 1)
      .sub(last)
      .scale(0.5);
    const square = half.mul(half).add(coupling);
    const root = Complex.polar(Math.sqrt(square.abs), square.arg / 2);
    const divisor = half.add(root).abs >= half.sub(root).abs ? half.add(root) : half.sub(root);
    return divisor.abs === 0 ? last : last.sub(coupling.div(divisor));
  }
}

/** Overwrites the parts, whose entries should be at most about 1. Eigenvalues that do not converge are NaN. */
export function qrEigenvalues(re: Float64Array[], im: Float64Array[]): Complex[] {
  const size = re.length;
  const h = new Iteration(re, im);
  for (let j = 0; j + 2 < size; j++) {
    for (let i = size - 1; i > j + 1; i--) h.rotate(i - 1, h.at(i - 1, j), h.at(i, j), 0, size - 1);
  }
  const values: Complex[] = [];
  for (let high = size - 1, iteration = 0; high >= 0;) {
    // Beside tiny diagonal entries, a subdiagonal one that will not shrink further is measured against the whole matrix.
    const floor = iteration > ARBITRARY_SHIFT_PERIOD ? 1 : Number.EPSILON;
    let low = high;
    while (
      low > 0 &&
      h.at(low, low - 1).abs > Number.EPSILON * (h.at(low, low).abs + h.at(low - 1, low - 1).abs + floor)
    )
      low--;
    if (low === high || iteration === MAX_ITERATIONS) {
      values.push(low === high ? h.at(high, high) : new Complex(NaN, NaN));
      [high, iteration] = [high - 1, 0];
      continue;
    }
    const arbitrary = ++iteration % ARBITRARY_SHIFT_PERIOD === 0;
    const shift = arbitrary ? h.at(high, high).add(Complex.polar(h.at(high, high - 1).abs, iteration)) : h.shift(high);
    h.rotate(low, h.at(low, low).sub(shift), h.at(low + 1, low), low, high);
    for (let p = low + 1; p < high; p++) h.rotate(p, h.at(p, p - 1), h.at(p + 1, p - 1), low, high);
  }
  return values;
}
