// Instructions as JavaScript. The text holds numbers and names of its own, and nothing that a user wrote.
import { StrangelessError } from "../../base/errors.js";
import { type External, numbered, type Routine, type Statement, type Value } from "./instructions.js";

/** The engine refuses to compile code at run time. */
export class GeneratedCodeError extends StrangelessError {
  override readonly name = "GeneratedCodeError";
  readonly exitCode = 2;

  constructor(cause: unknown) {
    super(
      "strangeless compiles equations to JavaScript at run time, and a policy forbids that here. " +
        "In a browser, add 'unsafe-eval' to script-src in the Content-Security-Policy of the page or its worker. " +
        "In Node, run without --disallow-code-generation-from-strings.",
      { cause },
    );
  }
}

function evaluate(source: string, externals: readonly External[]): unknown {
  try {
    return new Function("externals", `"use strict";\n${source}`)(externals);
  } catch (error) {
    // By name, since the error may come from another realm.
    throw (error as Error).name === "EvalError" ? new GeneratedCodeError(error) : error;
  }
}

const OPERATORS = { add: "+", subtract: "-", multiply: "*", divide: "/", less: "<", atMost: "<=" } as const;

function numberText(value: number): string {
  return value < 0 || Object.is(value, -0) ? `(-${-value})` : String(value);
}

class Writer {
  readonly externals = new Map<External, number>();
  readonly routines = new Map<Routine, number>();

  nameOf(routine: Routine): string {
    return `${routine.name}_${numbered(this.routines, routine)}`;
  }

  routine(routine: Routine): string {
    const parameters = routine.parameters.map((parameter) => this.value(parameter)).join(", ");
    // The brackets make the engine compile it at once, instead of reading it twice.
    const name = this.nameOf(routine);
    return `var ${name} = (function ${name}(${parameters}) {\nlet a, b;\n${this.block(routine.body)}});\n`;
  }

  private block(statements: readonly Statement[]): string {
    let text = "";
    for (const statement of statements) text += `${this.statement(statement)}\n`;
    return text;
  }

  private statement(statement: Statement): string {
    switch (statement.kind) {
      case "define":
        return this.assignment(statement.target, statement.value, "let ");
      case "assign":
        return this.assignment(statement.target, statement.value);
      case "while":
        return `while (${this.value(statement.condition)}) {\n${this.block(statement.body)}}`;
      case "run":
        return `${this.nameOf(statement.routine)}(${this.list(statement.args)});`;
    }
  }

  private assignment(target: Value, value: Value, keyword = ""): string {
    if (value.type !== "pair") return `${keyword}${this.value(target)} = ${this.value(value)};`;
    // Either half may read the other's old value.
    const halves = `a = ${this.value(value, 0)}; b = ${this.value(value, 1)};`;
    return `${halves} ${keyword}${this.value(target, 0)} = a, ${this.value(target, 1)} = b;`;
  }

  private list(values: readonly Value[]): string {
    return values.map((value) => this.value(value)).join(", ");
  }

  /** Of a pair, the given lane. */
  private value({ operation, type, args, number, external }: Value, lane = 0): string {
    switch (operation) {
      case "constant":
        return numberText(number);
      case "variable":
        return type === "pair" ? `v${number}_${lane}` : `v${number}`;
      case "table":
        return `e${numbered(this.externals, external)}`;
      case "load":
        return `${this.value(args[0])}[${this.value(args[1])}${lane === 0 ? "" : " + 1"}]`;
      case "call":
        return `e${numbered(this.externals, external)}(${this.list(args)})`;
      case "choose":
        return `(${this.value(args[0], lane)} ? ${this.value(args[1], lane)} : ${this.value(args[2], lane)})`;
      case "pair":
        return this.value(args[lane]);
      case "both":
        return this.value(args[0]);
      case "lane":
        return this.value(args[0], number);
      case "swap":
        return this.value(args[0], 1 - lane);
      case "negate":
        return `(-${this.value(args[0], lane)})`;
      case "abs":
      case "sqrt":
      case "floor":
      case "min":
      case "max":
        return `Math.${operation}(${args.map((arg) => this.value(arg, lane)).join(", ")})`;
      default:
        return `(${this.value(args[0], lane)} ${OPERATORS[operation]} ${this.value(args[1], lane)})`;
    }
  }
}

/** A function that takes typed arrays and numbers, as the routine's parameters say. */
export function compileJavaScript<Compiled>(routine: Routine): Compiled {
  const writer = new Writer();
  const name = writer.nameOf(routine);
  let source = "";
  // The list grows as routines turn out to run others.
  for (const each of writer.routines.keys()) source += writer.routine(each);
  const bindings = [...writer.externals.values()].map((k) => `const e${k} = externals[${k}];\n`).join("");
  return evaluate(`${bindings}${source}return ${name};`, [...writer.externals.keys()]) as Compiled;
}
