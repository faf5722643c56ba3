import { writtenName } from "../../base/names.js";
import type { Expr } from "../expr/expr.js";
import { atom, Binding, bound, type Notation, printer } from "./print.js";
import { Rational } from "../expr/rational.js";

/** Beyond this many padding zeros a number is written with an exponent. */
const MAX_PADDING = 4;

/** A non-negative number as an exact decimal, unless a fraction says it better or there is none. */
export function decimalText(value: Rational): string | undefined {
  let [rest, twos, fives] = [value.denominator, 0, 0];
  for (; rest % 2n === 0n; rest /= 2n) twos++;
  for (; rest % 5n === 0n; rest /= 5n) fives++;
  if (rest !== 1n || (twos > 0 && fives === 0)) return undefined;
  const places = Math.max(twos, fives);
  const scaled = value.mul(Rational.of(10).pow(places)).toString();
  const digits = scaled.replace(/(?<=\d)0+$/, "");
  const exponent = scaled.length - 1 - places;
  let text = places === 0 ? scaled : scaled.padStart(places + 1, "0").replace(new RegExp(`(?=\\d{${places}}$)`), ".");
  if (scaled.length - digits.length > MAX_PADDING || exponent < -MAX_PADDING) {
    text = `${digits[0]}${digits.length > 1 ? "." : ""}${digits.slice(1)}e${exponent}`;
  }
  const smallFraction = value.denominator <= 10n && !value.isInteger && value.numerator < 10n;
  return smallFraction || text.length > value.toString().length + 1 ? undefined : text;
}

/** The model language: what it writes reads back. */
export const modelNotation: Notation = {
  literal(value) {
    const text = decimalText(value) ?? (value.isInteger ? value.toString() : undefined);
    return text === undefined ? undefined : atom(text);
  },
  leaf(node, at) {
    if (node.kind === "time") return "t";
    if (node.kind === "pi") return "pi";
    if (node.kind === "parameter") return writtenName(node.name);
    return `${writtenName(node.name)}${"'".repeat(node.order)}${at === undefined ? "" : `(${at})`}`;
  },
  power: (base, exponent) => ({
    text: `${bound(base, Binding.atom)}^${bound(exponent, Binding.atom)}`,
    binding: Binding.power,
  }),
  call: (name, args) => `${name}(${args.join(", ")})`,
  conditional: (left, relation, right, whenTrue, otherwise) =>
    `if(${left} ${relation} ${right}, ${whenTrue}, ${otherwise})`,
  inverse: (map, at) => `inverse(${formatExpr(map)}, ${at})`,
  table({ shape, knots, values, labels }, order, at) {
    const arrays = labels ? [labels.knots, labels.values] : [knots, values].map((array) => `[${array.join(", ")}]`);
    return `${shape}${"'".repeat(order)}(${at}, ${arrays.join(", ")})`;
  },
};

/** An expression in the model language, written out in full. Where it may be large, name its shared parts first. */
export function formatExpr(e: Expr): string {
  return printer(modelNotation)(e);
}
