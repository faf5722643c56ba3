// Small dense matrices: eigenvalues, real and complex, and solves.
import { Complex } from "../../numeric/complex.js";
import { qrEigenvalues } from "./complex-qr.js";
import { realQrEigenvalues } from "./real-qr.js";

/** By rows. */
export type Dense = Float64Array[];

/** Eigenvalues of larger matrices take too long to be worth it. */
export const MAX_DENSE_SIZE = 240;
const BALANCING_SWEEPS = 30;

/** The rows share one buffer, since allocating buffers costs more than most work on them. */
export function zeros(rows: number, columns = rows): Dense {
  const buffer = new ArrayBuffer(rows * columns * Float64Array.BYTES_PER_ELEMENT);
  const matrix: Dense = [];
  for (let i = 0; i < rows; i++)
    matrix.push(new Float64Array(buffer, i * columns * Float64Array.BYTES_PER_ELEMENT, columns));
  return matrix;
}

function copyOf(matrix: Dense): Dense {
  const copy = zeros(matrix.length, matrix[0]?.length);
  copy.forEach((row, i) => row.set(matrix[i]));
  return copy;
}

export function transposed(matrix: Dense, columns = matrix[0]?.length ?? 0): Dense {
  const result = zeros(columns, matrix.length);
  for (let i = 0; i < matrix.length; i++) for (let j = 0; j < columns; j++) result[j][i] = matrix[i][j];
  return result;
}

export function largestEntry(values: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < values.length; k++) largest = Math.max(largest, Math.abs(values[k]));
  return largest;
}

function divide(values: Float64Array, divisor: number): Float64Array {
  for (let k = 0; k < values.length; k++) values[k] /= divisor;
  return values;
}

/** Clears a column of a row with the pivot row. Zeros cost nothing, so sparse matrices may be large. */
function clear(target: Float64Array, pivot: Float64Array, k: number): void {
  if (target[k] === 0) return;
  const factor = target[k] / pivot[k];
  for (let j = k + 1; j < target.length; j++) target[j] -= factor * pivot[j];
  target[k] = 0;
}

/** Gaussian elimination in place. Returns the sign that its exchanges give to the determinant, or 0 at a zero pivot. */
function triangulate(rows: Dense): number {
  let sign = 1;
  for (let k = 0; k < rows.length; k++) {
    let best = k;
    for (let i = k + 1; i < rows.length; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    const pivot = rows[best];
    if (!(Math.abs(pivot[k]) > 0)) return 0;
    if (best !== k) sign = -sign;
    rows[best] = rows[k];
    rows[k] = pivot;
    for (let i = k + 1; i < rows.length; i++) clear(rows[i], pivot, k);
  }
  return sign;
}

/** The X with matrix·X = right, or undefined if the matrix is singular. */
export function solveDense(matrix: Dense, right: Dense): Dense | undefined {
  const size = matrix.length;
  const rows = zeros(size, size + (right[0]?.length ?? 0));
  rows.forEach((row, i) => {
    row.set(matrix[i]);
    row.set(right[i], size);
    divide(row, largestEntry(matrix[i]));
  });
  if (triangulate(rows) === 0) return undefined;
  for (let k = size - 1; k > 0; k--) for (let i = 0; i < k; i++) clear(rows[i], rows[k], k);
  return rows.map((row, k) => divide(row.subarray(size), row[k]));
}

/** The determinant itself would leave the range of doubles. The sign is 0 for a singular matrix. */
export function logDeterminant(matrix: Dense): { sign: number; logSize: number } {
  const rows = copyOf(matrix);
  const exchanges = triangulate(rows);
  return {
    sign: rows.reduce((sign, row, k) => sign * Math.sign(row[k]), exchanges),
    logSize: rows.reduce((total, row, k) => total + Math.log(Math.abs(row[k])), 0),
  };
}

/**
 * Scales the parts of a matrix in place, to a similar one whose rows are about as large as its columns, and then to
 * size 1.
 */
function normalize(parts: readonly Dense[]): number {
  for (let sweep = 0, changed = true; changed && sweep < BALANCING_SWEEPS; sweep++) {
    changed = false;
    for (const i of parts[0].keys()) {
      let [across, down] = [0, 0];
      for (const part of parts) {
        for (let j = 0; j < part.length; j++) {
          if (j === i) continue;
          across += Math.abs(part[i][j]);
          down += Math.abs(part[j][i]);
        }
      }
      const factor = 2 ** Math.trunc(Math.log2(across / down) / 2);
      if (factor === 1 || !(factor > 0 && factor < Infinity)) continue;
      changed = true;
      for (const part of parts) divide(part[i], factor);
      for (const part of parts) for (const row of part) row[i] *= factor;
    }
  }
  const size = Math.max(Number.MIN_VALUE, ...parts.flat().map(largestEntry));
  for (const part of parts) for (const row of part) divide(row, size);
  return size;
}

function eigenvaluesOfParts(re: Dense, im: Dense): Complex[] {
  const size = normalize([re, im]);
  return size < Infinity
    ? qrEigenvalues(re, im).map((value) => value.scale(size))
    : re.map(() => new Complex(NaN, NaN));
}

/** Those that do not converge are NaN. */
export function eigenvalues(matrix: Dense): Complex[] {
  const balanced = copyOf(matrix);
  const size = normalize([balanced]);
  const found = size < Infinity ? realQrEigenvalues(balanced) : undefined;
  return found?.map((value) => value.scale(size)) ?? eigenvaluesOfParts(copyOf(matrix), zeros(matrix.length));
}

/** Adds to an entry of a complex matrix, which is held as a real one of twice the size with 2 by 2 blocks. */
export function addComplex(matrix: Dense, row: number, column: number, { re, im }: Complex): void {
  matrix[2 * row][2 * column] += re;
  matrix[2 * row][2 * column + 1] -= im;
  matrix[2 * row + 1][2 * column] += im;
  matrix[2 * row + 1][2 * column + 1] += re;
}

/** Of a complex matrix held that way. */
export function complexEigenvalues(matrix: Dense): Complex[] {
  const size = matrix.length / 2;
  if (size === 1) return [new Complex(matrix[0][0], matrix[1][0])];
  const [re, im] = [zeros(size), zeros(size)];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      re[i][j] = matrix[2 * i][2 * j];
      im[i][j] = matrix[2 * i + 1][2 * j];
    }
  }
  return eigenvaluesOfParts(re, im);
}
