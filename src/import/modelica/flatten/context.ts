// What all parts of the flattening share: the model so far, the limits, and the values of parameters.
import { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import type { SourceFile } from "../../source-file.js";
import type { Clause, FlatModel } from "../flat-model.js";
import type { Call, Class, Component, Expression, Span } from "../syntax/tree.js";
import { boolean, holds, type Term, TRUE, type Variable } from "../term.js";
import { bottomUp } from "../walk.js";
import { shapeOf, sizeOf, type Value } from "./value.js";

/** The current values in an algorithm. The symbols are the conditions under which it has left by that word. */
export type Locals = Map<string | symbol, Value>;

export interface Scope {
  readonly owner: Class;
  readonly indices: ReadonlyMap<string, Value>;
  readonly locals: Locals;
  /** The condition under which this place is reached. */
  readonly guard: Term;
  readonly isInitial?: boolean;
  readonly clause?: Clause;
  /** The value of `end`. */
  readonly last?: number;
}

export function scopeOf(owner: Class): Scope {
  return { owner, indices: new Map(), locals: new Map(), guard: TRUE };
}

/** A parameter without a value, or anything that varies, gives NaN. */
function computed(term: Term, [a, b, c]: readonly number[]): number {
  switch (term.op) {
    case "number":
      return term.value;
    case "pi":
      return Math.PI;
    case "+":
      return a + b;
    case "negative":
      return -a;
    case "*":
      return a * b;
    case "/":
      return a / b;
    case "^":
      return a ** b;
    case "if":
      return a === 1 ? b : a === 0 ? c : NaN;
    case "and":
      return a === 0 || b === 0 ? 0 : a * b;
    case "or":
      return a === 1 || b === 1 ? 1 : a + b;
    case "not":
      return 1 - a;
    case "compare":
      return Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds(a, term.relation, b));
    case "call":
      return term.name === "mod"
        ? a - b * Math.floor(a / b)
        : Math[term.name as "max"](...[a, b].slice(0, term.args.length));
    default:
      return NaN;
  }
}

const EXCESSES = {
  loopLength: "The loops run too long",
  formulaSize: "The model is too large once it is written out",
  unknowns: "The model has too many unknowns",
};

/** Expressions, declarations and functions hold each other. Each reaches the others through this. */
interface Evaluator {
  evaluate(context: Context, expression: Expression, scope: Scope): Value;
  resultsOf(context: Context, call: Call, scope: Scope): Value[];
}

export class Context {
  /** The parameters whose values have decided something. */
  readonly structural = new Set<Variable>();
  /** Undefined while the size of a component is being found. */
  readonly instances = new Map<Component, Value | undefined>();
  private readonly spent = { loopLength: 0, formulaSize: 0, unknowns: 0 };
  private depth = 0;
  private span: Span = { start: 0, end: 0 };

  private readonly valueOf = bottomUp<number>(
    (term, args) => {
      if (term.op !== "variable") return computed(term, args);
      this.structural.add(term.variable);
      return this.overrideOf(term.variable) ?? args[0] ?? NaN;
    },
    (term) => {
      const isBound = term.op === "variable" && term.isConstant && this.overrideOf(term.variable) === undefined;
      const binding = isBound ? term.variable.binding?.() : undefined;
      return binding ? [binding] : term.args;
    },
  );

  constructor(
    readonly file: SourceFile,
    private readonly limits: Limits,
    readonly main: Class,
    readonly model: FlatModel,
    private readonly overrideOf: (parameter: Variable) => number | undefined,
    private readonly evaluator: Evaluator,
  ) {}

  /** The size of the value counts as work, since whoever asks for it goes through its entries. */
  readonly evaluate = (expression: Expression, scope: Scope): Value =>
    this.at(expression, () => {
      const value = this.evaluator.evaluate(this, expression, scope);
      this.spend("formulaSize", sizeOf(shapeOf(value)));
      return value;
    });

  /** For a caller that takes only the size of an array, or a part of it. */
  glanceAt(expression: Expression, scope: Scope): Value {
    if (expression.kind !== "reference" || expression.subscripts.length > 0) return this.evaluate(expression, scope);
    return this.at(expression, () => this.evaluator.evaluate(this, expression, scope));
  }

  resultsOf(call: Call, scope: Scope): Value[] {
    return this.at(call, () => this.evaluator.resultsOf(this, call, scope));
  }

  /** Runs `work` one level deeper. An error without a place gets this one. */
  at<T>(span: Span, work: () => T): T {
    const outer = this.span;
    this.span = span;
    try {
      if (++this.depth > this.limits.nesting) this.exceed("nesting", "Expressions and calls are nested too deeply");
      return work();
    } catch (error) {
      throw error instanceof ModelError && !error.place ? this.file.error(error.problem, span.start, span.end) : error;
    } finally {
      this.depth--;
      this.span = outer;
    }
  }

  spend(limit: keyof typeof EXCESSES, amount: number): void {
    if (!((this.spent[limit] += amount) <= this.limits[limit])) this.exceed(limit, EXCESSES[limit]);
  }

  /** The value, if the parameters decide it. */
  known(term: Term): number | undefined {
    const value = term.op === "number" ? term.value : term.isConstant ? this.valueOf(term) : NaN;
    return Number.isNaN(value) ? undefined : value;
  }

  /** True or false, if the parameters decide it. */
  decided(condition: Term): Term {
    const value = this.known(condition);
    return value === undefined ? condition : boolean(value !== 0);
  }

  whole(term: Term, what: string): number {
    const value = this.known(term);
    if (value === undefined) throw new ModelError(`${what} must follow from parameters that have values.`);
    if (!Number.isSafeInteger(value)) throw new ModelError(`${what} must be a whole number, but is ${value}.`);
    return value;
  }

  /** The lengths of an array that is about to be made. */
  shape(lengths: readonly Term[]): number[] {
    const shape = lengths.map((length) => this.whole(length, "A size"));
    if (shape.some((length) => length < 0)) throw new ModelError("A size cannot be negative.");
    if (shape.length > this.limits.nesting) this.exceed("nesting", "This array has too many dimensions");
    const size = shape.reduce((entries, length) => entries * Math.max(1, length), 1);
    this.spend("formulaSize", size * Math.max(1, shape.length));
    return shape;
  }

  private exceed(limit: keyof Limits, what: string): never {
    throw new LimitError(limit, this.limits[limit], what, this.file.origin(this.span.start, this.span.end));
  }
}
