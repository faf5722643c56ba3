// A model as it is written, before names are looked up and loops are run.
import type { Expr } from "../../algebra/expr/expr.js";
import type { Span } from "./source.js";

/** `name[indices]'(args)`, each part but the name being optional. */
export interface NameSyntax extends Span {
  readonly kind: "name";
  readonly name: string;
  readonly indices?: readonly Syntax[];
  readonly order: number;
  readonly args?: readonly Syntax[];
}

export interface Term {
  readonly negated: boolean;
  readonly operand: Syntax;
}

export interface Factor {
  /** Empty in a product without a sign, as in `2t`. */
  readonly operator: "*" | "/" | "";
  readonly operand: Syntax;
}

export type Syntax =
  | NameSyntax
  | (Span &
      (
        | { readonly kind: "sum"; readonly terms: readonly Term[] }
        | { readonly kind: "product"; readonly factors: readonly Factor[] }
        | { readonly kind: "number"; readonly value: Expr }
        | { readonly kind: "power"; readonly base: Syntax; readonly exponent: Syntax }
        | { readonly kind: "derivative"; readonly operand: Syntax; readonly order: number }
        | { readonly kind: "comparison"; readonly left: Syntax; readonly relation: string; readonly right: Syntax }
      ));

export interface Range {
  readonly first: Syntax;
  readonly last: Syntax;
}

/** One name of a `var`, `param`, `input` or `let`. The span is that of the name. */
export interface Declaration extends Span {
  readonly kind: "var" | "param" | "input" | "let";
  readonly name: string;
  readonly ranges?: readonly Range[];
  /** The names of a function's arguments. A lone t is none, and sets `showsTime`. */
  readonly formals?: readonly string[];
  readonly showsTime?: boolean;
  readonly definition?: Syntax;
  /** The names in the ranges or the definition. */
  readonly uses: readonly NameSyntax[];
}

export interface Loop extends Range, Span {
  readonly index: string;
}

export interface Equality extends Span {
  readonly left: Syntax;
  readonly right: Syntax;
}

/** A list of equalities, inside any number of loops. */
export interface Statement {
  readonly kind: "equation" | "init" | "guess" | "history" | "exact";
  readonly loops: readonly Loop[];
  readonly equalities: readonly Equality[];
}

/** The span is that of the name. */
export interface MatrixSyntax extends Span {
  readonly rows: readonly (readonly Syntax[])[];
}

export interface ModelSyntax {
  readonly declarations: Declaration[];
  readonly statements: Statement[];
  readonly matrices: Map<string, MatrixSyntax>;
  interval?: Range & Span;
}
