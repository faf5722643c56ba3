import { describe, expect, it } from "vitest";
import { Rational } from "../../src/algebra/expr/rational.js";
import { UsageError } from "../../src/base/errors.js";
import { analyzeScheme } from "../../src/scheme/analyze.js";
import { convolve } from "../../src/scheme/arithmetic.js";
import { isNonNegative, locateRoots } from "../../src/scheme/root-location.js";
import { readScheme } from "../../src/scheme/read.js";
import { isStableLeftOfAxis, stabilityPolynomial } from "../../src/scheme/stability-polynomial.js";
import type { MultistepScheme } from "../../src/scheme/types.js";

const factorial = (n: number): number => (n <= 1 ? 1 : n * factorial(n - 1));
const degrees = (slope: number) => (Math.atan(slope) * 180) / Math.PI;

describe("the families beyond BDF", () => {
  // The angles are those of Cash (1980) and Enright (1974).
  it.each([
    ["ebdf1", 2, 90],
    ["ebdf2", 3, 90],
    ["ebdf3", 4, 90],
    ["ebdf4", 5, 87.61],
    ["ebdf5", 6, 80.21],
    ["ebdf6", 7, 67.73],
    ["enright1", 3, 90],
    ["enright2", 4, 90],
    ["enright3", 5, 87.88],
    ["enright4", 6, 82.03],
    ["enright5", 7, 73.1],
  ])("%s has the order %i and the angle %f", (name, order, angle) => {
    const found = analyzeScheme(name);
    const aStable = angle === 90;
    expect(found).toMatchObject({ order, zeroStable: true, aStable, lStable: aStable, radiusAtInfinity: 0 });
    expect(found.angle).toBeCloseTo(angle, 2);
  });

  it("have the error constants of their definitions", () => {
    expect(analyzeScheme("enright2").exactErrorConstant).toBe("7/1440");
    // One step of ebdf1 on y' = λy, with both predictions by implicit Euler.
    const z = 1e-3;
    const step = (1 - z / 2 / (1 - z) ** 2) / (1 - 1.5 * z);
    expect((Math.exp(z) - step) / z ** 3 / analyzeScheme("ebdf1").errorConstant).toBeCloseTo(1, 1);
  });

  it("widen the angle of BDF4 until zero-stability is lost", () => {
    expect(analyzeScheme("abdf4", { theta: 0 }).angle).toBe(analyzeScheme("bdf4").angle);
    expect(analyzeScheme("A-BDF4", { theta: 0.1 })).toMatchObject({ order: 4, angle: expect.closeTo(84.27, 2) });
    expect(analyzeScheme("abdf4", { theta: 0.2 }).zeroStable).toBe(false);
    expect(analyzeScheme("abdf6").zeroStable).toBe(true);
    expect(() => analyzeScheme("abdf4", { theta: 1 })).toThrow(/other than 1/);
    expect(() => analyzeScheme("ebdf4", { theta: 0.1 })).toThrow(/belongs to/);
  });

  it("are not called A-stable by the exact test where the angle is below 90°", () => {
    const isAStable = (name) => isStableLeftOfAxis(stabilityPolynomial(readScheme(name) as MultistepScheme));
    expect(["enright2", "enright3", "ebdf4", "bdf2", "bdf3"].map(isAStable)).toEqual([true, false, false, true, false]);
  });
});

describe("multistep schemes", () => {
  it.each([
    [1, "-1/2", 90],
    [2, "-2/9", 90],
    [3, "-3/22", 86.03],
    [4, "-12/125", 73.35],
    [5, "-10/137", 51.84],
    [6, "-20/343", 17.84],
  ])("BDF%i has the error constant %s and the angle %f", (steps, constant, angle) => {
    const found = analyzeScheme(`bdf${steps}`);
    expect(found).toMatchObject({
      order: steps,
      exactErrorConstant: constant,
      zeroStable: true,
      lStable: steps <= 2,
      exact: true,
    });
    expect(found.angle).toBeCloseTo(angle, 2);
  });

  it("meets the closed forms of the angles of BDF3 and BDF4", () => {
    expect(analyzeScheme("bdf3").angle).toBeCloseTo(degrees((329 * Math.sqrt(7 / 5)) / 27), 5);
    expect(analyzeScheme("bdf4").angle).toBeCloseTo(degrees((699 * Math.sqrt(3 / 2)) / 256), 5);
  });

  it("finds BDF7 not zero-stable", () => {
    expect(analyzeScheme("BDF7")).toMatchObject({ order: 7, zeroStable: false, angle: 0, aStable: false });
  });

  it.each([
    ["ab2", 2, "5/12"],
    ["ab4", 4, "251/720"],
    ["am2", 3, "-1/24"],
    ["adams-moulton-4", 5, "-3/160"],
  ])("%s has order %i and the error constant %s, and no stable sector", (name, order, exactErrorConstant) => {
    expect(analyzeScheme(name)).toMatchObject({
      order,
      exactErrorConstant,
      zeroStable: true,
      angle: 0,
      strictlyStableAtInfinity: false,
    });
  });

  it("decides the theta method exactly on either side of 1/2", () => {
    expect(analyzeScheme("theta", { theta: 0.499999999999 })).toMatchObject({
      order: 1,
      aStable: false,
      strictlyStableAtInfinity: false,
    });
    expect(analyzeScheme("theta")).toMatchObject({
      order: 2,
      aStable: true,
      strictlyStableAtInfinity: false,
      radiusAtInfinity: 1,
    });
    expect(analyzeScheme("theta", { theta: 0.6 })).toMatchObject({
      angle: 90,
      lStable: false,
      strictlyStableAtInfinity: true,
      errorConstant: -0.1,
    });
  });

  it("allows simple roots on the circle, and no double ones", () => {
    expect(analyzeScheme({ alpha: [-3, 0, 3], beta: [1, 4, 1] })).toMatchObject({
      order: 4,
      exactErrorConstant: "-1/90",
      zeroStable: true,
      angle: 0,
    });
    expect(analyzeScheme({ alpha: [1, -2, 1], beta: [-1, 1, 0] }).zeroStable).toBe(false);
    expect(analyzeScheme({ alpha: [-1, -1, 1, 1], beta: [0, 0, 4, 0] }).zeroStable).toBe(false);
    expect(analyzeScheme({ alpha: [-5, 4, 1], beta: [2, 4, 0] })).toMatchObject({ order: 3, zeroStable: false });
  });

  it("says when rounded decimals cost the order", () => {
    const found = analyzeScheme({ alpha: [0.3333333333, -1.3333333333, 1], beta: [0, 0, 0.6666666667] });
    expect(found.order).toBe(1);
    expect(found.warnings[0]).toMatch(/order 2/);
  });
});

describe("one-step methods", () => {
  it.each([1, 2, 3, 5, 7])("Radau IIA with %i stages has the error of its Padé approximant", (stages) => {
    const found = analyzeScheme(`radau${2 * stages - 1}`);
    const expected =
      ((-1) ** stages * factorial(stages) * factorial(stages - 1)) / factorial(2 * stages - 1) / factorial(2 * stages);
    expect(found).toMatchObject({ order: 2 * stages - 1, lStable: true, angle: 90 });
    expect(found.errorConstant / expected).toBeCloseTo(1, 7);
  });

  it("finds the Rosenbrock method of solve L-stable and of order 2", () => {
    expect(analyzeScheme("rosenbrock")).toMatchObject({ kind: "rosenbrock", order: 2, lStable: true, exact: false });
  });

  it("uses the Rosenbrock conditions, not those of a + gamma", () => {
    const rodas3 = {
      tableau: [[], [0], [1, 0], ["3/4", "-1/4", "1/2"]],
      gamma: [["1/2"], [1, "1/2"], ["-1/4", "-1/4", "1/2"], ["1/12", "1/12", "-2/3", "1/2"]],
      weights: ["5/6", "-1/6", "-1/6", "1/2"],
    };
    expect(analyzeScheme(rodas3)).toMatchObject({ order: 3, lStable: true, exact: true });
  });

  it("reads irrational tableaus", () => {
    const gauss = {
      tableau: [
        ["1/4", "1/4 - sqrt(3)/6"],
        ["1/4 + sqrt(3)/6", "1/4"],
      ],
      weights: [0.5, 0.5],
    };
    expect(analyzeScheme(gauss)).toMatchObject({
      order: 4,
      aStable: true,
      lStable: false,
      strictlyStableAtInfinity: false,
    });
  });

  it("checks the nonlinear conditions too", () => {
    // This has the stability function of a method of order 3, but fails Σ b c² = 1/3.
    expect(analyzeScheme({ tableau: [[], ["1/3"], [0, "1/2"]], weights: [0, 0, 1] })).toMatchObject({
      order: 2,
      errorConstant: 0,
    });
    expect(analyzeScheme("rk4")).toMatchObject({ order: 4, exactErrorConstant: "1/120", angle: 0, explicit: true });
  });

  it("is not fooled by a pole in the left half-plane", () => {
    expect(analyzeScheme({ tableau: [[-1]], weights: [-1] }).aStable).toBe(false);
  });
});

it.each([
  ["bfd4", /Did you mean bdf4/],
  [{ alpha: [-1, 1], beta: [1] }, /same number/],
  [{ alpha: [1, 0], beta: [1, 0] }, /cannot be 0/],
  [{ alpha: [-1, "t"], beta: [1, 0] }, /not a number/],
  [{ alpha: [-1, "1/0"], beta: [1, 0] }, /not a number/],
  [{ tableau: [[1, 1]], weights: [1] }, /without the nodes/],
])("refuses %j", (source, message) => {
  expect(() => analyzeScheme(source)).toThrow(UsageError);
  expect(() => analyzeScheme(source)).toThrow(message);
});

describe("exact root location", () => {
  const productOf = (factors: number[][]) =>
    factors.map((p) => p.map((c) => Rational.of(c))).reduce((p, q) => convolve(p, q));
  const kinds = [
    { p: [2, 1], inside: 1 },
    { p: [-2, 1], outside: 1 },
    { p: [0, 1], boundary: 1 },
    { p: [3, 0, 1], boundary: 2 },
    { p: [5, 2, 1], inside: 2 },
    { p: [-5, 2, -1], outside: 2 },
  ];

  it("counts every product of three known factors", () => {
    for (const chosen of kinds.flatMap((a) => kinds.flatMap((b) => kinds.map((c) => [a, b, c])))) {
      const total = (key: "inside" | "boundary" | "outside") => chosen.reduce((sum, kind) => sum + (kind[key] ?? 0), 0);
      expect(locateRoots(productOf(chosen.map(({ p }) => p)))).toEqual({
        inside: total("inside"),
        boundary: total("boundary"),
        outside: total("outside"),
        repeatedOnBoundary: chosen.some((kind, i) => kind.boundary !== undefined && chosen.indexOf(kind) !== i),
      });
    }
  });

  it("tells touching zero from crossing it", () => {
    expect(
      isNonNegative(
        productOf([
          [1, 1],
          [1, 1],
          [1, 0, 1],
        ]),
      ),
    ).toBe(true);
    expect(
      isNonNegative(
        productOf([
          [1, 1],
          [1, 1],
          [1, 1],
          [2, 1],
        ]),
      ),
    ).toBe(false);
  });
});
