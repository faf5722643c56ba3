// What a model says about its start and its past, as expressions. `solve`, `series` and `verify` share these rules.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { atTime, timeShift } from "../../algebra/expr/traverse.js";
import type { Place } from "../../base/errors.js";
import { perObject } from "../../base/lazy.js";
import type { Model } from "../../model/model.js";

export interface GivenValue {
  readonly source: "init" | "history" | "guess";
  /** Constant, but for inputs at the start. */
  readonly value: Expr;
  readonly place?: Place;
}

const startOf = (model: Model): Expr => model.interval?.[0] ?? ZERO;

/** The start value of an unknown or of its derivative: init, else the end of the history, else a guess. */
export const givenStart = perObject((model: Model): ((target: Unknown) => GivenValue | undefined) => {
  const [init, guess] = [model.init, model.guess].map((given) => new Map(given.map((each) => [each.target, each])));
  const atStart = timeShift(startOf(model));
  return (target) => {
    const history = model.history.get(target.name);
    const source = init.has(target) ? "init" : history ? "history" : "guess";
    const given =
      source === "history"
        ? { value: timeDerivative(history as Expr, target.order), place: undefined }
        : (init.get(target) ?? guess.get(target));
    return given && { source, value: atStart(given.value), place: given.place };
  };
});

/** An unknown or its derivative before the start, as a function of t: its history, else its init value held constant. */
export function historyOf(model: Model, name: string, order: number): Expr | undefined {
  const typed = model.history.get(name);
  if (typed) return timeDerivative(typed, order);
  const held = model.init.find(({ target }) => target === unknown(name));
  return held && (order === 0 ? atTime(held.value, startOf(model)) : ZERO);
}
