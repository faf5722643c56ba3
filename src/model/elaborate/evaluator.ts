import { inliner } from "../../algebra/expr/definitions.js";
import { partialDerivative, timeDerivative } from "../../algebra/expr/derivative.js";
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import {
  conditional,
  type Expr,
  Has,
  input,
  MINUS_ONE,
  neg,
  parameter,
  PI,
  pow,
  product,
  sub,
  TIME,
  unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { atTime, postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { builtinName, FUNCTIONS } from "./builtins.js";
import { Guards } from "./guards.js";
import { integerOf } from "./integers.js";
import { missingStar, outOfRange, timelessArgument, undeclared, wrongArity } from "./name-errors.js";
import { ANYTHING, constant, knownFunction, type Role } from "./role.js";
import { indexedName, type Meaning, NOUNS, type Scope } from "./scope.js";
import { type Replacements, type Source, type Span } from "../syntax/source.js";
import type { Factor, NameSyntax, Syntax, Term } from "../syntax/syntax.js";

const INDEX = constant("An index");
const ORDER = constant("The order of a derivative");

/** Whether t occurs other than as the argument of an unknown or an input. */
function showsTime(e: Expr): boolean {
  return postOrder([e], (node) => node.kind !== "unknown" && node.kind !== "input").includes(TIME);
}

/** Turns syntax into expressions, in the names of a scope. */
export class Evaluator {
  readonly guards: Guards;
  /** The indices of the running loops, or the arguments of the function being defined. */
  readonly locals = new Map<string, Expr>();
  /** While set, it collects the values of indices, for the text of an equation. */
  replacements?: Replacements;
  /** Where each delayed unknown was first written. */
  /** The expressions with switches whose derivative was taken. */
  readonly differentiated = new Set<Expr>();
  readonly delays = new Map<Expr, Span>();
  /** The uses of names that became unknowns without a declaration. */
  readonly implicit = new Map<string, NameSyntax[]>();
  private readonly toFloat = floatEvaluator();
  private role = ANYTHING;
  /** How many undecided `if`s enclose the present expression. */
  private branches = 0;

  /** `trusted` text comes from a program, so that an odd argument is no slip. */
  constructor(
    readonly source: Source,
    readonly scope: Scope,
    private readonly trusted = false,
  ) {
    this.guards = new Guards(source);
  }

  evaluate(node: Syntax, role: Role): Expr {
    const outer = this.role;
    this.role = role;
    const result = this.guards.result(this.value(node), node);
    this.role = outer;
    return result;
  }

  private value(node: Syntax): Expr {
    switch (node.kind) {
      case "number":
        return node.value;
      case "name":
        return this.allowed(this.reference(node), node);
      case "sum":
        return this.guards.sum(
          node.terms.map((term) => this.term(term)),
          node,
        );
      case "product":
        return this.product(node.factors, node);
      case "power":
        return this.power(node.base, node.exponent, node);
      case "derivative":
        return this.derivative(this.value(node.operand), node.order, node);
      case "comparison":
        throw this.source.error("A comparison belongs at the start of if(a < b, this, that).", node);
    }
  }

  private allowed(value: Expr, node: NameSyntax): Expr {
    const found = value.has & this.role.forbidden;
    if (found === 0) return value;
    if (this.locals.has(node.name)) {
      throw this.source.error(`${this.role.noun} cannot depend on a function's argument.`, node);
    }
    const known = found & Has.input ? "an input" : "t";
    const what = found & Has.unknown ? `the unknown ${unknownsIn([value])[0].name}` : known;
    throw this.source.error(`${this.role.noun} cannot depend on ${what}. ${this.role.advice ?? ""}`.trim(), node);
  }

  private term({ negated, operand }: Term): Expr {
    return negated ? neg(this.value(operand)) : this.value(operand);
  }

  private product(written: readonly Factor[], span: Span): Expr {
    const factors: Expr[] = [];
    for (const { operator, operand } of written) {
      const value = this.value(operand);
      if (operator === "/") this.checkDivisor(value, operand);
      if (operator === "" && this.source.tokens[operand.from].text === "(") {
        if (factors[factors.length - 1].has & (Has.unknown | Has.input) && showsTime(value)) {
          const problem =
            "This bracket could be a factor or a time. Put * before a factor, and a time after each name.";
          throw this.source.error(problem, operand);
        }
      }
      factors.push(operator === "/" ? pow(value, MINUS_ONE) : value);
    }
    this.guards.product(factors, span);
    return product(factors);
  }

  /** Whether the present expression has to have a value. */
  private get isCertain(): boolean {
    return this.branches === 0 && !this.role.optional;
  }

  /** For `sqrt(-1)` and `log(0)`. */
  private real(value: Expr, span: Span): Expr {
    if (value.has !== 0 || value.kind === "number") return value;
    const isPole = value.kind === "call" && value.name === "log" && value.args[0] === ZERO;
    if (!isPole && !Number.isNaN(this.toFloat(value))) return value;
    throw this.source.error(`${this.source.quote(span)} is not a real number.`, span);
  }

  private checkDivisor(value: Expr, span: Span): void {
    if (value === ZERO) throw this.source.error("This divides by zero.", span);
    if (this.isCertain && value.has & Has.parameter && this.scope.withValues(value) === ZERO) {
      throw this.source.error(
        `This divides by zero: ${this.source.quote(span)} is 0 at the given parameter values.`,
        span,
      );
    }
    if (value.kind === "unknown" && value.name === "dt" && this.implicit.has("dt")) {
      throw this.source.error("dt is not declared. Write a derivative as x' or dx/dt.", span);
    }
  }

  private power(baseSyntax: Syntax, exponentSyntax: Syntax, span: Span): Expr {
    const [base, exponent] = [this.value(baseSyntax), this.value(exponentSyntax)];
    if (
      baseSyntax.kind === "name" &&
      baseSyntax.name === "e" &&
      this.implicit.has("e") &&
      exponent.has & Has.variation
    ) {
      throw undeclared(this.source, this.scope, baseSyntax);
    }
    this.guards.power(base, exponent, span);
    if (this.isCertain && (base.has | exponent.has) & Has.parameter && !(exponent.has & Has.variation)) {
      const { withValues } = this.scope;
      this.guards.power(base.has & Has.variation ? base : withValues(base), withValues(exponent), span);
    }
    return this.real(pow(base, exponent), span);
  }

  private derivative(value: Expr, order: number, span: Span): Expr {
    this.guards.order(order, span);
    for (let k = 0; k < order && value.has & Has.switch; k++) {
      this.differentiated.add(this.guards.expansion(() => timeDerivative(value, k), span));
    }
    return order === 0 ? value : this.guards.expansion(() => timeDerivative(value, order), span);
  }

  private reference(node: NameSyntax): Expr {
    const { name, args } = node;
    this.guards.order(node.order, node);
    const local = this.locals.get(name);
    let meaning: Meaning | undefined = local ? { kind: "let", value: local } : this.scope.meanings.get(name);
    // A declared name wins, unless it could not take these arguments.
    const builtin = args && builtinName(name);
    const takesArgs = meaning?.kind === "function" || (meaning && meaning.kind !== "param" && args?.length === 1);
    if (builtin && !takesArgs && !node.indices) return this.builtin(builtin, args, node);
    if (name === "t" || name === "pi" || name === "π") meaning ??= { kind: "let", value: name === "t" ? TIME : PI };
    if (!meaning || (this.implicit.has(name) && !local)) meaning = this.implicitUnknown(node);
    if (node.indices && !(meaning.kind === "var" && meaning.indexed)) {
      throw this.source.error(
        `${name} is ${NOUNS[meaning.kind]} without indices. Round brackets group and delay.`,
        node,
      );
    }
    if (local?.kind === "number") this.showIndex(node, local.value.toString());
    switch (meaning.kind) {
      case "var":
        return this.unknown(node, meaning.indexed);
      case "input":
        return input(name, node.order, this.timeArgument(node, input(name)));
      case "function":
        return this.call(node, meaning);
      case "param":
        return this.abbreviation(node, parameter(name));
      case "let":
        return this.abbreviation(node, meaning.value, meaning.showsTime);
    }
  }

  private showIndex({ from }: Span, digits: string): void {
    const before = this.source.tokens[from - 1];
    const star = before?.kind === "number" || before?.text === ")" ? "*" : "";
    this.replacements?.set(from, { to: from + 1, text: star + (digits[0] === "-" ? `(${digits})` : digits) });
  }

  private implicitUnknown(node: NameSyntax): Meaning {
    const { scope, implicit } = this;
    const { name } = node;
    const known = scope.meanings.get(name);
    const isFunction = /^(sin|cos|tan|exp|log|sqrt)$/.test(name);
    if (!known && (!scope.isOpen || this.role.forbidden & Has.unknown || isFunction)) {
      throw undeclared(this.source, scope, node);
    }
    const meaning = known ?? { kind: "var", indexed: node.indices !== undefined };
    scope.meanings.set(name, meaning);
    const uses = implicit.get(name);
    if (uses) uses.push(node);
    else implicit.set(name, [node]);
    return meaning;
  }

  private unknown(node: NameSyntax, indexed: boolean): Expr {
    const { source, scope } = this;
    if (indexed && !node.indices) {
      throw source.error(`${node.name} needs an index in square brackets: ${node.name}[k].`, node);
    }
    const name = node.indices
      ? indexedName(
          node.name,
          node.indices.map((index) => this.index(index)),
        )
      : node.name;
    if (!scope.unknowns.has(name)) {
      if (!scope.isOpen) throw outOfRange(source, scope, node, name);
      if (scope.unknowns.add(name).size > source.limits.unknowns) {
        throw source.exceeds("unknowns", "The model has too many unknowns", node);
      }
    }
    if (!node.args) return unknown(name, node.order);
    const value = unknown(name, node.order, this.timeArgument(node, unknown(name)));
    if (!this.delays.has(value)) this.delays.set(value, node);
    return value;
  }

  private index(node: Syntax): number {
    const index = integerOf(this, node, INDEX);
    if (!Number.isSafeInteger(index)) throw this.source.error("This index is too large.", node);
    if (this.locals.size > 0) this.replacements?.set(node.from, { to: node.to, text: String(index) });
    return index;
  }

  private abbreviation(node: NameSyntax, value: Expr, isFunction = false): Expr {
    if (!isFunction && !(value.has & Has.variation) && (node.args || node.order > 0)) {
      const what = `${node.name} is ${value.kind === "parameter" ? "a parameter" : "a constant"}`;
      if (node.args) throw missingStar(this.source, node, `${what}, and takes no argument.`);
      if (value.kind === "parameter") {
        throw this.source.error(`${what}, and has no derivative. List an unknown in var.`, node);
      }
    }
    const differentiated = this.derivative(value, node.order, node);
    const time = this.timeArgument(node, value, isFunction && !(value.has & Has.unknown));
    return time === TIME ? differentiated : this.guards.expansion(() => atTime(differentiated, time), node);
  }

  /** The time at which `value` is taken. One without t in it is more often a factor that lacks its sign. */
  private timeArgument(node: NameSyntax, value: Expr, takesAnything = false): Expr {
    if (!node.args) return TIME;
    if (node.args.length !== 1) throw wrongArity(this.source, node, 1);
    const time = this.value(node.args[0]);
    if (this.trusted || takesAnything || showsTime(time) || this.locals.has("t")) return time;
    if (this.locals.has(node.name))
      throw missingStar(this.source, node, `The argument of ${node.name} has no t in it.`);
    const error = time.kind === "input" ? undefined : timelessArgument(this.source, this.scope, node, value, time);
    if (error) throw error;
    return time;
  }

  private call(node: NameSyntax, { formals, body }: Extract<Meaning, { kind: "function" }>): Expr {
    if (node.args?.length !== formals.length) throw wrongArity(this.source, node, formals.length);
    if (node.order > 0 && formals.length > 1) {
      throw this.source.error(`${node.name} has several arguments, so a prime on its name is ambiguous.`, node);
    }
    const inputs = new Map(node.args.map((arg, i) => [formals[i], this.guards.result(this.value(arg), arg)]));
    return this.guards.expansion(() => {
      let derived = body;
      for (let k = 0; k < node.order; k++) derived = partialDerivative(derived, input(formals[0]));
      return inliner({ inputs })(derived);
    }, node);
  }

  private builtin(name: string, args: readonly Syntax[], node: NameSyntax): Expr {
    if (node.order > 0) throw this.source.error(`Put the prime after the bracket: ${node.name}(...)'.`, node);
    const builtin = FUNCTIONS.get(name);
    if (!builtin) return name === "if" ? this.choice(args, node) : this.diff(args, node);
    if (args.length !== builtin.arity) throw wrongArity(this.source, node, builtin.arity);
    if (name === "inverse") {
      const map = this.evaluate(args[0], knownFunction("The first argument of inverse"));
      if (!(map.has & Has.time))
        throw this.source.error("The first argument of inverse must increase with t.", args[0]);
      return builtin.apply(map, this.value(args[1]));
    }
    const values = args.map((arg) => this.value(arg));
    if (name === "mod") this.checkDivisor(values[1], args[1]);
    return this.real(builtin.apply(...values), node);
  }

  private choice(args: readonly Syntax[], node: NameSyntax): Expr {
    if (args.length !== 3) throw wrongArity(this.source, node, 3);
    const [condition, whenTrue, otherwise] = args;
    if (condition.kind !== "comparison") {
      throw this.source.error("if starts with a comparison by < <= > or >=, as in if(t < 1, a, b).", condition);
    }
    const [left, right] = [this.value(condition.left), this.value(condition.right)];
    const test = condition.relation[0] === "<" ? sub(left, right) : sub(right, left);
    const strict = condition.relation.length === 1;
    // In a loop a test such as k < N is decided at once, so that it can guard an index.
    const index = this.source.tokens.slice(condition.from, condition.to).find(({ text }) => this.locals.has(text));
    const decided = index && this.locals.get(index.text)?.kind === "number" ? this.scope.withValues(test) : undefined;
    if (decided?.kind === "number") {
      return this.value(decided.value.sign < 0 || (decided === ZERO && !strict) ? whenTrue : otherwise);
    }
    this.branches++;
    const result = conditional(test, strict, this.value(whenTrue), this.value(otherwise));
    this.branches--;
    return result;
  }

  /** `der(x)`, `diff(x, t)`, `diff(x, t, 2)`, `diff(x, 2)` and `diff(x, t, t)`. */
  private diff([operand, ...rest]: readonly Syntax[], node: NameSyntax): Expr {
    const isTime = (arg: Syntax): boolean => this.source.typed(arg) === "t";
    const last = rest.at(-1);
    let order = Math.max(1, rest.length);
    if (last && !rest.every(isTime)) {
      const isOrder = rest.length === 1 ? last.kind === "number" : rest.length === 2 && isTime(rest[0]);
      if (!isOrder)
        throw this.source.error(`${node.name} differentiates by t only: diff(x, t) or diff(x, t, 2).`, node);
      order = integerOf(this, last, ORDER);
      if (order < 0) throw this.source.error("The order of a derivative cannot be negative.", last);
    }
    return this.derivative(this.value(operand), order, node);
  }
}
