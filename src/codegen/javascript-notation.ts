import type { Expr } from "../algebra/expr/expr.js";
import type { Table } from "../algebra/expr/table.js";
import { atom, Binding, bound, type Notation } from "../algebra/print/print.js";

/** Whole powers up to this one are written as products, which are several times as fast as Math.pow. */
export const MAX_UNROLLED_POWER = 6;

export function javascriptNumber(value: number): string {
  return value < 0 ? `(${value})` : String(value);
}

/**
 * JavaScript. Every leaf but t and pi must be given a name by the caller, so no user's name is ever written.
 * The text may call `mod`, `erf`, `erfc` and `invertIncreasing`. `mapText` writes the map of an inverse, in its own t.
 */
export function javascriptNotation(mapText: (map: Expr) => string, tableName: (table: Table) => string): Notation {
  return {
    literal: (value) => atom(javascriptNumber(value.toNumber())),
    leaf(node) {
      if (node.kind === "time") return "t";
      if (node.kind === "pi") return "Math.PI";
      throw new Error(`No value was provided for the ${node.kind} ${node.name}`);
    },
    power(base, exponent, value) {
      const count = value?.isInteger ? value.toNumber() : Infinity;
      if (count > MAX_UNROLLED_POWER || base.text.includes("("))
        return atom(`Math.pow(${base.text}, ${exponent.text})`);
      return { text: Array<string>(count).fill(bound(base, Binding.atom)).join("*"), binding: Binding.product };
    },
    call: (name, args) => `${name in Math ? `Math.${name}` : name}(${args.join(", ")})`,
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `(${left} ${relation} ${right} ? ${whenTrue} : ${otherwise})`,
    inverse: (map, at) => `invertIncreasing((t) => ${mapText(map)}, ${at})`,
    table: (table, order, at) => `${tableName(table)}.valueAt(${at}, ${order})`,
  };
}
