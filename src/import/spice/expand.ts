// Reads the elements of a scope into the circuit, and those of its subcircuits.
import { counted } from "../../base/words.js";
import { readBipolar } from "./elements/bipolar.js";
import { readDiode } from "./elements/diode.js";
import { Element } from "./elements/element.js";
import { readMosfet } from "./elements/mosfet.js";
import { readCapacitor, readCoupling, readInductor, readLine, readResistor } from "./elements/passive.js";
import { readBehavioural, readControlled, readIndependent, readSwitch } from "./elements/sources.js";
import { Scope } from "./scope.js";
import { readStartValues, type Settings } from "./settings.js";
import { type Card, errorAt, headOf } from "./syntax/card.js";
import { Fields } from "./syntax/fields.js";

/** By the first letter of the name. */
const READERS: Readonly<Record<string, ((element: Element) => void) | undefined>> = {
  r: readResistor,
  c: readCapacitor,
  l: readInductor,
  k: readCoupling,
  t: readLine,
  v: (element) => readIndependent(element, "voltage"),
  i: (element) => readIndependent(element, "current"),
  e: (element) => readControlled(element, "voltage", "voltage"),
  f: (element) => readControlled(element, "current", "current"),
  g: (element) => readControlled(element, "current", "voltage"),
  h: (element) => readControlled(element, "voltage", "current"),
  b: readBehavioural,
  s: (element) => readSwitch(element, "voltage"),
  w: (element) => readSwitch(element, "current"),
  d: readDiode,
  q: readBipolar,
  m: readMosfet,
  x: readInstance,
};

const NOT_COVERED: Readonly<Record<string, string | undefined>> = {
  a: "a code model",
  j: "a junction FET",
  n: "a compiled device",
  o: "a lossy line",
  p: "a coupled line",
  u: "a distributed RC line or a digital device",
  y: "a lossy line",
  z: "a MESFET",
};

function readInstance(element: Element): void {
  const { fields, scope, context } = element;
  const connections = fields.positionals();
  const name = connections.pop();
  if (!name) throw element.error("needs nodes and the name of a subcircuit.");
  const definition = scope.lookUp(name, (block) => block.subcircuits);
  if (!definition?.found.head) throw scope.undefinedName(name, "subcircuit", scope.block.subcircuits.keys());
  const { found: block, home } = definition;
  for (let outer: Scope | undefined = scope; outer; outer = outer.instance?.caller) {
    if (outer.block === block) throw errorAt(name, `The subcircuit ${name.text} contains itself.`);
  }
  const head = new Fields(definition.found.head);
  const [, ...ports] = head.positionals();
  if (ports.length !== connections.length) {
    throw element.error(`has ${counted(connections.length, "node")}, and ${name.text} takes ${ports.length}.`, name);
  }
  const [defaults, given] = [head, fields].map((card) => card.all(() => card.assignment()));
  const multiplier = given.find((assignment) => assignment.name.key === "m");
  if (multiplier && !defaults.some((assignment) => assignment.name.key === "m")) {
    throw element.error("has the multiplier m, which is not covered for a subcircuit.", multiplier.name);
  }
  const nodes = new Map(ports.map((port, i) => [port.key, scope.nodeName(connections[i])]));
  const inner = new Scope(context, block, { path: element.label, caller: scope, home, ports: nodes, defaults, given });
  context.nested(name, () => expand(inner, element.settings));
}

function refuse(card: Card): never {
  const name = headOf(card);
  const kind = NOT_COVERED[name.key[0]];
  throw errorAt(
    name,
    kind
      ? `${name.text} is ${kind}, which is not covered.`
      : `${name.text} is no element and no card. A comment starts with *.`,
  );
}

export function expand(scope: Scope, settings: Settings): void {
  for (const card of scope.block.elements)
    (READERS[card.keyword[0]] ?? refuse(card))(new Element(card, scope, settings));
  if (scope.block.controls.length > 0) scope.context.deferred.push(() => readStartValues(scope));
}
