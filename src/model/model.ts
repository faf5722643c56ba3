import type { Expr, Unknown } from "../algebra/expr/expr.js";
import type { Place } from "../base/errors.js";
import type { Limits } from "../base/limits.js";

/** Values for parameters: numbers, or constant expressions such as "1/3". */
export type ParameterValues = Readonly<Record<string, number | string>>;

export interface ReadOptions {
  readonly set?: ParameterValues;
  readonly limits?: Partial<Limits>;
}

export interface Equation {
  /** The left side minus the right, with abbreviations written out and parameters and inputs by name. */
  readonly residual: Expr;
  readonly left: Expr;
  /** As typed, on one line, with a loop's index filled in. */
  readonly text: string;
  readonly place?: Place;
}

export interface StartValue {
  /** A present unknown or one of its derivatives. */
  readonly target: Unknown;
  /** Free of unknowns. A t in it means the start. */
  readonly value: Expr;
  readonly place?: Place;
}

export interface Model {
  /** In output order. Indexed unknowns are named like `u[3]`. */
  readonly unknowns: readonly string[];
  /** In order of declaration. A value may use earlier parameters; one without a value stays symbolic. */
  readonly parameters: ReadonlyMap<string, Expr | undefined>;
  /** A definition is a function of t, parameters and other inputs; an input without one stays abstract. */
  readonly inputs: ReadonlyMap<string, Expr | undefined>;
  /** The `let` abbreviations without arguments, for printing. */
  readonly abbreviations: ReadonlyMap<string, Expr>;
  readonly equations: readonly Equation[];
  /** It was written with delayed terms, even if their coefficients are all zero. */
  readonly delayed: boolean;
  /** Expressions with switches that the model differentiates. Their jumps leave no trace in the equations. */
  readonly differentiated: readonly Expr[];
  readonly init: readonly StartValue[];
  readonly guess: readonly StartValue[];
  /** By unknown: functions of t, parameters and inputs. */
  readonly history: ReadonlyMap<string, Expr>;
  readonly exact: ReadonlyMap<string, Expr>;
  /** Constant expressions. */
  readonly interval?: readonly [Expr, Expr];
  /** The text that was read. */
  readonly source: string;
  /** The same model with other values for some parameters, which may change its size. */
  withParameters(options: ReadOptions): Model;
}
