import { expect, test } from "vitest";
import { regularize, series, verify } from "../../src/index.js";
import { modelOf } from "./support.js";

const clutch = ["a' = 1 - m", "b' = m", "0 = if(t < 1, a - b, m)", "init a = 0", "time 0 .. 2"];
const diode = ["u' = i - u", "min(i, u - sin(t)) = 0", "init u = 0.5", "time 0 .. 6"];
const friction = ["x' = v", "v' = -x - 0.3*sign(v)", "init x = 1, v = 0", "time 0 .. 9"];

const checksOf = (system) => verify(system, { secondOpinion: false }).checks;
const openIn = (system) =>
  checksOf(system)
    .filter(({ status }) => status !== "passed")
    .map(({ status, name }) => `${status} ${name}`);
const changed = (system, keys) =>
  Object.create(system, Object.fromEntries(Object.entries(keys).map(([key, value]) => [key, { value }])));

test.each([[clutch], [diode], [friction]])("each mode of %j is checked", (lines) => {
  const checks = checksOf(regularize(modelOf(...lines)));
  expect(checks.filter(({ status }) => status !== "passed")).toEqual([]);
  expect(checks.map(({ name }) => name)).toEqual(expect.arrayContaining(["modes", "mode 1", "mode 2"]));
});

test("a wrong index of one mode fails under its number", () => {
  const system = regularize(modelOf(...clutch));
  const k = system.modes.findIndex((mode) => mode.system.analysis.differentiationIndex === 2);
  const own = system.modes[k].system;
  const wrong = changed(own, { analysis: { ...own.analysis, differentiationIndex: 1, strangenessIndex: 0 } });
  expect(openIn(changed(system, { modes: system.modes.with(k, { ...system.modes[k], system: wrong }) }))).toContain(
    `failed mode ${k + 1}`,
  );
});

test.each([
  [2, "failed modes"],
  [1, "undecided modes"],
])("a list without the mode that has %i differential rows gives %s", (differential, finding) => {
  const system = regularize(modelOf(...clutch.with(2, "0 = if(t < 1, m, a - b)")));
  const modes = system.modes.filter((mode) => mode.system.analysis.differential !== differential);
  expect(openIn(changed(system, { modes }))).toEqual([finding]);
});

test("a classification at the start that no mode has fails", () => {
  const system = regularize(modelOf(...clutch));
  expect(openIn(changed(system, { analysis: { ...system.analysis, differential: 0 } }))).toEqual(["failed modes"]);
});

test("a series says that it follows one structure only", () => {
  expect(() => series(regularize(modelOf(...clutch)))).toThrow(/change the structure of the model \(t < 1/);
  expect(series(regularize(modelOf(...friction)), { terms: 1 }).warnings).toContainEqual(
    expect.stringMatching(/sliding/),
  );
});
