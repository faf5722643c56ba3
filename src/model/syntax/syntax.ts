// A model as it is written, before names are looked up and loops are run.
import type { Expr } from "../../algebra/expr/expr.js";
import type { Span } from "./source.js";

/** `name[indices]'(args)`, each part but the name being optional. */
export interface NameSyntax extends Span {
  readonly kind: "name";
  readonly name: string;
  /** Between backticks, so that it is no built-in function. */
  readonly quoted?: boolean;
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

/** `a < b <= c`, with one relation fewer than operands. */
export interface ComparisonSyntax extends Span {
  readonly kind: "comparison";
  readonly operands: readonly Syntax[];
  readonly relations: readonly string[];
}

/** `sum(k in 1..n: body)`, and its like. */
export interface ReductionSyntax extends Span {
  readonly kind: "reduction";
  readonly operator: "sum" | "prod" | "integral";
  readonly loops: readonly Loop[];
  readonly body: Syntax;
}

export type Syntax =
  | NameSyntax
  | ComparisonSyntax
  | ReductionSyntax
  | (Span &
      (
        | { readonly kind: "sum"; readonly terms: readonly Term[] }
        | { readonly kind: "product"; readonly factors: readonly Factor[] }
        | { readonly kind: "number"; readonly value: Expr }
        | { readonly kind: "power"; readonly base: Syntax; readonly exponent: Syntax }
        | { readonly kind: "derivative"; readonly operand: Syntax; readonly order: number }
        | { readonly kind: "and" | "or"; readonly operands: readonly Syntax[] }
        | { readonly kind: "not"; readonly operand: Syntax }
        | { readonly kind: "array"; readonly rows: readonly (readonly Syntax[])[] }
      ));

export interface Range {
  readonly first: Syntax;
  readonly last: Syntax;
}

/** One name of a declaring statement. The span is that of the name. */
export interface Declaration extends Span {
  readonly kind: "var" | "discrete" | "complex" | "param" | "input" | "let";
  readonly name: string;
  readonly loops: readonly Loop[];
  readonly ranges?: readonly Range[];
  /** The names of a function's arguments. A lone t is none, and sets `showsTime`. */
  readonly formals?: readonly string[];
  readonly showsTime?: boolean;
  readonly definition?: Syntax;
  /** The names in the loops, the ranges or the definition. */
  readonly uses: readonly NameSyntax[];
}

export interface Loop extends Range, Span {
  readonly index: string;
  /** The names in the bounds. */
  readonly uses: readonly NameSyntax[];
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

/** The span is that of the head, without its colon. */
export interface EventSyntax extends Span {
  readonly kind: "when" | "every";
  readonly loops: readonly Loop[];
  readonly trigger: Syntax;
  readonly resets: Statement[];
  stops: boolean;
  failure?: string;
}

export interface OutputSyntax {
  readonly loops: readonly Loop[];
  readonly name?: NameSyntax;
  readonly value: Syntax;
}

/** The span is that of the name. */
export interface TableSyntax extends Span {
  readonly name: string;
  readonly path: string;
}

/** The span is that of the name. */
export interface MatrixSyntax extends Span {
  readonly rows: readonly (readonly Syntax[])[];
}

export interface ModelSyntax {
  readonly declarations: Declaration[];
  readonly statements: Statement[];
  readonly events: EventSyntax[];
  readonly outputs: OutputSyntax[];
  readonly tables: TableSyntax[];
  readonly matrices: Map<string, MatrixSyntax>;
  /** Every name in an expression. */
  readonly uses: readonly NameSyntax[];
  interval?: Range & Span;
}
