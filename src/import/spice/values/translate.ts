// An expression of the netlist as a formula. A `.func` is written out where it is called.
import * as f from "../../formula.js";
import { errorAt, type Field, lineOf } from "../syntax/card.js";
import type { Expression } from "../syntax/expression.js";
import { builtin, type Convention, powerOfSize, remainder, table } from "./functions.js";

export interface UserFunction {
  readonly formals: readonly string[];
  readonly body: Expression;
}

/** What the names in an expression stand for. */
export interface Meanings {
  readonly convention: Convention;
  name(name: Field): f.Formula;
  probe(kind: Field, names: readonly Field[]): f.Formula;
  function(name: Field): UserFunction | undefined;
  /** Runs one step of the translation within the limits. */
  bounded(at: Field, step: () => f.Formula): f.Formula;
  warn(sentence: string): void;
}

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const RELATIONS = /^([<>=!]=|<>|[<>])$/;
const NEGATIONS = /^[!~]$/;

function isCondition({ kind, at }: Expression): boolean {
  return kind === "unary"
    ? NEGATIONS.test(at.text)
    : kind === "chain" && (/^[|&]/.test(at.text) || RELATIONS.test(at.text));
}

class Translator {
  constructor(
    private readonly meanings: Meanings,
    private readonly locals: ReadonlyMap<string, f.Formula> = new Map(),
    private readonly callers: readonly UserFunction[] = [],
  ) {}

  value(node: Expression): f.Formula {
    return this.meanings.bounded(node.at, () => {
      if (isCondition(node)) return f.choose(this.condition(node), f.ONE, f.ZERO);
      switch (node.kind) {
        case "number":
          return f.number(node.value);
        case "name":
          return this.locals.get(node.at.key) ?? this.meanings.name(node.at);
        case "probe":
          return this.meanings.probe(node.at, node.names);
        case "unary":
          return node.at.text === "-" ? f.negative(this.value(node.operand)) : this.value(node.operand);
        case "chain":
          return this.arithmetic(node);
        case "choice":
          return this.choice(node);
        case "call":
          return this.call(node);
      }
    });
  }

  private condition(node: Expression): f.Formula {
    if (node.kind === "unary" && isCondition(node)) return f.not(this.condition(node.operand));
    if (node.kind !== "chain" || !isCondition(node)) {
      const value = this.value(node);
      if (this.meanings.convention === "ltspice") return f.compare(value, ">", f.number(0.5));
      return f.compare(f.call("abs", value), ">", f.ZERO);
    }
    const { operands, operators, at } = node;
    if (!RELATIONS.test(at.text)) {
      const connect = at.text[0] === "|" ? f.or : f.and;
      return operands.map((operand) => this.condition(operand)).reduce((left, right) => connect(left, right));
    }
    if (operators.length > 1)
      throw errorAt(operators[1], "Put the first of two comparisons in brackets, or join them by &&.");
    const relation = at.text.replace("<>", "!=") as f.Relation;
    return f.compare(this.value(operands[0]), relation, this.value(operands[1]));
  }

  private arithmetic({ operands, operators }: Of<"chain">): f.Formula {
    const [first, ...others] = operands.map((operand) => this.value(operand));
    if (/^[-+]$/.test(operators[0].text)) {
      return f.sum([first, ...others.map((term, i) => (operators[i].text === "-" ? f.negative(term) : term))]);
    }
    return others.reduce(
      (left, right, i) => this.meanings.bounded(operators[i], () => this.operate(left, operators[i], right)),
      first,
    );
  }

  private operate(left: f.Formula, operator: Field, right: f.Formula): f.Formula {
    if (operator.text === "*") return f.times(left, right);
    if (operator.text === "/") return f.over(left, right);
    if (operator.text === "%") return remainder(left, right);
    const { convention } = this.meanings;
    if (convention === "ltspice") {
      if (operator.text === "^")
        throw errorAt(operator, "In LTspice ^ is the exclusive or, which is not covered. A power is **.");
      return f.power(left, right);
    }
    if (convention === "source" && Math.abs(Number(right.text) % 2) === 1 && !/^[\d.]+$/.test(left.text)) {
      this.meanings.warn(
        `As in ngspice, the power in ${lineOf(operator)} drops the sign of its base. pwr(x, ${right.text}) keeps it.`,
      );
    }
    return powerOfSize(left, right);
  }

  private choice({ args }: Of<"choice" | "call">): f.Formula {
    return f.choose(this.condition(args[0]), this.value(args[1]), this.value(args[2]));
  }

  private call(node: Of<"call">): f.Formula {
    const { at, args } = node;
    const values = (): f.Formula[] => args.map((arg) => this.value(arg));
    const expectCount = (count: number): void => {
      if (args.length !== count) throw errorAt(at, `${at.text} takes ${count} arguments here, not ${args.length}.`);
    };
    const own = this.meanings.function(at);
    if (own) {
      expectCount(own.formals.length);
      if (this.callers.includes(own)) throw errorAt(at, `${at.text} calls itself.`);
      const locals = new Map(values().map((value, i) => [own.formals[i], value]));
      return new Translator(this.meanings, locals, [...this.callers, own]).value(own.body);
    }
    if (at.key === "if" || at.key === "ternary_fcn") {
      expectCount(3);
      return this.choice(node);
    }
    if (at.key === "table" || at.key === "tbl") {
      if (args.length < 3 || args.length % 2 === 0)
        throw errorAt(at, `${at.text} takes a value, and then pairs of x and y.`);
      const [input, ...points] = values();
      return table(input, points);
    }
    const known = builtin(at.key, this.meanings.convention);
    if (!known) throw errorAt(at, `The function ${at.text} is not covered, and no .func defines it.`);
    expectCount(known.length);
    return known(...values());
  }
}

export function translate(expression: Expression, meanings: Meanings): f.Formula {
  return new Translator(meanings).value(expression);
}
