import { lazy } from "../../base/lazy.js";
import { add, load, multiply, Routine } from "../../numeric/code/instructions.js";
import { compileJavaScript } from "../../numeric/code/javascript.js";

export type Matrix = readonly (readonly number[])[];

type Product = (input: Float64Array, n: number, factor: number, out: Float64Array, outAt: number) => void;

/** Multiplies a stack of vectors of length n by a constant matrix: out[k] = factor·Σ matrix[k][j]·input[j]. */
export type KroneckerProduct = Product & { readonly matrix: Matrix };

/** Up to this many columns, the matrix is written into straight-line code, which runs several times as fast. */
const MAX_UNROLLED = 8;

function unrolled(matrix: Matrix): Product {
  const routine = new Routine("kronecker", ["reals", "int", "real", "reals", "int"]);
  const [input, n, factor, out, outAt] = routine.parameters;
  routine.loop(0, n, (i) => {
    const vector = matrix[0].map((_, j) => routine.define(load(input, add(i, multiply(n, j)))));
    matrix.forEach((row, k) => {
      const total = row.map((entry, j) => multiply(entry, vector[j])).reduce((sum, term) => add(sum, term));
      routine.assign(load(out, add(add(outAt, i), multiply(n, k))), multiply(factor, total));
    });
  });
  return compileJavaScript(routine);
}

function looped(matrix: Matrix): Product {
  return (input, n, factor, out, outAt) => {
    for (const row of matrix) {
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < row.length; j++) sum += row[j] * input[i + j * n];
        out[outAt++] = factor * sum;
      }
    }
  };
}

export function kroneckerProduct(matrix: Matrix): KroneckerProduct {
  const product = lazy(() => (matrix[0].length <= MAX_UNROLLED ? unrolled : looped)(matrix));
  const apply: Product = (input, n, factor, out, outAt) => product()(input, n, factor, out, outAt);
  return Object.assign(apply, { matrix });
}
