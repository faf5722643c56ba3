// The one walker that writes expressions. A Notation supplies what differs between languages.
import type { Table } from "../expr/table.js";
import {
  coefficientOf,
  type Expr,
  type FunctionName,
  HALF,
  neg,
  ONE,
  splitCoefficient,
  sum,
  termsOf,
  TIME,
} from "../expr/expr.js";
import { Rational } from "../expr/rational.js";
import { orderedFactors, orderedTerms } from "./term-order.js";
import { postOrder } from "../expr/traverse.js";

export const Binding = { sum: 1, product: 2, power: 3, atom: 4 } as const;

/** Text, and how tightly it binds. */
export interface Printed {
  readonly text: string;
  readonly binding: number;
}

export type Relation = "<" | "<=" | ">" | ">=";
export type Leaf = Extract<Expr, { kind: "time" | "pi" | "parameter" | "input" | "unknown" }>;

export interface Notation {
  /** A non-negative number as one literal, or undefined to have it written as a quotient of two whole literals. */
  literal(value: Rational): Printed | undefined;
  /** `at` is the argument of an input or unknown, unless that is t. */
  leaf(node: Leaf, at: string | undefined): string;
  /** `value` is the exponent where it is a number. That is positive and not 1, since reciprocals become quotients. */
  power(base: Printed, exponent: Printed, value: Rational | undefined): Printed;
  call(name: FunctionName | "sqrt", args: readonly string[]): string;
  /** The result must bind like an atom. */
  conditional(left: string, relation: Relation, right: string, whenTrue: string, otherwise: string): string;
  inverse(map: Expr, at: string): string;
  /** The derivative of the given order of a table. The result must bind like an atom. */
  table(table: Table, order: number, at: string): string;
  /** By default (text), a*b and a/b. */
  bracket?(text: string): string;
  times?(factors: readonly string[]): string;
  fraction?(numerator: string, denominator: string): string;
}

export const atom = (text: string): Printed => ({ text, binding: Binding.atom });

/** The text, in brackets unless it binds at least as tightly as asked. */
export function bound(printed: Printed, binding: number, notation?: Notation): string {
  return printed.binding >= binding ? printed.text : (notation?.bracket?.(printed.text) ?? `(${printed.text})`);
}

/** A signed quotient of factors: what a parent sum or product needs to know of a child. */
interface Term {
  readonly negative: boolean;
  readonly above: readonly Printed[];
  readonly below: readonly Printed[];
}

const single = (printed: Printed): Term => ({ negative: false, above: [printed], below: [] });

/** A test `e < 0` as left, right, and whether the relation turns round. */
function sidesOf(test: Expr): [Expr, Expr, boolean] {
  const terms = termsOf(test);
  const left = sum(terms.filter((term) => coefficientOf(term).sign > 0));
  const right = neg(sum(terms.filter((term) => coefficientOf(term).sign < 0)));
  return left.kind === "number" ? [right, left, true] : [left, right, false];
}

export interface Printer {
  /** An expression, by its name if it has one. */
  (e: Expr): string;
  /** An expression written out, even if it has a name: the right side of its definition. */
  definition(e: Expr): string;
}

/** Nodes in `names` are written by name, and not entered. The map may grow, for nodes not yet written. */
export function printer(notation: Notation, names: ReadonlyMap<Expr, string> = new Map()): Printer {
  const written = new Map<Expr, Term>();

  function join(factors: readonly Printed[]): Printed {
    if (factors.length <= 1) return factors[0] ?? (notation.literal(Rational.ONE) as Printed);
    const texts = factors.map((factor) => bound(factor, Binding.product, notation));
    return { text: notation.times?.(texts) ?? texts.join("*"), binding: Binding.product };
  }

  function magnitude({ above, below }: Term): Printed {
    const top = join(above);
    if (below.length === 0) return top;
    const bottom = join(below);
    const text =
      notation.fraction?.(top.text, bottom.text) ?? `${bound(top, Binding.product)}/${bound(bottom, Binding.power)}`;
    return { text, binding: Binding.product };
  }

  function whole(term: Term): Printed {
    if (!term.negative) return magnitude(term);
    return { text: `-${bound(magnitude(term), Binding.product, notation)}`, binding: Binding.sum };
  }

  function numberTerm(value: Rational): Term {
    const literals = (x: Rational): Printed[] => (x.isOne ? [] : [notation.literal(x) as Printed]);
    const size = value.abs();
    const [above, below] = notation.literal(size)
      ? [size, Rational.ONE]
      : [Rational.of(size.numerator), Rational.of(size.denominator)];
    return { negative: value.sign < 0, above: literals(above), below: literals(below) };
  }

  function powerTerm(base: Expr, exponent: Expr): Term {
    if (exponent.kind === "number" && exponent.value.sign < 0) {
      return { negative: false, above: [], below: [whole(powerTerm(base, neg(exponent)))] };
    }
    if (exponent === ONE) return termOf(base);
    if (exponent === HALF) return single(atom(notation.call("sqrt", [text(base)])));
    const value = exponent.kind === "number" ? exponent.value : undefined;
    return single(notation.power(whole(termOf(base)), whole(termOf(exponent)), value));
  }

  function sumTerm(terms: readonly Expr[]): Term {
    const parts = orderedTerms(terms)
      .map(termOf)
      .map((term, i) => {
        const sign = i === 0 ? (term.negative ? "-" : "") : term.negative ? " - " : " + ";
        return sign + bound(magnitude(term), Binding.product, notation);
      });
    return single({ text: parts.join(""), binding: Binding.sum });
  }

  function conditionalTerm([test, whenTrue, otherwise]: readonly Expr[], strict: boolean): Term {
    const [left, right, turned] = names.has(test) ? [test, sum([]), false] : sidesOf(test);
    const relation = `${turned ? ">" : "<"}${strict ? "" : "="}` as Relation;
    return single(atom(notation.conditional(text(left), relation, text(right), text(whenTrue), text(otherwise))));
  }

  function compose(node: Expr): Term {
    switch (node.kind) {
      case "number":
        return numberTerm(node.value);
      case "sum":
        return sumTerm(node.args);
      case "product": {
        const [coefficient, rest] = splitCoefficient(node);
        const name = rest === node ? undefined : names.get(rest);
        if (name !== undefined)
          return { ...numberTerm(coefficient), above: [...numberTerm(coefficient).above, atom(name)] };
        const factors = orderedFactors(node).map(termOf);
        const [above, below] = [factors.flatMap((f) => f.above), factors.flatMap((f) => f.below)];
        return { negative: factors.some((f) => f.negative), above, below };
      }
      case "power":
        return powerTerm(node.args[0], node.args[1]);
      case "call":
        return single(atom(notation.call(node.name, node.args.map(text))));
      case "if":
        return conditionalTerm(node.args, node.strict);
      case "table":
        return single(atom(notation.table(node.table, node.order, text(node.args[0]))));
      case "inverse":
        return single(atom(notation.inverse(node.map, text(node.args[0]))));
      default: {
        const at = node.args.at(0) ?? TIME;
        return single(atom(notation.leaf(node, at === TIME ? undefined : text(at))));
      }
    }
  }

  function termOf(e: Expr): Term {
    const name = names.get(e);
    if (name !== undefined) return single(atom(name));
    if (!written.has(e)) {
      for (const node of postOrder([e], (n) => !written.has(n) && !names.has(n))) written.set(node, compose(node));
    }
    return written.get(e) as Term;
  }

  function text(e: Expr): string {
    return whole(termOf(e)).text;
  }

  return Object.assign(text, { definition: (e: Expr): string => whole(compose(e)).text });
}
