import { compileFunction } from "../../numeric/code/javascript.js";

export type Matrix = readonly (readonly number[])[];

/** Multiplies a stack of vectors of length n by a constant matrix: out[k] = factor·Σ matrix[k][j]·input[j]. */
export type KroneckerProduct = (
  input: Float64Array,
  n: number,
  factor: number,
  out: Float64Array,
  outAt: number,
) => void;

/** Up to this many columns, the matrix is written into straight-line code, which runs several times as fast. */
const MAX_UNROLLED = 8;

/** Code for Σ row[j]·variable_j. */
export function combination(row: readonly number[], variable: string): string {
  return row.map((entry, j) => `${entry} * ${variable}${j}`).join(" + ");
}

/** A function whose `body` runs for each i below n. */
export function compileLoop<Kernel>(
  head: string,
  before: readonly string[],
  body: readonly string[],
  after = "",
): Kernel {
  const lines = [`return function ${head} {`, ...before, "for (let i = 0; i < n; i++) {", ...body, "}", after, "};"];
  return compileFunction<() => Kernel>([], lines.join("\n"))();
}

function unrolled(matrix: Matrix): KroneckerProduct {
  return compileLoop(
    "mix(input, n, factor, out, outAt)",
    [],
    [
      ...matrix[0].map((_, j) => `const x${j} = input[i + ${j} * n];`),
      ...matrix.map((row, k) => `out[outAt + i + ${k} * n] = factor * (${combination(row, "x")});`),
    ],
  );
}

export function kroneckerProduct(matrix: Matrix): KroneckerProduct {
  if (matrix[0].length <= MAX_UNROLLED) return unrolled(matrix);
  return (input, n, factor, out, outAt) => {
    for (let k = 0; k < matrix.length; k++) {
      const row = matrix[k];
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < row.length; j++) sum += row[j] * input[i + j * n];
        out[outAt + i + k * n] = factor * sum;
      }
    }
  };
}
