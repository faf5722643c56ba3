// The equations of a model at rest, and the check that a point which satisfies them in floating point is near a solution.
import { preciseEvaluator } from "../../algebra/ball/precise.js";
import { EXACT_ZERO, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { gradient } from "../../algebra/expr/derivative.js";
import { floatProgram } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, unknown, ZERO } from "../../algebra/expr/expr.js";
import { rewriter } from "../../algebra/expr/traverse.js";
import { Complex, principalAngle } from "../../numeric/complex.js";
import { type Equations, nearestSolution } from "../../numeric/nearest.js";
import { type Pattern, patternOf } from "../../numeric/pattern.js";
import { Determinant } from "../characteristic/determinant.js";

const BITS = 400;
/** Newton's steps to a solution of multiplicity m cover an m-th of the way, so this allows for any likely one. */
const REACH = 32;
const MAX_STEPS = 48;
/** The steps have converged once they have shrunk this far, or are this small beside the value. */
const SHRUNK = 1e-3;
const NEGLIGIBLE = 1e-24;
/** How far a double solution may be off. */
const DOUBLE_SOLUTION = 1e-7;
const MAX_JACOBIAN_CHANGE = 0.1;

/** Replaces each unknown, now or delayed, by a constant. */
export function resting(valueOf: (name: string) => Expr): (e: Expr) => Expr {
  return rewriter(
    (node) => (node.kind !== "unknown" ? undefined : node.order > 0 ? ZERO : valueOf(node.name)),
    Has.unknown,
  );
}

/** A point, and how far from each of its values the solution that it stands for may be. */
export interface Located {
  readonly x: Float64Array;
  readonly uncertainty: Float64Array;
}

export class RestEquations implements Equations {
  readonly pattern: Pattern;
  readonly residual: Equations["residual"];
  readonly jacobian: Equations["jacobian"];
  private readonly columns: ReadonlyMap<Expr, number>;
  private readonly slopes: readonly (readonly Expr[])[];

  /** The residuals hold present unknowns and numbers alone. */
  constructor(
    private readonly residuals: readonly Expr[],
    unknowns: readonly string[],
  ) {
    this.columns = new Map(unknowns.map((name, column) => [unknown(name), column]));
    const rows = residuals.map((residual) =>
      [...gradient(residual)]
        .map(([value, slope]) => ({ column: this.columns.get(value) as number, slope }))
        .sort((a, b) => a.column - b.column),
    );
    this.slopes = rows.map((row) => row.map(({ slope }) => slope));
    this.pattern = patternOf(
      rows.map((row) => row.map(({ column }) => column)),
      unknowns.length,
    );
    [this.residual, this.jacobian] = [residuals, this.slopes.flat()].map((formulas) => {
      const run = floatProgram(formulas);
      return (x: Float64Array, out: Float64Array) => out.set(run((leaf) => x[this.columns.get(leaf) ?? -1]));
    });
  }

  /**
   * Newton's step from values that neither underflow nor cancel, and each residual in units of its largest slope.
   * Undefined where a row has lost all its digits.
   */
  private preciseStep(reals: Reals, point: readonly Real[]): { step: Float64Array; residual: number[] } | undefined {
    const evaluate = preciseEvaluator(reals, (leaf) => point[this.columns.get(leaf) ?? -1] ?? EXACT_ZERO);
    const [residual, jacobian]: number[][] = [[], []];
    for (const [row, formula] of this.residuals.entries()) {
      const [value, slopes] = [evaluate(formula), this.slopes[row].map((slope) => evaluate(slope) ?? EXACT_ZERO)];
      const size = Math.floor(Math.max(...slopes.map((slope) => (slope.mantissa === 0n ? -Infinity : slope.size))));
      if (!value || (size === -Infinity && (value.mantissa !== 0n || value.error > -Infinity))) return undefined;
      const scaled = (real: Real): number => (real.mantissa === 0n ? 0 : toFloat(reals.shifted(real, -size)));
      residual.push(scaled(value));
      jacobian.push(...slopes.map(scaled));
    }
    const { rowStart, column } = this.pattern;
    const linear: Equations = {
      pattern: this.pattern,
      linear: true,
      jacobian: (_, out) => out.set(jacobian),
      residual: (step, out) =>
        residual.forEach((value, row) => {
          out[row] = value;
          for (let k = rowStart[row]; k < rowStart[row + 1]; k++) out[row] += jacobian[k] * step[column[k]];
        }),
    };
    const origin = new Float64Array(point.length);
    const { x: step } = nearestSolution(linear, origin, origin, { atol: 0 });
    return step.every(Number.isFinite) ? { step, residual } : undefined;
  }

  /** How far the solution is from x, if there is one. */
  uncertaintyAt(x: Float64Array): Float64Array {
    const reals = new Reals(BITS);
    const found = this.preciseStep(
      reals,
      Array.from(x, (value) => reals.float(value)),
    );
    return x.map((value, k) => REACH * (Math.abs(found?.step[k] ?? 0) + Number.EPSILON * Math.abs(value)));
  }

  /**
   * The solution near x, if Newton's method converges from there in high precision. Where a residual has only
   * underflowed or been rounded away, as exp(-x) is far out, its steps do not shrink.
   */
  confirmed(x: Float64Array): Located | undefined {
    const reals = new Reals(BITS);
    let point = Array.from(x, (value) => reals.float(value));
    let first: number[] = [];
    for (let count = 0; count < MAX_STEPS; count++) {
      const found = this.preciseStep(reals, point);
      if (!found) return undefined;
      const { step, residual } = found;
      const { rowStart, column } = this.pattern;
      const rowValue = (row: number): number =>
        column.subarray(rowStart[row], rowStart[row + 1]).reduce((most, k) => Math.max(most, Math.abs(x[k])), 0);
      const sizes = [...step, ...residual].map(Math.abs);
      const valueOf = (k: number): number => (k < x.length ? Math.abs(x[k]) : rowValue(k - x.length));
      point = point.map((value, k) => reals.add(value, reals.float(step[k])));
      if (sizes.every((size, k) => size <= SHRUNK * (first[k] ?? 0) + NEGLIGIBLE * valueOf(k))) {
        const uncertainty = x.map((_, k) => REACH * (sizes[k] + Number.EPSILON * Math.abs(toFloat(point[k]))));
        const values = Float64Array.from(point, toFloat);
        return { x: values.map((value, k) => (Math.abs(value) <= uncertainty[k] ? 0 : value)), uncertainty };
      }
      // A value may begin to move only once others have.
      if (count < 2) first = sizes.map((size, k) => Math.max(size, first[k] ?? 0));
    }
    return undefined;
  }

  /** Whether the Jacobian's determinant changes markedly within the uncertainty of x. */
  isDegenerate({ x, uncertainty }: Located): boolean {
    const { rows, columns, rowStart, column } = this.pattern;
    if (rows !== columns) return false;
    const moved = x.map((value, k) => value + (DOUBLE_SOLUTION * value + uncertainty[k]) * (1 + 1 / (k + 1)));
    const [here, beside] = [x, moved].map((point) => {
      const values = new Float64Array(column.length);
      this.jacobian(point, values);
      let row = 0;
      const entries = [...values].map((value, k) => {
        while (rowStart[row + 1] <= k) row++;
        return { row, column: column[k], value, order: 0, delay: 0 };
      });
      return new Determinant({ rows, size: rows, entries }).sample(Complex.ZERO).log;
    });
    return !(Math.hypot(here.re - beside.re, principalAngle(here.im - beside.im)) < MAX_JACOBIAN_CHANGE);
  }
}
