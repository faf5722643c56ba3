// The schemes that have names. Their coefficients are computed from their definitions, or are those that `solve` uses.
import { Rational } from "../algebra/expr/rational.js";
import { UsageError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { counted } from "../base/words.js";
import { radauTableau } from "../integrate/methods/radau/tableau.js";
import { rosenbrockTableau } from "../integrate/methods/rosenbrock.js";
import { DEFAULT_THETA } from "../integrate/methods/theta.js";
import {
  adamsFormula,
  bdfFormula,
  DEFAULT_ABDF_THETA,
  enrightFormula,
  explicitBdfFormula,
  extendedBdfFormula,
  type Formula,
  MULTISTEP_FAMILIES,
  MULTISTEP_RANGES,
  normalized,
} from "../integrate/methods/multistep/formulas.js";
import type {
  ExtendedBdf,
  Multistep,
  MultistepCoefficients,
  SchemeOptions,
  SecondDerivative,
  TableauCoefficients,
} from "./types.js";

interface ByCoefficients {
  readonly title: string;
  readonly coefficients: MultistepCoefficients | TableauCoefficients;
  /** Its coefficients are irrational numbers in double precision. */
  readonly rounded?: boolean;
}

type NamedScheme = ByCoefficients | Multistep | SecondDerivative | ExtendedBdf;

const MAX_STEPS = 12;
const MAX_RADAU_STAGES = 7;

export const SCHEME_NAMES =
  `bdf1 to bdf${MAX_STEPS}, ab1 to ab${MAX_STEPS} (Adams-Bashforth), am1 to am${MAX_STEPS} (Adams-Moulton), ` +
  `${MULTISTEP_RANGES}, theta, ` +
  `radau1 to radau${2 * MAX_RADAU_STAGES - 1} (odd orders; radau is radau5), ` +
  `rosenbrock, euler, implicit-euler, trapezoid, rk4`;

const exactly = (formula: Formula): Formula<Rational> =>
  normalized(formula, (numerator, denominator) => Rational.of(numerator, denominator));

function linear(title: string, formula: Formula): Multistep {
  const { alpha, beta } = exactly(formula);
  return { kind: "multistep", title, exact: true, alpha, beta };
}

function adams(steps: number, implicit: boolean): Multistep {
  return linear(
    `Adams-${implicit ? "Moulton" : "Bashforth"} with ${counted(steps, "step")}`,
    adamsFormula(steps, implicit),
  );
}

function extendedBdf(steps: number): ExtendedBdf {
  const corrector = linear(`Extended BDF with ${counted(steps, "step")}`, extendedBdfFormula(steps));
  return { ...corrector, kind: "extended-bdf", predictor: exactly(bdfFormula(steps)) };
}

function aBdf(steps: number, theta: number): Multistep {
  if (!Number.isFinite(theta) || theta === 1)
    throw new UsageError("The theta of an A-BDF must be a number other than 1.");
  const [implicit, explicit] = [bdfFormula(steps), explicitBdfFormula(steps)].map(exactly);
  const weight = Rational.fromNumber(theta);
  const [alpha, beta] = (["alpha", "beta"] as const).map((side) =>
    implicit[side].map((c, j) => c.sub(weight.mul(explicit[side][j])).div(Rational.ONE.sub(weight))),
  );
  return { kind: "multistep", title: `A-BDF${steps} with θ = ${theta}`, exact: true, alpha, beta };
}

function enright(steps: number): SecondDerivative {
  const title = `Enright's second-derivative method with ${counted(steps, "step")}`;
  return { kind: "second-derivative", title, exact: true, ...exactly(enrightFormula(steps)) };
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

function catalogue(theta: number | undefined): Map<string, () => NamedScheme> {
  const entries = new Map<string, () => NamedScheme>([
    ["theta", () => thetaMethod(theta ?? DEFAULT_THETA)],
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
    entries.set(`bdf${steps}`, () => linear(`BDF${steps}`, bdfFormula(steps)));
    if (steps <= MULTISTEP_FAMILIES.ebdf) entries.set(`ebdf${steps}`, () => extendedBdf(steps));
    if (steps <= MULTISTEP_FAMILIES.abdf) entries.set(`abdf${steps}`, () => aBdf(steps, theta ?? DEFAULT_ABDF_THETA));
    if (steps <= MULTISTEP_FAMILIES.enright) entries.set(`enright${steps}`, () => enright(steps));
    for (const family of ["ab", "adams-bashforth"]) entries.set(`${family}${steps}`, () => adams(steps, false));
    for (const family of ["am", "adams-moulton"]) entries.set(`${family}${steps}`, () => adams(steps, true));
  }
  for (let stages = 1; stages <= MAX_RADAU_STAGES; stages++) entries.set(`radau${2 * stages - 1}`, () => radau(stages));
  return entries;
}

export const MISPLACED_THETA = "A value of theta belongs to the scheme named theta, or to an A-BDF such as abdf4.";

export function namedScheme(name: string, { theta }: SchemeOptions): NamedScheme {
  const entries = catalogue(theta);
  const key = name
    .trim()
    .toLowerCase()
    .replace(/[-_ ](?=\d+$)|(?<=^[ae])-(?=bdf)/g, "");
  const make = entries.get(key);
  if (make && theta !== undefined && !/^(theta|abdf)/.test(key)) throw new UsageError(MISPLACED_THETA);
  if (make) return make();
  throw new UsageError(
    `There is no scheme "${name}".${didYouMean(name, entries.keys())} The names are ${SCHEME_NAMES}.`,
  );
}
