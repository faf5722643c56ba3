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

/** `target = value`, with the value taken just before the event. */
export interface Reset {
  /** A present unknown or one of its derivatives. */
  readonly target: Unknown;
  readonly value: Expr;
}

export interface ModelEvent {
  /** A condition is 1 where it holds and 0 elsewhere, made of `if`s alone. A period is constant. */
  readonly trigger:
    { readonly kind: "when"; readonly condition: Expr } | { readonly kind: "every"; readonly period: Expr };
  readonly resets: readonly Reset[];
  /** It ends the run, after its resets. */
  readonly stops: boolean;
  /** As typed, on one line, with a loop's index filled in. */
  readonly text: string;
  readonly place?: Place;
}

/** A column of output: any expression in t, parameters, inputs, and unknowns with their derivatives and their past. */
export interface Column {
  readonly header: string;
  readonly value: Expr;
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
  /** In the order written. */
  readonly events: readonly ModelEvent[];
  /** The unknowns that only events change. Each has the equation d' = 0 among `equations`. */
  readonly discrete: readonly string[];
  /** The unknowns that a transformation added, such as those of an integral. They come last, and stay out of the output. */
  readonly auxiliary: readonly string[];
  /** More columns, after the unknowns. */
  readonly outputs: readonly Column[];
  /** Equations that hold at the start and are no `init` of one value. */
  readonly initialEquations: readonly Equation[];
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
