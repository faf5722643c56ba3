// Resistors, capacitors, inductors, their couplings, and lossless lines.
import * as f from "../../formula.js";
import type { Inductor, Node } from "../network/circuit.js";
import type { Field } from "../syntax/card.js";
import { nonZero } from "../values/declarations.js";
import type { Element } from "./element.js";
import type { Options } from "./options.js";

/** What ngspice makes of a resistance of 0. */
const LEAST_RESISTANCE = 1e-3;
const COEFFICIENTS = "tc1 tc2 tc";

/** The value, with or without `letter=` before it. */
function valueField(element: Element, letter: string): Field {
  const { fields } = element;
  if (fields.atAssignment) {
    if (fields.accept(letter) && fields.acceptEquals()) return fields.formula(`the value of ${element.label}`);
    throw element.error(`needs a value before ${fields.peek()?.text}=.`, fields.peek());
  }
  const field = fields.next(`the value of ${element.label}`);
  const model = [field, fields.peek()].find((name) => element.hasModel(name));
  if (model) throw element.error(`has the model ${model.text}, and only a value is covered.`, model);
  return field;
}

function passiveOptions(element: Element, covered: string, ignored: string): Options {
  const options = element.options({ covered: `m ${COEFFICIENTS} ${covered}`, ignored, neutral: { scale: 1 } });
  if (COEFFICIENTS.split(" ").some((name) => options.field(name))) element.requireNominalTemperature();
  return options;
}

/** LTspice's resistance across a part, and its capacitance there. */
function addParallel(element: Element, from: Node, to: Node, options: Options): void {
  const [resistance, capacitance, count] = [options.nonZero("rpar"), options.nonZero("cpar"), options.or("m", 1)];
  if (resistance) element.resistor(from, to, f.over(resistance, count));
  element.capacitor(from, to, capacitance && f.times(count, capacitance));
}

export function readResistor(element: Element): void {
  const [from, to] = element.nodes(2);
  const field = valueField(element, "r|resistance");
  const count = passiveOptions(element, "", "ac noisy noise noiseless").or("m", 1);
  if (element.scope.varies(field)) {
    const resistance = element.scope.signal(field);
    return element.current(from, to, (view) => f.over(f.times(count, view.across(from, to)), resistance(view)));
  }
  const value = nonZero(element.value(field));
  if (!value) element.warn("has no resistance. As in ngspice, it gets 1 mΩ.");
  const resistance = f.over(value?.formula ?? f.number(LEAST_RESISTANCE), count);
  element.resistor(from, to, resistance);
  element.offerCurrent((view) => f.over(view.across(from, to), resistance));
}

export function readCapacitor(element: Element): void {
  const [from, to] = element.nodes(2);
  const value = nonZero(element.value(valueField(element, "c|cap|capacitance")));
  const options = passiveOptions(element, "ic rser lser rpar cpar", "v irms");
  const [count, inductance] = [options.or("m", 1), options.nonZero("lser")];
  addParallel(element, from, to, options);
  if (!value) return;
  const lead = element.behind(from, "rser", options.nonZero("rser"), count);
  const plate = inductance ? element.innerNode("lser", lead) : lead;
  if (inductance) element.inductor(lead, plate, f.over(inductance, count));
  element.capacitor(plate, to, f.times(count, value.formula), element.initial(options));
}

export function readInductor(element: Element): void {
  const [from, to] = element.nodes(2);
  const value = nonZero(element.value(valueField(element, "l|inductance")));
  const options = passiveOptions(element, "ic rser rpar cpar", "ipk irms");
  const count = options.or("m", 1);
  addParallel(element, from, to, options);
  const winding = element.behind(from, "rser", options.nonZero("rser"), count);
  if (value) element.inductor(winding, to, f.over(value.formula, count), element.initial(options));
  else element.voltage(winding, to, () => f.ZERO);
}

/** With more than two inductors, every pair is coupled. */
export function readCoupling(element: Element): void {
  const { context, fields, scope } = element;
  const names = fields.positionals();
  if (!fields.atEnd && !(fields.accept("k") && fields.acceptEquals()))
    throw element.error("takes no options.", fields.peek());
  const last = fields.atEnd ? names.pop() : fields.formula("the coupling");
  if (!last || names.length < 2) throw element.error("needs two inductors and their coupling.");
  if (element.hasModel(last)) throw element.error(`has the core model ${last.text}, which is not covered.`, last);
  const coupling = element.value(last);
  if (Math.abs(coupling.value) > 1) throw element.error("needs a coupling between -1 and 1.", last);
  const isPerfect = Math.abs(coupling.value) === 1;
  context.deferred.push(() => {
    const inductors: Inductor[] = [];
    for (const name of names) {
      const inductor = name.key[0] === "l" && context.elements.get(scope.prefix + name.key)?.inductor;
      if (!inductor) throw element.error(`couples ${name.text}, which is no inductor of the circuit.`, name);
      for (const other of inductors) {
        if (other === inductor) throw element.error(`couples ${name.text} with itself.`, name);
        const mutual = context.bounded(name, () =>
          f.times(coupling.formula, f.call("sqrt", f.times(other.inductance, inductor.inductance))),
        );
        inductor.couplings.push({ other, mutual, isPerfect });
        other.couplings.push({ other: inductor, mutual, isPerfect });
      }
      inductors.push(inductor);
    }
  });
}

/** The wave v + Z i that enters at one end is v - Z i at the other, a delay later (Branin, 1967). */
export function readLine(element: Element): void {
  const nodes = element.nodes(4);
  const options = element.options({ covered: "z0/zo td f nl", ignored: "rel abs" });
  const [impedance, frequency] = [options.nonZero("z0"), options.nonZero("f")];
  const delay = options.nonZero("td") ?? (frequency && f.over(options.or("nl", 0.25), frequency));
  if (!impedance || !delay) throw element.error("needs Z0, and TD or F, none of them 0.");
  const waves = [`forward(${element.key})`, `backward(${element.key})`];
  waves.forEach((unknown, end) => {
    const [plus, minus, arriving] = [nodes[2 * end], nodes[2 * end + 1], waves[1 - end]];
    element.current(plus, minus, (view) =>
      f.over(f.minus(view.across(plus, minus), view.past(arriving, delay)), impedance),
    );
    element.context.circuit.waves.push({
      unknown,
      value: (view) => f.minus(f.times(f.number(2), view.across(plus, minus)), view.past(arriving, delay)),
      origin: element.origin,
    });
  });
}
