// Terms as formulas of the model language.
import * as f from "../../formula.js";
import type { Formula } from "../../formula.js";
import type { Term, Variable } from "../term.js";
import { partsOf, postOrder } from "../walk.js";
import type { System } from "./system.js";

/** A part that is used twice gets a name beyond this length, and any part beyond this depth of brackets. */
const LONGEST_REPEATED = 60;
const DEEPEST = 40;

interface Printed {
  readonly formula: Formula;
  /** Where it can stand as it is. A name that holds a condition can do both. */
  readonly serves: "value" | "condition" | "both";
  readonly depth: number;
}

const HALF = f.number(0.5);
const asValue = ({ formula, serves }: Printed): Formula =>
  serves === "condition" ? f.choose(formula, f.ONE, f.ZERO) : formula;
const asCondition = ({ formula, serves }: Printed): Formula =>
  serves === "value" ? f.compare(formula, ">", HALF) : formula;

/** The name by which options and results know a variable. */
export const modelName = ({ name }: Pick<Variable, "name">): string => f.name(name).text.replaceAll("`", "");

export class Printer {
  private readonly names = new Map<Variable, Formula>();
  private readonly taken = new Map<string, number>();
  private readonly printed = new Map<Term, Printed>();
  private readonly uses = new Map<Term, number>();

  /** `roots` are all the terms that will be printed. `define` writes the `let` for a part. */
  constructor(
    roots: readonly Term[],
    private readonly system: System,
    private readonly define: (statement: string) => void,
  ) {
    const operandsOf = ({ op, args }: Term): readonly Term[] => (op === "semiLinear" ? [args[0], ...args] : args);
    for (const used of [...roots, ...partsOf(roots).flatMap(operandsOf)])
      this.uses.set(used, (this.uses.get(used) ?? 0) + 1);
  }

  name(variable: Variable): Formula {
    const name = this.names.get(variable) ?? this.unique(variable.name);
    this.names.set(variable, name);
    return name;
  }

  value(term: Term): Formula {
    return asValue(this.print(term));
  }

  condition(term: Term): Formula {
    return asCondition(this.print(term));
  }

  private unique(wanted: string): Formula {
    const count = (this.taken.get(wanted) ?? 0) + 1;
    this.taken.set(wanted, count);
    return count === 1 ? f.name(wanted) : this.unique(`${wanted}_${count}`);
  }

  private print(root: Term): Printed {
    for (const term of postOrder([root], (part) => (this.printed.has(part) ? [] : part.args))) {
      if (this.printed.has(term)) continue;
      const args = term.args.map((arg) => this.printed.get(arg) as Printed);
      // A sum or a conjunction grows by its first operand, which needs no brackets.
      const depths = args.map(({ depth }, i) =>
        i === 0 && term.args[0].op === term.op && /^(\+|and|or)$/.test(term.op) ? depth : depth + 1,
      );
      let result = { formula: this.formulaOf(term, args), serves: this.useOf(term), depth: Math.max(0, ...depths) };
      const isRepeated = (this.uses.get(term) ?? 0) > 1 && args.length > 0;
      if (result.depth > DEEPEST || (isRepeated && result.formula.text.length > LONGEST_REPEATED)) {
        const name = this.unique("part");
        this.define(`let ${name.text} = ${result.formula.text}`);
        result = { formula: name, serves: result.serves === "value" ? "value" : "both", depth: 0 };
      }
      this.printed.set(term, result);
    }
    return this.printed.get(root) as Printed;
  }

  private useOf(term: Term): Printed["serves"] {
    if (/^(compare|and|or|not)$/.test(term.op)) return "condition";
    const isNamed = term.op === "variable" && this.system.definitions.has(term.variable);
    return term.type === "Boolean" && (isNamed || term.isConstant) ? "both" : "value";
  }

  private formulaOf(term: Term, args: readonly Printed[]): Formula {
    const [a, b, c] = args.map(asValue);
    switch (term.op) {
      case "number":
        return f.number(term.value);
      case "variable":
        return this.name(term.variable);
      case "pre":
        return this.name(this.system.stores.get(term.variable) ?? term.variable);
      case "time":
        return f.TIME;
      case "pi":
        return f.PI;
      case "+":
        return f.plus(a, b);
      case "negative":
        return f.negative(a);
      case "*":
        return f.times(a, b);
      case "/":
        return f.over(a, b);
      case "^":
        return f.power(a, b);
      case "call":
        return f.call(term.name, ...args.map(asValue));
      case "der":
        return f.derivative(a);
      case "delay":
        return f.call(a, f.minus(f.TIME, b));
      case "semiLinear":
        return f.times(a, f.choose(f.compare(a, ">=", f.ZERO), b, c));
      case "homotopy":
        return a;
      case "if":
        return f.choose(asCondition(args[0]), b, c);
      case "compare":
        return f.compare(a, term.relation, b);
      case "and":
      case "or":
        return f[term.op](...args.map(asCondition));
      case "not":
        return args[0].serves === "value" ? f.compare(a, "<", HALF) : f.not(args[0].formula);
      case "text":
        throw new RangeError("A string is no formula");
    }
  }
}
