// The control cards that affect the result.
import * as f from "../formula.js";
import type { Origin } from "../reader.js";
import { GROUND, type Setting, voltageName } from "./network/circuit.js";
import type { Scope } from "./scope.js";
import { type Card, errorAt, type Field, headOf, originOf } from "./syntax/card.js";
import { parseValue } from "./syntax/expression.js";
import { Fields } from "./syntax/fields.js";
import { type Constant, decisive, literal, nonZero } from "./values/declarations.js";

export const NOMINAL_CELSIUS = 27;

export interface Transient {
  /** LTspice needs none. */
  readonly step?: Constant;
  readonly stop: Constant;
  /** The run starts from the initial conditions, without an operating point. */
  readonly uic: boolean;
  readonly origin: Origin;
}

export interface Settings {
  transient?: Transient;
  gmin: Constant;
  /** Of MOS channels. */
  length: Constant;
  width: Constant;
  /** A setting of another temperature than the nominal one. */
  otherTemperature?: Field;
}

/** Options that change the circuit, each with the value at which it does not. */
const NEUTRAL_OPTIONS: ReadonlyMap<string, number> = new Map(
  Object.entries({ scale: 1, scalm: 1, rshunt: 0, cshunt: 0, gshunt: 0, cshuntintern: 0, defad: 0, defas: 0, defm: 1 }),
);
const PLACED_LATER = /^\.(ic|nodeset)$/;

function transientOf(card: Card, scope: Scope): Transient {
  const fields = new Fields(card);
  const times: Constant[] = [];
  let uic = false;
  while (!fields.atEnd) {
    const mode = fields.accept("startup|steady|step");
    if (mode) throw errorAt(mode, `${mode.text} is not covered. A run starts at the operating point, or with uic.`);
    if (fields.accept("uic|skipbp")) uic = true;
    else if (!fields.accept("nodiscard")) times.push(scope.constant(fields.next("a time")));
  }
  const [step, stop] = times.length === 1 ? [undefined, times[0]] : times;
  if (!stop || stop.value <= 0 || (step && step.value < 0)) {
    throw errorAt(headOf(card), `${card.keyword} needs a print step and a positive stop time.`);
  }
  return { step: nonZero(step), stop, uic, origin: originOf(headOf(card)) };
}

function readOptions(card: Card, scope: Scope, settings: Settings): void {
  const fields = new Fields(card);
  for (const { name, value } of fields.all(() => fields.option())) {
    const differs = (neutral: number): boolean => decisive(scope.constant(value)) !== neutral;
    const neutral = NEUTRAL_OPTIONS.get(name.key);
    if (name.key === "gmin") settings.gmin = scope.constant(value);
    else if (name.key === "defl") settings.length = scope.constant(value);
    else if (name.key === "defw") settings.width = scope.constant(value);
    else if (/^(temp|tnom)$/.test(name.key) && differs(NOMINAL_CELSIUS)) settings.otherTemperature = name;
    else if (neutral !== undefined && differs(neutral)) {
      throw errorAt(name, `The option ${name.text} changes the circuit, and is not covered.`);
    }
  }
}

function refuse(card: Card): never {
  const advice = card.keyword === ".step" ? " Give the parameter a value with .param, and vary it with --sweep." : "";
  throw errorAt(headOf(card), `The card ${headOf(card).text} is not covered.${advice}`);
}

/** A script's commands have no point before them. Its `tran` is the run that happens, so it wins over a card. */
export function settingsOf(main: Scope): Settings {
  const settings: Settings = { gmin: literal(1e-12), length: literal(1e-4), width: literal(1e-4) };
  for (const card of main.block.controls) {
    const fields = new Fields(card);
    if (card.keyword === "tran") settings.transient = transientOf(card, main);
    else if (card.keyword === ".tran") settings.transient ??= transientOf(card, main);
    else if (/^(\.?opt(ions?)?|set)$/.test(card.keyword)) readOptions(card, main, settings);
    else if (card.keyword === ".global") fields.all(() => main.context.globalNodes.add(fields.next("a node").key));
    else if (card.keyword === ".temp") {
      fields.acceptEquals();
      const values = fields.all(() => decisive(main.constant(fields.next("a temperature"))));
      if (values.some((value) => value !== NOMINAL_CELSIUS)) settings.otherTemperature = headOf(card);
    } else if (!PLACED_LATER.test(card.keyword)) refuse(card);
  }
  return settings;
}

function unknownOf(target: Field, scope: Scope): string | undefined {
  const probe = parseValue(target, scope.context.limits);
  if (probe.kind === "probe" && probe.names.length === 1) {
    const [name] = probe.names;
    if (probe.at.key === "v") return scope.knownNode(name) === GROUND ? undefined : voltageName(scope.knownNode(name));
    const inductor = scope.context.elements.get(scope.prefix + name.key)?.inductor;
    if (inductor) return inductor.unknown;
  }
  throw errorAt(target, `Expected v(node) or i(inductor), but found ${target.text}.`);
}

/** The `.ic` and `.nodeset` cards of a scope, once all its nodes are known. */
export function readStartValues(scope: Scope): void {
  const { initial, guesses } = scope.context.circuit;
  for (const card of scope.block.controls) {
    if (!PLACED_LATER.test(card.keyword)) {
      if (scope.instance) refuse(card);
      continue;
    }
    const fields = new Fields(card);
    for (const { name, value } of fields.all(() => fields.assignment())) {
      const unknown = unknownOf(name, scope);
      const setting: Setting = { value: scope.constant(value).formula, origin: originOf(name, card.keyword) };
      if (unknown) (card.keyword === ".ic" ? initial : guesses).set(unknown, setting);
      else if (!f.isZero(setting.value)) throw errorAt(name, "The ground is at 0 V.");
    }
  }
}
