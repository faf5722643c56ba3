import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { indices } from "../../src/numeric/grids.js";
import { PencilLu } from "../../src/numeric/lu.js";
import { type Pattern, patternOf } from "../../src/numeric/pattern.js";
import { FrontalFactors, frontalPlan } from "../../src/numeric/sparse/frontal.js";
import { heaviestMatching } from "../../src/numeric/sparse/matching.js";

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
        for (let use = 0; use < 5100; use++) lu.factor(e, j, 2, scale);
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

/** Diffusion and drift on a cube of points, with the rows shuffled and all rows and columns in other units. */
function gridPencil(side: number, dimensions: number) {
  const n = side ** dimensions;
  const pointOf = (row: number) => (row * 7919) % n;
  const columns = indices(n).map((row) => {
    const point = pointOf(row);
    const neighbours = indices(dimensions).flatMap((axis) => {
      const [stride, at] = [side ** axis, Math.floor(point / side ** axis) % side];
      return [...(at > 0 ? [point - stride] : []), ...(at < side - 1 ? [point + stride] : [])];
    });
    return [point, ...neighbours].sort((a, b) => a - b);
  });
  const unit = Float64Array.from(indices(n), (k) => 10 ** (6 * Math.sin(k)));
  const entries = (of: (point: number, column: number) => number) =>
    Float64Array.from(columns.flatMap((row, i) => row.map((k) => (of(pointOf(i), k) * 1e5 ** Math.cos(i)) / unit[k])));
  return {
    pattern: patternOf(columns, n),
    e: entries((point, k) => Number(point === k)),
    j: entries((point, k) => (point === k ? 2 * dimensions : k < point ? -1.2 : -0.8)),
    unit,
  };
}

type Solver = Pick<PencilLu, "factorComplex" | "solve" | "solveComplex">;

/** The largest error of a real and a complex solve at the shifts 2 and 2 + i, in the units of the unknowns. */
function solveError(lu: Solver, pattern: Pattern, e: Float64Array, j: Float64Array, unit: Float64Array) {
  const n = pattern.rows;
  const [re, im] = [1, 2].map((k) => unit.map((size, i) => size * Math.cos(k * i)));
  const shifted = j.map((entry, at) => entry + 2 * e[at]);
  const [b, x] = [new Float64Array(2 * n), new Float64Array(3 * n)];
  const [eRe, eIm] = [re, im].map((part) => times(pattern, e, part));
  b.set(times(pattern, shifted, re).map((value, i) => value - eIm[i]));
  b.set(
    times(pattern, shifted, im).map((value, i) => value + eRe[i]),
    n,
  );
  lu.factorComplex(1, e, j, 2, 1);
  lu.solve(times(pattern, shifted, re), x);
  lu.solveComplex(1, b, 0, x, n);
  return [...re, ...re, ...im].reduce((most, value, i) => Math.max(most, Math.abs(x[i] - value) / unit[i % n]), 0);
}

describe("multifrontal LU", () => {
  afterEach(() => vi.restoreAllMocks());

  it.each([
    [70, 2],
    [13, 3],
  ])("serves a grid of side %i in %i dimensions, with a fraction of a band's work", (side, dimensions) => {
    const { pattern, e, j, unit } = gridPencil(side, dimensions);
    const lu = new PencilLu(pattern);
    expect(lu.factor(e, j, 2, unit)).toBe(true);
    expect(lu.factors).toBeInstanceOf(FrontalFactors);
    expect(lu.factorCost).toBeLessThan(side ** (3 * dimensions - 2) / 5);
    expect(solveError(lu, pattern, e, j, unit)).toBeLessThan(1e-12);
  });

  it("uses symmetry where the values have it, and only there", () => {
    const { pattern, e: scaled, unit } = gridPencil(13, 3);
    const [e, ones] = [scaled.map(Math.sign), unit.fill(1)];
    const j = e.map((onDiagonal) => (onDiagonal ? 6 : -1));
    const lu = new PencilLu(pattern);
    for (const values of [j, j.with(j.lastIndexOf(-1, j.length >> 1), -0.5), j]) {
      expect(lu.factor(e, values, 2, ones)).toBe(true);
      expect(lu.factors).toBeInstanceOf(FrontalFactors);
      expect(solveError(lu, pattern, e, values, ones)).toBeLessThan(1e-12);
    }
  });

  it("solves any regular pattern, and has the pivots of the same determinant", () => {
    fc.assert(
      fc.property(pencils, ({ pattern, e, j }) => {
        const ones = new Float64Array(pattern.rows).fill(1);
        const plan = frontalPlan(pattern, indices(pattern.rows), (at) => 2 * e[at] + j[at]);
        const [byRows, byFronts] = [new PencilLu(pattern), new PencilLu(pattern)];
        const frontal = new FrontalFactors(pattern, plan!);
        expect([byRows.factor(e, j, 2, ones), frontal.factor(e, j, 2)]).toEqual([true, true]);
        expect(solveError(frontal, pattern, e, j, ones)).toBeLessThan(1e-12);
        byFronts.factors = frontal;
        expect(byFronts.determinantSign()).toBe(byRows.determinantSign());
        expect(byFronts.logDeterminant()).toBeCloseTo(byRows.logDeterminant(), 9);
      }),
      { seed: 2, numRuns: 60 },
    );
  });

  it("gives the same bits in JavaScript, where WebAssembly gets no memory", () => {
    const { pattern, e, j, unit } = gridPencil(7, 3);
    const error = () => {
      const frontal = new FrontalFactors(
        pattern,
        frontalPlan(pattern, indices(343), (at) => 2 * e[at] + j[at])!,
      );
      frontal.factor(e, j, 2);
      return solveError(frontal, pattern, e, j, unit);
    };
    const withWebAssembly = error();
    const refused = vi.spyOn(WebAssembly, "Memory").mockImplementation(function () {
      throw new RangeError("WebAssembly.Memory(): could not allocate memory");
    });
    expect(error()).toBe(withWebAssembly);
    expect(refused).toHaveBeenCalled();
  });

  it("gives way to threshold pivoting where fixed pivots cancel", () => {
    // The largest entries lie on the diagonal, and any two of them make a block that is all but singular.
    const n = 100;
    const pattern = patternOf(
      indices(n).map(() => indices(n)),
      n,
    );
    const entry = (row: number, k: number) =>
      row === k ? 1 + 1e-13 : Math.sign(Math.sin((row + 1) ** 2 * (k + 1) ** 2));
    const j = Float64Array.from(indices(n * n), (at) => entry(Math.floor(at / n), at % n));
    const [e, ones] = [new Float64Array(n * n), new Float64Array(n).fill(1)];
    const tried = vi.spyOn(FrontalFactors.prototype, "factor");
    const lu = new PencilLu(pattern);
    expect(lu.factor(e, j, 2, ones)).toBe(true);
    expect(tried).toHaveLastReturnedWith(false);
    expect(solveError(lu, pattern, e, j, ones)).toBeLessThan(1e-9);
  });

  it("tells a singular grid", () => {
    const { pattern, e, j, unit } = gridPencil(10, 3);
    const emptied = (values: Float64Array) => values.map((value, at) => (pattern.column[at] === 500 ? 0 : value));
    expect(new PencilLu(pattern).factor(emptied(e), emptied(j), 2, unit)).toBe(false);
  });

  it("matches rows to columns with the largest product", () => {
    const n = 5;
    const pattern = patternOf(
      indices(n).map(() => indices(n)),
      n,
    );
    const permutations = (left: number[]): number[][] =>
      left.length === 0
        ? [[]]
        : left.flatMap((k) => permutations(left.filter((i) => i !== k)).map((rest) => [k, ...rest]));
    fc.assert(
      fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { minLength: n * n, maxLength: n * n }), (values) => {
        const size = (rowOf: ArrayLike<number>) =>
          Math.abs(indices(n).reduce((all, k) => all * values[rowOf[k] * n + k], 1));
        const matching = heaviestMatching(pattern, indices(n), (at) => values[at]);
        expect(matching ? size(matching.rowOf) : 0).toBe(Math.max(...permutations(indices(n)).map(size)));
      }),
      { seed: 3, numRuns: 200 },
    );
  });
});
