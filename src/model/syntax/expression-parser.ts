import { num } from "../../algebra/expr/expr.js";
import { Rational } from "../../algebra/expr/rational.js";
import { ModelError } from "../../base/errors.js";
import { builtinName, isYielding } from "../elaborate/builtins.js";
import { withoutDots } from "./characters.js";
import { atLogicalOperator, atRelation, type Condition, connected } from "./conditions.js";
import { Cursor, findAhead, type Vocabulary } from "./cursor.js";
import { checkJuxtaposition, takesNoArgument } from "./juxtaposition.js";
import { type Leibniz, leibnizAt } from "./leibniz.js";
import { bracketedRows } from "./matrix-parser.js";
import { nameOf, type Source, tokenAt } from "./source.js";
import type { Factor, Loop, NameSyntax, Range, ReductionSyntax, Syntax, Term } from "./syntax.js";

const REDUCTIONS: ReadonlyMap<string, ReductionSyntax["operator"]> = new Map([
  ["sum", "sum"],
  ["prod", "prod"],
  ["product", "prod"],
  ["integral", "integral"],
]);

/** Recursive descent. Sums and products are lists, so only nesting uses the stack. */
export class ExpressionParser extends Cursor {
  /** Every name read so far, but for the indices of sums. */
  readonly uses: NameSyntax[] = [];
  private depth = 0;
  /** Directly inside a matrix, where a space may start the next entry. */
  private inRow = false;
  /** The innermost place that may hold a condition. */
  private place?: Condition;

  constructor(
    source: Source,
    protected readonly vocabulary: Vocabulary,
  ) {
    super(source);
  }

  expression(): Syntax {
    const from = this.position;
    const terms: Term[] = [];
    do {
      const negated = this.at("-");
      if (negated || this.at("+")) this.next();
      terms.push({ negated, operand: this.product() });
    } while ((this.at("+") || this.at("-")) && !this.signStartsEntry());
    return terms.length === 1 && !terms[0].negated ? terms[0].operand : { kind: "sum", terms, from, to: this.position };
  }

  /** An expression or a condition. `required` says that only a condition makes sense here. It takes one stack frame. */
  condition(required = false): Syntax {
    const outer = this.place;
    this.place = { from: this.position, required };
    const alternatives: Syntax[][] = [[]];
    do {
      const from = this.position;
      while (this.atOperator("not")) this.next();
      const negations = this.position - from;
      alternatives[alternatives.length - 1].push(this.negated(this.compared(this.expression()), negations, from));
      if (this.atOperator("or")) alternatives.push([]);
    } while ((this.atOperator("and") || this.atOperator("or")) && this.next());
    this.place = outer;
    return connected(
      "or",
      alternatives.map((operands) => connected("and", operands)),
    );
  }

  private atOperator(word: "and" | "or" | "not"): boolean {
    return this.place !== undefined && !this.inRow && atLogicalOperator(this, this.vocabulary, word, this.place);
  }

  private compared(first: Syntax): Syntax {
    const [operands, relations] = [[first], [] as string[]];
    while (atRelation(this)) {
      relations.push(this.next().text);
      operands.push(this.expression());
    }
    return relations.length > 0 ? { kind: "comparison", operands, relations, ...this.since(first.from) } : first;
  }

  /** Beyond two, each pair of negations changes nothing. */
  private negated(operand: Syntax, negations: number, from: number): Syntax {
    if (negations === 0) return operand;
    return { kind: "not", operand: negations % 2 ? operand : this.negated(operand, 1, from), ...this.since(from) };
  }

  protected range(example: string): Range {
    const first = this.expression();
    if (!this.accept("to")) this.expect("..", `two points, as in ${example}`);
    return { first, last: this.expression() };
  }

  /** `i in 1..n, j in 1..i`. The first loop's span starts at `from`. */
  protected loops(example: string, from = this.position): Loop[] {
    const loops: Loop[] = [];
    do {
      const [start, firstUse] = [loops.length === 0 ? from : this.position, this.uses.length];
      const index = this.name();
      if (!/^(in|=)$/i.test(this.peek().text)) throw this.unexpected(`"in", as in ${example}`);
      this.next();
      loops.push({ index, ...this.range(example), uses: this.uses.slice(firstUse), ...this.since(start) });
    } while (this.accept(",") || this.accept("for"));
    return loops;
  }

  matrixEntry(): Syntax {
    this.inRow = true;
    const entry = this.expression();
    this.inRow = false;
    return entry;
  }

  /** MATLAB's rule: `[1 -t]` has two entries, `[1 - t]` and `[1-t]` have one. */
  private signStartsEntry(): boolean {
    const { gap } = this.peek();
    return this.inRow && gap !== "none" && this.peek(1).gap === "none";
  }

  /** Whether the next token can belong to the operand before it. */
  private attached(): boolean {
    return !this.inRow || this.peek().gap === "none";
  }

  private product(): Syntax {
    const from = this.position;
    const factors: Factor[] = [{ operator: "*", operand: this.signed() }];
    for (;;) {
      const { text } = this.peek();
      if (text === "*" || text === "/") {
        this.next();
        factors.push({ operator: text, operand: this.signed() });
      } else if (this.startsFactor()) {
        const [before, start] = [factors[factors.length - 1], this.position];
        const operand = this.signed();
        checkJuxtaposition(this.source, this.vocabulary, from, before, this.since(start));
        factors.push({ operator: "", operand });
      } else {
        return factors.length === 1 ? factors[0].operand : { kind: "product", factors, from, to: this.position };
      }
    }
  }

  private startsFactor(): boolean {
    const { kind, text } = this.peek();
    const isRangeWord = text === "to" && !this.vocabulary.isDeclared(text) && /^[\w(.π]/.test(this.peek(1).text);
    const isOperand = kind === "name" || kind === "number" || text === "(";
    if (!isOperand || !this.attached() || isRangeWord) return false;
    return !this.atOperator("and") && !this.atOperator("or") && !(this.place && this.startsLoop(this.position));
  }

  private startsLoop(position: number): boolean {
    const [word, index, link] = this.source.tokens.slice(position, position + 3);
    return word.text === "for" && index.kind === "name" && /^(in|=)$/i.test(link.text);
  }

  private signed(): Syntax {
    const from = this.position;
    // The outermost operand is not nested in anything.
    if (this.depth++ > this.source.limits.nesting) {
      throw this.source.exceeds("nesting", "The expression is nested too deeply", tokenAt(from));
    }
    let result: Syntax;
    if (this.at("-") || this.at("+")) {
      const terms = [{ negated: this.next().text === "-", operand: this.signed() }];
      result = { kind: "sum", terms, from, to: this.position };
    } else {
      result = this.postfixed();
      if (this.accept("^")) result = { kind: "power", base: result, exponent: this.signed(), from, to: this.position };
    }
    this.depth--;
    return result;
  }

  private postfixed(): Syntax {
    const from = this.position;
    let result = this.primary();
    const order = this.primes();
    if (order > 0) {
      if (result.kind === "number") throw this.source.error("A number cannot take a prime.", this.since(from));
      result = { kind: "derivative", operand: result, order, from, to: this.position };
    }
    if (this.peek().kind !== "superscript") return result;
    return { kind: "power", base: result, exponent: this.number(), from, to: this.position };
  }

  private primes(): number {
    let order = 0;
    while (this.peek().text[0] === "'") order += this.next().text.length;
    return order;
  }

  private primary(): Syntax {
    const { kind, text } = this.peek();
    const from = this.position;
    if (kind === "number") return this.number();
    if (kind === "name") {
      const leibniz = leibnizAt(this, this.vocabulary);
      return leibniz ? this.derivative(leibniz) : (this.powerOfFunction() ?? this.reduction() ?? this.reference());
    }
    if (text === "[") {
      if (!this.inRow) return { kind: "array", rows: bracketedRows(this), from, to: this.position };
      const problem = "Square brackets hold indices or a whole matrix. A matrix has one pair of them: [1, 0; 0, 1].";
      throw this.source.error(problem, tokenAt(from));
    }
    if (text !== "(") throw this.unexpected("a number, a name or a bracket");
    const inner = this.list(")");
    if (inner.length > 1) {
      const span = this.since(from);
      throw (
        this.source.decimalCommaError(span) ?? this.source.error("A bracket holds one expression, not a list.", span)
      );
    }
    return { ...inner[0], from, to: this.position };
  }

  private number(): Syntax {
    const span = tokenAt(this.position);
    const { text } = this.next();
    const [digits, exponent = 0] = text.split(/e/i);
    const size = Math.max(digits.length, Math.abs(Number(exponent)));
    if (size > this.source.limits.exponent) {
      throw this.source.exceeds("exponent", "This number has too many digits", span, size);
    }
    return { kind: "number", value: num(/^\d+$/.test(text) ? BigInt(text) : Rational.parse(text)), ...span };
  }

  /** From the opening bracket at the cursor to the closing one. */
  private list(closing: string): Syntax[] {
    const { inRow } = this;
    this.inRow = false;
    const isChoice =
      this.position > 0 && /^if$/i.test(this.peek(-1).text) && !this.vocabulary.isDeclared(this.peek(-1).text);
    this.next();
    const items = [this.condition(isChoice && findAhead(this.source, this.position, [","]) !== undefined)];
    while (this.accept(",")) items.push(this.condition());
    if (this.at("=")) throw this.source.error("To compare two values, write ==.", tokenAt(this.position));
    this.expect(closing, `an operator, a comma or ${closing}`);
    this.inRow = inRow;
    return items;
  }

  /** `sum(k in 1..n: y[k])` or `sum(y[k] for k in 1..n)`. Without a colon or a loop, the word is a name. */
  private reduction(): Syntax | undefined {
    const { source, inRow, position: from } = this;
    const operator = this.at("(", 1) ? REDUCTIONS.get(this.peek().text.toLowerCase()) : undefined;
    const mark = operator && findAhead(source, from + 2, [":", "for"]);
    if (!operator || !mark || (source.tokens[mark].text === "for" && !this.startsLoop(mark))) return undefined;
    const example = operator === "integral" ? "integral(s in t - 1 .. t: x(s))" : `${operator}(k in 1..n: x[k])`;
    const [firstUse, bodyFirst] = [this.uses.length, source.tokens[mark].text === "for" && mark > from + 2];
    this.position += 2;
    this.inRow = false;
    let body = bodyFirst ? this.condition() : undefined;
    this.accept("for");
    const outer = this.place;
    this.place = { from: this.position, required: false };
    const loops = this.loops(example);
    this.place = outer;
    if (!body) this.expect(":", `a colon, as in ${example}`);
    body ??= this.condition();
    this.expect(")", "an operator or )");
    this.inRow = inRow;
    const isFree = (use: NameSyntax): boolean => !loops.some(({ index }) => index === use.name);
    for (const use of this.uses.splice(firstUse)) if (isFree(use) || loops[0].uses.includes(use)) this.uses.push(use);
    return { kind: "reduction", operator, loops, body, from, to: this.position };
  }

  private optionalList(opening: string, closing: string): Syntax[] | undefined {
    return this.at(opening) && this.attached() ? this.list(closing) : undefined;
  }

  /** ẋ is a derivative, but größe is a name. */
  private undotted(spelling: string): { name: string; order: number } {
    const dotted = withoutDots(spelling);
    const isDerivative =
      dotted.order > 0 &&
      !this.vocabulary.isDeclared(spelling) &&
      (/^.(\d*|_.*)$/u.test(dotted.name) || this.vocabulary.isMentioned(dotted.name));
    return isDerivative ? dotted : { name: spelling, order: 0 };
  }

  private reference(spelling = this.peek().text): NameSyntax {
    const from = this.position;
    const [bare, quoted] = [nameOf(this.next()), spelling[0] === "`"];
    const { name, order: dots } = quoted ? { name: bare, order: 0 } : this.undotted(spelling);
    let order = dots + this.primes();
    const indices = this.optionalList("[", "]");
    order += this.primes();
    const args = takesNoArgument(name, this.vocabulary) ? undefined : this.optionalList("(", ")");
    return this.used({ kind: "name", name, quoted, indices, order, args, from, to: this.position });
  }

  private used(name: NameSyntax): NameSyntax {
    this.uses.push(name);
    return name;
  }

  /** `sin^2(t)` and `sin²(t)`. */
  private powerOfFunction(): Syntax | undefined {
    const from = this.position;
    const name = this.peek().text;
    const raised = this.at("^", 1);
    if (!raised && this.peek(1).kind !== "superscript") return undefined;
    const builtin = builtinName(name);
    if (!builtin || this.vocabulary.isDeclared(name)) return undefined;
    if (isYielding(builtin) && this.vocabulary.mayBeName(name)) return undefined;
    const power = this.peek(raised ? 2 : 1);
    if (!/^\d+$/.test(power.text) || !this.at("(", raised ? 3 : 2)) {
      if (!/^(sin|cos|tan|log|exp)/.test(name)) return undefined;
      const inverse = builtinName(`a${name}`) ? `, and a${name}(x) for the inverse function` : "";
      throw this.source.error(`Write ${name}(x)^n for a power of ${name}${inverse}.`, { from, to: from + 2 });
    }
    this.position += raised ? 2 : 1;
    const exponent = this.number();
    const base = this.used({ kind: "name", name, order: 0, args: this.list(")"), from, to: this.position });
    return { kind: "power", base, exponent, from, to: this.position };
  }

  private derivative({ order, operand: start, name, end }: Leibniz): Syntax {
    const from = this.position;
    this.position = start;
    if (start === end) {
      if (this.at("*")) this.next();
      const operand = this.signed();
      if (this.source.tokens[operand.from].text !== "(" && (/^[*/]$/.test(this.peek().text) || this.startsFactor())) {
        throw this.source.error("Put brackets around what d/dt differentiates.", this.since(from));
      }
      return { kind: "derivative", operand, order, from, to: this.position };
    }
    const operand = name ? this.reference(name) : this.primary();
    this.position = end;
    if (operand.kind !== "name" || operand.args) return { kind: "derivative", operand, order, from, to: end };
    const args = this.optionalList("(", ")");
    return { ...operand, order: operand.order + order, args, from, to: this.position };
  }
}

/** A text that must be one expression and nothing else. */
export function parseLoneExpression(source: Source, vocabulary: Vocabulary): Syntax {
  if (source.tokens.length === 0) throw new ModelError("Expected an expression, but found nothing.");
  const parser = new ExpressionParser(source, vocabulary);
  const syntax = parser.condition();
  if (parser.peek().kind !== "end") throw parser.unexpected("an operator");
  if (parser.position + 1 < source.tokens.length) {
    throw source.error("Expected one expression, but a second follows.", tokenAt(parser.position + 1));
  }
  return syntax;
}
