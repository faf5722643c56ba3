import { describe, expect, test } from "vitest";
import { distance, refused, solved, stopped } from "./support.js";

const DEFAULTS = { rtol: 1e-6, atol: 1e-9 };

function last(text: string, options: Parameters<typeof solved>[1]) {
  const solution = solved(text, options);
  return solution.at(solution.span[1]);
}

/** The mean of sin(t)^n over a period, for an even n. */
function meanPower(n: number): number {
  return n === 0 ? 1 : ((n - 1) / n) * meanPower(n - 2);
}

describe.each(["radau", "bdf"] as const)("%s", (method) => {
  const options = { ...DEFAULTS, method };

  test.each([
    ["y' = sin(2*pi*t)^100 ; init y = 0 ; time 0 .. 100", 100 * meanPower(100)],
    ["y' = x^100 ; x'' = -x ; init y = 0, x = 0, x' = 1 ; time 0 .. 20*pi", 20 * Math.PI * meanPower(100)],
    ["y' = 1/(1 + (100*(t - 5))^8) ; init y = 0 ; time 0 .. 100", Math.PI / 400 / Math.sin(Math.PI / 8)],
    ["y' = 1/(1 + 1e4*(x - 3)^2)^4 ; x' = 1 ; init y = 0, x = 0 ; time 0 .. 100", Math.PI / 320],
  ])("finds every pulse of %s", (text, area) => {
    expect(Math.abs(last(text, options)[0] / area - 1)).toBeLessThan(2e-3);
  });

  test.each([1e-7, 1e-9, 1e-12])("does not step across the pole of a rate with Km = %s", (km) => {
    expect(Math.abs(last(`c' = -c/(${km} + c) ; init c = 1 ; time 0 .. 2`, options)[0])).toBeLessThan(1e-9);
  });

  test("passes the zero of a denominator where the quotient stays finite", () => {
    const { maxError, stats } = solved(
      "x' = 1 ; y = sin(x)/x ; init x = -1 ; exact y = sin(t - 1)/(t - 1) ; time 0 .. 2.1",
      options,
    );
    expect(maxError).toBeLessThan(1e-6);
    expect(stats.rejected).toBeLessThan(5);
  });

  test.each([
    ["var H, Na ; Na' = 0.1 ; H*(H + Na - 0.1) = 1e-14 ; init Na = 0 ; guess H = 0.1", [0, 0.21]],
    ["var H, OH, Na ; Na' = 0.1 ; H*OH = 1e-14 ; H + Na = OH + 0.1 ; init Na = 0 ; guess H = 0.1", [0, 0.11, 0.21]],
    ["var A, B, C, r ; A' = 1 - r ; B' = -r ; C' = r ; C = 1e14*A*B ; init A = 0, B = 1", [1.1, 0, 1, 0]],
  ])("keeps to its branch in %s", (text, wanted) => {
    const solution = solved(`${text} ; time 0 .. 2.1`, options);
    expect(distance(solution.at(2.1), wanted)).toBeLessThan(1e-6);
    expect(solution.warnings).toEqual([]);
  });

  test("passes where branches cross, and warns", () => {
    const solution = solved("x' = cos(t) ; z^2 = x^2 ; init x = -0.5 ; guess z = -0.5 ; time 0 .. 2", options);
    expect(solution.at(2)[1]).toBeCloseTo(Math.sin(2) - 0.5, 5);
    expect(solution.warnings.join()).toContain("two solutions of the constraints for z meet");
  });

  test.each([
    "p = t ; q*abs(q) = p ; exact q = sqrt(t) ; time 0 .. 1",
    "p = cos(t) ; q*abs(q) = p ; guess q = 1 ; exact q = sign(cos(t))*sqrt(abs(cos(t))) ; time 0 .. 5",
    "x' = 1 ; y^3 = x ; init x = -1 ; exact y = sign(t - 1)*abs(t - 1)^(1/3) ; time 0 .. 2.1",
  ])("passes the infinite slope of %s", (text) => {
    expect(solved(text, options).maxError).toBeLessThan(1e-5);
  });

  test("does not jump from an impasse to a distant root", () => {
    const { reason, time } = stopped("x' = -1 ; y^3 - y = x ; init x = 1 ; time 0 .. 2", options);
    expect(reason).toBe("impasse");
    expect(time).toBeCloseTo(1 + 2 / Math.sqrt(27), 5);
  });
});

test("branches that touch get a warning", () => {
  const text = "c^2 = b + cos(t)^2 - sin(t) ; b' = c ; init b = 0, c = 1 ; time 0 .. 3";
  expect(solved(text, DEFAULTS).warnings.join()).toContain("Near t = 1.57, two solutions");
});

test("branches that touch within the error of a delayed value get a warning", () => {
  const text =
    "b' = cos(t) ; c^2 = b(t - 1) - sin(t - 1) + cos(t)^2 + 1e-7 ; history b = sin(t) ; guess c = 1 ; time 0 .. 3";
  expect(solved(text, DEFAULTS).warnings.join()).toContain("Near t = 1.57, two solutions");
});

test("a start at a singular point gets a warning", () => {
  expect(solved("y^2 = t ; time 0 .. 1").warnings.join()).toContain("The equations are singular at t = 0");
});

test("a run that crawls towards a singular time names it", () => {
  const options = { rtol: 1e-9, atol: 1e-12, limits: { steps: 50_000 } };
  const { reason, time } = stopped("x' = y ; (1 + cos(t))*y = 1 ; init x = 0 ; time 0 .. 5", options);
  expect(reason).toBe("singular-time");
  expect(time).toBeCloseTo(Math.PI, 6);
});

test("a run that stands still stops before the step limit", () => {
  const text = [
    "input A = sin(t) ; input C = cos(t)",
    "c*a + a' + exp(c)*c' = C*A + A' + exp(C)*C'",
    "a + c^2 + b*b' = A + C^2 + A*A'",
    "(2 + b^2)*b - c = (2 + A^2)*A - C",
    "init a = 0, b = 0, c = 1 ; time 0 .. 0.5",
  ].join(" ; ");
  expect(stopped(text, { rtol: 1e-9, atol: 1e-12, limits: { steps: 50_000 } }).reason).not.toBe("too-many-steps");
});

test("a tolerance below the rounding noise gets a warning", () => {
  const text = "x' = -x ; y = 1e8 + x - z ; z = 1e8 + sin(t) ; init x = 1 ; time 0 .. 5";
  expect(solved(text, { rtol: 1e-12, atol: 1e-14 }).warnings.join()).toContain("equations move y by");
  expect(solved(text, { rtol: 1e-4, atol: 1e-4 }).warnings).toEqual([]);
});

test("the trapezoidal rule does not ring Robertson's concentrations below zero", () => {
  const [y1] = last("public/robertson-dae", { method: "theta", theta: 0.5, rtol: 1e-4, atol: 1e-9 });
  expect(Math.abs(y1 - 2.08334e-8)).toBeLessThan(1e-9);
});

test("bdf drops the breaking points of a neutral model, whose kinks its own restarts would keep alive", () => {
  const text =
    "y' = 0.9*y'(t - 1e-4) + cos(t) - 0.9*cos(t - 1e-4) ; history y = sin(t) ; exact y = sin(t) ; time 0 .. 10";
  const { maxError, stats } = solved(text, { method: "bdf", rtol: 1e-9, atol: 1e-12 });
  expect(maxError).toBeLessThan(1e-8);
  expect(stats.steps).toBeLessThan(3000);
});

describe("init values that miss a constraint by little", () => {
  const loop = "a' = i ; b' = -i ; a = b ; time 0 .. 1";

  test("are refused in small units too", () => {
    expect(refused(`${loop} ; init a = 1e-15, b = 2e-15`)).toMatchObject({ reason: "inconsistent-start" });
  });

  test.each(["v' = -v ; init a = 1e-15, b = 2e-15, v = 5", "init a = 1000000, b = 1000000.001"])(
    "get a warning where the miss may be rounding: %s",
    (init) => {
      expect(solved(`${loop} ; ${init}`, { rtol: 1e-12 }).warnings.join()).toContain("The init values miss a = b by");
    },
  );
});

test("the round-off of a long step that failed excuses nothing in the short ones after it", () => {
  const text =
    "let G = max(0, 1 - ((c - 0.8251)/1e-6)^2) ; x' = -G*x ; c' + 3*x' = 1e-5 - 3*G*x ; init x = 2, c = 0 ; time 0 .. 1e5";
  const { values } = solved(text, { rtol: 1e-9, atol: 1e-12 });
  expect(values.x.at(-1)).toBeCloseTo(2 * Math.exp(-4 / 30), 5);
});

test("a crossing is not read from a step that its locked branch leads far astray", () => {
  const text =
    "z' = x ; p' = x + 1e6*max(0, 1 - ((h - 0.8127)/1e-6)^2) ; h' = 1 ; p + z = 2*t ; init p = 0, h = 0 ; time 0 .. 1";
  for (const rtol of [1e-6, 1e-7, 1e-8, 1e-9])
    expect(Math.abs(solved(text, { rtol, atol: 1e-12 }).values.z.at(-1)! - 1 / 3)).toBeLessThan(10 * rtol);
});

test("steps end on the knots of a table, which error control would have to search for", () => {
  const knots = Array.from({ length: 101 }, (_, k) => k);
  const { stats, values } = solved(
    `x' = interp(t, [${knots}], [${knots.map((k) => k % 2)}]) ; init x = 0 ; time 0 .. 100`,
  );
  expect(values.x.at(-1)).toBeCloseTo(50, 9);
  expect(stats.steps + stats.rejected).toBeLessThan(250);
});

test.each([
  ["t", ""],
  ["c", "c' = 1 ; init c = 0 ;"],
])("a bell in %s that has underflowed is no pivot where a constant can be", (clock, more) => {
  const text =
    `let G = exp(-((${clock} - 0.7292)/0.01)^2) ; ${more} n + G*n' = exp(t) + G*i ; y = v + G*v' ; i' = v ; n' = i ; ` +
    "time 0 .. 1";
  expect(solved(text).values.i.at(-1)).toBeCloseTo(Math.E, 6);
});
