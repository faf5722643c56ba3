// Eigenvalues of a real matrix by Francis's double-shift QR iteration. That of ml-matrix has no limit on its
// iterations, never ends on some matrices with repeated eigenvalues, and spends most of its time on eigenvectors.
import { Complex } from "../../numeric/complex.js";

const MAX_ITERATIONS = 100;
/** Every so often the shifts are arbitrary ones, which breaks a cycle. */
const ARBITRARY_SHIFT_PERIOD = 10;
const NEGLIGIBLE = Number.EPSILON ** 3;

/** Householder's reduction to Hessenberg form. */
function reduce(h: Float64Array[]): void {
  const size = h.length;
  const [v, sums] = [new Float64Array(size), new Float64Array(size)];
  for (let k = 1; k + 1 < size; k++) {
    let largest = 0;
    for (let i = k + 1; i < size; i++) largest = Math.max(largest, Math.abs(h[i][k - 1]));
    // In a matrix of low rank, such remains would shrink on into subnormal numbers, whose arithmetic is slow.
    if (largest < NEGLIGIBLE) {
      for (let i = k + 1; i < size; i++) h[i][k - 1] = 0;
      continue;
    }
    largest = Math.max(largest, Math.abs(h[k][k - 1]));
    let square = 0;
    for (let i = k; i < size; i++) square += (v[i] = h[i][k - 1] / largest) ** 2;
    const length = v[k] < 0 ? -Math.sqrt(square) : Math.sqrt(square);
    v[k] += length;
    const weight = 1 / (length * v[k]);
    sums.fill(0);
    for (let i = k; i < size; i++) for (let j = k, row = h[i]; j < size; j++) sums[j] += v[i] * row[j];
    for (let i = k; i < size; i++) {
      for (let j = k, row = h[i], factor = weight * v[i]; j < size; j++) row[j] -= factor * sums[j];
      h[i][k - 1] = i === k ? -length * largest : 0;
    }
    for (const row of h) {
      let sum = 0;
      for (let j = k; j < size; j++) sum += row[j] * v[j];
      sum *= weight;
      for (let j = k; j < size; j++) row[j] -= sum * v[j];
    }
  }
}

/** Chases the bulge that two shifts make, given their sum and product, through the block from `low` to `high`. */
function sweep(h: Float64Array[], low: number, high: number, sum: number, product: number): void {
  let x = h[low][low] * (h[low][low] - sum) + h[low][low + 1] * h[low + 1][low] + product;
  let y = h[low + 1][low] * (h[low][low] + h[low + 1][low + 1] - sum);
  let z = h[low + 1][low] * h[low + 2][low + 1];
  for (let k = low; k < high; k++) {
    const three = k + 1 < high;
    const first = h[k];
    const second = h[k + 1];
    const third = h[three ? k + 2 : k];
    if (k > low) {
      x = first[k - 1];
      y = second[k - 1];
      z = three ? third[k - 1] : 0;
    }
    const size = Math.abs(x) + Math.abs(y) + Math.abs(z);
    if (size === 0) continue;
    const length = (x < 0 ? -size : size) * Math.sqrt((x / size) ** 2 + (y / size) ** 2 + (z / size) ** 2);
    // The reflection is I - weight·vvᵀ with v = (1, v1, v2).
    const weight = (x + length) / length;
    const v1 = y / (x + length);
    const v2 = z / (x + length);
    if (k > low) {
      third[k - 1] = second[k - 1] = 0;
      first[k - 1] = -length;
    }
    for (let j = k; j <= high; j++) {
      const part = weight * (first[j] + v1 * second[j] + v2 * third[j]);
      first[j] -= part;
      second[j] -= part * v1;
      third[j] -= part * v2;
    }
    const last = three ? k + 2 : k;
    for (let i = low, end = Math.min(k + 3, high); i <= end; i++) {
      const row = h[i];
      const part = weight * (row[k] + v1 * row[k + 1] + v2 * row[last]);
      row[k] -= part;
      row[k + 1] -= part * v1;
      row[last] -= part * v2;
    }
  }
}

function eigenvaluesOfBlock(a: number, b: number, c: number, d: number): Complex[] {
  const half = (a - d) / 2;
  const square = half * half + b * c;
  if (square < 0) return [1, -1].map((sign) => new Complex(d + half, sign * Math.sqrt(-square)));
  const far = half + (half < 0 ? -1 : 1) * Math.sqrt(square);
  return [new Complex(d + far), new Complex(far === 0 ? d : d - (b * c) / far)];
}

/** Overwrites the matrix, whose entries should be at most about 1. Undefined if the iteration does not converge. */
export function realQrEigenvalues(h: Float64Array[]): Complex[] | undefined {
  reduce(h);
  const values: Complex[] = [];
  for (let high = h.length - 1, iteration = 0; high >= 0;) {
    // Beside tiny diagonal entries, a subdiagonal one that will not shrink further is measured against the whole matrix.
    const floor = iteration > ARBITRARY_SHIFT_PERIOD ? 1 : Number.EPSILON;
    let low = high;
    while (
      low > 0 &&
      Math.abs(h[low][low - 1]) > Number.EPSILON * (Math.abs(h[low][low]) + Math.abs(h[low - 1][low - 1]) + floor)
    )
      low--;
    if (low > 0) h[low][low - 1] = 0;
    const d = h[high][high];
    if (low >= high - 1) {
      values.push(
        ...(low === high ? [new Complex(d)] : eigenvaluesOfBlock(h[low][low], h[low][high], h[high][low], d)),
      );
      [high, iteration] = [low - 1, 0];
    } else if (++iteration > MAX_ITERATIONS) {
      return undefined;
    } else if (iteration % ARBITRARY_SHIFT_PERIOD === 0) {
      const reach = Math.abs(h[high][high - 1]) + Math.abs(h[high - 1][high - 2]);
      const shift = Complex.polar(reach, iteration).add(new Complex(d));
      sweep(h, low, high, 2 * shift.re, shift.abs ** 2);
    } else {
      const a = h[high - 1][high - 1];
      sweep(h, low, high, a + d, a * d - h[high - 1][high] * h[high][high - 1]);
    }
  }
  return values;
}
