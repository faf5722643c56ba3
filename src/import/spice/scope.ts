// The main circuit or one instance of a subcircuit: what its names mean.
import { ModelError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { didYouMean } from "../../base/suggest.js";
import { constantValue } from "../constant-value.js";
import * as f from "../formula.js";
import type { Context } from "./context.js";
import { GROUND, type Node, type Signal, type View } from "./network/circuit.js";
import { type Card, errorAt, type Field, originOf } from "./syntax/card.js";
import type { Block } from "./syntax/deck.js";
import { parseValue } from "./syntax/expression.js";
import { type Assignment, Fields } from "./syntax/fields.js";
import { type Constant, literal } from "./values/declarations.js";
import { type Meanings, translate, type UserFunction } from "./values/translate.js";

/** How a subcircuit is used. */
interface Instance {
  /** Such as "X1.X2", as typed. */
  readonly path: string;
  readonly caller: Scope;
  /** The scope that holds the subcircuit's definition. */
  readonly home: Scope;
  readonly ports: ReadonlyMap<string, Node>;
  readonly defaults: readonly Assignment[];
  readonly given: readonly Assignment[];
}

function valueOf({ text }: f.Formula, at: Field): number {
  try {
    return constantValue(text);
  } catch (error) {
    throw error instanceof ModelError ? errorAt(at, error.problem) : error;
  }
}

export class Scope {
  /** Such as "x1.x2.", and empty for the main circuit. */
  readonly prefix: string;
  private readonly parameters = new Map<string, () => Constant>();
  private readonly functions = new Map<string, () => UserFunction>();

  constructor(
    readonly context: Context,
    readonly block: Block,
    readonly instance?: Instance,
  ) {
    this.prefix = instance ? `${instance.path.toLowerCase()}.` : "";
    for (const assignment of instance?.defaults ?? []) this.defineParameter(assignment, this);
    for (const card of block.definitions) this.define(card);
    for (const assignment of instance?.given ?? []) this.defineParameter(assignment, instance?.caller ?? this);
  }

  hasParameter(name: string): boolean {
    return this.parameters.has(name);
  }

  /** An element's name with the instances around it, as typed. */
  label(name: Field): string {
    return this.instance ? `${this.instance.path}.${name.text}` : name.text;
  }

  /** Names the node without connecting anything to it. */
  nodeName({ key }: Field): Node {
    if (key === GROUND || key === "gnd") return GROUND;
    const isGlobal = this.context.globalNodes.has(key) || key.startsWith("$g_");
    return isGlobal ? key : (this.instance?.ports.get(key) ?? this.prefix + key);
  }

  /** A node that must exist. */
  knownNode(name: Field): Node {
    const [node, { nodes }] = [this.nodeName(name), this.context.circuit];
    if (node === GROUND || nodes.has(node)) return node;
    throw errorAt(name, `The circuit has no node ${name.text}.${didYouMean(node, [...nodes.keys()])}`);
  }

  currentOf(name: Field): Signal {
    return (view) => {
      const element = this.context.elements.get(this.prefix + name.key);
      if (!element) throw errorAt(name, `The circuit has no element ${name.text}.`);
      if (element.current) return element.current(view);
      throw errorAt(name, `The current of ${name.text} cannot be read. Put a source of 0 V in series, and read that.`);
    };
  }

  /** A model or a subcircuit, with the scope that defines it. */
  lookUp<T>(name: Field, kind: (block: Block) => ReadonlyMap<string, T>): { found: T; home: Scope } | undefined {
    const found = kind(this.block).get(name.key);
    return found ? { found, home: this } : this.instance?.home.lookUp(name, kind);
  }

  /** The error for a name that has no definition. `what` is like "model". */
  undefinedName(name: Field, what: string, known: Iterable<string>): ModelError {
    const [absent] = this.context.absentLibraries;
    const hint = didYouMean(name.key, [...known]) || (absent ? ` A .lib that may hold it was not read. ${absent}` : "");
    return errorAt(name, `The ${what} ${name.text} is not defined.${hint}`);
  }

  constant(field: Field): Constant {
    const expression = parseValue(field, this.context.limits);
    if (expression.kind === "number") return literal(expression.value);
    const uses: Constant[] = [];
    const formula = translate(
      expression,
      this.meanings(undefined, (used) => (uses.push(used), used.formula)),
    );
    const numbers = translate(
      expression,
      this.meanings(undefined, ({ value }) => f.number(value)),
    );
    return { formula, value: valueOf(numbers, field), uses: uses.flatMap((used) => used.uses) };
  }

  /** Whether an expression uses the time, a voltage or a current. */
  varies(field: Field): boolean {
    let varies = false;
    const vary = (): f.Formula => ((varies = true), f.TIME);
    const meanings = this.meanings(undefined, ({ formula }) => formula);
    const name = (at: Field): f.Formula => (at.key === "time" ? vary() : meanings.name(at));
    translate(parseValue(field, this.context.limits), { ...meanings, name, probe: vary });
    return varies;
  }

  /** An expression that may use the time, voltages and currents. */
  signal(field: Field): Signal {
    const expression = parseValue(field, this.context.limits);
    return (view) =>
      translate(
        expression,
        this.meanings(view, ({ formula }) => formula),
      );
  }

  private meanings(view: View | undefined, written: (parameter: Constant) => f.Formula): Meanings {
    const { context } = this;
    const varying = (at: Field): View => {
      if (view) return view;
      throw errorAt(at, "This value must be constant. Time, voltages and currents belong in a B source or a resistor.");
    };
    return {
      convention: context.isLtspice ? "ltspice" : view ? "source" : "parameter",
      name: (name) => {
        const parameter = this.inherited((scope) => scope.parameters.get(name.key));
        if (parameter) return written(parameter());
        if (name.key === "time") return varying(name) && f.TIME;
        if (name.key === "pi") return f.PI;
        if (name.key === "e") return f.call("exp", f.ONE);
        throw this.undefinedName(name, "parameter", this.parameters.keys());
      },
      probe: (kind, names) => {
        const [first, second] = names;
        if (names.length > (kind.key === "v" ? 2 : 1)) throw errorAt(kind, `${kind.text} has too many arguments.`);
        if (kind.key === "i") return this.currentOf(first)(varying(kind));
        return varying(kind).across(this.knownNode(first), second ? this.knownNode(second) : GROUND);
      },
      function: (name) => this.inherited((scope) => scope.functions.get(name.key))?.(),
      bounded: (at, step) => context.bounded(at, step),
      warn: (sentence) => context.draft.warn(sentence),
    };
  }

  /** As in ngspice, a subcircuit sees the parameters and functions of its callers. */
  private inherited<T>(find: (scope: Scope) => T | undefined): T | undefined {
    return find(this) ?? this.instance?.caller.inherited(find);
  }

  private define(card: Card): void {
    const fields = new Fields(card);
    while (!fields.atEnd) {
      const name = fields.accept("[^\\s,(){=]+") ?? fields.next("a name");
      const formals = fields.formals();
      if (!fields.acceptEquals() && !formals) throw errorAt(name, `Expected name=value, but found ${name.text}.`);
      const value = fields.formula(`a value for ${name.text}`);
      if (!formals) this.defineParameter({ name, value }, this);
      else
        this.functions.set(
          name.key,
          lazy(() => ({ formals, body: parseValue(value, this.context.limits) })),
        );
    }
  }

  /** It is declared when it is first used. `scope` gives meaning to its value. */
  private defineParameter({ name, value }: Assignment, scope: Scope): void {
    let isInProgress = false;
    const declare = (): Constant => {
      if (isInProgress) throw errorAt(name, `${name.text} is defined in terms of itself.`);
      isInProgress = true;
      return this.context.declarations.parameter(
        this.prefix + name.key,
        scope.constant(value),
        originOf(name),
        !this.instance,
      );
    };
    this.parameters.set(name.key, lazy(declare));
  }
}
