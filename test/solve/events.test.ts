import { describe, expect, test } from "vitest";
import { distance, solved, stopped } from "./support.js";

const { exp, sqrt } = Math;
const BALL = "h'' = -2 ; init h = 1, h' = 0";

describe.each(["radau", "bdf"] as const)("%s", (method) => {
  const options = { method };

  test("a ball bounces at the right times, and `at` gives the value after each", () => {
    const { events, at } = solved(
      `h' = v ; v' = -2 ; init h = 1, v = 0 ; when h < 0: v = -v/2 ; time 0 .. 2.6`,
      options,
    );
    expect(
      distance(
        events.map(({ time }) => time),
        [1, 2, 2.5],
      ),
    ).toBeLessThan(1e-7);
    expect(events.map(({ cause }) => cause)).toEqual(Array(3).fill("when h < 0: v = -v/2"));
    expect(distance(at(events[0].time), [0, 1])).toBeLessThan(1e-7);
  });

  test("a reset is a breaking point that a delay carries on", () => {
    const text = "x' = 0 ; y' = x(t - 1) ; history x = 0 ; init y = 0 ; when t > 0.3: x = 1 ; time 0 .. 2";
    const { at, breakingPoints } = solved(text, options);
    expect(distance(at(2), [1, 0.7])).toBeLessThan(1e-9);
    expect(breakingPoints).toContainEqual(expect.closeTo(1.3, 12));
  });

  test("a reset in a model of index 3 keeps the constraints", () => {
    const text =
      "x'' = -p*x ; y'' = -p*y - 1 ; x^2 + y^2 = 1 ; init x = 1, y' = 0 ; guess y = 0 ; init y = 0 ; " +
      "when x < 0: x' = -x'/2 ; time 0 .. 6";
    const { values } = solved(text, { ...options, points: 400, columns: ["x", "y", "(x'^2 + y'^2)/2 + y + 1"] });
    const energies = new Set(values["(x'^2 + y'^2)/2 + y + 1"].map((energy) => energy.toFixed(4)));
    expect([...energies]).toEqual(["1.0000", "0.2500", "0.0625"]);
  });

  test("a step under a derivative is a jump", () => {
    const { at, events } = solved("(gut - 5*step(t - 1))' = -gut ; init gut = 0 ; time 0 .. 2", options);
    expect(at(2)[0]).toBeCloseTo(5 / Math.E, 6);
    expect(events).toEqual([{ time: 1, cause: expect.stringContaining("a jump of gut") }]);
  });
});

test("events at one time fire in the order written, and one that they trigger comes last", () => {
  const text =
    "discrete a, b ; x' = 0 ; init x = 0, a = 0, b = 0 ; when a > 0: b = 10*b + 3 ; " +
    "every 0.6: a = 1, b = 10*b + 1 ; every 0.2: b = if(a > 0, 10*b + 2, b) ; time 0 .. 0.7";
  expect(solved(text).values.b.at(-1)).toBe(123);
});

test.each(["x'' = -p*x ; y'' = -p*y - 1 ; init x' = 0", "x' = u ; y' = v ; u' = -p*x ; v' = -p*y - 1 ; init u = 0"])(
  "a reset of one velocity moves the other, and no position: %s",
  (motion) => {
    const [u, v] = motion.includes("u") ? ["u", "v"] : ["x'", "y'"];
    const wall = `${motion} ; x^2 + y^2 = 1 ; init x = 0.6 ; guess y = -0.8 ; time 0 .. 4 ; when x < -0.1: ${u} = -${u}`;
    const [one, both] = [solved(wall), solved(`${wall}, ${v} = -${v}`)];
    expect(distance(one.values.x, both.values.x)).toBeLessThan(1e-7);
    expect(one.events[1].cause).toMatch(new RegExp(`^a jump of ${v} from [^,]*$`));
  },
);

test("a reset is shared out among the other states as an impulse would be", () => {
  const text = "a' = -f ; 2*b' = f ; 3*c' = f ; a = b + c ; init a = 0, b = 0 ; when t > 1: a = 5 ; time 0 .. 2";
  expect(distance(solved(text).at(2), [5, 0, 3, 2])).toBeLessThan(1e-9);
});

test("a condition that holds at the start has not turned true", () => {
  expect(solved("x' = 1 ; init x = 2 ; when x > 1.5: x = 0 ; time 0 .. 1").events).toEqual([]);
});

test("a reset agrees with the condition that fired it", () => {
  for (const test of ["x > 0.7", "t > 0.7"]) {
    const text = `discrete b ; x' = 1 ; init x = 0, b = 0 ; when ${test}: b = if(${test}, 1, 0) ; time 0 .. 2`;
    expect(solved(text).values.b.at(-1)).toBe(1);
  }
});

test("`stop` ends the run with a last row at its time", () => {
  const { t, values, span } = solved("x' = x ; init x = 1 ; when x > 2: stop ; time 0 .. 10");
  expect([t.at(-1), span[1], values.x.at(-1)]).toEqual([Math.LN2, Math.LN2, 2].map((x) => expect.closeTo(x, 7)));
});

test("a condition that holds only briefly is seen", () => {
  const text = "discrete n ; x'' = -x ; init x = 0, x' = 1, n = 0 ; when x > 0.99999: n = n + 1 ; time 0 .. 20*pi";
  expect(solved(text).values.n.at(-1)).toBe(10);
});

test("two tests of unlike speed may fire one event in turn", () => {
  const text =
    "discrete n ; u = sin(2*pi*t) ; w = 1e8*sin(2*pi*t - 3.2) ; when u > 0.9 or w > 0.9e8: n = n + 1 ; init n = 0 ; time 0 .. 3";
  expect(solved(text).values.n.at(-1)).toBe(6);
});

test("events whose resets come to nothing may accumulate, with a warning", () => {
  const { at, warnings } = solved("a' = 1 ; b' = -1 ; when a > b: a = 0 ; init a = 0, b = 1 ; time 0 .. 3");
  expect(distance(at(3), [2, -2])).toBeLessThan(1e-6);
  expect(warnings).toEqual([expect.stringContaining("accumulate at t = 1")]);
});

describe("clear stops, with the rows so far", () => {
  test.each([0.1, 0.5, 0.9, 0.995])("a ball that keeps %s of its speed comes to rest", (e) => {
    const rest = (1 + e) / (1 - e);
    const { reason, time, solution } = stopped(`${BALL} ; when h < 0: h' = -${e}*h' ; time 0 .. ${2 * rest}`);
    expect(reason).toBe("accumulating-events");
    expect(time / rest).toBeCloseTo(1, 3);
    expect(Math.min(...solution.values.h)).toBeGreaterThan(-1e-9);
  });

  test.each([
    [0, { method: "bdf", rtol: 1e-6, atol: undefined }],
    [0, { method: "bdf", rtol: 1e-3, atol: 1e-4 }],
    [0, { method: "rosenbrock", rtol: 1e-4, atol: 1e-6 }],
    [0, { method: "bdf", step: 0.01 }],
    [10, { rtol: 1e-12, atol: undefined }],
  ] as const)("no bounce on a floor at %s is hidden by the errors of %j", (floor, options) => {
    const text = `h'' = -2 - h'/10 ; init h = ${floor + 1}, h' = 0 ; when h < ${floor}: h' = -0.7*h' ; time 0 .. 9`;
    const { reason, solution } = stopped(text, options);
    expect(reason).toBe("accumulating-events");
    expect(Math.min(...solution.values.h)).toBeGreaterThan(floor - 1e-9);
  });

  test("a floor that gives way after some bounces is no such case", () => {
    const text = `discrete n ; ${BALL} ; init n = 0 ; when h < 0: h' = if(n < 8, -h'/2, h'), n = n + 1 ; time 0 .. 9`;
    expect(solved(text).values.h.at(-1)).toBeLessThan(-30);
  });

  test.each([
    [
      "event-cycle",
      "discrete a ; x' = 1 ; init x = 0, a = 0 ; when t > 1: a = 1 ; when a > 0.5: a = -1 ; when a < -0.5: a = 1",
      /without end/,
    ],
    [
      "inconsistent-reset",
      "x' = z ; y' = 1 - z ; x = y ; init x = 0 ; when t > 1: x = 5, y = 6",
      /when t > 1.*x = y|x = y.*when t > 1/s,
    ],
    ["not-finite", "x' = 1 ; init x = -2 ; when t > 1: x = log(x)", /gives x no finite value/],
    ["no-mode", "x' = 1 ; min(z, 1 - x) = 0 ; init x = 0", /min\(/],
    ["several-modes", "x' = 1 ; 0 = if(x < 1, z - x, x - t) ; init x = 0", /z/],
  ])("%s", (reason, text, message) => {
    const error = stopped(`${text} ; time 0 .. 2`);
    expect(error).toMatchObject({ reason, time: expect.closeTo(1, 7), message: expect.stringMatching(message) });
    expect(error.solution.t.at(-1)).toBeGreaterThan(0.98);
  });
});

test.each([
  { method: "spectral" },
  { method: "sliding" },
  { method: "sliding-discrete" },
  { method: "rosenbrock" },
  { method: "bdf", step: 0.003 },
  { method: "theta", step: 0.0007 },
  { method: "ebdf3", step: 0.003 },
] as const)("%j honours events", (options) => {
  const { at } = solved("x' = -x ; init x = 1 ; when x < 1/2: x = 1 ; time 0 .. 1", options);
  expect(at(1)[0]).toBeCloseTo(2 * exp(-1), 3);
});

test("an event far along a long interval is located as finely", () => {
  const { events } = solved(`${BALL} ; when h < 0: h' = -h' ; time 1e6 .. 1e6 + 2`);
  expect(events[0].time - 1e6).toBeCloseTo(sqrt(1), 8);
});
