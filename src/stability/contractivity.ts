// Contractivity of u' = f(t, u, u_τ, v, v_τ), 0 = g(u, v): bounds on the Jacobians over a box, in the Euclidean norm.
import { determinant, inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { gradient } from "../algebra/derivative.js";
import { floatEvaluator } from "../algebra/evaluate.js";
import { type Expr, Has, isPresent, TIME, type Unknown } from "../algebra/expr.js";
import { formatExpr } from "../algebra/format.js";
import { guardOf, type Interval, seededFraction } from "../algebra/sampling.js";
import { postOrder, unknownsIn } from "../algebra/traverse.js";
import { zeroTest } from "../algebra/zero.js";
import { ModelError, UsageError } from "../base/errors.js";
import type { Model } from "../model/model.js";
import { indices } from "../numeric/lu.js";
import { evenGrid, maximumOver } from "../scheme/maximize.js";
import { parametersIn } from "./equilibrium.js";
import { eigenvalues } from "./matrices.js";
import type { Contractivity, StabilityOptions } from "./types.js";

const MAX_UNKNOWNS = 60;
/** Shared among the unknowns: larger models get fewer points. */
const SAMPLE_WORK = 4000;
/** With up to this many varying values, all corners are visited and the best point is improved along each axis. */
const MAX_SEARCHED_AXES = 8;
const AXIS_INTERVALS = 8;
/** A margin this small, relative to the constants, is zero. */
const ROUNDING = 1e-12;
const CONTINUOUS_SWITCHES = ["abs", "min", "max"];

type Constants = Pick<Contractivity, "sigma" | "gamma1" | "gamma2" | "gamma3" | "L">;

interface Splitting {
  readonly differential: readonly Expr[];
  readonly algebraic: readonly Expr[];
  readonly u: readonly string[];
  readonly v: readonly string[];
  /** The delayed arguments. */
  readonly pasts: readonly Expr[];
}

function refuse(cause: string): never {
  throw new UsageError(`--box needs a model of index 1 in the form u' = f(t, u, u(past), v, v(past)), 0 = g(u, v), but ${cause}.`);
}

function split(unknowns: readonly string[], residuals: readonly Expr[]): Splitting {
  const values = unknownsIn(residuals);
  const misfit = values.find((value) => value.order > (isPresent(value) ? 1 : 0) || value.args[0].has & Has.unknown);
  if (misfit) refuse(`it holds ${formatExpr(misfit)}`);
  const jump = postOrder(residuals).find((node) =>
    (guardOf(node)?.guard.has ?? 0) & Has.unknown && !(node.kind === "call" && CONTINUOUS_SWITCHES.includes(node.name)));
  if (jump) refuse(`${formatExpr(jump)} may jump, so f or g has no Lipschitz constant`);

  const hasRate = (residual: Expr): boolean => unknownsIn([residual]).some(({ order }) => order > 0);
  const [differential, algebraic] = [residuals.filter(hasRate), residuals.filter((residual) => !hasRate(residual))];
  const u = unknowns.filter((name) => values.some((value) => value.name === name && value.order > 0));
  if (u.length === 0) refuse("it has no differential equation");
  if (u.length !== differential.length || residuals.length !== unknowns.length) refuse("it does not have one equation for each unknown and derivative");
  if (algebraic.some(({ has }) => has & Has.past)) refuse("an algebraic equation holds a delayed value");
  const rateSlopes = differential.flatMap((residual) => [...gradient(residual)].filter(([value]) => value.order > 0));
  if (rateSlopes.some(([, slope]) => slope.has & Has.unknown)) refuse("a derivative has a coefficient that depends on the unknowns");
  const pasts = [...new Set(values.map((value) => value.args[0]))].filter((at) => at !== TIME);
  return { differential, algebraic, u, v: unknowns.filter((name) => !u.includes(name)), pasts };
}

function norm(matrix: Matrix): number {
  return matrix.isEmpty() ? 0 : new SingularValueDecomposition(matrix, { autoTranspose: true }).norm2;
}

/** The constants at one point, and the sign of det g_v there. */
function constantsAt(form: Splitting, valueOf: (leaf: Expr) => number): Constants & { side: number } {
  const { differential, algebraic, u, v, pasts } = form;
  const evaluate = floatEvaluator(valueOf);
  const jacobian = (rows: readonly Expr[], names: readonly string[], at: Expr = TIME, order = 0): Matrix => {
    const matrix = Matrix.zeros(rows.length, names.length);
    rows.forEach((residual, row) => gradient(residual).forEach((slope, value) => {
      if (value.args[0] !== at || value.order !== order || !names.includes(value.name)) return;
      const entry = evaluate(slope);
      if (!Number.isFinite(entry)) throw new UsageError(`The derivative by ${formatExpr(value)} is not finite everywhere in the box.`);
      matrix.set(row, names.indexOf(value.name), entry);
    }));
    return matrix;
  };
  const mass = jacobian(differential, u, TIME, 1);
  if (determinant(mass) === 0) refuse("its equations cannot be solved for the derivatives");
  const solveForRates = inverse(mass).neg();
  const slopeOfF = (names: readonly string[], at?: Expr): Matrix => solveForRates.mmul(jacobian(differential, names, at));
  const overPasts = (names: readonly string[]): number => pasts.reduce((total, at) => total + norm(slopeOfF(names, at)), 0);
  const symmetric = slopeOfF(u).add(slopeOfF(u).transpose()).div(2);
  const byV = jacobian(algebraic, v);
  const side = v.length === 0 ? 1 : Math.sign(determinant(byV));
  return {
    sigma: Math.max(...eigenvalues(symmetric.to2DArray().map((row) => Float64Array.from(row))).map(({ re }) => re)),
    gamma1: overPasts(u),
    gamma2: norm(slopeOfF(v)),
    gamma3: overPasts(v),
    L: v.length === 0 ? 0 : side === 0 ? Infinity : norm(inverse(byV).mmul(jacobian(algebraic, u))),
    side,
  };
}

/** The values on which the Jacobians depend, each with its range. A delayed value varies apart from the present one. */
function axesOf(model: Model, slopes: readonly Expr[], box: ReadonlyMap<string, Interval>): Map<Expr, Interval> {
  const rangeOf = ({ name }: Unknown): Interval | undefined => box.get(name) ?? box.get(name.replace(/\[.*/, ""));
  const families = model.unknowns.flatMap((name) => [name, name.replace(/\[.*/, "")]);
  for (const [name, [low, high]] of box) {
    if (!families.includes(name)) throw new UsageError(`--box names ${name}, which is not an unknown of the model.`);
    if (!(low <= high && Number.isFinite(high - low))) throw new UsageError(`The range of ${name} must run from a number to a larger one.`);
  }
  const values = unknownsIn(slopes);
  const missing = [...new Set(values.filter((value) => !rangeOf(value)).map(({ name }) => name))];
  if (missing.length > 0) throw new UsageError(`The constants depend on ${missing.join(", ")}. Add a range such as --box ${missing[0]}=-1..1.`);
  const axes = new Map<Expr, Interval>(values.map((value) => [value, rangeOf(value) as Interval]));

  const outsideUnknowns = postOrder(slopes, ({ kind }) => kind !== "unknown");
  const abstract = [...parametersIn(slopes), ...outsideUnknowns.flatMap((node) => (node.kind === "input" ? [node.name] : []))];
  if (abstract.length > 0) throw new ModelError(`The contractivity constants need a value or a definition for ${abstract[0]}.`);
  if (!outsideUnknowns.includes(TIME)) return axes;
  const { interval } = zeroTest(model);
  if (!interval) throw new ModelError("The contractivity constants depend on t, so the model needs a time interval to sample.");
  return axes.set(TIME, interval);
}

export function contractivity(model: Model, box: NonNullable<StabilityOptions["box"]>): Contractivity {
  if (model.unknowns.length > MAX_UNKNOWNS) throw new UsageError(`--box takes models of at most ${MAX_UNKNOWNS} unknowns.`);
  const { inline } = zeroTest(model);
  const residuals = model.equations.map(({ residual }) => inline(residual));
  const form = split(model.unknowns, residuals);
  const slopes = residuals.flatMap((residual) => [...gradient(residual).values()]);
  const axes = [...axesOf(model, slopes, new Map(Object.entries(box)))];

  const visited: { point: readonly number[]; constants: ReturnType<typeof constantsAt> }[] = [];
  const visit = (point: readonly number[]): Constants => {
    const values = new Map(axes.map(([leaf, [low, high]], k) => [leaf, low + point[k] * (high - low)]));
    const constants = constantsAt(form, (leaf) => values.get(leaf) ?? NaN);
    visited.push({ point, constants });
    return constants;
  };
  const searched = axes.length <= MAX_SEARCHED_AXES;
  visit(axes.map(() => 0.5));
  if (axes.length > 0) {
    for (const corner of indices(searched ? 2 ** axes.length : 2)) visit(axes.map((_, k) => (searched ? (corner >> k) & 1 : corner)));
    for (const seed of indices(Math.ceil(SAMPLE_WORK / model.unknowns.length))) visit(axes.map((_, k) => seededFraction(`axis ${k}`, seed)));
  }
  const largest = (key: keyof Constants): number => {
    const best = (): (typeof visited)[number] => visited.reduce((a, b) => (b.constants[key] > a.constants[key] ? b : a));
    for (const k of indices(searched ? axes.length : 0)) {
      const { point } = best();
      maximumOver((x) => visit(point.with(k, x))[key], evenGrid(0, 1, AXIS_INTERVALS));
    }
    return best().constants[key];
  };
  const [sigma, gamma1, gamma2, gamma3, L] = (["sigma", "gamma1", "gamma2", "gamma3", "L"] as const).map(largest);
  if (visited.some(({ constants }) => constants.side * visited[0].constants.side <= 0)) refuse("g_v is singular in the box");

  const pull = gamma1 + L * (gamma2 + gamma3);
  const margin = Math.abs(sigma + pull) <= ROUNDING * pull ? 0 : -sigma - pull;
  const verdict = margin > 0 ? "convergent" : margin === 0 ? "non-expanding" : "not shown";
  return { sigma, gamma1, gamma2, gamma3, L, margin, verdict, proved: axes.length === 0, samples: visited.length };
}
