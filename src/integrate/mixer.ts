export type Matrix = readonly (readonly number[])[];

/** Multiplies a stack of vectors of length n by a constant matrix: out[k] = factor·Σ matrix[k][j]·input[j]. */
export type Mixer = (input: Float64Array, n: number, factor: number, out: Float64Array, outAt: number) => void;

/** Up to this many columns, the matrix is written into straight-line code, which runs several times as fast. */
const MAX_UNROLLED = 8;

function unrolled(matrix: Matrix): Mixer {
  const loads = matrix[0].map((_, j) => `const x${j} = input[i + ${j} * n];`);
  const sums = matrix.map(
    (row, k) => `out[outAt + i + ${k} * n] = factor * (${row.map((entry, j) => `${entry} * x${j}`).join(" + ")});`,
  );
  const body = `for (let i = 0; i < n; i++) {\n${[...loads, ...sums].join("\n")}\n}`;
  return new Function(`return function mix(input, n, factor, out, outAt) {\n${body}\n};`)() as Mixer;
}

export function mixerOf(matrix: Matrix): Mixer {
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
