import fc from "fast-check";
import { expect, it } from "vitest";
import { unknownsIn } from "../../src/algebra/expr/traverse.js";
import { ModelError, StrangelessError } from "../../src/base/errors.js";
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
      fc.constantFrom(...texts),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      (original, edits) => {
        const text = edits.reduce((edited, { at, removed, piece }) => {
          const position = at % (edited.length + 1);
          return edited.slice(0, position) + piece + edited.slice(position + removed);
        }, original);
        try {
          const model = parseModel(text);
          const used = unknownsIn(model.equations.map(({ residual }) => residual));
          expect(used.filter(({ name }) => !model.unknowns.includes(name))).toEqual([]);
          outcomes.read++;
        } catch (error) {
          if (!(error instanceof StrangelessError)) throw new Error(JSON.stringify(text), { cause: error });
          expect(error.message, text).not.toMatch(/undefined|NaN|\[object/);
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
