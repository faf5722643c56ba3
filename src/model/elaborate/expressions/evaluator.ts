import { timeDerivative } from "../../../algebra/expr/derivative.js";
import {
  type Expr,
  Has,
  input,
  MINUS_ONE,
  ONE,
  neg,
  parameter,
  PI,
  pow,
  product,
  sub,
  TIME,
  unknown,
  ZERO,
} from "../../../algebra/expr/expr.js";
import { atTime, postOrder, unknownsIn } from "../../../algebra/expr/traverse.js";
import { indexedName } from "../../../base/names.js";
import type { Source, Span } from "../../syntax/source.js";
import type { Factor, NameSyntax, Syntax, Term } from "../../syntax/syntax.js";
import { IMAGINARY_UNIT } from "../../transform/complex.js";
import { builtinName } from "../builtins.js";
import { type Meaning, NOUNS, type Scope } from "../scope.js";
import { builtinCall, builtinCalled, functionCall, ofWholeArray, orderOfDiff } from "./calls.js";
import { choice, conditionOf } from "./conditions.js";
import { Context } from "./context.js";
import { indexOf } from "./integers.js";
import { integral } from "./integral.js";
import { columnFunction } from "./interpolation.js";
import { sumOrProduct } from "./loops.js";
import { missingColumn, missingStar, outOfRange, timelessArgument, undeclared, wrongArity } from "./name-errors.js";

const CONSTANTS: ReadonlyMap<string, Expr> = new Map(Object.entries({ t: TIME, pi: PI, π: PI }));

/** Whether t occurs other than as the argument of an unknown or an input. */
function showsTime(e: Expr): boolean {
  return postOrder([e], (node) => node.kind !== "unknown" && node.kind !== "input").includes(TIME);
}

/** Turns syntax into expressions, in the names of a scope. */
export class Evaluator extends Context {
  /** The expressions with switches whose derivative was taken. */
  readonly differentiated = new Set<Expr>();
  /** Where each delayed unknown was first written. */
  readonly delays = new Map<Expr, Span>();
  /** The uses of names that became unknowns without a declaration. */
  readonly implicit = new Map<string, NameSyntax[]>();

  /** `trusted` text comes from a program, so that an odd argument is no slip. */
  constructor(
    source: Source,
    scope: Scope,
    private readonly trusted = false,
  ) {
    super(source, scope);
  }

  value(node: Syntax): Expr {
    switch (node.kind) {
      case "number":
        return node.value;
      case "name":
        return this.allowed(this.reference(node), node);
      case "sum":
        return this.sum(node.terms, node);
      case "product":
        return this.product(node.factors, node);
      case "power":
        return this.raised(node.base, node.exponent, node);
      case "derivative":
        return this.derivative(this.value(node.operand), node.order, node);
      case "reduction":
        return node.operator === "integral" ? integral(this, node) : sumOrProduct(this, node);
      case "array": {
        const problem = "Square brackets hold indices, a matrix, or the values of an array such as param a[1..3].";
        throw this.source.error(`${problem} Group with round ones.`, node);
      }
      default:
        return conditionOf(this, node);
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

  private sum(written: readonly Term[], span: Span): Expr {
    const terms: Expr[] = [];
    for (const { negated, operand } of written) {
      if (!negated) terms.push(this.value(operand));
      else
        terms.push(
          operand.kind === "product" ? this.product(operand.factors, operand, MINUS_ONE) : neg(this.value(operand)),
        );
    }
    return this.guards.sum(terms, span);
  }

  private product(written: readonly Factor[], span: Span, sign = ONE): Expr {
    const factors = [sign];
    for (const { operator, operand } of written) {
      const value = this.value(operand);
      if (operator === "/") this.divisor(value, operand);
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

  private divisor(value: Expr, span: Span): void {
    this.checkDivisor(value, span);
    if (value.kind === "unknown" && value.name === "dt" && this.implicit.has("dt")) {
      throw this.source.error("dt is not declared. Write a derivative as x' or dx/dt.", span);
    }
  }

  private raised(baseSyntax: Syntax, exponentSyntax: Syntax, span: Span): Expr {
    const [base, exponent] = [this.value(baseSyntax), this.value(exponentSyntax)];
    if (
      baseSyntax.kind === "name" &&
      baseSyntax.name === "e" &&
      this.implicit.has("e") &&
      exponent.has & Has.variation
    ) {
      throw undeclared(this.source, this.scope, baseSyntax);
    }
    return this.power(base, exponent, span);
  }

  private derivative(value: Expr, order: number, span: Span): Expr {
    if (order === 0) return value;
    this.guards.order(order, span);
    for (let k = 0; k < order && value.has & Has.switch; k++) {
      for (const part of this.partsOf(this.scope.markers.without(value))) {
        this.differentiated.add(this.guards.expansion(() => timeDerivative(part, k), span));
      }
    }
    return this.guards.expansion(() => timeDerivative(this.marked(value), order), span);
  }

  private reference(node: NameSyntax): Expr {
    const { scope } = this;
    const { name, args } = node;
    this.guards.order(node.order, node);
    const local = this.locals.get(name);
    // A definition may call the function that has its own name, so such a call does not wait for it.
    const mayBeBuiltin = args && !node.quoted && !node.indices && builtinName(name);
    const declared = mayBeBuiltin || local ? scope.meanings.get(name) : scope.meaningOf(name, node);
    const meaning: Meaning | undefined = local ? { kind: "let", value: local } : declared;
    const builtin = builtinCalled(this, node, meaning);
    const called = args && (builtin ? this.builtin(builtin, node, args) : ofWholeArray(this, node));
    return called ?? this.resolved(node, meaning);
  }

  /** A name that calls no built-in function. */
  private resolved(node: NameSyntax, known: Meaning | undefined): Expr {
    const { source, scope } = this;
    const { name } = node;
    const local = this.locals.get(name);
    let meaning = known;
    const fixed = name === "i" && scope.isComplex ? IMAGINARY_UNIT : CONSTANTS.get(name);
    if (fixed) meaning ??= { kind: "let", value: fixed };
    if (!meaning || (this.implicit.has(name) && !local)) meaning = this.implicitUnknown(node);
    const isIndexed = meaning.kind === "array" || (meaning.kind === "var" && meaning.indexed);
    if (node.indices && !isIndexed && meaning.kind !== "column") {
      throw source.error(`${name} is ${NOUNS[meaning.kind]} without indices. Round brackets group and delay.`, node);
    }
    if (local) this.showIndex(node.from, local);
    if (!isIndexed) return this.named(node, name, meaning);
    if (!node.indices) throw source.error(`${name} needs an index in square brackets: ${name}[k].`, node);
    const member = indexedName(
      name,
      node.indices.map((index) => this.index(index)),
    );
    return this.named(node, member, scope.meaningOf(member, node) ?? meaning);
  }

  /** `name` has its indices. */
  private named(node: NameSyntax, name: string, meaning: Meaning): Expr {
    switch (meaning.kind) {
      case "var":
        return this.unknown(node, name);
      case "input":
        return input(name, node.order, this.timeArgument(node, input(name)));
      case "function":
        return functionCall(this, node, meaning);
      case "param":
        return this.abbreviation(node, parameter(name));
      case "let":
        return this.abbreviation(node, meaning.value, meaning.showsTime);
      case "column":
        return columnFunction(this, node, meaning);
      case "array":
        throw outOfRange(this.source, this.scope, node, name);
      case "table":
        throw missingColumn(this.source, node, name, meaning.sheet);
    }
  }

  private builtin(name: string, node: NameSyntax, args: readonly Syntax[]): Expr {
    if (node.order > 0 && name !== "interp" && name !== "spline") {
      throw this.source.error(`Put the prime after the bracket: ${node.name}(...)'.`, node);
    }
    if (name === "if" && args.length === 3) return choice(this, args);
    if (name !== "diff") return builtinCall(this, name, node, args);
    const order = orderOfDiff(this, node, args.slice(1));
    return this.derivative(this.value(args[0]), order, node);
  }

  private implicitUnknown(node: NameSyntax): Meaning {
    const { scope, implicit } = this;
    const { name } = node;
    const known = scope.meanings.get(name);
    for (let dot = name.indexOf("."); dot > 0; dot = name.indexOf(".", dot + 1)) {
      const owner = scope.meanings.get(name.slice(0, dot));
      if (owner?.kind === "table") throw missingColumn(this.source, node, name.slice(0, dot), owner.sheet);
    }
    const isReserved = !node.quoted && /^(sin|cos|tan|exp|log|sqrt|∞)$/.test(name);
    if (!known && (!scope.isOpen || this.role.forbidden & Has.unknown || isReserved)) {
      throw undeclared(this.source, scope, node);
    }
    const meaning = known ?? { kind: "var", indexed: node.indices !== undefined };
    scope.meanings.set(name, meaning);
    const uses = implicit.get(name);
    if (uses) uses.push(node);
    else implicit.set(name, [node]);
    return meaning;
  }

  private unknown(node: NameSyntax, name: string): Expr {
    const { source, scope } = this;
    if (!scope.unknowns.has(name)) {
      if (!scope.isOpen || !this.implicit.has(node.name)) throw outOfRange(source, scope, node, name);
      if (scope.unknowns.add(name).size > source.limits.unknowns) {
        throw source.exceeds("unknowns", "The model has too many unknowns", node);
      }
      scope.addMember(name);
    }
    if (!node.args) return scope.unknownValue(name, node.order);
    const value = scope.unknownValue(name, node.order, this.timeArgument(node, unknown(name)));
    for (const part of this.partsOf(value)) if (!this.delays.has(part)) this.delays.set(part, node);
    return value;
  }

  private index(node: Syntax): number {
    const index = indexOf(this, node);
    if (this.locals.size > 0 && node.kind !== "number")
      this.replacements?.set(node.from, { to: node.to, text: String(index) });
    return index;
  }

  private abbreviation(node: NameSyntax, value: Expr, isFunction = false): Expr {
    if (!isFunction && !(value.has & Has.variation) && (node.args || node.order > 0)) {
      const isParameter = value.kind === "parameter" && value !== IMAGINARY_UNIT;
      const what = `${node.name} is ${isParameter ? "a parameter" : "a constant"}`;
      if (node.args) throw missingStar(this.source, node, `${what}, and takes no argument.`);
      if (isParameter) {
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
    const time = this.real(node.args[0]);
    const { start } = this.role;
    if (start && value.has & Has.unknown && this.scope.fix(sub(time, start)) === ZERO) return TIME;
    if (this.trusted || takesAnything || showsTime(time) || this.locals.has("t")) return time;
    if (this.locals.has(node.name))
      throw missingStar(this.source, node, `The argument of ${node.name} has no t in it.`);
    const error = time.kind === "input" ? undefined : timelessArgument(this.source, this.scope, node, value, time);
    if (error) throw error;
    return time;
  }
}
