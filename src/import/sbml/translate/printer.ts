// Terms as formulas of the model language.
import { LimitError, type Limits } from "../../../base/limits.js";
import type { Section } from "../../draft.js";
import * as f from "../../formula.js";
import type { Origin } from "../../reader.js";
import { type FunctionDefinition, isEquality, type Quantity, type Statement, type Term } from "../network/network.js";
import { type Helpers, OPERATORS } from "../network/operators.js";
import type { System } from "./system.js";

/** The largest whose factorial a double can hold. */
const LARGEST_FACTORIAL = 170;

/** How quantities are read, and at which time. */
export interface View {
  readonly time: f.Formula;
  value(quantity: Quantity, time: f.Formula): f.Formula;
  rate(quantity: Quantity, time: f.Formula): f.Formula;
}

/** A model may declare `pi`, and then has π for the number. */
const modelName = (name: string): f.Formula => (name === "pi" ? f.PI : f.name(name));

/** The name of a quantity, or of a helper that belongs to it. */
export function nameOf({ name }: { readonly name: string }, suffix?: string): f.Formula {
  return suffix ? f.name(`${name}.${suffix}`) : modelName(name);
}

/** An argument would hide the built-in function of its name, even between backticks. */
function formalName(name: string): f.Formula {
  const written = f.name(name);
  return written.text.startsWith("`") ? f.name(`${name}.arg`) : written;
}

const callOf = (definition: FunctionDefinition, args: readonly f.Formula[]): f.Formula =>
  args.length > 0 ? f.call(nameOf(definition), ...args) : nameOf(definition);

const at = (value: f.Formula, time: f.Formula): f.Formula => (time === f.TIME ? value : f.call(value, time));

export class Printer {
  readonly present: View;
  private readonly helpers: Helpers;
  private readonly defined = new Set<string>();
  private depth = 0;
  private size = 0;

  constructor(
    private readonly system: System,
    private readonly definitions: Section,
    private readonly limits: Limits,
  ) {
    const { quantities, functions, varying } = system;
    this.present = {
      time: f.TIME,
      value: (quantity, time) => (varying.has(quantity) ? at(nameOf(quantity), time) : nameOf(quantity)),
      rate: (quantity, time) => (varying.has(quantity) ? at(f.derivative(nameOf(quantity)), time) : f.ZERO),
    };
    const pi = [...quantities, ...functions].some(({ name }) => name === "pi") ? { ...f.PI, text: "π" } : f.PI;
    const truncated = "sign(a/b)*floor(abs(a/b))";
    this.helpers = {
      pi: () => pi,
      quotient: (a, b) => f.call(this.helper("quotient", `(a, b) = ${truncated}`), a, b),
      remainder: (a, b) => f.call(this.helper("rem", `(a, b) = a - b*${truncated}`), a, b),
      factorial: (n) => f.call(this.factorial(), n),
    };
    for (const definition of functions) {
      const head = callOf(definition, definition.formals.map(formalName));
      definitions.add(`let ${f.equation(head, this.formula(definition))}`, definition.origin);
    }
  }

  formula({ term, origin }: Statement, view = this.present): f.Formula {
    return this.written(term, view, origin);
  }

  /** A view may write out rules, and a delay repeats its time, so the limits hold here too. */
  private written(term: Term, view: View, origin: Origin): f.Formula {
    const { nesting, formulaSize, fileSize } = this.limits;
    if (++this.depth > nesting) throw new LimitError("nesting", nesting, "The rules are nested too deeply", origin);
    if (++this.size > formulaSize)
      throw new LimitError("formulaSize", formulaSize, "The formulas grow too large", origin);
    const formula = this.unguarded(term, view, origin);
    if (formula.text.length > fileSize)
      throw new LimitError("fileSize", fileSize, "The translation has too many characters", origin);
    this.depth--;
    return formula;
  }

  private unguarded(term: Term, view: View, origin: Origin): f.Formula {
    const inner = (part: Term): f.Formula => this.written(part, view, origin);
    switch (term.kind) {
      case "number":
        return f.number(term.text);
      case "time":
        return view.time;
      case "value":
        return view.value(term.quantity, view.time);
      case "rateOf":
        return view.rate(term.quantity, view.time);
      case "formal":
        return formalName(term.name);
      case "operator":
        // The language has == only for values that move in steps.
        if (isEquality(term) && !this.system.isStepwise(term)) {
          const areEqual = OPERATORS.leq.write([...term.args, term.args[0]].map(inner), this.helpers);
          return term.operator === "eq" ? areEqual : f.not(areEqual);
        }
        return OPERATORS[term.operator].write(term.args.map(inner), this.helpers);
      case "call":
        return callOf(term.callee, term.args.map(inner));
      case "delay":
        return this.written(term.args[0], { ...view, time: f.minus(view.time, inner(term.args[1])) }, origin);
    }
  }

  /** Defined at its first use, after the statements that it needs. */
  private helper(name: string, rest: string, needed: readonly string[] = []): f.Formula {
    const helper = f.name(`sbml.${name}`);
    if (!this.defined.has(name))
      for (const line of [...needed, `let ${helper.text}${rest}`]) this.definitions.add(line);
    this.defined.add(name);
    return helper;
  }

  /** It divides by 0 where it is not defined. */
  private factorial(): f.Formula {
    const isCovered = `0 <= n <= ${LARGEST_FACTORIAL} and floor(n) >= n`;
    return this.helper("factorial", `(n) = interp(n, sbml.integers, sbml.factorials)/(${isCovered})`, [
      `for k in 0..${LARGEST_FACTORIAL}: let sbml.integers[k] = k`,
      `for k in 0..${LARGEST_FACTORIAL}: let sbml.factorials[k] = if(k > 0, k*sbml.factorials[k - 1], 1)`,
    ]);
  }
}
