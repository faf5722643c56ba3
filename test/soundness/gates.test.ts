import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { examined } from "./examine.js";
import { generated } from "./generate.js";

const SEEDS = Array.from({ length: 48 }, (_, seed) => seed);

test.each(SEEDS.map((seed) => [seed, generated(seed).traits.join("; ")] as const))(
  "model %i comes out right: %s",
  (seed) => {
    const model = generated(seed);
    expect(examined(library, model), model.text).toEqual({ kind: "right" });
  },
);

test("a deleted term or a wrong class would be seen", () => {
  const model = SEEDS.map(generated).find(({ traits }) => traits[0] === "valve")!;
  const withoutGate = { ...model, text: model.text.replace(/^let G = .*$/m, "let G = 0") };
  expect(examined(library, withoutGate).kind).toBe("wrong");
  expect(examined(library, { ...model, analysis: { ...model.analysis, differential: 7 } }).kind).toBe("wrong");
});

test("rounding noise beside a narrow pulse is no fault of the solution", () => {
  expect(examined(library, generated(1391), { verifying: true })).toEqual({ kind: "right" });
});
