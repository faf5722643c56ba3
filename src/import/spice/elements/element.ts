// One element card while it is read.
import * as f from "../../formula.js";
import type { Origin } from "../../reader.js";
import type { Context } from "../context.js";
import { type Capacitor, GROUND, type Node, type Signal } from "../network/circuit.js";
import type { Scope } from "../scope.js";
import { NOMINAL_CELSIUS, type Settings } from "../settings.js";
import { type Card, errorAt, type Field, headOf, lineOf, originOf } from "../syntax/card.js";
import { type Assignment, Fields } from "../syntax/fields.js";
import type { Constant } from "../values/declarations.js";
import { Options, type Vocabulary } from "./options.js";

export interface DeviceModel {
  /** Such as "npn". */
  readonly type: string;
  readonly options: Options;
  readonly origin: Origin;
}

/** A model inside a subcircuit may use its parameters, so each instance has its own. */
const modelsByScope = new WeakMap<Scope, Map<string, Options>>();

/** The type and the parameters on a `.model` card, where the equals signs may be left out. */
function modelCard(card: Card): { name: Field; type: Field; assignments(): Assignment[] } {
  const fields = new Fields(card);
  const name = fields.next("the model's name");
  const assignment = (): Assignment => {
    const option = fields.option();
    const isPaired = option.value.text === "" && /^[-+.\d{]/.test(fields.peek()?.text ?? "");
    return isPaired ? { name: option.name, value: fields.next("a value") } : option;
  };
  return {
    name,
    type: fields.accept("\\w+") ?? fields.next("the model's type"),
    assignments: () => fields.all(assignment),
  };
}

export class Element {
  readonly context: Context;
  readonly fields: Fields;
  readonly name: Field;
  /** The name with the instances around it, in lower case. */
  readonly key: string;
  readonly label: string;
  readonly origin: Origin;
  private readonly entry: NonNullable<ReturnType<Context["elements"]["get"]>>;

  constructor(
    card: Card,
    readonly scope: Scope,
    readonly settings: Settings,
  ) {
    const context = (this.context = scope.context);
    this.fields = new Fields(card);
    this.name = headOf(card);
    this.key = scope.prefix + this.name.key;
    this.label = scope.label(this.name);
    this.origin = originOf(this.name, this.label);
    const earlier = context.elements.get(this.key);
    if (earlier) throw this.error(`is defined twice: first in ${lineOf(earlier.name)}.`);
    context.elements.set(this.key, (this.entry = { name: this.name }));
    if (context.elements.size > context.limits.unknowns)
      throw context.exceeds("unknowns", "The circuit has too many elements", this.name);
  }

  /** `problem` follows the element's name. */
  error(problem: string, at = this.name): Error {
    return errorAt(at, `${this.label} ${problem}`);
  }

  warn(problem: string): void {
    this.context.draft.warn(`${this.name.text} (${lineOf(this.name)}) ${problem}`);
  }

  node(field = this.fields.next(`a node of ${this.label}`)): Node {
    const [node, { nodes }] = [this.scope.nodeName(field), this.context.circuit];
    if (node !== GROUND && !nodes.has(node)) nodes.set(node, originOf(field, `node ${node}`));
    return node;
  }

  nodes(count: number): Node[] {
    return Array.from({ length: count }, () => this.node());
  }

  /** A node of the element's own, next to a terminal. */
  innerNode(role: string, terminal: Node): Node {
    const [node, { nodes, terminals }] = [`${this.key}#${role}`, this.context.circuit];
    nodes.set(node, { ...this.origin, label: `node ${node}` });
    terminals.set(node, terminals.get(terminal) ?? terminal);
    return node;
  }

  /** The node behind a series resistance, or the terminal itself without one. */
  behind(terminal: Node, role: string, resistance: f.Formula | undefined, factor = f.ONE): Node {
    if (!resistance) return terminal;
    const inner = this.innerNode(role, terminal);
    this.resistor(terminal, inner, f.over(resistance, factor));
    return inner;
  }

  /** The element's own value, as a parameter of its name. */
  value(field = this.fields.next(`the value of ${this.label}`)): Constant {
    return this.context.declarations.parameter(this.key, this.scope.constant(field), this.origin);
  }

  /** The rest of the card. `earlier` are options that were given without their names. */
  options(vocabulary: Vocabulary, earlier: readonly Assignment[] = []): Options {
    const assignments = [...earlier, ...this.fields.all(() => this.fields.option())];
    return new Options(assignments, vocabulary, this.scope, this.label, this.key);
  }

  hasModel(name: Field | undefined): boolean {
    return name !== undefined && this.scope.lookUp(name, (block) => block.models) !== undefined;
  }

  /** The model that the next field names. It must be of one of these types. */
  model(types: readonly string[], vocabulary: Vocabulary): DeviceModel {
    const { scope } = this;
    const wanted = this.fields.next(`the model of ${this.label}`);
    const definition = scope.lookUp(wanted, (block) => block.models);
    if (!definition) throw scope.undefinedName(wanted, "model", scope.block.models.keys());
    const { found, home } = definition;
    const { name, type, assignments } = modelCard(found);
    if (!types.includes(type.key)) {
      const covered = types.join(" or ").toUpperCase();
      throw errorAt(
        type,
        `The model ${name.text} is of type ${type.text}, and for ${this.label} only ${covered} is covered.`,
      );
    }
    const models = modelsByScope.get(home) ?? new Map<string, Options>();
    const options =
      models.get(name.key) ??
      new Options(assignments(), vocabulary, home, `The model ${name.text}`, home.prefix + name.key);
    modelsByScope.set(home, models.set(name.key, options));
    return { type: type.key, options, origin: originOf(name, `the model ${name.text}`) };
  }

  /** For an element whose behaviour depends on the temperature. */
  requireNominalTemperature(): void {
    const at = this.settings.otherTemperature;
    if (at) throw errorAt(at, `Only ${NOMINAL_CELSIUS} °C is covered, and ${this.label} depends on the temperature.`);
  }

  /** The `IC` of a capacitor or an inductor, which counts only with `uic`. */
  initial(options: Options): f.Formula | undefined {
    const field = options.field("ic");
    if (!field) return undefined;
    const { formula } = this.scope.constant(field);
    if (this.settings.transient?.uic) return formula;
    if (this.settings.transient)
      this.warn("has an IC, which counts only if .tran has uic. A .ic card counts without it.");
    return undefined;
  }

  /** Options that only steer the search for the operating point, or count only with `uic`. */
  get startOptions(): string {
    return this.settings.transient?.uic ? "off" : "off ic";
  }

  /** Makes the element's current known to expressions and controlled sources. */
  offerCurrent(current: Signal): void {
    this.entry.current = current;
  }

  /** The name of the unknown that is the element's current, as ngspice gives it. */
  currentUnknown(): string {
    const unknown = `i(${this.scope.instance ? `${this.key[this.scope.prefix.length]}.` : ""}${this.key})`;
    this.offerCurrent((view) => view.unknown(unknown));
    return unknown;
  }

  current(from: Node, to: Node, current: Signal): void {
    this.context.circuit.currents.push({ from, to, current, origin: this.origin });
  }

  resistor(from: Node, to: Node, resistance: f.Formula): void {
    this.current(from, to, (view) => f.over(view.across(from, to), resistance));
  }

  voltage(from: Node, to: Node, voltage: Signal): void {
    this.context.circuit.voltages.push({ from, to, voltage, unknown: this.currentUnknown(), origin: this.origin });
  }

  storage(from: Node, to: Node, law: Capacitor["law"], initial?: f.Formula): void {
    if (from !== to) this.context.circuit.capacitors.push({ from, to, law, initial, origin: this.origin });
  }

  /** Nothing without a capacitance. */
  capacitor(from: Node, to: Node, capacitance: f.Formula | undefined, initial?: f.Formula): void {
    if (capacitance) this.storage(from, to, { capacitance }, initial);
  }

  inductor(from: Node, to: Node, inductance: f.Formula, initial?: f.Formula): void {
    this.entry.inductor = {
      from,
      to,
      inductance,
      initial,
      couplings: [],
      unknown: this.currentUnknown(),
      origin: this.origin,
    };
    this.context.circuit.inductors.push(this.entry.inductor);
  }
}
