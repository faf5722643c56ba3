import { describe, expect, it } from "vitest";
import { type IntegrationError, solve, type SolveOptions } from "../../src/index.js";
import { caseNames, caseText } from "../model/support.js";
import { distance, solved, systemOf } from "../solve/support.js";

interface Expected {
  solution?: { t: number[]; values: Record<string, number[]>; tolerance: number; floor?: number };
}

const expectedOf = (name: string) => (JSON.parse(caseText(`${name}.expect.json`)) as Expected).solution;
const solvable = caseNames
  .map((name) => name.replace(/\.dae$/, ""))
  .filter((name) => /^(linear|nonlinear|delay|mixed)\//.test(name) && expectedOf(name));

/** The largest error, measured as the case measures it. */
function errorOf(system: ReturnType<typeof systemOf>, name: string, options: SolveOptions) {
  const { t, values, floor = 1e-3 } = expectedOf(name)!;
  const found = solve(system, { ...options, at: t }).values;
  return Math.max(
    ...Object.entries(values).flatMap(([unknown, wanted]) =>
      wanted.map((value, k) => Math.abs(found[unknown][k] - value) / Math.max(Math.abs(value), floor)),
    ),
  );
}

describe("every method on the cases", () => {
  it.each(solvable)("%s", (name) => {
    const system = systemOf(name);
    for (const method of ["bdf", "spectral"] as const) {
      expect(errorOf(system, name, { method, rtol: 1e-9, atol: 1e-12 }), method).toBeLessThan(
        expectedOf(name)!.tolerance,
      );
    }
    for (const method of ["rosenbrock", "theta"] as const) {
      expect(errorOf(system, name, { method, rtol: 1e-4, atol: 1e-7 }), method).toBeLessThan(5e-3);
    }
  });

  it("15 nodes reach machine precision", () => {
    expect(solved("linear/semi-explicit-index-1", { method: "spectral", nodes: 15 }).maxError).toBeLessThan(1e-14);
  });

  it.each(["linear/hessenberg-index-2", "nonlinear/hessenberg-index-3"])(
    "the spectral error falls geometrically on %s",
    (name) => {
      const errors = [4, 8, 12].map((nodes) => solved(name, { method: "spectral", nodes }).maxError!);
      errors.slice(1).forEach((error, k) => expect(error).toBeLessThan(errors[k] / 50));
    },
  );
});

describe("the work of each method", () => {
  it.each<[string, SolveOptions, number[]]>([
    ["public/robertson-dae", {}, [130, 2100, 120]],
    ["public/hires", {}, [72, 1300, 62]],
    ["public/hires", { order: 5 }, [220, 2000, 120]],
    ["public/van-der-pol", { rtol: 1e-9 }, [350, 9100, 290]],
    ["public/transistor-amplifier", {}, [900, 19000, 840]],
    ["nonlinear/pendulum-looping", {}, [110, 3700, 110]],
    ["field/picofarad-gigaohm-ladder", {}, [26, 180, 19]],
    ["public/hires", { method: "bdf" }, [700, 1500, 300]],
    ["nonlinear/pendulum", { method: "bdf" }, [1300, 2800, 560]],
    ["public/hires", { method: "rosenbrock", rtol: 1e-3 }, [610, 3700, 1200]],
    ["public/hires", { method: "theta", rtol: 1e-3 }, [790, 4100, 530]],
    ["nonlinear/hessenberg-index-3", { method: "spectral" }, [2, 290, 36]],
    ["nonlinear/pendulum", { method: "sliding" }, [320, 2400, 1900]],
  ])("%s with %o", (name, options, [steps, evaluations, factorizations]) => {
    const { stats } = solved(name, { rtol: 1e-6, atol: 1e-9, points: 2, ...options });
    expect(stats.steps + stats.rejected).toBeLessThanOrEqual(steps);
    expect(stats.evaluations).toBeLessThanOrEqual(evaluations);
    expect(stats.factorizations).toBeLessThanOrEqual(factorizations);
  });

  it("a neutral delay far below the step does not limit it", () => {
    expect(
      solved("x' = -x + 0.9*x'(t - 1e-4) ; history x = 1 ; time 0 .. 1", { rtol: 1e-6, atol: 1e-9 }).stats.steps,
    ).toBeLessThan(300);
  });
});

describe.each([
  "var v, i ; i = 1e-14*(exp((5*sin(2000*pi*t) - v)/0.025) - 1) ; 1e-12*v' = i - v/1e9 ; init v = 0 ; time 0 .. 0.005",
  "1e-6*v' = 1e-14*(exp((5*sin(2000*t) - v)/0.025) - 1) - v/1e5 ; init v = 0 ; time 0 .. 0.05",
])("a peak rectifier, whose diode conducts for moments only: %#", (text) => {
  const system = systemOf(text);
  const voltage = (options: SolveOptions) => solve(system, { ...options, points: 200 }).values.v;

  it.each([
    ["radau", 11, 0.2],
    ["bdf", 9, 1],
    ["spectral", 9, 3],
    ["rosenbrock", 4, 0.5],
    ["theta", 4, 0.5],
  ] as const)("is right at every tolerance with %s", (method, tightest, spacing) => {
    const reference = voltage({ method: "radau", rtol: 1e-12, atol: 1e-15 });
    for (let digits = 2; digits <= tightest; digits += spacing) {
      const rtol = 10 ** -digits;
      expect(distance(voltage({ method, rtol, atol: rtol / 1000 }), reference), `rtol ${rtol}`).toBeLessThan(
        20 * 5 * rtol,
      );
    }
  });
});

describe("singular points", () => {
  it("a row whose coefficients are the round-off of a zero is not chosen", () => {
    const gate = "let u = ((t - 1)/0.01 - 0.9104)/0.4 ; let G = 2*(u + acos(cos(u)))";
    const text = `${gate} ; b = G*x*(1e-2*x') ; 1e-2*x' = 1 ; init x = 1 ; exact x = 100*t - 99 ; time 1 .. 1.01`;
    expect(solved(text).maxError).toBeLessThan(1e-9);
  });

  it("a clock is not derived from the foot of a front that it drives", () => {
    const text =
      "v = 1e-2*q' ; q = (1 + tanh((c - 0.5201)/1e-5))/2*h ; h = 1 + 100*t ; 1e-2*c' = 1 ; init c = 0 ; time 0 .. 0.01";
    for (const digits of [6, 7, 8, 9, 10])
      expect(solved(text, { rtol: 10 ** -digits, atol: 10 ** -(digits + 3) }).values.c.at(-1)).toBeCloseTo(1, 11);
  });

  it("nor is one whose row holds an unknown that a constraint gives", () => {
    const text =
      "let G = (tanh(4e6*(c - 0.3231) + 4) - tanh(4e6*(c - 0.3231) - 4))/2 ; x = G*q ; q = 1 + t/10 ; F = 10*x' ; " +
      "10*c' + 3*q = 4 + 3*t/10 ; init c = 0 ; time 0 .. 10";
    for (const digits of [6, 7, 8, 9, 10])
      expect(solved(text, { rtol: 10 ** -digits, atol: 10 ** -(digits + 3) }).values.c.at(-1)).toBeCloseTo(1, 9);
  });

  it("a row that fades as a whole is given up before its zero", () => {
    const text =
      "t*x' = t*y + 1e6*(y - sin(t)) ; (1 - t)*x' = (1 - t)*y ; y = sin(t) ; init x = -cos(1) ; exact x = -cos(t) ; time -1 .. 2";
    const { maxError, stats } = solved(text, { at: [0, 1, 2] });
    expect(maxError).toBeLessThan(1e-8);
    expect(stats.rejected).toBeLessThan(10);
  });

  it.each([4, 6, 7, 7.8, 8, 9, 11])("two branches that cross give the right one or a stop, at rtol 1e-%d", (digits) => {
    const options = { rtol: 10 ** -digits, atol: 10 ** -(digits + 3), at: [10] };
    const rest = "init a = 1, a' = 2 ; time 0 .. 10";
    const [expected] = solved(`a'' = -sin(a) ; ${rest}`, options).values.a;
    const text = `a'' = -sin(a) + p*cos(a) ; b'' = -sin(b) - p*cos(b) ; sin(a) = sin(b) ; guess b = 1 ; ${rest}`;
    let found: number;
    try {
      [found] = solved(text, options).values.a;
    } catch (error) {
      expect((error as IntegrationError).reason).not.toBe("blow-up");
      expect(Math.abs(Math.cos((error as IntegrationError).lastValues.a))).toBeLessThan(0.05);
      return;
    }
    expect(Math.abs(found - expected)).toBeLessThan(1000 * options.rtol);
  });
});
