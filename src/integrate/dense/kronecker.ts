export type Matrix = readonly (readonly number[])[];

/** Multiplies a stack of vectors of length n by a constant matrix: out[k] = factor·Σ matrix[k][j]·input[j]. */
export interface KroneckerProduct {
  (input: Float64Array, n: number, factor: number, out: Float64Array, outAt: number): void;
  readonly matrix: Matrix;
}

export function kroneckerProduct(matrix: Matrix): KroneckerProduct {
  const [entries, columns] = [Float64Array.from(matrix.flat()), matrix[0].length];
  const apply = (input: Float64Array, n: number, factor: number, out: Float64Array, outAt: number): void => {
    for (let row = 0; row < entries.length; row += columns) {
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < columns; j++) sum += entries[row + j] * input[i + j * n];
        out[outAt++] = factor * sum;
      }
    }
  };
  return Object.assign(apply, { matrix });
}
