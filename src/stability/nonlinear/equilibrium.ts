// The equilibrium of a nonlinear model that is nearest to its guesses.
import { inliner } from "../../algebra/expr/definitions.js";
import { gradient } from "../../algebra/expr/derivative.js";
import { floatEvaluator, valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, mul, neg, num, parameter, PI, sub, TIME, unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { guardOf } from "../../algebra/zero/sampling.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { ModelError, UnsolvableError, UsageError } from "../../base/errors.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import { simpleFraction } from "../../scheme/arithmetic.js";
import { Determinant } from "../characteristic/determinant.js";
import { type Linearizer, TimeVaryingError } from "../linear/linearize.js";
import type { Equilibrium } from "../types.js";

export interface RestPoint extends Equilibrium {
  /** Puts it in for the unknowns, and 0 for their derivatives. */
  readonly atRest: (e: Expr) => Expr;
  /** It is an equilibrium only at the given values of the parameters. */
  readonly needsValues: boolean;
  /** It is rounded, and the Jacobian there cannot be told from a singular one. */
  readonly degenerate: boolean;
}

/** Newton ends this near to a simple solution, and to solutions of higher multiplicity. */
const RECOGNITION_TOLERANCES = [1e-11, 1e-7, 1e-4];
/** How far a double solution may be off. */
const UNCERTAINTY = 1e-7;
const MAX_JACOBIAN_CHANGE = 0.1;

/** Replaces each unknown, now or delayed, by a constant. */
export function resting(valueOf: (name: string) => Expr): (e: Expr) => Expr {
  return rewriter(
    (node) => (node.kind !== "unknown" ? undefined : node.order > 0 ? ZERO : valueOf(node.name)),
    Has.unknown,
  );
}

export function parametersIn(roots: readonly Expr[]): string[] {
  return postOrder(roots, ({ has }) => (has & Has.parameter) !== 0).flatMap((node) =>
    node.kind === "parameter" ? [node.name] : [],
  );
}

/** From `guess`, else `init`, else the end of the history, else 0. */
function startingValues({ model, zero }: Linearizer): Float64Array {
  const given = new Map(model.history);
  for (const { target, value } of [...model.init, ...model.guess])
    if (target.order === 0) given.set(target.name, value);
  const start = model.interval ? valueAt(zero.inline(model.interval[0])) : 0;
  return Float64Array.from(model.unknowns, (name) => valueAt(zero.inline(given.get(name) ?? ZERO), start) || 0);
}

function restEquations(residuals: readonly Expr[], unknowns: readonly string[]): Equations {
  const columns = new Map<Expr, number>(unknowns.map((name, column) => [unknown(name), column]));
  const slopes = residuals.map((residual) =>
    [...gradient(residual)]
      .map(([value, slope]) => ({ column: columns.get(value) as number, slope }))
      .sort((a, b) => a.column - b.column),
  );
  const fill =
    (formulas: readonly Expr[]) =>
    (x: Float64Array, out: Float64Array): void => {
      const evaluate = floatEvaluator((leaf) => (leaf === TIME ? 1 : x[columns.get(leaf) ?? -1]));
      formulas.forEach((formula, k) => (out[k] = evaluate(formula)));
    };
  return {
    pattern: patternOf(
      slopes.map((row) => row.map(({ column }) => column)),
      unknowns.length,
    ),
    residual: fill(residuals),
    jacobian: fill(slopes.flat().map(({ slope }) => slope)),
  };
}

/** Exact points near x: with parameters where their values fit, and with fractions or fractions of pi. */
function* exactCandidates(x: Float64Array, { model, zero }: Linearizer): Generator<Expr[]> {
  const named = [...model.parameters.keys()].map(parameter).flatMap((name) => [name, neg(name)]);
  const values = named.map((name) => valueAt(zero.inline(name)));
  for (const tolerance of RECOGNITION_TOLERANCES) {
    const plain = [...x].map((value) => {
      const [fraction, ofPi] = [value, value / Math.PI].map((part) => simpleFraction(part, tolerance));
      if (ofPi && !(fraction && fraction.denominator <= ofPi.denominator)) return mul(num(ofPi), PI);
      return num(fraction ?? value);
    });
    yield plain;
    yield plain.map(
      (e, k) => named.find((_, i) => e !== ZERO && Math.abs(values[i] - x[k]) <= tolerance * Math.abs(x[k])) ?? e,
    );
  }
}

/** Writes values such as cos(pi) as the fractions that they are. */
function withPlainValues({ zero }: Linearizer): (e: Expr) => Expr {
  return rewriter((node) => {
    const fraction =
      node.kind === "call" && node.has === 0 ? simpleFraction(valueAt(node), RECOGNITION_TOLERANCES[0]) : undefined;
    return fraction && zero.isZero(sub(node, num(fraction))) ? num(fraction) : undefined;
  });
}

/** Whether the Jacobian's determinant changes markedly within the uncertainty of x. */
function isDegenerate({ pattern, jacobian }: Equations, x: Float64Array): boolean {
  if (pattern.rows !== pattern.columns) return false;
  const [here, beside] = [x, x.map((value, k) => value * (1 + UNCERTAINTY * (1 + 1 / (k + 1))))].map((point) => {
    const values = new Float64Array(pattern.column.length);
    jacobian(point, values);
    let row = 0;
    const entries = [...values].map((value, k) => {
      while (pattern.rowStart[row + 1] <= k) row++;
      return { row, column: pattern.column[k], value, order: 0, delay: 0 };
    });
    return new Determinant({ rows: pattern.rows, size: pattern.rows, entries }).sample(Complex.ZERO).log;
  });
  return !(Math.hypot(here.re - beside.re, principalAngle(here.im - beside.im)) < MAX_JACOBIAN_CHANGE);
}

function requireSmooth({ model, zero }: Linearizer, atRest: (e: Expr) => Expr): void {
  for (const node of postOrder(
    model.equations.map(({ residual }) => residual),
    ({ has }) => (has & Has.unknown) !== 0,
  )) {
    const found = guardOf(node);
    if (!found || !(found.guard.has & Has.unknown)) continue;
    const value = valueAt(zero.inline(atRest(found.guard)), 1);
    const margin = 4 * Number.EPSILON * Math.max(1, Math.abs(value));
    if (found.level(value - margin) !== found.level(value + margin)) {
      throw new UsageError(`${formatExpr(node)} switches at the equilibrium, so the model has no linearisation there.`);
    }
  }
}

export function findEquilibrium(linearizer: Linearizer): RestPoint {
  const { model, zero } = linearizer;
  for (const { residual, text } of model.equations) {
    if (linearizer.withoutTime(resting((name) => parameter(` ${name}`))(residual))) continue;
    throw new TimeVaryingError(
      `The nonlinear equation ${text} is time-varying, so there is no equilibrium to linearise at. ` +
        `Use solve to see how solutions behave.`,
    );
  }
  const atConstants = resting((name) => unknown(name));
  const named = model.equations.map(({ residual }) => inliner({ inputs: model.inputs })(atConstants(residual)));
  const residuals = named.map(zero.inline);
  const unset = parametersIn(residuals);
  const equations = restEquations(residuals, model.unknowns);
  const start = startingValues(linearizer);
  const found = unset.length > 0 ? undefined : nearestSolution(equations, start, new Float64Array(start.length));
  if (found && !found.converged) {
    const condition = model.equations[found.conflicts[0]].text;
    const message =
      `No equilibrium was found from the guesses: at rest, ${condition} does not hold. ` +
      `Give values near one with guess.`;
    throw new UnsolvableError("no-equilibrium", message, { condition, residual: found.residual[found.conflicts[0]] });
  }

  const x = found?.x ?? start;
  const columns = new Map(model.unknowns.map((name, column) => [name, column]));
  const restingAt = (point: readonly Expr[]): ((e: Expr) => Expr) =>
    resting((name) => point[columns.get(name) as number]);
  const solves = (point: readonly Expr[], test: Linearizer["zero"]): boolean => {
    const written = named.map(restingAt(point));
    return (
      written.every((e) => unset.length > 0 || Number.isFinite(valueAt(zero.inline(e), 1))) &&
      written.every(test.isZero)
    );
  };
  const exact = [...exactCandidates(x, linearizer)].filter((point) => solves(point, zero));
  if (unset.length > 0 && exact.length === 0) {
    throw new ModelError(`The search for an equilibrium needs a value for ${unset.join(", ")}. Give it with --set.`);
  }
  const general = exact.find((point) => solves(point, zeroTest()));
  const point = general ?? exact.at(0) ?? [...x].map((value) => num(value));
  const [atPoint, plain] = [restingAt(point), withPlainValues(linearizer)];
  requireSmooth(linearizer, atPoint);
  return {
    values: Object.fromEntries(model.unknowns.map((name, k) => [name, valueAt(zero.inline(point[k]))])),
    exact: exact.length > 0,
    atRest: exact.length > 0 ? (e) => plain(atPoint(e)) : atPoint,
    needsValues: !general,
    degenerate: exact.length === 0 && isDegenerate(equations, x),
  };
}
