// Small dense matrices: eigenvalues, real and complex, and solves.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { Complex } from "../../numeric/complex.js";
import { qrEigenvalues } from "./complex-qr.js";

/** By rows. */
export type Dense = Float64Array[];

/** Eigenvalues of larger matrices take too long to be worth it. */
export const MAX_DENSE_SIZE = 240;
const BALANCING_SWEEPS = 30;
const JITTER = 1e-13;

export function zeros(rows: number, columns = rows): Dense {
  return Array.from({ length: rows }, () => new Float64Array(columns));
}

export function transposed(matrix: Dense, columns = matrix[0]?.length ?? 0): Dense {
  return zeros(columns, matrix.length).map((row, j) => row.map((_, i) => matrix[i][j]));
}

export function largestEntry(values: Float64Array): number {
  return values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

/**
 * The X with matrix·X = right, or undefined if the matrix is singular. Zeros cost nothing, so sparse matrices may be
 * large.
 */
export function solveDense(matrix: Dense, right: Dense): Dense | undefined {
  const size = matrix.length;
  const rows = matrix.map((row, i) => {
    const joined = new Float64Array(size + right[i].length);
    const scale = largestEntry(row);
    joined.set(row);
    joined.set(right[i], size);
    return joined.map((value) => value / scale);
  });
  const clear = (target: Float64Array, k: number): void => {
    if (target[k] === 0) return;
    const [pivot, factor] = [rows[k], target[k] / rows[k][k]];
    for (let j = k + 1; j < target.length; j++) target[j] -= factor * pivot[j];
    target[k] = 0;
  };
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    if (!(Math.abs(rows[k][k]) > 0)) return undefined;
    for (let i = k + 1; i < size; i++) clear(rows[i], k);
  }
  for (let k = size - 1; k > 0; k--) for (let i = 0; i < k; i++) clear(rows[i], k);
  return rows.map((row, k) => row.slice(size).map((value) => value / row[k]));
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
        part.forEach((row, j) => {
          if (j === i) return;
          across += Math.abs(part[i][j]);
          down += Math.abs(row[i]);
        });
      }
      const factor = 2 ** Math.trunc(Math.log2(across / down) / 2);
      if (factor === 1 || !(factor > 0 && factor < Infinity)) continue;
      changed = true;
      for (const part of parts) part[i] = part[i].map((value) => value / factor);
      for (const part of parts) for (const row of part) row[i] *= factor;
    }
  }
  const size = Math.max(Number.MIN_VALUE, ...parts.flat().map(largestEntry));
  for (const part of parts) part.forEach((row, i) => (part[i] = row.map((value) => value / size)));
  return size;
}

const copyOf = (matrix: Dense): Dense => matrix.map((row) => row.slice());

function eigenvaluesOfParts(re: Dense, im: Dense): Complex[] {
  const size = normalize([re, im]);
  return size < Infinity
    ? qrEigenvalues(re, im).map((value) => value.scale(size))
    : re.map(() => new Complex(NaN, NaN));
}

export function eigenvalues(matrix: Dense): Complex[] {
  return eigenvaluesOfParts(copyOf(matrix), zeros(matrix.length));
}

/**
 * Faster, in real arithmetic, for eigenvalues that are only guesses. Repeated eigenvalues and zeros on the diagonal
 * can stall ml-matrix for ever, so the diagonal is moved away from zero, a little differently in each row.
 */
export function roughEigenvalues(matrix: Dense): Complex[] {
  const parts = [copyOf(matrix)];
  const size = normalize(parts);
  if (!(size < Infinity) || matrix.length === 0) return [];
  parts[0].forEach((row, i) => (row[i] += 2 + JITTER * Math.sin(i * i)));
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(new Matrix(parts[0]));
  return realEigenvalues.map((re, k) => new Complex(re - 2, imaginaryEigenvalues[k]).scale(size));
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
  const [re, im] = [0, 1].map((part) =>
    zeros(matrix.length / 2).map((row, i) => row.map((_, j) => matrix[2 * i + part][2 * j])),
  );
  return eigenvaluesOfParts(re, im);
}
