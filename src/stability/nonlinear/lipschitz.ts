// The Lipschitz constants of u' = f(t, u, u_τ, v, v_τ), 0 = g(u, v) in the Euclidean norm.
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { gradient } from "../../algebra/expr/derivative.js";
import type { Interval } from "../../algebra/ball/enclosure.js";
import { type Expr, Has, isPresent, TIME } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { switchesIn } from "../../algebra/switches/switch.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { type Dense, eigenvalues, logDeterminant } from "../linear/matrices.js";
import type { Contractivity } from "../types.js";

export const CONSTANT_NAMES = ["sigma", "gamma1", "gamma2", "gamma3", "L"] as const;
export type Constants = Pick<Contractivity, (typeof CONSTANT_NAMES)[number]>;

interface Splitting {
  readonly differential: readonly Expr[];
  readonly algebraic: readonly Expr[];
  readonly u: readonly string[];
  readonly v: readonly string[];
  /** The delayed arguments. */
  readonly pasts: readonly Expr[];
}

export function refuse(cause: string): never {
  throw new UsageError(
    `--box needs a model of index 1 in the form u' = f(t, u, u(past), v, v(past)), 0 = g(u, v), but ${cause}.`,
  );
}

export function split(unknowns: readonly string[], residuals: readonly Expr[]): Splitting {
  const values = unknownsIn(residuals);
  const misfit = values.find((value) => value.order > (isPresent(value) ? 1 : 0) || value.args[0].has & Has.unknown);
  if (misfit) refuse(`it holds ${formatExpr(misfit)}`);
  const jump = switchesIn(residuals).find(({ test, effect }) => effect === "jump" && test.has & Has.unknown);
  if (jump) refuse(`${formatExpr(jump.node)} may jump, so f or g has no Lipschitz constant`);

  const hasRate = (residual: Expr): boolean => unknownsIn([residual]).some(({ order }) => order > 0);
  const [differential, algebraic] = [residuals.filter(hasRate), residuals.filter((residual) => !hasRate(residual))];
  const u = unknowns.filter((name) => values.some((value) => value.name === name && value.order > 0));
  if (u.length === 0) refuse("it has no differential equation");
  if (u.length !== differential.length || residuals.length !== unknowns.length)
    refuse("it does not have one equation for each unknown and derivative");
  if (algebraic.some(({ has }) => has & Has.past)) refuse("an algebraic equation holds a delayed value");
  const rateSlopes = differential.flatMap((residual) => [...gradient(residual)].filter(([value]) => value.order > 0));
  if (rateSlopes.some(([, slope]) => slope.has & Has.unknown))
    refuse("a derivative has a coefficient that depends on the unknowns");
  const pasts = [...new Set(values.map((value) => value.args[0]))].filter((at) => at !== TIME);
  return { differential, algebraic, u, v: unknowns.filter((name) => !u.includes(name)), pasts };
}

/** All matrices within a distance of a centre. */
interface Ball {
  readonly centre: Matrix;
  readonly radius: number;
}

function norm(matrix: Matrix): number {
  return matrix.isEmpty() ? 0 : new SingularValueDecomposition(matrix, { autoTranspose: true }).norm2;
}

const largestNorm = ({ centre, radius }: Ball): number => norm(centre) + radius;

const denseOf = (matrix: Matrix): Dense => matrix.to2DArray().map((row) => Float64Array.from(row));
const determinantSign = ({ centre }: Ball): number => logDeterminant(denseOf(centre)).sign;

/** Encloses a⁻¹b. The radius is infinite if a may be singular. */
function solved(a: Ball, b: Ball): Ball {
  if (b.centre.isEmpty()) return b;
  if (determinantSign(a) === 0) return { ...b, radius: Infinity };
  const inverted = inverse(a.centre);
  const centre = inverted.mmul(b.centre);
  if (a.radius === 0 && b.radius === 0) return { centre, radius: 0 };
  const room = 1 / norm(inverted) - a.radius;
  return { centre, radius: room > 0 ? (b.radius + a.radius * norm(centre)) / room : Infinity };
}

/**
 * Upper bounds where each derivative of the equations lies in a finite interval, and the sign of det g_v at their
 * middles.
 */
export function constantsWithin(form: Splitting, rangeOf: (slope: Expr) => Interval): Constants & { side: number } {
  const { differential, algebraic, u, v, pasts } = form;
  // Each equation is measured by its largest slope by what it determines, so that its units drop out.
  const unitOf = (residual: Expr): number => {
    const slopes = [...gradient(residual)].filter(([{ name, order }]) =>
      algebraic.includes(residual) ? v.includes(name) : order > 0,
    );
    return Math.max(...slopes.flatMap(([, slope]) => rangeOf(slope).map(Math.abs)), 0) || 1;
  };
  const units = new Map([...differential, ...algebraic].map((residual) => [residual, unitOf(residual)]));
  const jacobian = (rows: readonly Expr[], names: readonly string[], at: Expr = TIME, order = 0): Ball => {
    const centre = Matrix.zeros(rows.length, names.length);
    let radius = 0;
    for (const [row, residual] of rows.entries()) {
      for (const [value, slope] of gradient(residual)) {
        if (value.args[0] !== at || value.order !== order || !names.includes(value.name)) continue;
        const [low, high] = rangeOf(slope).map((end) => end / (units.get(residual) as number));
        centre.set(row, names.indexOf(value.name), (low + high) / 2);
        radius = Math.hypot(radius, (high - low) / 2);
      }
    }
    return { centre, radius };
  };
  const mass = jacobian(differential, u, TIME, 1);
  if (determinantSign(mass) === 0) refuse("its equations cannot be solved for the derivatives");
  // Up to their sign, these are the Jacobians of f.
  const slopeOfF = (names: readonly string[], at?: Expr): Ball => solved(mass, jacobian(differential, names, at));
  const overPasts = (names: readonly string[]): number =>
    pasts.reduce((total, at) => total + largestNorm(slopeOfF(names, at)), 0);
  const byU = slopeOfF(u);
  const symmetric = Matrix.add(byU.centre, byU.centre.transpose()).div(-2);
  const byV = jacobian(algebraic, v);
  return {
    sigma: Math.max(...eigenvalues(denseOf(symmetric)).map(({ re }) => re)) + byU.radius,
    gamma1: overPasts(u),
    gamma2: largestNorm(slopeOfF(v)),
    gamma3: overPasts(v),
    L: largestNorm(solved(byV, jacobian(algebraic, u))),
    side: determinantSign(byV),
  };
}
