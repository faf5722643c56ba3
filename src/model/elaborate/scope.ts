import { type Expr, Has, inverse, unknown } from "../../algebra/expr/expr.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { familyOf, indicesOf } from "../../base/names.js";
import type { Sheet } from "../sheets/sheet.js";
import type { Span } from "../syntax/source.js";
import { fromParts, partNames } from "../transform/complex.js";
import { ImpulseMarkers } from "./expressions/impulses.js";

/** What a name stands for. */
export type Meaning =
  | { readonly kind: "var"; readonly indexed: boolean }
  | { readonly kind: "param" }
  | { readonly kind: "input"; readonly definition?: Expr }
  /** One that was defined as `g(t)` takes any argument. */
  | { readonly kind: "let"; readonly value: Expr; readonly showsTime?: boolean }
  /**
   * In the body each argument is an input of a name that no user can write, so that it takes primes and delays.
   * A complex argument is two such inputs, so there is a body for each choice of complex arguments.
   */
  | { readonly kind: "function"; readonly formals: readonly string[]; body(complex: readonly boolean[]): Expr }
  /** Indexed parameters, inputs or abbreviations. Each member has a meaning of its own. */
  | { readonly kind: "array" }
  | { readonly kind: "table"; readonly sheet: Sheet }
  | { readonly kind: "column"; readonly table: string; readonly sheet: Sheet; readonly column: number };

export const NOUNS: Readonly<Record<Meaning["kind"], string>> = {
  var: "an unknown",
  param: "a parameter",
  input: "an input",
  let: "an abbreviation",
  function: "a function",
  array: "an array",
  table: "a table",
  column: "a column of a table",
};

export function byIndices(names: readonly string[]): string[] {
  return names
    .map((name) => ({ name, indices: indicesOf(name) }))
    .sort((a, b) => a.indices.reduce((order, index, i) => order || index - b.indices[i], 0))
    .map(({ name }) => name);
}

/** The values of parameters, in terms of those that have none. */
export class Valuation {
  readonly values = new Map<string, Expr>();

  /** Writes out the values of parameters. */
  readonly withValues: (e: Expr) => Expr = rewriter((node, args) => {
    if (node.kind === "inverse") return inverse(this.withValues(node.map), args[0]);
    return node.kind === "parameter" ? this.values.get(node.name) : undefined;
  }, Has.parameter);
}

/** The names of one model, and what its reading took for granted about the values of its parameters. */
export class Scope extends Valuation {
  readonly meanings = new Map<string, Meaning>();
  /** Declared names that are entered when they are first needed. */
  readonly pending = new Map<string, (use: Span) => void>();
  /** As written: a complex unknown is one. */
  readonly unknowns = new Set<string>();
  readonly complex = new Set<string>();
  readonly discrete = new Set<string>();
  /** The members of each indexed name. */
  readonly families = new Map<string, string[]>();
  /** The names that have a history, without indices. */
  readonly histories = new Set<string>();
  /** The names that occur somewhere other than as a call. */
  readonly uncalled = new Set<string>();
  /** The names that were declared between backticks, and so hide no function. */
  readonly quoted = new Set<string>();
  /** The parameters whose values were built into the model, as sizes and indices are. */
  readonly fixed = new Set<string>();
  /** What else must hold of the values, by the expression that it concerns. */
  readonly premises = new Map<unknown, (valuation: Valuation) => boolean>();
  readonly markers = new ImpulseMarkers();
  /** Whether a name that nothing declares becomes an unknown. */
  isOpen = false;
  /** Whether i is the imaginary unit. */
  isComplex = false;
  private readonly fixedParts = new Set<Expr>();

  meaningOf(name: string, use: Span): Meaning | undefined {
    if (this.pending.size > 0) this.pending.get(name)?.(use);
    return this.meanings.get(name);
  }

  /** An unknown as written, which may be complex. */
  unknownValue(name: string, order: number, at?: Expr): Expr {
    if (!this.complex.has(name)) return unknown(name, order, at);
    return fromParts(partNames(name).map((part) => unknown(part, order, at)));
  }

  addMember(name: string): void {
    const family = familyOf(name);
    if (family !== name && !this.families.get(family)?.push(name)) this.families.set(family, [name]);
  }

  /** Writes out the values of parameters, for a use that other values would change. */
  fix(e: Expr): Expr {
    for (const node of postOrder([e], (part) => (part.has & Has.parameter) !== 0 && !this.fixedParts.has(part))) {
      this.fixedParts.add(node);
      if (node.kind === "parameter") this.fixed.add(node.name);
      if (node.kind === "inverse") this.fix(node.map);
    }
    return this.withValues(e);
  }

  /** Tests the values now, and keeps the test for other values if it passes. */
  assume(key: unknown, holds: (valuation: Valuation) => boolean): boolean {
    const result = holds(this);
    if (result) this.premises.set(key, holds);
    return result;
  }

  /** The same names with other values. Undefined if the model would read differently with them. */
  revalued(valuation: Valuation): Scope | undefined {
    for (const name of this.fixed) if (valuation.values.get(name) !== this.values.get(name)) return undefined;
    for (const holds of this.premises.values()) if (!holds(valuation)) return undefined;
    return Object.assign(new Scope(), this, valuation);
  }
}
