// The expressions of parameters and behavioural sources.
import { LimitError, type Limits } from "../../../base/limits.js";
import { errorAt, type Field, fieldOf, originOf } from "./card.js";

export type Expression = { readonly at: Field } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name" }
  | { readonly kind: "call"; readonly args: readonly Expression[] }
  /** `v(a)`, `v(a, b)` or `i(source)`. */
  | { readonly kind: "probe"; readonly names: readonly Field[] }
  | { readonly kind: "unary"; readonly operand: Expression }
  /** Operators of one precedence, applied from the left. */
  | { readonly kind: "chain"; readonly operands: readonly Expression[]; readonly operators: readonly Field[] }
  | { readonly kind: "choice"; readonly args: readonly Expression[] }
);

const SCALES: Readonly<Record<string, number>> = {
  t: 12,
  g: 9,
  meg: 6,
  k: 3,
  r: 0,
  m: -3,
  u: -6,
  µ: -6,
  μ: -6,
  n: -9,
  p: -12,
  f: -15,
};
const METRES_PER_MIL = 25.4e-6;
const SCALE = `mil|${Object.keys(SCALES).join("|")}`;
/** Digits, an exponent, a scale, the decimals of `4k7`, and a unit that means nothing. */
const NUMBER = new RegExp(`(\\d+\\.?\\d*|\\.\\d+)(?:e([-+]?\\d+))?(?:(${SCALE})(\\d*))?[\\p{L}°]*`, "iuy");
const NAME = /[\p{L}_][\p{L}\d_.#$]*/uy;
const PROBED = /[^\s,()]+(\([^\s,()]*\)[^\s,()]*)?/y;
/** From the loosest to the tightest. A sign binds less tightly than a power. */
const OPERATORS = [/\|\|?/y, /&&?/y, /[<>=!]=|<>|[<>]/y, /[-+]/y, /\*(?!\*)|[/%]/y];
const POWER = /\*\*|\^/y;
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "{": "}", "'": "'" };

/** The value of a number in lower case, such as "4k7". Not finite if it is none. */
export function scaledValue(text: string): number {
  NUMBER.lastIndex = 0;
  const [whole, digits, exponent, scale = "r", decimals] = NUMBER.exec(text) ?? [];
  if (whole !== text || (decimals && (exponent || digits.includes(".")))) return NaN;
  const value = Number(`${digits}${decimals ? `.${decimals}` : ""}e${Number(exponent ?? 0) + (SCALES[scale] ?? 0)}`);
  return scale === "mil" ? Number((value * METRES_PER_MIL).toPrecision(15)) : value;
}

function valueOfNumber(at: Field): number {
  const value = scaledValue(at.key);
  if (!Number.isFinite(value)) throw errorAt(at, `${at.text} is not a number, or is out of range.`);
  return value;
}

class Parser {
  private position = 0;
  private depth = 0;

  constructor(
    private readonly field: Field,
    private readonly limits: Limits,
  ) {}

  whole(): Expression {
    const expression = this.choice();
    this.take(/,/y);
    if (this.field.text.slice(this.position).trim() !== "") this.fail("an operator");
    return expression;
  }

  private choice(): Expression {
    return this.nested(() => {
      const condition = this.binary(0);
      const at = this.take(/\?/y);
      if (!at) return condition;
      const then = this.choice();
      this.expect(":");
      return { kind: "choice", args: [condition, then, this.choice()], at };
    });
  }

  private binary(level: number): Expression {
    if (level === OPERATORS.length) return this.signed(() => this.power());
    return this.chain(OPERATORS[level], () => this.binary(level + 1));
  }

  private power(): Expression {
    return this.chain(POWER, () => this.signed(() => this.primary()));
  }

  private chain(operator: RegExp, operand: () => Expression): Expression {
    const [operands, operators] = [[operand()], [] as Field[]];
    for (let found; (found = this.take(operator)); operands.push(operand())) operators.push(found);
    return operators.length === 0 ? operands[0] : { kind: "chain", operands, operators, at: operators[0] };
  }

  private signed(operand: () => Expression): Expression {
    const at = this.take(/[-+!~]/y);
    return at ? { kind: "unary", operand: this.nested(() => this.signed(operand)), at } : operand();
  }

  private primary(): Expression {
    const digits = this.take(NUMBER);
    if (digits) return { kind: "number", value: valueOfNumber(digits), at: digits };
    const opening = this.take(/[({']/y);
    if (opening) {
      const inner = this.choice();
      this.expect(CLOSING[opening.text]);
      return inner;
    }
    const at = this.take(NAME) ?? this.fail("a number, a name or a bracket");
    if (!this.take(/\(/y)) return { kind: "name", at };
    if (at.key === "v" || at.key === "i") {
      return { kind: "probe", names: this.list(() => this.take(PROBED) ?? this.fail("a name")), at };
    }
    return { kind: "call", args: this.take(/\)/y) ? [] : this.list(() => this.choice()), at };
  }

  private list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.take(/,/y)) items.push(item());
    this.expect(")");
    return items;
  }

  private nested(read: () => Expression): Expression {
    if (++this.depth > this.limits.nesting) {
      throw new LimitError("nesting", this.limits.nesting, "This is nested too deeply", originOf(this.field));
    }
    const result = read();
    this.depth--;
    return result;
  }

  private expect(sign: string): void {
    if (!this.take(new RegExp(`[${sign}]`, "y"))) this.fail(sign);
  }

  private take(pattern: RegExp): Field | undefined {
    const { card, from, text } = this.field;
    while (/\s/.test(text[this.position] ?? "")) this.position++;
    const start = (pattern.lastIndex = this.position);
    if (!pattern.test(text)) return undefined;
    this.position = pattern.lastIndex;
    return fieldOf(card, from + start, from + this.position);
  }

  private fail(expected: string): never {
    const found = this.take(/\w+|\S/uy);
    throw errorAt(
      found ?? this.field,
      `Expected ${expected}, but ${found ? `found ${found.text}` : "the value ends"}.`,
    );
  }
}

export function parseValue(field: Field, limits: Limits): Expression {
  return new Parser(field, limits).whole();
}
