// Independent, controlled and behavioural sources, and switches.
import * as f from "../../formula.js";
import type { Node, Signal } from "../network/circuit.js";
import type { Field } from "../syntax/card.js";
import { decisive } from "../values/declarations.js";
import { table } from "../values/functions.js";
import type { Element } from "./element.js";
import { waveform, WAVEFORMS } from "./waveforms.js";

type Kind = "voltage" | "current";

/** What a source does in the small-signal analyses. */
const SMALL_SIGNAL = "ac|distof1|distof2";
const OTHER_WAVEFORMS = "sffm|am|trnoise|trrandom|external|repeat|load";
const KEYWORD = new RegExp(`^(dc|${SMALL_SIGNAL}|${WAVEFORMS}|${OTHER_WAVEFORMS})(\\(|$)`);

/** The fields up to the next keyword or option. */
function valuesOf({ fields }: Element): Field[] {
  const values: Field[] = [];
  while (fields.atPositional && !KEYWORD.test(fields.peek()?.key ?? "")) values.push(fields.next("a value"));
  return values;
}

/** The steady value counts only for a source without a waveform. */
function specificationOf(element: Element): { steady?: Field; shape?: { name: Field; args: Field[] } } {
  const { fields } = element;
  let [steady, shape] = [valuesOf(element), undefined as { name: Field; args: Field[] } | undefined];
  for (let name; (name = fields.accept(`dc|${SMALL_SIGNAL}|${WAVEFORMS}|${OTHER_WAVEFORMS}`));) {
    if (name.key.match(`^(${OTHER_WAVEFORMS})$`)) throw element.error(`has ${name.text}, which is not covered.`, name);
    fields.acceptEquals();
    const args = valuesOf(element);
    if (name.key === "dc") steady = [...steady, ...args];
    else if (name.key.match(`^(${WAVEFORMS})$`)) {
      if (shape) throw element.error("has two waveforms.", name);
      shape = { name, args };
    }
  }
  if (steady.length > 1) throw element.error("has a second steady value.", steady[1]);
  return { steady: steady[0], shape };
}

export function readIndependent(element: Element, kind: Kind): void {
  const [from, to] = element.nodes(2);
  const { steady, shape } = specificationOf(element);
  const options = element.options({ covered: `r td ${kind === "voltage" ? "rser cpar" : "m"}` });
  const extra = new Map(["r", "td"].flatMap((key) => [options.field(key) ?? []].flat().map((field) => [key, field])));
  const value = shape
    ? element.context.declarations.source(element.key, waveform(element, shape.name, shape.args, extra), element.origin)
    : steady
      ? element.value(steady).formula
      : f.ZERO;
  if (kind === "current") {
    const current = f.times(options.or("m", 1), value);
    element.current(from, to, () => current);
    return element.offerCurrent(() => current);
  }
  element.capacitor(from, to, options.nonZero("cpar"));
  element.voltage(element.behind(from, "rser", options.nonZero("rser")), to, () => value);
}

/** A voltage between the next two nodes, or the current of the next element. */
function controlOf(element: Element, kind: Kind): Signal {
  if (kind === "current") return element.scope.currentOf(element.fields.next("the controlling source"));
  const [plus, minus] = element.nodes(2);
  return (view) => view.across(plus, minus);
}

/** The first monomials in the order of SPICE 2: 1, a, b, a a, a b, b b, a a a, …, each as the list of its factors. */
function monomials(variables: number, count: number): number[][] {
  const list: number[][] = [[]];
  for (let i = 0; list.length < count; i++) {
    for (let next = list[i].at(-1) ?? 0; next < variables; next++) list.push([...list[i], next]);
  }
  return list;
}

function polynomial(element: Element, controlledBy: Kind): Signal {
  const { fields, scope, context } = element;
  const size = fields.next("the number of controls");
  const variables = decisive(scope.constant(size));
  if (!Number.isInteger(variables) || variables < 1) throw element.error("needs a whole number of controls.", size);
  const controls: Signal[] = [];
  while (controls.length < variables) controls.push(controlOf(element, controlledBy));
  const given = fields.positionals().map((field) => scope.constant(field).formula);
  if (given.length === 0) throw element.error("needs the coefficients of its polynomial.");
  if (given.length > context.limits.exponent)
    throw context.exceeds("exponent", "This polynomial has too many terms", size);
  const coefficients = given.length === 1 && variables === 1 ? [f.ZERO, ...given] : given;
  const factors = monomials(variables, coefficients.length);
  return (view) => {
    const values = controls.map((control) => control(view));
    const term = (coefficient: f.Formula, i: number): f.Formula => {
      const powers = [...new Set(factors[i])].map((k) =>
        f.power(values[k], f.number(factors[i].lastIndexOf(k) - factors[i].indexOf(k) + 1)),
      );
      return f.product([coefficient, ...powers]);
    };
    return f.sum(coefficients.map(term));
  };
}

function lookUpTable(element: Element): Signal {
  const { fields, scope } = element;
  fields.acceptEquals();
  const input = scope.signal(fields.next("the table's input"));
  fields.acceptEquals();
  const points = fields.positionals().map((field) => scope.constant(field).formula);
  if (points.length === 0 || points.length % 2 === 1) throw element.error("needs pairs of an input and an output.");
  return (view) => table(input(view), points);
}

function lawOf(element: Element, controlledBy: Kind): Signal {
  const { fields } = element;
  const other = fields.accept("laplace|freq|chebyshev");
  if (other) throw element.error(`has ${other.text}, which is not covered.`, other);
  if (fields.accept("poly")) return polynomial(element, controlledBy);
  if (fields.accept("table")) return lookUpTable(element);
  if (fields.accept("value(?=\\s*[={])|(vol|cur)(?=\\s*=)")) {
    fields.acceptEquals();
    return element.scope.signal(fields.formula("an expression"));
  }
  const control = controlOf(element, controlledBy);
  if (fields.atAssignment) throw element.error(`has ${fields.peek()?.text}, which is not covered.`, fields.peek());
  const gain = element.value().formula;
  return (view) => f.times(gain, control(view));
}

function addSource(element: Element, kind: Kind, [from, to]: readonly Node[], law: Signal): void {
  const count = element.options({ covered: kind === "current" ? "m" : "", ignored: "tripdv tripdt" }).or("m", 1);
  element[kind](from, to, (view) => f.times(count, law(view)));
}

export function readControlled(element: Element, kind: Kind, controlledBy: Kind): void {
  addSource(element, kind, element.nodes(2), lawOf(element, controlledBy));
}

export function readBehavioural(element: Element): void {
  const nodes = element.nodes(2);
  const { name, value } = element.fields.assignment();
  if (name.key !== "v" && name.key !== "i")
    throw element.error(`needs V= or I=, and ${name.text}= is not covered.`, name);
  addSource(element, name.key === "v" ? "voltage" : "current", nodes, element.scope.signal(value));
}

/** It closes above the threshold plus the hysteresis, and opens below the threshold less it. */
export function readSwitch(element: Element, controlledBy: Kind): void {
  const [from, to] = element.nodes(2);
  const control = controlOf(element, controlledBy);
  const [type, level, band] = controlledBy === "voltage" ? ["sw", "vt", "vh"] : ["csw", "it", "ih"];
  const { options } = element.model([type], {
    covered: `${level} ${band} ron roff`,
    neutral: { level: 1, lser: 0, vser: 0 },
  });
  const initial = element.fields.accept("on|off")?.key === "on" ? f.ONE : f.ZERO;
  element.options({ covered: "" });
  if ((options.given(band)?.value ?? 0) < 0) options.refuse(band, "is negative: a gradual switch is not covered");
  const [threshold, hysteresis] = [options.or(level, 0), options.nonZero(band)];
  const closes: Signal = (view) => f.compare(control(view), ">", f.plus(threshold, hysteresis ?? f.ZERO));
  const unknown = `on(${element.key})`;
  if (hysteresis) {
    const opens: Signal = (view) => f.compare(control(view), "<", f.minus(threshold, hysteresis));
    element.context.circuit.latches.push({ unknown, closes, opens, initial, origin: element.origin });
  }
  const [ron, roff] = [
    options.or("ron", 1),
    options.given("roff")?.formula ?? f.over(f.ONE, element.settings.gmin.formula),
  ];
  element.current(from, to, (view) => {
    const isClosed = hysteresis ? f.compare(view.unknown(unknown), ">", f.number(0.5)) : closes(view);
    return f.over(view.across(from, to), f.choose(isClosed, ron, roff));
  });
}
