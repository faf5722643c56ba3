import { type Expr, Has, inverse } from "../../algebra/expr/expr.js";
import { rewriter } from "../../algebra/expr/traverse.js";

/** What a name stands for. */
export type Meaning =
  | { readonly kind: "var"; readonly indexed: boolean }
  | { readonly kind: "param" }
  | { readonly kind: "input" }
  /** One that was defined as `g(t)` takes any argument. */
  | { readonly kind: "let"; readonly value: Expr; readonly showsTime?: boolean }
  /** In the body each argument is an input of a name that no user can write, so that it takes primes and delays. */
  | { readonly kind: "function"; readonly formals: readonly string[]; readonly body: Expr };

export const NOUNS: Readonly<Record<Meaning["kind"], string>> = {
  var: "an unknown",
  param: "a parameter",
  input: "an input",
  let: "an abbreviation",
  function: "a function",
};

export function indexedName(name: string, indices: readonly number[]): string {
  return `${name}[${indices.join(",")}]`;
}

export function familyOf(unknown: string): string {
  return unknown.split("[", 1)[0];
}

/** The names of one model. */
export class Scope {
  readonly meanings = new Map<string, Meaning>();
  readonly unknowns = new Set<string>();
  /** The values of parameters, in terms of those that have none. */
  readonly values = new Map<string, Expr>();
  /** The names that have a history, without indices. */
  readonly histories = new Set<string>();
  /** Whether a name that nothing declares becomes an unknown. */
  isOpen = false;

  /** Writes out the values of parameters. */
  readonly withValues: (e: Expr) => Expr = rewriter((node, args) => {
    if (node.kind === "inverse") return inverse(this.withValues(node.map), args[0]);
    return node.kind === "parameter" ? this.values.get(node.name) : undefined;
  }, Has.parameter);
}
