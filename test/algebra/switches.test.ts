import { describe, expect, test } from "vitest";
import { outerBounds } from "../../src/algebra/ball/outer-bounds.js";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import { Has, lookup, TIME } from "../../src/algebra/expr/expr.js";
import { Table } from "../../src/algebra/expr/table.js";
import { piecesOf, smoothPieces } from "../../src/algebra/switches/crossings.js";
import { withExplicitSwitches } from "../../src/algebra/switches/explicit.js";
import { BY_SIGN, inBranches, switchOf } from "../../src/algebra/switches/switch.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

const model = parseModel("var x\nx' = 0");
const read = (text) => parseExpression(text, model);
const cuts = (text, interval) => [...smoothPieces([read(text)], interval)].slice(1).map(({ from }) => from);
const near = (times) => times.map((t) => expect.closeTo(t, 9));
const table = lookup(Table.of("spline", [0, 1, 3], [1, 2, 0]), TIME);

test.each([
  ...["if(t < 1, t, 2)", "abs(t - 1)", "sign(t - 1)", "min(t, 1)", "max(t, abs(t - 2))", "floor(t)", "mod(t, 2)"].map(
    read,
  ),
  table,
])("the branch of a switch's mode has its value (%#)", (e) => {
  for (const t of [-0.7, 0.4, 1, 2.5, 7]) {
    const branch = inBranches(({ test, partition }) => partition.modeOf(valueAt(test, t)))(e);
    expect(branch.has & Has.switch).toBe(0);
    expect(valueAt(branch, t)).toBeCloseTo(valueAt(e, t), 12);
  }
});

test.each([
  "sqrt(t^2)",
  "sqrt(t^2 - 2*t + 1)",
  "(4*(t - 1)^2*(t + 9))^(-1/4)",
  "asin(sin(t))",
  "asin(cos(t))",
  "acos(sin(t))",
  "acos(cos(t))",
  "atan(tan(t))",
])("%s is a switch in disguise", (text) => {
  const explicit = withExplicitSwitches()(read(text));
  expect(explicit.has & Has.switch).not.toBe(0);
  for (const t of [-5, -0.7, 0.4, 2.5, 7]) expect(valueAt(explicit, t)).toBeCloseTo(valueAt(read(text), t), 10);
});

describe("crossings", () => {
  test("of a narrow and late pulse are found", () =>
    expect(cuts("max(0, 1 - ((t - 300.25)/1e-6)^2)", [0, 365])).toEqual(near([300.249999, 300.250001])));

  test("of a test with jumps of its own are all found", () => {
    const found = [...piecesOf({ test: read("mod(t, 1) - 0.999"), partition: BY_SIGN }, [0, 300])];
    expect(found.filter(({ mode }) => mode > 0)).toHaveLength(300);
    expect(found.every(({ certain }) => certain)).toBe(true);
  });

  test("of several switches come in order, and once where they coincide", () =>
    expect(cuts("floor(t/2) + abs(sin(pi*t/4)) + if(x < t, 1, 0) + abs(t - 1)", [0, 5])).toEqual(near([1, 2, 4])));

  test("of a table are its knots", () =>
    expect([...piecesOf(switchOf(table), [-1, 5])].map(({ to }) => to)).toEqual(near([0, 1, 3, 5])));

  test("are not certain where the test is rounding noise", () => {
    const [first] = piecesOf({ test: read("exp(t)^2 - exp(2*t) + 1e-9"), partition: BY_SIGN }, [0, 5]);
    expect(first.certain).toBe(false);
  });
});

test.each([
  ["exp(-t)", 1],
  ["1 - tanh(t)", 1],
  ["(1e-200*t)^2*sin(1/t)", 1],
  ["-(t + 1e-30 - 900)^2", -1],
])("outer bounds of %s are not deceived by rounding", (text, sign) => {
  const [low, high] = outerBounds((node) => (node === TIME ? [900, 900] : undefined))(read(text));
  expect(sign > 0 ? high : -low).toBeGreaterThan(0);
});
