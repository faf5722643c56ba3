// The start that a solve would take, also for a model that cannot be solved as it stands.
import {
  add,
  call,
  type Expr,
  input,
  mul,
  num,
  ONE,
  parameter,
  sub,
  TIME,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { StrangelessError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import { symbolicValue } from "../../regularize/context.js";
import type { Regularized } from "../../regularize/types.js";
import { settingsOf } from "../../solve/options.js";
import { Prepared } from "../../solve/prepared.js";

/** The value of each state at the start, or why there is no start. */
export type StartValues = ((state: Unknown) => number | undefined) | StrangelessError;

/** With seeded values for the names that have none, and an interval. */
function withStandIns(model: Model): Model {
  const interval = model.interval ?? [ZERO, ONE];
  const seeded = (leaf: Expr, seed = 0): Expr => num(symbolicValue(leaf, NaN, seed));
  const curve = (leaf: Expr): Expr =>
    add(seeded(leaf), call("sin", add(mul(seeded(leaf, 1), sub(TIME, interval[0])), seeded(leaf, 2))), ONE);
  return {
    ...model,
    interval,
    parameters: new Map([...model.parameters].map(([name, value]) => [name, value ?? seeded(parameter(name))])),
    inputs: new Map([...model.inputs].map(([name, value]) => [name, value ?? curve(input(name))])),
  };
}

/** Free unknowns and broken conditions on the inputs or the history have their own checks, and are no obstacle here. */
export function startValuesOf(system: Regularized): StartValues {
  const standIn: Regularized = Object.create(system, {
    model: { value: withStandIns(system.model) },
    form: { value: { ...system.form, inputConditions: [], historyConditions: [] } },
  });
  try {
    const prepared = new Prepared(standIn);
    const settings = settingsOf({ points: 2 }, prepared.interval, 1, system.limits);
    const start = prepared.start({ key: "", determines: true }, settings);
    return start instanceof StrangelessError ? start : (state) => start.y[start.mode.indexOf(state) ?? -1];
  } catch (error) {
    if (error instanceof StrangelessError) return error;
    throw error;
  }
}
