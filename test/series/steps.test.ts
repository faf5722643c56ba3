import { describe, expect, test } from "vitest";
import { expectExact, run } from "./helpers.js";

const steps = { method: "steps", terms: 3 } as const;

test("constant-history, piece by piece", () => {
  const result = run("delay/constant-history", steps);
  expect(result.interval).toEqual(["0", "3"]);
  expect(result.pieces.x.map(({ from }) => from)).toEqual(["0", "1", "2"]);
  expect(result.is("x", "1 - t + if(t < 1, 0, (t - 1)^2/2) - if(t < 2, 0, (t - 2)^3/6)")).toBe(true);
  expect(result.at(2.5)).toEqual([-19 / 48]);
  expect(() => result.at(3.5)).toThrow(/from 0 to 3/);
});

test("the printed formula is checked, not assumed", () => {
  expect(run("delay/constant-history", { method: "vim", terms: 2 }).solves()).toBe(false);
});

describe("solves exactly", () => {
  test.each([
    "public/paul-neutral",
    "delay/noncausal-hidden-ode",
    "delay/hidden-second-order",
    "delay/two-shifts",
    "delay/advanced-solvable",
    "delay/neutral-in-disguise",
    "delay/purely-algebraic-result",
    "delay-general/hidden-third-delay",
    "linear/trig-identity",
    "linear/hessenberg-index-2",
    "field/neutral-kinks-late-start",
  ])("%s", (name) => void expectExact(name, steps));

  test.each([
    ["resonance", "x'' = -x - x(t - pi/2) | history x = sin(t)"],
    ["a complex pair", "x'' + x' + x = x(t - 1) | history x = t"],
    ["irrational roots", "x' = y | y' = x + y + x(t - 1) | history x = 1, y = 0"],
    ["a repeated pair", "x'''' + 2*x'' + x = sin(t) + x(t - 1) | history x = t"],
    ["a biquadratic", "x'' = -2*x + y | y'' = x - y | init x = 1, x' = 0, y = 0, y' = 0"],
    ["cube roots", "x''' = -2*x | init x = 1, x' = 0, x'' = 0"],
    ["resonance in disguise", "x' = sqrt(2)*x + exp(sqrt(8)*t/2) + 2^t | init x = pi"],
    ["two delays and a step", "x' = -x(t - 1) + x(t - 3/2)/2 + if(t < 1/4, 1, 0) | history x = t"],
    ["a switch on the past", "x' = -sign(x(t - 1/2)) | history x = 1/4"],
    ["a square wave", "x' = -x + sign(sin(2*pi*t)) | init x = 0"],
    ["a piecewise constant argument", "x' = -x(floor(t))/2 | init x = 1"],
    ["a jump that a momentum carries over", "x' - y' = x | y = x(t - 1) | history x = 1, y = 3"],
    ["a charge that an impulse shares out", "x' = z - x | 2*y' = -z + y(t - 1) | x = y | history x = 1, y = 4, z = 0"],
    ["a history that init overrides in part", "x' + y = 0 | x' + y' = y(t - 1) | history x = 1, y = t | init x = 3"],
    ["a varying coefficient", "x' = x/(t - 3) + 1 | init x = 1"],
    ["a Gaussian", "x' = -2*t*x + t | init x = 1"],
    ["partial fractions", "x' = t^5/((t - 3)^2*(1 + t^2)*(2*t + 1)) + t*log(t^2 + 1) | init x = 0"],
    ["a nonlinear cascade", "x' = -x | y' = x^2*y + y(t - 3) - 1 | history x = 1, y = 1"],
    ["a delayed logistic", "u' = u*(1 - u(t - 1))/2 | history u = 0.85"],
  ])("%s", (_, model) => void expectExact(`${model} | time 0 .. 2`, steps));
});

test("breaking points of a proportional delay", () => {
  expect(expectExact("x' = x(t/2) | history x = t | time 1 .. 10", steps).pieces.x.map(({ to }) => to)).toEqual([
    "2",
    "4",
    "8",
  ]);
});

test("a breaking point without a closed form is rounded, with a warning", () => {
  const result = run("x' = -x(t - 1 + sin(t)/2) | history x = 1 | time 0 .. 1", steps);
  expect(result.warnings.join()).toMatch(/rounded: 0.68403665668/);
  expect(result.error).toBeLessThan(1e-10);
});

test("names without values stay, with what was assumed of them", () => {
  const delayed = run("param a, b, tau | x' = a*x + b*x(t - tau) | history x = 1", { method: "steps", terms: 2 });
  expect(delayed.interval).toEqual(["0", "2*tau"]);
  expect(delayed.assumptions).toEqual(["tau > 0", "a != 0"]);
  expectExact(
    `param a = -2, b = 1/3, tau = 0.7 | x' = a*x + b*x(t - tau) | history x = 1 | exact x = ${delayed.approximation.x} | time 0 .. 1.4`,
    steps,
  );

  const oscillator = run("param k, c | x'' = -k*x | init x = 1, x' = c", steps);
  expect(oscillator.is("x", "cos(sqrt(k)*t) + c*sin(sqrt(k)*t)/sqrt(k)")).toBe(true);
  expect(oscillator.assumptions).toEqual(["k > 0"]);
  expect(() => run("param k, c | x'' = -k*x - c*x' | init x = 1, x' = 0", steps)).toThrow(/depend on the sign/);
});

test.each([
  ["delay-general/pantograph", /delay of u\(t\/2\) vanishes/],
  ["x' = z | x = x(t - 1) + 1 | history x = 0, z = 0 | time 0 .. 3", /At t = 1 .* impulse/],
  ["x''' = -x' - x | init x = 1, x' = 0, x'' = 0", /s\^3 \+ s \+ 1 .* --taylor/],
  ["x' = -x^3 | init x = 1", /nonlinear.* --taylor/],
])("refuses %s", (source, message) => {
  expect(() => run(source, steps)).toThrow(message);
});

describe("follows a switch exactly", () => {
  test.each([
    ["a pulse of 1e-9 of the interval", "if((t - 700)*(t - 700.000001) < 0, 1e6, 0)", 1],
    ["a narrow parabola", "max(0, 1 - (1000*(t - 900))^2)", 4 / 3000],
    ["the root of a square", "sqrt((t - 400)^2) + 400 - t", 160_000],
    ["a late stair", "max(0, floor(t/10) - 98)", 10],
  ])("%s", (_, rate, total) => {
    const result = run(`x' = ${rate} | init x = 0 | time 0 .. 1000`, { method: "steps", terms: 200 });
    expect(result.at(1000)).toEqual([total]);
  });

  test("and warns where intervals cannot clear its test", () => {
    const result = run("x' = sign(tanh(t)*cosh(t) - sinh(t) + 1e-30) | init x = 0 | exact x = t | time 0 .. 1", steps);
    expect(result.warnings).toContainEqual(expect.stringMatching(/could not be ruled out/));
  });
});
