// What every driver must do. JavaScript's is tested with the rest, the others in test/external.
import { expect, it } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { type CodeOptions, generateCode } from "../../src/report/code.js";
import { csvLines } from "../../src/report/csv.js";
import { solve } from "../../src/solve/solve.js";
import { caseText } from "../model/support.js";
import { AWKWARD_NAMES, expectedSolution, expectValues, systemOf } from "./models.js";

export const TIGHT = { rtol: 1e-9, atol: 1e-12 };

export type Call = Partial<Record<"param" | "start" | "interval" | "times" | "stops", number[]>>;

export interface Outcome {
  rows: number[][];
  error?: string;
  warning?: string;
}

export interface Runner {
  /** Runs a file that was written with `main`. */
  main(code: string): { status: number | null; stdout: string; stderr: string };
  /** Calls a file that was written with `driver` several times, from one program. */
  call(code: string, calls: Call[]): Outcome[];
}

function columnsOf(csv: string) {
  const [header, ...rows] = csv.trim().split("\n");
  const names = header.match(/"(?:[^"]|"")*"|[^,]+/g) ?? [];
  return Object.fromEntries(names.map((name, j) => [name, rows.map((row) => Number(row.split(",")[j]))]));
}

export function printedBy(target, runner: Runner, text: string, options: Partial<CodeOptions> = {}) {
  const { status, stdout, stderr } = runner.main(generateCode(systemOf(text), { target, main: true, ...options }).code);
  expect(status, stderr).toBe(0);
  return columnsOf(stdout);
}

export function expectCase(target, runner: Runner, name: string) {
  const expected = expectedSolution(`${name}.dae`);
  expectValues(printedBy(target, runner, caseText(`${name}.dae`), { ...TIGHT, at: expected.t }), expected);
}

/** The last row of an outcome holds the unknowns at the end of this model. */
export function expectEnd({ rows, error }: Outcome, text: string, set = {}) {
  expect(error).toBeUndefined();
  const { t, values, unknowns } = solve(regularize(parseModel(text, { set })), { ...TIGHT, points: 2 });
  const wanted = [t[1], ...unknowns.map((name) => values[name][1])];
  expect(rows.at(-1).slice(0, wanted.length)).toEqual(wanted.map((value) => expect.closeTo(value, 5)));
}

/** Narrow pulses whose tests are periodic, quadratic and at the top of a wave. */
const PULSES = `
  q' = if(mod(t, 1) < 0.001, 1000, 0) + if((t - 3.3)^2 < 1e-8, 5000, 0) + if(sin(t) > 0.999999, 500, 0)
  s = floor(t)
  init q = 0
  time 0 .. 5`;

/** x swings in parabolas. It passes 0.3 three times, and each passage adds the same to z. */
const RELAY = `
  x'' = -f
  f = sign(x)
  z' = if(abs(x - 0.3) < 0.0001, 100, 0) + if(x > 0, sqrt(x)^2 - x, 0)
  init x = 1, x' = 0, z = 0
  time 0 .. 8`;

const SWING = `
  param L = 1, x0 = 0.6, T = 1
  var x, y, l
  x'' = -l*x
  y'' = -l*y - 9.81
  x^2 + y^2 = L^2
  init x = x0, x' = 0
  guess y = -1
  time 0 .. T`;

export function testDriver(target, runner: Runner, cases: string[]) {
  const printed = (text: string, options = {}) => printedBy(target, runner, text, options);
  const called = (text: string, calls: Call[]) =>
    runner.call(generateCode(systemOf(text), { target, driver: true, rtol: 1e-8, atol: 1e-11 }).code, calls);

  it.each(cases)("meets the expected values of %s", (name) => expectCase(target, runner, name));

  it("prints the header, the times and the values of solve, whatever the names", () => {
    const wanted = columnsOf([...csvLines(solve(systemOf(AWKWARD_NAMES), TIGHT))].join("\n"));
    const columns = printed(AWKWARD_NAMES);
    expect(Object.keys(columns)).toEqual(Object.keys(wanted));
    expect(columns.t).toEqual(wanted.t);
    expectValues(columns, { t: wanted.t, values: wanted, tolerance: 1e-5, floor: 1 });
  });

  it("does not drift in four loops of the pendulum", () => {
    const { x, y } = printed(caseText("nonlinear/pendulum-looping.dae"));
    expect(Math.max(...x.map((value, k) => Math.abs(value ** 2 + y[k] ** 2 - 1)))).toBeLessThan(1e-7);
    expect(Math.max(...y.slice(-30))).toBeGreaterThan(0.9);
  });

  it("skips no switch in t, and prints the value after a jump", () => {
    const values = { q: [2 + 1000 * Math.acos(0.999999), 6 + 1000 * Math.acos(0.999999)], s: [2, 5] };
    expectValues(printed(PULSES, { at: [2, 5] }), { t: [2, 5], values, tolerance: 1e-6 });
  });

  it("skips no smooth pulse, however it is written", () => {
    const text = `
      a' = exp(-((t - 37.3)/0.01)^2)
      b' = tanh(500*(t - 61)) - tanh(500*(t - 61.02))
      c' = 1/cosh(200*(clock - 83))^2
      clock' = 1
      init a = 0, b = 0, c = 0, clock = 0
      time 0 .. 100`;
    const values = { a: [0.01 * Math.sqrt(Math.PI)], b: [0.04], c: [0.01] };
    expectValues(printed(text, { at: [100] }), { t: [100], values, tolerance: 1e-4 });
  });

  it("warns where a pulse may have moved, and takes its stopping times", () => {
    const text = "param A = 1, c = 37\nq' = A*exp(-(100*(t - c))^2)\ninit q = 0\ntime 0 .. 100";
    const [higher, moved, longer, told] = called(text, [
      { param: [2, 37] },
      { param: [1, 53] },
      { interval: [0, 200] },
      { param: [1, 53], stops: [52.95, 53, 53.05] },
    ]);
    expectEnd(higher, text, { A: 2 });
    expectEnd(told, text, { c: 53 });
    const warning = expect.stringContaining("pulse may be missed");
    expect([higher, moved, longer, told].map((own) => own.warning)).toEqual([undefined, warning, warning, undefined]);
  });

  it("survives an overflow that cancels", () => {
    const text = "x = 1/(1 + exp(-2000*(t - 1)))\nv = x'\ntime 0 .. 2";
    const t = [0, 1, 2];
    expectValues(printed(text, { at: t }), { t, values: { x: [0, 0.5, 1], v: [0, 500, 0] }, tolerance: 1e-6 });
  });

  it("passes the kinks of an algebraic loop, whose switches leave the structure alone", () => {
    const text = `
      x' = -i - j
      x + sin(5*t) = if(i > 0, 2*i, 100*i)
      j + abs(j)/2 = x + sin(3*t)
      init x = 1
      time 0 .. 3`;
    expectEnd(called(text, [{ times: [3] }])[0], text);
  });

  it("follows switches in the unknowns", () => {
    const values = { x: [(8 - 6 * Math.SQRT2) ** 2 / 2 - 1], z: [300 * (Math.sqrt(1.4002) - Math.sqrt(1.3998))] };
    expectValues(printed(RELAY, { ...TIGHT, at: [8] }), { t: [8], values, tolerance: 1e-6 });
  });

  it("keeps its digits in small units", () => {
    const text = "x'' = -x\nv = 1e-12*x\nq' = v\ninit x = 1e-12, x' = 0, q = 0\ntime 0 .. 10";
    const values = { x: [1e-12 * Math.cos(10)], q: [1e-24 * Math.sin(10)] };
    expectValues(printed(text, { at: [10] }), { t: [10], values, tolerance: 1e-5, floor: 0 });
  });

  it("does not cross a zero of a leading coefficient", () => {
    const { c } = printed("(1e-9 + c)*c' = -c\ninit c = 1\ntime 0 .. 2", { at: [0.5, 2] });
    expect(c).toEqual([0.5, 0].map((value) => expect.closeTo(value, 6)));
  });

  it("prints outputs, derivatives among them, and no unknown of an integral", () => {
    const text = `
      input f = interp(t, [0, 1, 4], [0, 2, 2])
      x' = -integral(s in 0 .. t: x(s))
      output x', a = x'', \`f, twice\` = 2*f
      init x = 1
      time 0 .. 3`;
    const t = [0, 0.5, 3];
    const [x, rate] = [t.map(Math.cos), t.map((time) => -Math.sin(time))];
    const values = { x, "x'": rate, a: x.map((value) => -value), '"f, twice"': [0, 2, 4] };
    const columns = printed(text, { at: t });
    expect(Object.keys(columns)).toEqual(["t", ...Object.keys(values)]);
    expectValues(columns, { t, values, tolerance: 1e-5, floor: 1 });
  });

  it("follows the jumps in the slope of a table", () => {
    const text = "x = interp(t, [0, 1, 1.001, 1.002, 3], [0, 0, 1, 0, 0])\nv = x'\nq' = v^2\ninit q = 0\ntime 0 .. 3";
    expectValues(printed(text, { at: [1, 3] }), { t: [1, 3], values: { v: [1000, 0], q: [0, 2000] }, tolerance: 1e-6 });
  });

  it("stops at a pole with status 4, and keeps the rows before it", () => {
    const { code } = generateCode(systemOf(caseText("linear/singular-time.dae")), {
      target,
      main: true,
      at: [0.5, 1.5],
    });
    const { status, stdout, stderr } = runner.main(code);
    expect({ status, stderr }).toEqual({ status: 4, stderr: expect.stringMatching(/t = (1\b|0\.99)/) });
    expect(columnsOf(stdout)).toEqual({ t: [0.5], x: [expect.closeTo(2, 5)] });
  });

  it("takes parameters, start values and the interval, and keeps nothing between calls", () => {
    const [first, longer, late, tooWide, outside, again] = called(SWING, [
      {},
      { param: [2, 1.2, 1.5] },
      { start: [0.8, -0.6, 0, 0, 0], interval: [5, 6], times: [5.5, 6] },
      { param: [1, 2, 1] },
      { times: [7] },
      {},
    ]);
    expectEnd(first, SWING);
    expectEnd(longer, SWING, { L: 2, x0: 1.2, T: 1.5 });
    expectEnd(late, SWING.replace("0 .. T", "5 .. 6"), { x0: 0.8 });
    expect([first, late].map(({ rows }) => rows.length)).toEqual([101, 2]);
    expect(tooWide).toEqual({ rows: [], error: expect.stringContaining("No start was found") });
    expect(outside).toEqual({ rows: [], error: expect.stringContaining("must ascend") });
    expect(again).toEqual(first);
  });

  it("refuses another value of a parameter that the form rests on", () => {
    const text = "param a = 0, k = 1, n = 2\na*x' = y - x\ny' = -sum(j in 1..n: k*x/j)\ninit y = 1\ntime 0 .. 1";
    const [faster, ...others] = called(text, [{ param: [0, 2, 2] }, { param: [1, 1, 2] }, { param: [0, 1, 3] }]);
    expectEnd(faster, text, { k: 2 });
    for (const { error } of others) expect(error).toMatch(/form rests on/);
  });

  it("returns from a solution that ends early", () => {
    const text = "param a = 1\nx' = a*x^2\ninit x = 1\ntime 0 .. 2";
    const [ended, after] = called(text, [{ times: [0.5, 2] }, { param: [-1] }]);
    expect(ended).toEqual({ rows: [[0.5, expect.closeTo(2, 5)]], error: expect.stringContaining("too small") });
    expectEnd(after, text, { a: -1 });
  });
}
