// The given start values against the constraints, hidden ones included, by the rules of a solve.
import { Has, unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { StrangelessError, UnsolvableError } from "../../base/errors.js";
import { listed } from "../../base/words.js";
import { indices } from "../../numeric/grids.js";
import { givenStart } from "../../solve/initial/given.js";
import type { Subject } from "../subject.js";
import { type Check, failed, passed, shortNumber, undecided, type Verdict } from "./check.js";

/** A history typed in decimals may end this far from the start, relative to its size, without that being a jump. */
const TYPED = 5e-6;

const firstLine = ({ message }: Error): string => message.split("\n")[0];

/** The start was found with seeded values for these names. */
function hasOpenNames({ system: { model }, context }: Subject): boolean {
  return [
    ...[...model.equations, ...model.initialEquations].map(({ residual }) => residual),
    ...model.init.map(({ value }) => value),
    ...model.history.values(),
  ].some((e) => context.zero.inline(e).has & (Has.parameter | Has.input));
}

function initVerdict(subject: Subject): Verdict {
  const start = subject.start();
  if (!(start instanceof StrangelessError)) return passed("the values can be kept while all constraints hold");
  if (hasOpenNames(subject))
    return undecided("whether the values are consistent depends on parameters or inputs without a value");
  if (!(start instanceof UnsolvableError) || start.details.condition === undefined) return undecided(firstLine(start));
  const { condition, residual = NaN, certain } = start.details;
  if (!Number.isFinite(residual)) return undecided(`${condition} has no real value at the start`);
  const conflict = `${condition}, by ${shortNumber(Math.abs(residual), 3)}`;
  return certain
    ? failed(`the values break ${conflict}`)
    : undecided(`no consistent start was found that keeps the values; the nearest breaks ${conflict}`);
}

function historyVerdict(subject: Subject): Verdict {
  const { system, context } = subject;
  const start = subject.start();
  const givenFor = givenStart(system.model);
  if (start instanceof StrangelessError) return undecided("no consistent start was found near its end");
  const jumps = [...context.orders]
    .flatMap(([name, order]) => indices(order).map((k) => unknown(name, k)))
    .flatMap((state) => {
      const given = givenFor(state);
      const [before, after = before] = [given?.source === "history" ? context.atStart(given.value) : NaN, start(state)];
      return Math.abs(after - before) > TYPED * Math.abs(before) + Number.EPSILON
        ? [`${formatExpr(state)} from ${shortNumber(before)} to ${shortNumber(after)}`]
        : [];
    });
  if (jumps.length === 0) return passed("the solution continues it without a jump");
  return hasOpenNames(subject)
    ? undecided("whether its end is consistent depends on parameters or inputs without a value")
    : passed(`its end breaks a constraint, so the solution jumps, which is allowed: ${listed(jumps)}`);
}

export function startChecks(subject: Subject): Check[] {
  const { init, initialEquations, history } = subject.system.model;
  return [
    ...(init.length + initialEquations.length > 0 ? [{ name: "init", ...initVerdict(subject) }] : []),
    ...(history.size > 0 ? [{ name: "history at the start", ...historyVerdict(subject) }] : []),
  ];
}
