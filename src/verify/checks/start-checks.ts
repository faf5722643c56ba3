// The given start values against the constraints, hidden ones included.
import { floatProgram } from "../../algebra/expr/evaluate.js";
import { conditional, type Expr, Has, isPresent, sub, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { atTime, unknownsIn } from "../../algebra/expr/traverse.js";
import { type Nearest, nearestSolution } from "../../numeric/nearest.js";
import { patternOf } from "../../numeric/pattern.js";
import { type Context, symbolicValue } from "../../regularize/context.js";
import { totalGradient } from "../../regularize/nonlinear/row.js";
import type { Regularized, Row } from "../../regularize/types.js";
import { isHidden, rowText } from "../../regularize/wording.js";
import { type Check, checked, failed, passed, shortNumber, undecided, type Verdict } from "./check.js";
import type { Subject } from "../subject.js";
import { pastOf, replacing, startOf } from "../array/structure.js";

/** Start values typed as decimals may miss a constraint by this much, as they may in a solve at its default tolerance. */
const TYPED = { rtol: 5e-6, atol: 1e-15 };

interface Start {
  readonly rows: readonly Row[];
  /** The rows with the past written out. */
  readonly residuals: readonly Expr[];
  /** The nearest consistent point that keeps the chosen values. */
  keeping(isKept: (value: Unknown) => boolean): Nearest;
}

function startOfSystem(system: Regularized, context: Context): Start {
  const rows = system.firstOrder({ derivatives: system.model.init.map(({ target }) => target) }).algebraic;
  const withPast = replacing((value, at) => {
    if (isPresent(value)) return value;
    const past = pastOf(context, value);
    return conditional(
      sub(at, startOf(context)),
      true,
      past ? atTime(past, at) : value,
      unknown(value.name, value.order),
    );
  });
  const residuals = rows.map(({ residual }) => context.zero.inline(withPast(residual)));
  const values = unknownsIn(residuals);
  const places = new Map<Expr, number>(values.map((value, j) => [value, j]));
  const slopes = residuals.map((residual) =>
    [...totalGradient(residual)]
      .map(([value, slope]) => ({ j: places.get(value) as number, slope }))
      .sort((a, b) => a.j - b.j),
  );
  const filling = (list: readonly Expr[]): ((x: Float64Array, out: Float64Array) => void) => {
    const run = floatProgram(list);
    return (x, out) =>
      out.set(
        run((leaf, at) =>
          leaf === TIME ? context.start : places.has(leaf) ? x[places.get(leaf) as number] : symbolicValue(leaf, at),
        ),
      );
  };
  const equations = {
    pattern: patternOf(
      slopes.map((row) => row.map(({ j }) => j)),
      values.length,
    ),
    residual: filling(residuals),
    jacobian: filling(slopes.flat().map(({ slope }) => slope)),
    linear: system.analysis.linear,
  };
  const given = values.map((value) => context.givenValue(value, context.start));
  const from = Float64Array.from(given, (value) => value ?? 0);
  return {
    rows,
    residuals,
    keeping: (isKept) =>
      nearestSolution(
        equations,
        from,
        values.map((value, j) => (given[j] === undefined ? 0 : isKept(value) ? Infinity : 1)),
        TYPED,
      ),
  };
}

function conflictText(system: Regularized, { rows }: Start, { conflicts: [first], residual }: Nearest): string {
  const kind = isHidden(rows[first]) ? "hidden constraint" : "constraint";
  const text = rowText(system, rows[first]).replace(/^the constraint /, "");
  return `the ${kind} ${text}, by ${shortNumber(Math.abs(residual[first]), 3)}`;
}

const isSymbolic = (e: Expr): boolean => (e.has & (Has.parameter | Has.input)) !== 0;

export function startChecks({ system, context }: Subject): Check[] {
  const { init, history } = system.model;
  const targets = new Set<Expr>(init.map(({ target }) => target));
  const hasOpenNames = ({ residuals }: Start): boolean =>
    [...residuals, ...init.map(({ value }) => context.zero.inline(value))].some(isSymbolic);

  function initVerdict(): Verdict {
    const start = startOfSystem(system, context);
    if (start.rows.length === 0) return passed("there is no constraint for the values to break");
    const nearest = start.keeping((value) => targets.has(value));
    if (nearest.converged) return passed("the values can be kept while all constraints hold");
    if (hasOpenNames(start))
      return undecided("whether the values are consistent depends on parameters or inputs without a value");
    if (!Number.isFinite(nearest.residual[nearest.conflicts[0]]))
      return undecided("a constraint has no real value at the start");
    const conflict = conflictText(system, start, nearest);
    if (nearest.contradictory) return failed(`the values break ${conflict}`);
    return undecided(`no consistent start was found that keeps the values; the nearest breaks ${conflict}`);
  }

  function historyVerdict(): Verdict {
    const start = startOfSystem(system, context);
    if (start.rows.length === 0) return passed("there is no constraint for its end to break");
    const isState = ({ name, order }: Unknown): boolean => history.has(name) && order < (context.orders.get(name) ?? 1);
    const nearest = start.keeping((value) => isPresent(value) && isState(value));
    if (nearest.converged)
      return passed("its end satisfies all constraints, so the solution continues it without a jump");
    if (hasOpenNames(start))
      return undecided("whether its end is consistent depends on parameters or inputs without a value");
    if (!start.keeping(() => false).converged) return undecided("no consistent start was found near its end");
    return passed(`the solution jumps, which is allowed: its end breaks ${conflictText(system, start, nearest)}`);
  }

  return [
    ...(init.length > 0 ? [checked("init", initVerdict)] : []),
    ...(history.size > 0 ? [checked("history at the start", historyVerdict)] : []),
  ];
}
