// Whether a scheme keeps the stability of a linear system: by its recurrence, and by sufficient conditions.
import { UsageError } from "../../base/errors.js";
import { Complex } from "../../numeric/complex.js";
import { evenGrid } from "../../numeric/grids.js";
import { examineScheme } from "../../scheme/analyze.js";
import { maximumOver } from "../../numeric/maximize.js";
import { stabilityRegion } from "../../scheme/stability-function.js";
import type { Scheme } from "../../scheme/types.js";
import { allHold } from "../margin/every-delay.js";
import { delaysOf, independentRows } from "../linear/linear-system.js";
import { MAX_DENSE_SIZE } from "../linear/matrices.js";
import { frozenEigenvalues, type Pencil } from "../linear/pencil.js";
import { type Discretization, discretization, recurrence, snapped } from "./recurrence.js";
import { logSpectralRadius } from "./spectral-radius.js";
import type { Condition, SchemeStability, Stability } from "../types.js";

/** The most steps in one delay. */
const MAX_MEMORY = 20_000;
const CIRCLE_SAMPLES = 64;
/** Going round the circle takes some hundred eigenvalue problems. */
const MAX_SWEPT_SIZE = 40;
const SINGULAR = 1e-13;

export type ModelFindings = Pick<Stability, "verdict" | "roots" | "everyDelay">;

function interpolationText({ interpolationDegree: degree }: Discretization): string {
  if (degree === undefined) return "the collocation polynomial of each step";
  return degree === 1 ? "straight lines between the steps" : `polynomials through ${degree + 1} steps`;
}

/** The nodes -r … ν about a step are 1 - degree … 1 here, and r ≤ ν ≤ r + 2 keeps the interpolation from amplifying. */
function interpolationCondition({ interpolationDegree: degree }: Discretization, onMesh: boolean): Condition {
  const condition = "the past is interpolated through nodes -r … ν with r ≤ ν ≤ r + 2";
  if (onMesh) return { condition, holds: true, detail: "the delays are whole numbers of steps, so none is needed" };
  if (degree === undefined) return { condition, holds: null, detail: "the collocation polynomial is not of that kind" };
  return { condition, holds: degree <= 2, detail: `r = ${degree - 1}, ν = 1` };
}

/**
 * The eigenvalues λ(ξ) of the pencil with ξ for the delay are -(bᵢ + dᵢξ)/(aᵢ + cᵢξ) where the matrices are
 * triangular.
 */
function regionCondition(pencil: Pencil, scheme: Scheme, step: number): Condition {
  const delayed = delaysOf(pencil).length;
  const pencilName = delayed > 0 ? " of (A + ξC, B + ξD), |ξ| = 1" : "";
  const condition = `hλ lies in the stability region for every eigenvalue λ${pencilName}`;
  if (delayed > 1) return { condition, holds: null, detail: "not tested: several delays" };
  if (pencil.size > (delayed > 0 ? MAX_SWEPT_SIZE : MAX_DENSE_SIZE))
    return { condition, holds: null, detail: "not tested: too many unknowns" };
  const region = stabilityRegion(scheme);
  const growth = (angle: number): number => {
    const values = frozenEigenvalues(pencil, (delay) => (delay === 0 ? Complex.ONE : Complex.polar(1, angle)));
    return Math.max(0, ...values.map((value) => (value.isFinite ? region.growth(value.scale(step)) : Infinity)));
  };
  const value = delayed > 0 ? maximumOver(growth, evenGrid(0, Math.PI, CIRCLE_SAMPLES)).value : growth(0);
  return { condition, holds: value < 1, value, detail: "the largest growth factor" };
}

function sufficientTests(
  pencil: Pencil,
  scheme: Scheme,
  rule: Discretization,
  step: number,
  { verdict, everyDelay }: ModelFindings,
): Pick<SchemeStability, "everyStep" | "thisStep"> {
  const { aStable, strictlyStableAtInfinity } = examineScheme(scheme);
  const [absolute, region] = [
    { condition: "the scheme is A-stable", holds: aStable },
    regionCondition(pencil, scheme, step),
  ];
  if (!everyDelay) {
    const stable = { condition: "the model is stable", holds: verdict === "stable" };
    return { everyStep: allHold([stable, absolute]), thisStep: allHold([region]) };
  }
  const shared = [
    { condition: "the model passes the test for every delay", holds: everyDelay.holds },
    { condition: "the scheme is strictly stable at infinity", holds: strictlyStableAtInfinity },
  ];
  const onMesh = delaysOf(pencil).every((delay) => Number.isInteger(snapped(delay / step)));
  return {
    everyStep: allHold([...shared, absolute, interpolationCondition(rule, false)]),
    thisStep: allHold([...shared, region, interpolationCondition(rule, onMesh)]),
  };
}

export function schemeStability(pencil: Pencil, scheme: Scheme, step: number, model: ModelFindings): SchemeStability {
  const memory = (delaysOf(pencil).at(-1) ?? 0) / step;
  if (memory > MAX_MEMORY) {
    throw new UsageError(
      `The delay spans ${Math.round(memory)} steps, and at most ${MAX_MEMORY} can be analysed. Choose a larger --step.`,
    );
  }
  const rule = discretization(scheme);
  const system = recurrence(pencil, rule, step);
  const newest = { ...system, entries: system.entries.filter(({ delay }) => delay === 0) };
  if (independentRows(newest, Complex.ONE, SINGULAR).length < system.size) {
    throw new UsageError(
      `At the step ${step}, the equations of ${scheme.title} for this model are singular, so it cannot take a step.`,
    );
  }
  const radius = logSpectralRadius(
    system,
    model.roots.filter(({ im }) => im >= 0).map(({ re, im }) => new Complex(re * step, im * step)),
  );
  if (!radius)
    throw new UsageError(
      `The recurrence at the step ${step} is too large for its spectral radius to be confirmed. Choose a larger --step.`,
    );
  const verdict = radius.high < 0 ? "stable" : radius.low > 0 ? "unstable" : "marginal";
  return {
    scheme: scheme.title,
    step,
    spectralRadius: Math.exp(radius.estimate),
    bound: radius.low === -Infinity,
    verdict,
    keepsStability: model.verdict === "stable" ? verdict === "stable" : null,
    interpolation: model.everyDelay && interpolationText(rule),
    ...sufficientTests(pencil, scheme, rule, step, model),
  };
}
