import fc from "fast-check";
import { zlibSync } from "fflate";
import { describe, expect, test } from "vitest";
import { importModel } from "../../src/import/import-model.js";
import { regularize } from "../../src/regularize/regularize.js";
import { refusalOf, survives } from "./support.js";

type Rows = number[][];

const columnsOf = (rows: Rows) => rows[0].map((_, j) => rows.map((row) => row[j]));

/** Writes MAT-files of level 5. */
function matWriter({ bigEndian = false, sparse = false, compressed = false } = {}) {
  const bytesOf = (array) => {
    const bytes = Buffer.from(array.buffer);
    return bigEndian && array.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * array.BYTES_PER_ELEMENT}`]() : bytes;
  };
  const words = (...values) => bytesOf(Int32Array.from(values));
  const element = (type, data) => {
    const tag = data.length > 0 && data.length <= 4 ? words((data.length << 16) | type) : words(type, data.length);
    return Buffer.concat([tag, data, Buffer.alloc(-(tag.length + data.length) & 7)]);
  };
  const numbers = (values) =>
    values.every((value) => value === (value << 16) >> 16)
      ? element(3, bytesOf(Int16Array.from(values)))
      : element(9, bytesOf(Float64Array.from(values)));
  const array = (flags, size, name, ...parts) =>
    element(
      14,
      Buffer.concat([element(6, words(flags, 0)), element(5, words(...size)), element(1, Buffer.from(name)), ...parts]),
    );
  const variable = (name, value, flags = 0) => {
    if (!Array.isArray(value)) {
      const names = Buffer.from(
        Object.keys(value)
          .map((field) => field.padEnd(8, "\0"))
          .join(""),
      );
      return array(
        2,
        [1, 1],
        name,
        element(5, words(8)),
        element(1, names),
        ...Object.values(value).map((field) => variable("", field)),
      );
    }
    const [columns, size] = [columnsOf(value), [value.length, value[0].length]];
    if (!sparse) return array(6 | flags, size, name, numbers(columns.flat()));
    const kept = columns.map((column) => column.flatMap((entry, row) => (entry === 0 ? [] : [row])));
    const starts = [0, ...kept.map((_, j) => kept.slice(0, j + 1).flat().length)];
    return array(
      5,
      size,
      name,
      element(5, words(...kept.flat())),
      element(5, words(...starts)),
      numbers(columns.flat().filter(Boolean)),
    );
  };
  const packed = (bytes) => Buffer.concat([words(15, zlibSync(bytes).length), zlibSync(bytes)]);
  return (variables, { version = 0x100, flags = 0 } = {}) =>
    Buffer.concat([
      Buffer.from("MATLAB 5.0 MAT-file".padEnd(124)),
      bytesOf(Uint16Array.of(version, 0x4d49)),
      ...Object.entries(variables).map(([name, value]) =>
        (compressed ? packed : Buffer.from)(variable(name, value, flags)),
      ),
    ]);
}

const mat = matWriter();
const dense = (rows: Rows) =>
  `%%MatrixMarket matrix array real general\n${rows.length} ${rows[0].length}\n${columnsOf(rows).flat().join("\n")}\n`;
const read = (content, options = {}) => importModel(content, { format: "matrices", ...options });
const equationsOf = (model) => model.equations.map(({ text }) => text);

// prettier-ignore
const SYSTEM = { E: [[0, 1], [0, 0]], A: [[-2, 0], [0.5, 300]], B: [[0], [-1]] };
const EQUATIONS = ["x2' = -2*x1", "0 = 0.5*x1 + 300*x2 - u1"];

describe("MATLAB files", () => {
  test.each([{}, { sparse: true }, { compressed: true }, { bigEndian: true, sparse: true, compressed: true }])(
    "%j",
    (style) => {
      expect(equationsOf(read(matWriter(style)(SYSTEM)))).toEqual(EQUATIONS);
    },
  );

  test("may have other names, and structures", () => {
    const file = mat({ M: SYSTEM.E, sys: { b: SYSTEM.B, a: SYSTEM.A } });
    expect(equationsOf(read(file, { matrices: { E: "M", A: "sys.a", B: "sys.b" } }))).toEqual(EQUATIONS);
    const withoutE = read(file, { matrices: { A: "sys.a" } });
    expect(equationsOf(withoutE)).toEqual(["x1' = -2*x1", "x2' = 0.5*x1 + 300*x2"]);
    expect(withoutE.warnings.join()).toMatch(/--matrix E=M/);
  });

  const flipped = matWriter({ compressed: true })({ A: [[1]] });
  flipped[flipped.length - 1] ^= 1;

  test.each([
    [mat({ K: [[1]] }), {}, /no matrix A.*holds K/],
    [mat(SYSTEM), { matrices: { E: "M" } }, /no variable and no file M/],
    [mat(SYSTEM), { matrices: { C: "B" } }, /There is no C/],
    [mat(SYSTEM), { matrices: { E: "B" } }, /B is 2 × 1 and A is 2 × 2/],
    [mat({ A: SYSTEM.A, B: [[1]] }), {}, /B must have as many rows/],
    [mat({ A: { x: [[1]] } }), {}, /A is not a matrix of numbers/],
    [mat({ A: [[NaN]] }), {}, /A has NaN in row 1, column 1/],
    [mat(SYSTEM, { flags: 0x800 }), {}, /E is complex/],
    [mat(SYSTEM, { version: 0x200 }), {}, /7\.3.*-v7/],
    [mat(SYSTEM).subarray(0, 200), {}, /cut short/],
    [flipped, {}, /compressed data of A are broken/],
    [
      matWriter({ compressed: true })({ A: [Array(9000).fill(0)] }),
      { limits: { fileSize: 999 } },
      /Unpacked, A is too large/,
    ],
    [mat(SYSTEM), { limits: { unknowns: 1 } }, /E is 2 × 2; the limit is 1/],
  ])("are refused, case %#", (file, options, message) => {
    expect(refusalOf(() => read(file, options)).message).toMatch(message);
  });
});

describe("Matrix Market files", () => {
  const coordinate = (kind, body) => `%%MatrixMarket matrix coordinate ${kind}\r\n% a remark\r\n${body}`;

  test("give one matrix each", () => {
    const files = {
      e: coordinate("pattern general", "2 2 1\n1 2"),
      a: dense(SYSTEM.A),
      b: Buffer.from(dense(SYSTEM.B), "utf16le"),
    };
    expect(equationsOf(read("", { files, matrices: { E: "e", A: "a", B: "b" } }))).toEqual(EQUATIONS);
  });

  test.each([
    [coordinate("real symmetric", "2 2 2\n1 1 1.5D0\n2 1 3"), ["x1' = 1.5*x1 + 3*x2", "x2' = 3*x1"]],
    [coordinate("integer general", "1 1 2\n1 1 1\n1 1 2"), ["x1' = 3*x1"]],
    ["%%MatrixMarket matrix array real skew-symmetric\n2 2\n4", ["x1' = -4*x2", "x2' = 4*x1"]],
    [dense([[0.1 + 0.2]]), ["x1' = 0.30000000000000004*x1"]],
    [dense([[-(2 ** -20)]]), ["x1' = -9.5367431640625e-7*x1"]],
  ])("are read exactly, case %#", (text, equations) => {
    expect(equationsOf(read(text))).toEqual(equations);
  });

  test.each([
    [coordinate("complex general", "1 1 0"), /line 1.*complex general matrix is not covered/],
    [coordinate("real general", "2 2 1\n3 1 1"), /line 4, column 1: Expected a row from 1 to 2/],
    [coordinate("real general", "2 2 1\n1 1 0,5"), /line 4, column 5: Expected a finite number/],
    [coordinate("real general", "2 2 2\n1 1 1"), /promises more/],
    [coordinate("real general", "2 2 1\n1 1 1\n2 2 1"), /line 5.*promises 1 entry/],
    [coordinate("real symmetric", "2 2 2\n2 1 1\n1 2 1"), /given twice/],
    ["1 2\n3 4", /does not start like/],
  ])("are refused, case %#", (text, message) => {
    expect(refusalOf(() => read(text)).message).toMatch(message);
  });
});

describe("rounding", () => {
  const warningsOf = (E: Rows, A: Rows) => {
    const model = read(mat({ E, A }));
    return model.explain(regularize(model).analysis).warnings.join();
  };
  const product = (...factors: Rows[]) =>
    factors.reduce((a, b) =>
      a.map((row) => columnsOf(b).map((column) => row.reduce((sum, x, k) => sum + x * column[k], 0))),
    );
  const square = (entry) => Array.from({ length: 6 }, (_, i) => Array.from({ length: 6 }, (_, j) => entry(i, j)));
  /** A chain of index 3 beside three differential equations. */
  const chain = square((i, j) => Number(i < 3 ? j === i + 1 && j < 3 : j === i));

  test("gives both indices where it decides a rank", () => {
    const [left, right] = [
      square((i, j) => Math.sin(1 + i * j + i * i)),
      square((i, j) => Math.cos(2 * i + j * j * i + j)),
    ];
    expect(warningsOf(product(left, chain, right), product(left, right))).toMatch(
      /exactly, they give differentiation index 0.*6 differential.*differentiation index 3, strangeness index 2 and 3 differential/,
    );
  });

  test("is not blamed for small entries, or for a small difference that it cannot explain", () => {
    const identity = square((i, j) => Number(i === j));
    expect(
      warningsOf(
        square((i, j) => chain[i][j] * 1e-9 ** i),
        identity,
      ),
    ).toBe("");
    expect(
      warningsOf(
        square((i, j) => 1 + 1e-11 * identity[i][j]),
        identity,
      ),
    ).toBe("");
  });

  test("agrees with the exact analysis on small integers, of any shape", () => {
    const entry = fc.constantFrom(0, 0, 0, 0, 1, -1, 3);
    const pair = fc.tuple(fc.integer({ min: 1, max: 5 }), fc.integer({ min: -1, max: 1 })).chain(([rows, more]) => {
      const fixed = (item, length) => fc.array(item, { minLength: length, maxLength: length });
      return fixed(fixed(fixed(entry, Math.max(1, rows + more)), rows), 2);
    });
    fc.assert(
      fc.property(pair, ([E, A]) => warningsOf(E, A) === ""),
      { seed: 3, numRuns: 150 },
    );
  });
});

test("a damaged file is read or refused, and never crashes the reader", () => {
  const nested = { A: SYSTEM.A, s: { e: SYSTEM.E } };
  const files = [
    mat(nested),
    matWriter({ sparse: true })(nested),
    matWriter({ compressed: true })(nested),
    Buffer.from(dense(SYSTEM.A)),
  ];
  let count = 0;
  fc.assert(
    fc.property(
      fc.nat(3),
      fc.array(fc.tuple(fc.nat(999), fc.nat(255)), { minLength: 1, maxLength: 3 }),
      (which, edits) => {
        const file = Buffer.from(files[which]);
        for (const [back, byte] of edits) file[file.length - 1 - (back % file.length)] = byte;
        count += Number(survives(() => read(file, { matrices: which < 3 ? { E: "s.e" } : {} })));
      },
    ),
    { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 600) },
  );
  expect(count).toBeGreaterThan(50);
});
