import fc from "fast-check";
import { expect, test } from "vitest";
import { diagonalBlocks } from "../../src/numeric/block-triangular.js";

test("a cycle is one block, and what it feeds is another", () => {
  const blocks = diagonalBlocks(
    [
      [0, 1],
      [1, 2],
      [2, 0],
      [0, 3],
    ],
    4,
  );
  expect(blocks.map(({ rows }) => rows)).toEqual([[0, 1, 2], [3]]);
});

test("three rows in two columns have no matching", () =>
  expect(diagonalBlocks([[0, 1], [0], [1], [0, 2, 3]], 4)).toBeUndefined());

test("the blocks are triangular, on entries that exist", () => {
  const extras = fc.array(fc.uniqueArray(fc.nat(7), { maxLength: 2 }), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(extras, (extra) => {
      const pattern = extra.map((columns, i) => [...new Set([...columns, (3 * i) % 8])]);
      const known = new Set();
      for (const { rows, columns } of diagonalBlocks(pattern, 8)) {
        rows.forEach((row, k) => expect(pattern[row]).toContain(columns[k]));
        for (const column of columns) known.add(column);
        expect(rows.flatMap((row) => pattern[row]).every((column) => known.has(column))).toBe(true);
      }
      expect(known.size).toBe(8);
    }),
    { seed: 3 },
  );
});
