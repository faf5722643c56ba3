import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { add, unknown } from "../../src/algebra/expr/expr.js";
import { parseModel, regularize, solve } from "../../src/index.js";
import { caseText, lines } from "../model/support.js";

const systemOf = (text, options?) => regularize(parseModel(text.replaceAll(" | ", "\n")), options);

/** Coupled inductors whose currents add up to sin(t). Equal currents solve it, with v = cos(t) + sin(t)/n. */
function inductors(n) {
  const mutual = (j, k) => 1 / (7 + ((j + 3 * k + j * k) % 61));
  const row = (j) => `${n}*i${j}' + ${lines(n, (k) => `${mutual(j, k)}*(i${k}' - i${j}')`, " + ")} + i${j} = v`;
  return `${lines(n, row)}\n${lines(n, (k) => `i${k}`, " + ")} = sin(t)\n${lines(n, (k) => `init i${k} = 0`)}\ntime 0 .. 1`;
}

test("a dense block is left implicit, and has its own index and solution", () => {
  const system = systemOf(inductors(58));
  expect(system.orders.get("i2")).toBe(2);
  expect(system.analysis).toMatchObject({ differentiationIndex: 2, differential: 57, algebraic: 2 });
  expect(solve(system, { at: [1] }).values.v[0]).toBeCloseTo(Math.cos(1) + Math.sin(1) / 58, 5);
});

test("an analysis shows its progress, and ends at its limit", () => {
  const stages = [];
  const options = { limits: { analysisWork: 70_000 }, onProgress: ({ stage }) => stages.push(stage) };
  expect(() => systemOf(inductors(70), options)).toThrow(/--limit analysisWork/);
  expect(stages).toHaveLength(1);
});

test("a large model knows the constants among its unknowns", () => {
  const padding = lines(41, (k) => `p${k}' = -p${k}`);
  const system = systemOf(`param a = 2 | x = y | y = a | max(1 - x, 0)*z' + z = x^2 | ${padding}`);
  expect(system.analysis.differential).toBe(41);
  expect(system.withValues({ set: { a: 0 } }).analysis.differential).toBe(42);
});

describe("other values", () => {
  test.each([
    [caseText("nonlinear/pendulum.dae"), { set: { g: 3, L: 2 } }],
    ["param a = 1, b = 2*a | x' = -b*x(t - a) | history x = 1 | time 0 .. 3", { set: { a: 0.5 } }],
    ["param a = 1 | (t - a)*x' = x | time 0 .. 3", { set: { a: 2 } }],
    ["param a = 1 | x = t | y = max(0, t - a)*x' | time 0 .. 3", { set: { a: 2 } }],
    ["x' = -x | init x = 1 | time 0 .. 1", { init: { x: 2 }, time: [0, 5] }],
  ])("share the form (%#)", (text, options) => {
    const system = systemOf(text);
    const other = system.withValues(options);
    expect(other.form).toBe(system.form);
    expect(other.firstOrder()).toBe(system.firstOrder());
    expect({ ...other.analysis, rankPoint: null }).toEqual({ ...systemOf(text, options).analysis, rankPoint: null });
  });

  test.each([
    ["a pivot that vanishes", "param m = 1, k = 2*m | (k - 4)*x' + x = t", { set: { m: 2 } }],
    ["a determinant that vanishes", "param M = 0.5 | x' + M*y' = x | M*x' + y' = 2*y", { set: { M: 1 } }],
    ["a special case that ends", "param m = 0 | m*x' + x = t", { set: { m: 1 } }],
    ["delays that meet", "param a = 1, b = 2 | x' = y | y = x(t - a) - x(t - b)", { set: { a: 2 } }],
    ["a pulse that leaves", "param a = 1 | x = t | y = max(0, t - a)*x' | time 0 .. 3", { set: { a: 4 } }],
    ["a pulse that arrives", "x = t | y = max(0, t - 4)*x' | time 0 .. 3", { time: [0, 5] }],
    ["a root that cancels", "param a = 2 | x = t | y = (sqrt(t) + a)*(sqrt(t) - a)*x' - (t - 1)*x'", { set: { a: 1 } }],
    ["powers that meet", "param n = 3 | x = t | y = (t^n - t^2)*x' | time 1 .. 3", { set: { n: 2 } }],
    ["a pivot that a constraint cancels", "param a = 1 | y = a | (y - 2)*x' + x^3 = 1", { set: { a: 2 } }],
    ["another branch", "a' = -f | b' = f | a*b = 0 | a*z' + z = 1 | init a = 1, b = 0", { init: { a: 0, b: 1 } }],
    ["another size", "param N = 2 | var u[1..N] | for i in 1..N: u[i]' = 1", { set: { N: 3 } }],
  ])("are analysed anew for %s", (_, text, options) => {
    const system = systemOf(text);
    const classOf = ({ analysis: { differentiationIndex, differential, delayType } }) => ({
      differentiationIndex,
      differential,
      delayType,
    });
    expect(classOf(system.withValues(options))).toEqual(classOf(systemOf(text, options)));
    expect(classOf(system.withValues(options))).not.toEqual(classOf(system));
  });
});

async function collectGarbage() {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  for (let round = 0; round < 4; round++) {
    await new Promise((done) => setTimeout(done, 5));
    collect();
  }
}

test("the expressions of an analysis are freed with it, and those in use keep their identity", async () => {
  const kept = add(unknown("kept"), unknown("too"));
  const row = new WeakRef(systemOf("p'' = -l*p | q'' = -l*q - 7 | p^2 + q^2 = 3").form.algebraic[2].residual);
  await collectGarbage();
  expect(row.deref() === undefined).toBe(true);
  expect(add(unknown("too"), unknown("kept")) === kept).toBe(true);
});

test("the values that a system has been given are freed while it lives on", async () => {
  const system = systemOf("param k = 1 | x' = -k*x");
  await collectGarbage();
  const value = new WeakRef(system.withValues({ set: { k: 1.234567 } }).model.parameters.get("k"));
  for (let k = 0; k < 600; k++) system.withValues({ set: { k: 2 + k / 1000 } });
  await collectGarbage();
  expect(value.deref() === undefined).toBe(true);
  expect(system.analysis.differential).toBe(1);
});
