// From rows of a model to terms with constant coefficients and delays, and from those to numbers.
import { inliner } from "../../algebra/expr/definitions.js";
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, mul, ONE, sub, sum, TIME, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { preciseEvaluator } from "../../algebra/ball/precise.js";
import { EXACT_ZERO, toFloat, withEnoughBits } from "../../algebra/ball/real.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { atTime, postOrder } from "../../algebra/expr/traverse.js";
import { type ZeroTest, zeroTest } from "../../algebra/zero/zero.js";
import { ModelError, UsageError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import type { Regularized } from "../../regularize/types.js";
import { Complex } from "../../numeric/complex.js";
import { type Entry, independentRows, type LinearSystem } from "./linear-system.js";
import { isLeading, type Pencil } from "./pencil.js";

/** An entry with its value and its delay as formulas in the parameters. */
export interface Term extends Omit<Entry, "value" | "delay"> {
  readonly coefficient: Expr;
  readonly delay: Expr;
}

export interface SymbolicSystem {
  readonly rows: number;
  readonly size: number;
  readonly terms: readonly Term[];
}

/** The model changes with time, so it has no characteristic roots. */
export class TimeVaryingError extends UsageError {}

/** Rows of the form count as dependent when they cancel this far. */
const DEPENDENT = 1e-11;
const MAX_QUOTED_NODES = 40;

/** The value of a formula without names, right to the last digit whatever cancels in it. */
export function constantValue(e: Expr): number {
  if (e.kind === "number") return e.value.toNumber();
  const ball = withEnoughBits((reals) => preciseEvaluator(reals, () => EXACT_ZERO)(e))?.value;
  return ball ? toFloat(ball) : NaN;
}

export class Linearizer {
  /** It knows no interval, since stability concerns all time. */
  readonly zero: ZeroTest;
  private readonly withInputs: (e: Expr) => Expr;

  constructor(readonly model: Model) {
    this.zero = zeroTest({ parameters: model.parameters, inputs: model.inputs });
    this.withInputs = inliner({ inputs: model.inputs });
  }

  /** The same formula without t, or undefined if it changes with time. */
  withoutTime(e: Expr): Expr | undefined {
    if (!(e.has & Has.variation)) return e;
    const written = this.withInputs(e);
    // A switch has the derivative zero between its jumps, which may come at any later time.
    const switches = postOrder([this.zero.inline(written)]).some(
      ({ has, args }) =>
        has & Has.switch && has & Has.time && !args.some((arg) => arg.has & Has.switch && arg.has & Has.time),
    );
    if (switches || !this.zero.isZero(timeDerivative(written))) return undefined;
    const fixed = atTime(simplify(written), ONE);
    return fixed.has & Has.input ? simplify(this.zero.inline(fixed)) : fixed;
  }

  private constant(e: Expr, what: string): Expr {
    const fixed = this.withoutTime(e);
    if (fixed) return fixed;
    const quoted = postOrder([e]).length <= MAX_QUOTED_NODES ? `, ${formatExpr(e)},` : "";
    throw new TimeVaryingError(
      `${what}${quoted} is time-varying. Characteristic roots need constant coefficients and delays: ` +
        "those of a frozen pencil say nothing about stability. Use solve to see how solutions behave.",
    );
  }

  /** `atRest` puts the equilibrium in for the unknowns of a nonlinear row. A delay that depends on them is held there. */
  termsOf(
    residual: Expr,
    row: number,
    place: (value: Unknown) => Pick<Term, "column" | "order"> | undefined,
    atRest: (e: Expr) => Expr = (e) => e,
  ): Term[] {
    return [...gradient(residual)].flatMap(([value, slope]) => {
      const [position, settled] = [place(value), atRest(slope)];
      if (!position || (settled.has & Has.variation && this.zero.isZero(settled))) return [];
      const name = formatExpr(value);
      const coefficient = this.constant(settled, `The coefficient of ${name}`);
      return [
        {
          row,
          ...position,
          coefficient,
          delay: this.constant(sub(TIME, atRest(value.args[0])), `The delay in ${name}`),
        },
      ];
    });
  }

  /** Rows in the user's unknowns. */
  system(residuals: readonly Expr[], atRest?: (e: Expr) => Expr): SymbolicSystem {
    const columns = new Map(this.model.unknowns.map((name, column) => [name, column]));
    const place = ({ name, order }: Unknown): Pick<Term, "column" | "order"> => ({
      column: columns.get(name) as number,
      order,
    });
    const terms = residuals.flatMap((residual, row) => this.termsOf(residual, row, place, atRest));
    return { rows: residuals.length, size: columns.size, terms };
  }

  inNumbers({ rows, size, terms }: SymbolicSystem): LinearSystem {
    const entries = terms.map(({ row, column, order, coefficient, delay }) => {
      const [value, lag] = [coefficient, delay].map((e) => constantValue(this.zero.inline(e)));
      if (!Number.isFinite(value))
        throw new ModelError(`The coefficient ${formatExpr(coefficient)} has no finite value.`);
      if (!(lag >= 0 && lag < Infinity))
        throw new ModelError(`The delay ${formatExpr(delay)} is ${lag}, which is not in the past.`);
      return { row, column, order, value, delay: lag };
    });
    return { rows, size, entries: entries.filter(({ value }) => value !== 0) };
  }

  /** The first-order form, with as many of its differential rows as complete the constraints. */
  firstOrder(system: Regularized): Pencil {
    const { states, rates, differential, algebraic, delayed } = system.firstOrder();
    const places = new Map<Expr, Pick<Term, "column" | "order">>();
    states.forEach((state, column) => places.set(state, { column, order: 0 }).set(rates[column], { column, order: 1 }));
    for (const { value, state } of delayed) if (state !== undefined) places.set(value, { column: state, order: 0 });
    const residuals = [...algebraic.map((row) => row.residual), ...differential];
    const terms = residuals.flatMap((residual, row) => this.termsOf(residual, row, (value) => places.get(value)));

    const size = states.length;
    const all = this.inNumbers({ rows: residuals.length, size, terms });
    const leading = all.entries.filter((entry) => isLeading(entry, entry.row < algebraic.length ? 0 : Infinity));
    const kept =
      residuals.length === size
        ? [...residuals.keys()]
        : independentRows({ ...all, entries: leading }, Complex.ONE, DEPENDENT);
    if (kept.length !== size) throw new UsageError("The rows of the form are too nearly dependent for floating point.");
    const rows = new Map(kept.reverse().map((row, index) => [row, index]));
    const entries = all.entries
      .filter(({ row }) => rows.has(row))
      .map((entry) => ({ ...entry, row: rows.get(entry.row) as number }));
    return { rows: size, size, entries, differentialRows: size - algebraic.length };
  }
}

/** The homogeneous model that has these terms. */
export function linearModel(model: Model, { terms }: SymbolicSystem): Model {
  const parts = model.equations.map((): Expr[] => []);
  for (const { row, column, order, coefficient, delay } of terms) {
    parts[row].push(mul(coefficient, unknown(model.unknowns[column], order, sub(TIME, delay))));
  }
  const equations = model.equations.map((equation, row) => ({ ...equation, residual: sum(parts[row]), left: ZERO }));
  const linear: Model = {
    ...model,
    equations,
    init: [],
    guess: [],
    history: new Map(),
    exact: new Map(),
    withParameters: () => linear,
  };
  return linear;
}
