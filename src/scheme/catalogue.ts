// The schemes that have names. Their coefficients are computed from their definitions, or are those that `solve` uses.
import { Rational } from "../algebra/expr/rational.js";
import { UsageError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { counted } from "../base/words.js";
import { radauTableau } from "../integrate/methods/radau/tableau.js";
import { rosenbrockTableau } from "../integrate/methods/rosenbrock.js";
import { DEFAULT_THETA } from "../integrate/methods/theta.js";
import { indices } from "../numeric/grids.js";
import { convolve, exactSum } from "./arithmetic.js";
import type { MultistepCoefficients, SchemeOptions, TableauCoefficients } from "./types.js";

export interface NamedScheme {
  readonly title: string;
  readonly coefficients: MultistepCoefficients | TableauCoefficients;
  /** Its coefficients are irrational numbers in double precision. */
  readonly rounded?: boolean;
}

const MAX_STEPS = 12;
const MAX_RADAU_STAGES = 7;

export const SCHEME_NAMES =
  `bdf1 to bdf${MAX_STEPS}, ab1 to ab${MAX_STEPS} (Adams-Bashforth), am1 to am${MAX_STEPS} (Adams-Moulton), theta, ` +
  `radau1 to radau${2 * MAX_RADAU_STAGES - 1} (odd orders; radau is radau5), ` +
  `rosenbrock, euler, implicit-euler, trapezoid, rk4`;

/** The Lagrange polynomials through 0, 1, …, count - 1, with ascending coefficients. */
function lagrangeBasis(count: number): Rational[][] {
  return indices(count).map((j) =>
    indices(count)
      .filter((k) => k !== j)
      .reduce((p, k) => convolve(p, [Rational.of(-k, j - k), Rational.of(1, j - k)]), [Rational.ONE]),
  );
}

/** The slope at the newest point of the polynomial through all points. */
function bdf(steps: number): NamedScheme {
  const slope = (p: Rational[]): Rational =>
    exactSum(p.map((c, k) => c.mul(Rational.of(k)).mul(Rational.of(steps).pow(k - 1))));
  const alpha = lagrangeBasis(steps + 1)
    .map(slope)
    .map(String);
  return { title: `BDF${steps}`, coefficients: { alpha, beta: indices(steps + 1).map((j) => Number(j === steps)) } };
}

/** The integral over the last step of the polynomial through the slopes. */
function adams(steps: number, implicit: boolean): NamedScheme {
  const [from, to] = [Rational.of(steps - 1), Rational.of(steps)];
  const integral = (p: Rational[]): Rational =>
    exactSum(p.map((c, k) => c.mul(to.pow(k + 1).sub(from.pow(k + 1))).div(Rational.of(k + 1))));
  const beta = lagrangeBasis(implicit ? steps + 1 : steps)
    .map(integral)
    .map(String);
  return {
    title: `Adams-${implicit ? "Moulton" : "Bashforth"} with ${counted(steps, "step")}`,
    coefficients: { alpha: [...indices(steps - 1).fill(0), -1, 1], beta: implicit ? beta : [...beta, 0] },
  };
}

function thetaMethod(theta: number, title = `Theta method with θ = ${theta}`): NamedScheme {
  if (!(theta >= 0 && theta <= 1)) throw new UsageError("theta must be a number from 0 to 1.");
  return { title, coefficients: { alpha: [-1, 1], beta: [`1 - ${theta}`, theta] } };
}

function radau(stages: number): NamedScheme {
  const { a } = radauTableau(stages);
  return {
    title: `Radau IIA with ${counted(stages, "stage")}`,
    coefficients: { tableau: a, weights: a[stages - 1] },
    rounded: stages > 1,
  };
}

function rosenbrock(): NamedScheme {
  const { alpha, gamma, weights } = rosenbrockTableau;
  return { title: "Rosenbrock with 2 stages", coefficients: { tableau: alpha, gamma, weights }, rounded: true };
}

function catalogue(theta: number): Map<string, () => NamedScheme> {
  const entries = new Map<string, () => NamedScheme>([
    ["theta", () => thetaMethod(theta)],
    ["radau", () => radau(3)],
    ["rosenbrock", rosenbrock],
    ["euler", () => thetaMethod(0, "Explicit Euler")],
    ["implicit-euler", () => thetaMethod(1, "Implicit Euler")],
    ["trapezoid", () => thetaMethod(0.5, "Trapezoidal rule")],
    [
      "rk4",
      () => ({
        title: "Classical Runge-Kutta",
        coefficients: { tableau: [[], ["1/2"], [0, "1/2"], [0, 0, 1]], weights: ["1/6", "1/3", "1/3", "1/6"] },
      }),
    ],
  ]);
  for (let steps = 1; steps <= MAX_STEPS; steps++) {
    entries.set(`bdf${steps}`, () => bdf(steps));
    for (const family of ["ab", "adams-bashforth"]) entries.set(`${family}${steps}`, () => adams(steps, false));
    for (const family of ["am", "adams-moulton"]) entries.set(`${family}${steps}`, () => adams(steps, true));
  }
  for (let stages = 1; stages <= MAX_RADAU_STAGES; stages++) entries.set(`radau${2 * stages - 1}`, () => radau(stages));
  return entries;
}

export function namedScheme(name: string, { theta = DEFAULT_THETA }: SchemeOptions): NamedScheme {
  const entries = catalogue(theta);
  const make = entries.get(
    name
      .trim()
      .toLowerCase()
      .replace(/[-_ ](?=\d+$)/, ""),
  );
  if (make) return make();
  throw new UsageError(
    `There is no scheme "${name}".${didYouMean(name, entries.keys())} The names are ${SCHEME_NAMES}.`,
  );
}
