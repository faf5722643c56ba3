import { describe, expect, test } from "vitest";
import * as library from "../../src/index.js";
import { solve } from "../../src/solve/solve.js";
import { distance, refused, solved, stopped, systemOf } from "./support.js";

const { exp, sin } = Math;

describe("units", () => {
  const decay = (unit: number) => `x' = -x^2/${unit} ; y' = x - y ; init x = ${unit}, y = 0 ; time 0 .. 5`;

  test.each([1e-12, 1e-30])("values near %s have the digits of those near 1e-3", (unit) => {
    const [small, plain] = [unit, 1e-3].map((own) =>
      solve(systemOf(decay(own)))
        .at(5)
        .map((value) => value / own),
    );
    expect(distance(small, plain)).toBeLessThan(1e-12);
    expect(small[0]).toBeCloseTo(1 / 6, 7);
  });

  test("an unknown that starts at 0 and stays far below the others has its own tolerance", () => {
    const { at } = solve(systemOf("x' = -x ; y' = 1e-20*x*cos(40*t) ; init x = 1, y = 0 ; time 0 .. 3"));
    expect(at(3)[1] / 1e-20).toBeCloseTo((1 + exp(-3) * (40 * sin(120) - Math.cos(120))) / 1601, 7);
  });

  test("an unknown that all but dies out and grows again keeps its digits, or is named", () => {
    const system = systemOf("x' = x*(t - 30)/5 ; init x = 1 ; time 0 .. 60");
    expect(solve(system)).toMatchObject({ warnings: [], values: { x: { 100: expect.closeTo(1, 5) } } });
    expect(solve(system, { atol: 1e-12 }).warnings).toEqual([expect.stringContaining("x sank beneath")]);
  });

  test.each([1e-6, 1e-7, 1e-9])("the round-off of its early values excuses nothing, at rtol %d", (rtol) => {
    const { values, warnings } = solve(systemOf("x' = 360*(2*t - 1)*x ; init x = 1 ; time 0 .. 1"), { rtol });
    expect(warnings).toEqual([]);
    expect(Math.abs(values.x.at(-1) - 1)).toBeLessThan(10 * rtol);
  });

  test("an unknown that stays beneath a given atol is named", () => {
    expect(solved(decay(1e-15), { atol: 1e-9 }).warnings).toEqual([
      expect.stringContaining("x, y stayed beneath atol"),
    ]);
  });

  test("a stop that the tolerance caused says so", () => {
    const error = stopped("public/e5", { rtol: 1e-3, atol: 1e-6 });
    expect(error.reason).toBe("tolerance");
  });
});

test.each([
  ["x = 1/(1 + exp(-1000*(t - 1))) ; y' = x", 1],
  ["x = log(1 + exp(1000*(t - 1)))/1000 ; y' = x'", 1],
  ["b = 1 + t ; x = b/(1 + exp(718.2 - 1000*t)) ; y' = x'", 3],
  ["x = exp(1000*(t - 1))/(1 + exp(1000*(t - 1))) ; y' = x'", 1],
])("overflow that cancels is ordinary: %s", (text, wanted) => {
  expect(solved(`${text} ; init y = 0 ; time 0 .. 2`).values.y.at(-1)).toBeCloseTo(wanted, 6);
});

test.each(["(1e-9 + c)*c' = -c", "c' = r ; (1e-9 + c)*r = -c", "c'*1e-9 + c*c' + c = 0"])(
  "a leading coefficient does not pass through zero: %s",
  (text) => expect(Math.abs(solve(systemOf(`${text} ; init c = 1 ; time 0 .. 2`)).at(2)[0])).toBeLessThan(1e-9),
);

describe("the least norm", () => {
  const text = "x'' = -1 + f + 2*g ; x = 0 ; 2*x = 0 ; time 0 .. 1";

  test("settles forces that the motion leaves open, and says so", () => {
    expect(refused(text).message).toContain("--least-norm");
    const { at, warnings } = solved(text, { leastNorm: true });
    expect(distance(at(1), [0, 0.2, 0.4])).toBeLessThan(1e-12);
    expect(warnings.join()).toMatch(/least/);
  });

  test("does not settle a motion that is itself open", () => {
    expect(refused("x' = u ; init x = 0 ; time 0 .. 1", { leastNorm: true }).message).toContain("not unique");
  });

  test("changes nothing where the solution is unique", () => {
    expect(solved("nonlinear/pendulum", { leastNorm: true }).values).toEqual(solved("nonlinear/pendulum").values);
  });
});

test("other values need no new analysis, and give what a new model would", () => {
  const text = (k: number, start: number, end: number) =>
    `param k = ${k} ; x' = y ; y = -k*x ; init x = ${start} ; time 0 .. ${end}`;
  const changed = solve(systemOf(text(1, 1, 1)), { set: { k: 3 }, init: { x: 2 }, time: [0, 4] });
  expect(changed.values).toEqual(solve(systemOf(text(3, 2, 4))).values);
});

test.each([
  "init u = 1 ; output w = u[k]",
  "init u = 1 ; when u[k] < 0.5: stop",
  "init u = 1 ; when u[1] < 0.5: u[k] = 2*u[3 - k]",
  "init u[1] + u[2] = 3 ; init 2*u[k] = 1",
  "init u = 1 ; history u[k] = 1 + t ; history u[3 - k] = 1 ; z = u[1](t - 2)",
])("another value for an index gives what a new model would: %s", (lines) => {
  const text = (k: number) =>
    `param k = ${k} ; var u[1..2]${lines.includes("z =") ? ", z" : ""} ; u[1]' = -u[1] ; u[2]' = -2*u[2] ; ${lines} ; time 0 .. 1`;
  const system = systemOf(text(1));
  const first = solve(system).values;
  const changed = solve(system, { set: { k: 2 } }).values;
  expect(changed).toEqual(solve(systemOf(text(2))).values);
  expect(changed).not.toEqual(first);
});

test("columns may be any expressions", () => {
  const { values, columnsAt, at } = solved("x'' = -x ; init x = 0, x' = 1 ; time 0 .. 1", {
    columns: ["x''", "x^2 + x'^2"],
  });
  expect(Object.keys(values)).toEqual(["x''", "x^2 + x'^2"]);
  expect(distance([...columnsAt(0.5), ...at(0.5)], [-sin(0.5), 1, sin(0.5)])).toBeLessThan(1e-7);
});

test("an unknown method is refused by name", () => {
  expect(refused("x' = -x ; init x = 1 ; time 0 .. 1", { method: "dopri" } as never).message).toMatch(
    /dopri.*radau|radau.*dopri/,
  );
});

test("a misspelt option is not ignored in silence", () => {
  expect(solved("x' = -x ; init x = 1 ; time 0 .. 1", { rTol: 1e-3 } as never).warnings.join()).toContain("rTol");
});

test("each function says what it takes, when given the text or the model instead", () => {
  const text = "x' = -x";
  expect(() => library.regularize(text as never)).toThrow("regularize takes a model");
  for (const name of ["solve", "verify", "series", "stability", "generateCode", "reportHtml"] as const)
    expect(() => library[name](library.parseModel(text) as never, {} as never)).toThrow(
      `${name} takes a regularized model`,
    );
});

describe("a leading coefficient that dips", () => {
  test.each(["x*x' = sin(t)*cos(t)", "x' = r ; x*r = sin(t)*cos(t)"])(
    "to zero gives the smooth solution or a warning: %s",
    (text) => {
      for (const rtol of [1e-4, 1e-6, 1e-8]) {
        let said: string;
        try {
          const { at, warnings } = solve(systemOf(`${text} ; init x = sin(1) ; time 1 .. 4`), { rtol });
          said = Math.abs(at(4)[0] - sin(4)) < 1e-2 ? "smooth" : warnings.join();
        } catch (error) {
          said = (error as Error).message;
        }
        expect(said).toMatch(/smooth|not be the only one|stopped at t = 3.1/);
      }
    },
  );

  test("is not seen in the rows of floating capacitors, which depend on each other anyway", () => {
    const text =
      "let q = (d - b + (d - b)^3)/1e5 ; (a - b)' + i = 0 ; q' - (b - a)' = b ; q' = 1 - d ; a = sin(t) ; init b = 0 ; time 0 .. 3";
    expect(solve(systemOf(text)).warnings.join()).not.toContain("no longer determine");
  });

  test("and cannot vanish gives no warning", () => {
    const text = "let c = exp(9*a), f = tanh(50*(t - 1)) ; c*a' + b' = c*f + 1 ; b' - c*a' = 1 - c*f";
    expect(solve(systemOf(`${text} ; init a = 0, b = 0 ; time 0 .. 2`)).warnings).toEqual([]);
  });
});
