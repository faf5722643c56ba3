// From rows of a model to terms with coefficients and delays, and from constant ones to numbers.
import { inliner } from "../../algebra/expr/definitions.js";
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, mul, ONE, sub, sum, TIME, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { edgeOf, switchOf } from "../../algebra/switches/switch.js";
import { formatExpr } from "../../algebra/print/format.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { atTime, postOrder } from "../../algebra/expr/traverse.js";
import { type ZeroTest, zeroTest } from "../../algebra/zero/zero.js";
import { ModelError, UsageError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import type { Regularized } from "../../regularize/types.js";
import { Complex } from "../../numeric/complex.js";
import { indices } from "../../numeric/grids.js";
import { frequenciesOf } from "../periodic/period.js";
import { constantValue } from "./constants.js";
import { type Entry, independentRows, type LinearSystem } from "./linear-system.js";
import { isLeading, type Pencil } from "./pencil.js";

/** An entry with its value and its delay as formulas in the parameters, and in t where they are not constant. */
export interface Term extends Omit<Entry, "value" | "delay"> {
  readonly coefficient: Expr;
  readonly delay: Expr;
}

export interface SymbolicSystem {
  readonly rows: number;
  readonly size: number;
  readonly terms: readonly Term[];
}

export interface SymbolicForm extends SymbolicSystem {
  readonly constraints: number;
}

/** Rows of the form count as dependent when they cancel this far. */
const DEPENDENT = 1e-11;

export class Linearizer {
  /** It knows no interval, since stability concerns all time. */
  readonly zero: ZeroTest;
  readonly start: number;
  private readonly withInputs: (e: Expr) => Expr;

  constructor(readonly model: Model) {
    this.zero = zeroTest({ parameters: model.parameters, inputs: model.inputs });
    this.withInputs = inliner({ inputs: model.inputs });
    this.start = (model.interval && valueAt(this.zero.inline(model.interval[0]))) || 0;
  }

  /** The same formula without t, or undefined if it changes with time. */
  withoutTime(e: Expr): Expr | undefined {
    if (!(e.has & Has.variation)) return e;
    const written = this.withInputs(e);
    // A switch or an inverse function can have the derivative zero between its jumps, which may come at any later time.
    const mayJump = (node: Expr): boolean =>
      ((switchOf(node)?.test ?? edgeOf(node) ?? (node.kind === "call" && node.name === "atan" ? node : ZERO)).has &
        Has.time) !==
      0;
    const jumps = (formula: Expr): boolean => postOrder([formula]).some(mayJump);
    const inNumbers = this.zero.inline(written);
    if (jumps(inNumbers) && jumps(simplify(inNumbers))) return undefined;
    if (!this.zero.isZero(timeDerivative(inNumbers))) return undefined;
    const fixed = atTime(simplify(written), ONE);
    return fixed.has & Has.input ? simplify(this.zero.inline(fixed)) : fixed;
  }

  /** A periodic coefficient that is zero does no harm, and through its switches that would take long to prove. */
  private isIdle(coefficient: Expr): boolean {
    if (!(coefficient.has & Has.variation)) return false;
    const written = this.zero.inline(coefficient);
    return !(written.has & Has.switch && frequenciesOf([written])[0]) && this.zero.isZero(written);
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
      if (!position || this.isIdle(settled)) return [];
      const [coefficient, delay] = [settled, sub(TIME, atRest(value.args[0]))].map((e) => this.withoutTime(e) ?? e);
      return [{ row, ...position, coefficient, delay }];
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

  /** The first-order form: its constraints, and then all candidates for the differential rows. */
  formOf(system: Regularized): SymbolicForm {
    const { states, rates, differential, algebraic, delayed } = system.firstOrder();
    const places = new Map<Expr, Pick<Term, "column" | "order">>();
    states.forEach((state, column) => places.set(state, { column, order: 0 }).set(rates[column], { column, order: 1 }));
    for (const { value, state } of delayed) if (state !== undefined) places.set(value, { column: state, order: 0 });
    const residuals = [...algebraic.map((row) => row.residual), ...differential];
    const terms = residuals.flatMap((residual, row) => this.termsOf(residual, row, (value) => places.get(value)));
    return { rows: residuals.length, size: states.length, terms, constraints: algebraic.length };
  }

  /** The same in numbers. */
  firstOrder(system: Regularized): Pencil {
    const form = this.formOf(system);
    const pencil = pencilOf(this.inNumbers(form), form.constraints);
    if (pencil) return pencil;
    throw new UsageError("The rows of the form are too nearly dependent for floating point.");
  }
}

/** With as many of the differential rows as complete the constraints, which come first. Undefined if none do. */
function pencilOf(all: LinearSystem, constraints: number): Pencil | undefined {
  const { size } = all;
  const leading = all.entries.filter((entry) => isLeading(entry, entry.row < constraints ? 0 : Infinity));
  const kept =
    all.rows === size ? indices(size) : independentRows({ ...all, entries: leading }, Complex.ONE, DEPENDENT);
  if (kept.length !== size) return undefined;
  const rows = new Map(kept.reverse().map((row, index) => [row, index]));
  const entries = all.entries
    .filter(({ row }) => rows.has(row))
    .map((entry) => ({ ...entry, row: rows.get(entry.row) as number }));
  return { rows: size, size, entries, differentialRows: size - constraints };
}

/** The model with other equations, and nothing about its start. */
export function withEquations(model: Model, residuals: readonly Expr[], more: Partial<Model> = {}): Model {
  const changed: Model = {
    ...model,
    equations: model.equations.map((equation, row) => ({ ...equation, residual: residuals[row], left: ZERO })),
    initialEquations: [],
    init: [],
    guess: [],
    history: new Map(),
    exact: new Map(),
    ...more,
    withParameters: () => changed,
  };
  return changed;
}

/** The homogeneous model that has these terms. */
export function linearModel(model: Model, { terms }: SymbolicSystem, more?: Partial<Model>): Model {
  const parts = model.equations.map((): Expr[] => []);
  for (const { row, column, order, coefficient, delay } of terms) {
    parts[row].push(mul(coefficient, unknown(model.unknowns[column], order, sub(TIME, delay))));
  }
  return withEquations(model, parts.map(sum), more);
}
