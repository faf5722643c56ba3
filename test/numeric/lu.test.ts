import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../src/numeric/grids.js";
import { PencilLu } from "../../src/numeric/lu.js";
import { type Pattern, patternOf } from "../../src/numeric/pattern.js";

function times({ rows, rowStart, column }: Pattern, values: Float64Array, x: Float64Array) {
  const product = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let at = rowStart[row]; at < rowStart[row + 1]; at++) product[row] += values[at] * x[column[at]];
  }
  return product;
}

/** A regular sparse pencil whose large entries lie off the diagonal, with rows of very different sizes. */
const pencils = fc
  .integer({ min: 1, max: 12 })
  .chain((n) =>
    fc.record({
      large: fc.shuffledSubarray(indices(n), { minLength: n }),
      others: fc.array(fc.subarray(indices(n), { maxLength: Math.min(n, 4) }), { minLength: n, maxLength: n }),
    }),
  )
  .map(({ large, others }) => {
    const columns = others.map((row, i) => [...new Set([...row, large[i]])].sort((a, b) => a - b));
    const entries = (of: (i: number, j: number) => number) =>
      Float64Array.from(columns.flatMap((row, i) => row.map((j) => of(i, j) * 1e3 ** (i - 6))));
    return {
      pattern: patternOf(columns, large.length),
      e: entries((i, j) => Math.sin(3 * i + j) / 4),
      j: entries((i, j) => (j === large[i] ? 9 : Math.cos(i + 5 * j))),
    };
  });

describe("sparse LU", () => {
  it("solves with real and complex shifts, and to the same bits once its plan is written out as code", () => {
    fc.assert(
      fc.property(pencils, ({ pattern, e, j }) => {
        const n = pattern.rows;
        const [re, im] = [1, 2].map((k) => Float64Array.from(indices(n), (i) => k + i));
        const shifted = j.map((entry, at) => entry + 2 * e[at]);
        const complexRight = Float64Array.of(
          ...times(pattern, shifted, re).map((value, i) => value - times(pattern, e, im)[i]),
          ...times(pattern, shifted, im).map((value, i) => value + times(pattern, e, re)[i]),
        );
        const lu = new PencilLu(pattern);
        const scale = new Float64Array(n).fill(1);
        const solveBoth = () => {
          const x = new Float64Array(3 * n);
          expect(lu.factor(e, j, 2, scale)).toBe(true);
          lu.factorComplex(0, e, j, 2, 1);
          lu.solve(times(pattern, shifted, re), x);
          lu.solveComplex(0, complexRight, 0, x, n);
          return x;
        };
        const first = solveBoth();
        [...re, ...re, ...im].forEach((value, i) => expect(first[i]).toBeCloseTo(value, 10));
        for (let use = 0; use < 1100; use++) lu.factor(e, j, 2, scale);
        expect(solveBoth()).toEqual(first);
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  it("chooses new pivots when the old ones vanish, and tells a singular matrix", () => {
    const lu = new PencilLu(
      patternOf(
        [
          [0, 1],
          [0, 1],
        ],
        2,
      ),
    );
    const [identity, swap, ones] = [Float64Array.of(1, 0, 0, 1), Float64Array.of(0, 1, 1, 0), Float64Array.of(1, 1)];
    const x = new Float64Array(2);
    expect([100, 1e-30].map((shift) => lu.factor(identity, swap, shift, ones))).toEqual([true, true]);
    lu.solve(Float64Array.of(3, 4), x);
    expect([...x]).toEqual([4, 3]);
    expect(lu.factor(identity, swap, 1, ones)).toBe(false);
  });

  it("makes no fill in a band with one full row and column", () => {
    const n = 2000;
    const pattern = patternOf(
      indices(n).map((i) => (i === 0 ? indices(n) : [...new Set([0, i - 1, i, Math.min(i + 1, n - 1)])])),
      n,
    );
    const values = new Float64Array(pattern.column.length).fill(1);
    for (let row = 0; row < n; row++) values[pattern.column.indexOf(row, pattern.rowStart[row])] = 5;
    const lu = new PencilLu(pattern);
    expect(lu.factor(values, values, 0, new Float64Array(n).fill(1))).toBe(true);
    expect(lu.factorCost).toBeLessThan(7 * n);
  });
});
