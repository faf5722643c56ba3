import fc from "fast-check";
import { expect, it } from "vitest";
import { unknownsIn } from "../../src/algebra/expr/traverse.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { ModelError, StrangelessError } from "../../src/base/errors.js";
import { expressionsOf } from "../../src/model/model.js";
import { parseModel } from "../../src/model/parse.js";
import { caseNames, caseText } from "./support.js";

const RUNS = Number(process.env.FUZZ_RUNS ?? 2500);
const LONGEST_CASE = 900;
const texts = caseNames
  .map((name) =>
    caseText(name)
      .replace(/^#.*\n/gm, "")
      .replace(/N = \d+/, "N = 4"),
  )
  .filter((text) => text.length < LONGEST_CASE);

const newerTexts = [
  ...caseNames.filter((name) => name.startsWith("language")).map(caseText),
  "discrete n\nx'' = -1\nwhen x < 0 and n != 3:\n  x' = -x'/2\n  n = n + 1\nevery 0.5: x = 1, stop\noutput `e (J)` = x'^2, x'",
];

const PIECES = [
  ..."()[],;:=<>+-*/^'\".#%\n\t 019etdx²⁻π√ẋ′\0\ud800",
  "",
  "",
  "..",
  "...",
  "1e9",
  "1e-400",
  "^9^9",
  "/0",
  "/dt",
  "d/dt",
  "d^2",
  "(t - 1)",
  "(t)",
  "if(",
  "inverse(t, t)",
  "diff(x, t, 2)",
  "sin",
  "sin^2",
  "__proto__",
  " to ",
  "/*",
  "\nvar ",
  "\nlet ",
  "\nparam ",
  "\ninit ",
  "\ntime ",
  "\nmatrix ",
  "\nfor k in 1..3: ",
  "\nlet g(u) = u'\n",
  ..."`|&!",
  " and ",
  " or not ",
  " == ",
  "[0, 1]",
  "sum(k in 1..2: ",
  " for k in 1..2)",
  "integral(s in t - 1 .. t: x(s))",
  "-inf",
  "spline'(t, [0, 1], [x, 1])",
  "*i",
  "\n  ",
  "\nwhen x < 0: ",
  "\nevery 1:\n  ",
  ", stop",
  "\ndiscrete ",
  "\ncomplex x\n",
  "\noutput ",
  '\ntable x = "x.csv"\n',
];

const edit = fc.record({
  at: fc.noBias(fc.nat()),
  removed: fc.constantFrom(0, 0, 1, 1, 3, 12, Infinity),
  piece: fc.constantFrom(...PIECES),
});

it(
  "gives a sound model or a typed error for every mutation of a case",
  () => {
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(
      fc.oneof(fc.constantFrom(...texts), fc.constantFrom(...newerTexts)),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      (original, edits) => {
        const text = edits.reduce((edited, { at, removed, piece }) => {
          const position = at % (edited.length + 1);
          return edited.slice(0, position) + piece + edited.slice(position + removed);
        }, original);
        try {
          const model = parseModel(text, { files: () => "hour,outside,sun\n0,1,2\n1,2,3" });
          const expressions = expressionsOf(model).map(({ value }) => value);
          const used = unknownsIn(expressions);
          expect(expressions.map(formatExpr).join(), text).not.toMatch(/#(i|age|argument|impulse)\b/);
          expect(used.filter(({ name }) => !model.unknowns.includes(name))).toEqual([]);
          outcomes.read++;
        } catch (error) {
          if (!(error instanceof StrangelessError)) throw new Error(JSON.stringify(text), { cause: error });
          expect(error.message, text).not.toMatch(/(?<!is )undefined|NaN|\[object|#(i|age)\b/);
          if (error instanceof ModelError && error.place)
            expect(text.split("\n")[error.place.line - 1]).toContain(error.place.text);
          outcomes.refused++;
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: RUNS });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(RUNS / 20);
  },
  10 * RUNS,
);
