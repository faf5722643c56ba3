import type { Expr, Unknown } from "../../algebra/expr/expr.js";
import type { Statistics } from "../../integrate/types.js";
import type { Model } from "../../model/model.js";
import type { ValueOf } from "../compile/constants.js";
import type { History } from "../history/history.js";
import type { Settings } from "../options.js";

/** What all the modes of one run share. */
export interface RunContext {
  /** As it is written, with this run's values. */
  readonly model: Model;
  readonly start: number;
  readonly end: number;
  readonly settings: Settings;
  readonly valueOf: ValueOf;
  readonly history: History;
  readonly stats: Statistics;
  /** Times closer together than this are one time. */
  resolution(t: number): number;
  /** The value of a state at the start, and the size that its absolute tolerance assumes at least. A negative one means no absolute tolerance. */
  startValue(state: Expr): number;
  leastSize(state: Unknown): number;
}
