// Names and expressions in the model language, with the brackets that they need and no others.
import { builtinName } from "../model/elaborate/builtins.js";

/** How tightly the outermost operator holds. */
enum Binding {
  Or,
  And,
  Comparison,
  Sum,
  Product,
  Power,
  Atom,
}

export interface Formula {
  readonly text: string;
  readonly binding: Binding;
}

export type Relation = "<" | "<=" | ">" | ">=" | "==" | "!=";

const PLAIN = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
const WORDS = new Set(
  `var param input let init guess history exact time matrix for in to discrete complex output table when every stop
  and or not end if der diff sum prod product integral interp spline inf`.split(/\s+/),
);
const UNWRITABLE = /^#|[`\p{Cc}\u2028\u2029]/gu;

const atom = (text: string): Formula => ({ text, binding: Binding.Atom });
const held = ({ text, binding }: Formula, least: Binding): string => (binding >= least ? text : `(${text})`);
const isNegative = ({ text, binding }: Formula): boolean => binding === Binding.Sum && text[0] === "-";

/**
 * Any text as a name: plain where it can be, else between backticks. `t` and `pi` gain an underscore, and a character
 * that no name can hold is spelt by its code.
 */
export function name(text: string): Formula {
  if (/^(t|pi)_*$|^$/.test(text)) return atom(`${text}_`);
  if (PLAIN.test(text) && !WORDS.has(text.toLowerCase()) && !builtinName(text)) return atom(text);
  return atom(`\`${text.replace(UNWRITABLE, (sign) => `\\u{${sign.charCodeAt(0).toString(16)}}`)}\``);
}

/** A finite number by its shortest digits, or a decimal such as "-1.5e3", which stays exact. */
export function number(value: number | string): Formula {
  const text = String(value).replace(/^\+|(?<=e)\+/gi, "");
  if (!/^-?(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(text)) throw new RangeError(`${text} is not a decimal number`);
  const digits = text.replace(/\.(?!\d)/, "");
  if (/^-?[0.]+(e|$)/i.test(digits)) return atom("0");
  return { text: digits, binding: text[0] === "-" ? Binding.Sum : Binding.Atom };
}

export const ZERO = atom("0");
export const ONE = atom("1");
export const TIME = atom("t");
export const PI = atom("pi");

export const isZero = ({ text }: Formula): boolean => text === "0";
export const isOne = ({ text }: Formula): boolean => text === "1";

/** Negations remember what they negate, so that two of them cancel. */
const negated = new WeakMap<Formula, Formula>();

export function negative(operand: Formula): Formula {
  if (isZero(operand)) return ZERO;
  const known = positivePart(operand);
  if (known) return known;
  const result = { text: `-${held(operand, Binding.Product)}`, binding: Binding.Sum };
  negated.set(result, operand);
  return result;
}

/** `a` where the formula is `-a`. */
function positivePart(formula: Formula): Formula | undefined {
  if (!isNegative(formula)) return undefined;
  return negated.get(formula) ?? (/^-[\d.]+(e-?\d+)?$/i.test(formula.text) ? atom(formula.text.slice(1)) : undefined);
}

export function sum(terms: readonly Formula[]): Formula {
  const kept = terms.filter((term) => !isZero(term));
  if (kept.length <= 1) return kept[0] ?? ZERO;
  let text = held(kept[0], Binding.Sum);
  for (const term of kept.slice(1)) {
    text += isNegative(term) ? ` - ${term.text.slice(1)}` : ` + ${held(term, Binding.Sum)}`;
  }
  return { text, binding: Binding.Sum };
}

export const plus = (...terms: Formula[]): Formula => sum(terms);
export const minus = (left: Formula, right: Formula): Formula => sum([left, negative(right)]);

/** A factor 0 makes the product 0, whatever the others are. */
export function product(factors: readonly Formula[]): Formula {
  if (factors.some(isZero)) return ZERO;
  const signs = factors.filter(positivePart).length;
  const kept = factors.map((factor) => positivePart(factor) ?? factor).filter((factor) => !isOne(factor));
  let result = kept[0] ?? ONE;
  for (const factor of kept.slice(1)) {
    result = { text: `${held(result, Binding.Product)}*${held(factor, Binding.Product)}`, binding: Binding.Product };
  }
  return signs % 2 === 1 ? negative(result) : result;
}

export const times = (...factors: Formula[]): Formula => product(factors);

export function over(numerator: Formula, denominator: Formula): Formula {
  if (isOne(denominator)) return numerator;
  const positive = positivePart(numerator);
  if (positive) return negative(over(positive, denominator));
  return { text: `${held(numerator, Binding.Product)}/${held(denominator, Binding.Power)}`, binding: Binding.Product };
}

export function power(base: Formula, exponent: Formula): Formula {
  if (isOne(exponent)) return base;
  return { text: `${held(base, Binding.Atom)}^${held(exponent, Binding.Atom)}`, binding: Binding.Power };
}

/** A function of the language by its word, a `let` function by its name, or a named value at another time. */
export function call(callee: string | Formula, ...args: Formula[]): Formula {
  return atom(`${typeof callee === "string" ? callee : callee.text}(${args.map(({ text }) => text).join(", ")})`);
}

/** The derivative by time. */
export function derivative(operand: Formula): Formula {
  return isZero(operand) ? ZERO : atom(`${held(operand, Binding.Atom)}'`);
}

/** `[a, b, c]`, for `interp` and `spline`. */
export function array(items: readonly Formula[]): Formula {
  return atom(`[${items.map(({ text }) => text).join(", ")}]`);
}

export function compare(left: Formula, relation: Relation, right: Formula): Formula {
  return { text: `${held(left, Binding.Sum)} ${relation} ${held(right, Binding.Sum)}`, binding: Binding.Comparison };
}

function connected(word: string, binding: Binding, conditions: readonly Formula[]): Formula {
  if (conditions.length === 1) return conditions[0];
  return { text: conditions.map((condition) => held(condition, binding)).join(` ${word} `), binding };
}

/** Of one condition or more. */
export const and = (...conditions: Formula[]): Formula => connected("and", Binding.And, conditions);
export const or = (...conditions: Formula[]): Formula => connected("or", Binding.Or, conditions);

export function not(condition: Formula): Formula {
  return { text: `not ${held(condition, Binding.Atom)}`, binding: Binding.Comparison };
}

export function choose(condition: Formula, then: Formula, otherwise: Formula): Formula {
  return call("if", condition, then, otherwise);
}

export function equation(left: Formula, right: Formula): string {
  return `${held(left, Binding.Sum)} = ${held(right, Binding.Sum)}`;
}
