import type { Expr, Unknown } from "../algebra/expr/expr.js";
import type { Place } from "../base/errors.js";
import type { Limits } from "../base/limits.js";

/** Values for parameters: numbers, or constant expressions such as "1/3". */
export type ParameterValues = Readonly<Record<string, number | string>>;

export type FileContent = string | Uint8Array;

/** The files that a model names: their contents by name, or a function that fetches one. */
export type Files = Readonly<Record<string, FileContent>> | ((name: string) => FileContent | undefined);

export interface ReadOptions {
  readonly set?: ParameterValues;
  /** Start values in place of the model's, by names such as `x`, `x'`, `u[3]`, or `u` for a whole array. */
  readonly init?: Readonly<Record<string, number | string>>;
  /** The interval in place of the model's. */
  readonly time?: readonly [start: number | string, end: number | string];
  readonly files?: Files;
  readonly limits?: Partial<Limits>;
}

/** A residual holds `coefficient` times the derivative of this order of `of`, which has a switch and so may jump. */
export interface Impulse {
  readonly of: Expr;
  readonly order: number;
  readonly coefficient: Expr;
}

export interface Equation {
  /** The left side minus the right, with abbreviations written out and parameters and inputs by name. */
  readonly residual: Expr;
  readonly left: Expr;
  /** The residual itself holds these derivatives piece by piece. Those of named inputs are not listed. */
  readonly impulses?: readonly Impulse[];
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
  /** It ends the run as a failure with this text, also where its condition holds at the start. */
  readonly failure?: string;
  /** The reader added it, to keep errors from growing in an integral. In exact arithmetic the model's own unknowns ignore it. */
  readonly renews?: boolean;
  /** As typed, on one line, with a loop's index filled in. */
  readonly text: string;
  readonly place?: Place;
}

/** A column of output: any expression in t, parameters, inputs, and unknowns with their derivatives and their past. */
export interface Column {
  readonly header: string;
  readonly value: Expr;
}

/** An auxiliary unknown of an integral whose limits both move with t. */
export interface Window {
  readonly unknown: string;
  /** The root that it adds to the characteristic function. */
  readonly root: readonly [re: Expr, im: Expr];
  /** Its value at an equilibrium, which its equation leaves open where that root is 0. */
  readonly atRest: Expr;
}

/** What a model says, as data. */
export interface ModelContent {
  /** In output order. Indexed unknowns are named like `u[3]`. */
  readonly unknowns: readonly string[];
  /** In order of declaration. A value may use earlier parameters; one without a value stays symbolic. */
  readonly parameters: ReadonlyMap<string, Expr | undefined>;
  /** A definition is a function of t, parameters and other inputs; an input without one stays abstract. */
  readonly inputs: ReadonlyMap<string, Expr | undefined>;
  /** The `let` abbreviations without arguments, for printing. */
  readonly abbreviations: ReadonlyMap<string, Expr>;
  /** The path of each table, by its name. */
  readonly tables: ReadonlyMap<string, string>;
  /** The parameters whose values are built into the model, such as sizes. Those that they are defined by are not listed. */
  readonly fixedParameters: readonly string[];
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
  readonly windows: readonly Window[];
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
}

export interface Classification {
  readonly strangenessIndex: number;
  readonly differentiationIndex: number | null;
  readonly differential: number;
}

export interface Model extends ModelContent {
  /** With these, `source` reads as this model. They are plain data: `files` has the text of each file that was read. */
  readonly options: ReadOptions & { readonly files: Readonly<Record<string, string>> };
  /** What the reader of another format has to say to every command. */
  readonly warnings?: readonly string[];
  /** What the analysis means in the terms of the imported file. */
  readonly explain?: (found: Classification) => {
    readonly notes: readonly string[];
    readonly warnings: readonly string[];
  };
  /** The same model with other values for some parameters, which may change its size, or with another start or interval. */
  withParameters(options: ReadOptions): Model;
  /** A name exactly as typed, or else an expression in the model's names. */
  column(text: string): Column;
}

export interface Located {
  readonly value: Expr;
  readonly place?: Place;
}

/** All that is evaluated along a solution. */
export function expressionsOf({ equations, events, outputs }: ModelContent): Located[] {
  return [
    ...equations.map(({ residual, place }) => ({ value: residual, place })),
    ...events.flatMap(({ trigger, resets, place }) => [
      ...(trigger.kind === "when" ? [{ value: trigger.condition, place }] : []),
      ...resets.map(({ value }) => ({ value, place })),
    ]),
    ...outputs,
  ];
}
