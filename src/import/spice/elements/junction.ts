// What diodes and transistors share: the laws of a pn junction.
import * as f from "../../formula.js";
import { NOMINAL_CELSIUS } from "../settings.js";
import type { Assignment } from "../syntax/fields.js";
import { literal } from "../values/declarations.js";
import type { DeviceModel, Element } from "./element.js";

export type Law = (...args: f.Formula[]) => f.Formula;

/** CODATA 2014, as in ngspice. */
const BOLTZMANN = 1.38064852e-23;
const ELEMENTARY_CHARGE = 1.6021766208e-19;
const ZERO_CELSIUS = 273.15;

export const TWO = f.number(2);
export const squared = (x: f.Formula): f.Formula => f.power(x, TWO);

/** kT/q. */
export function thermalVoltage({ context }: Element): f.Formula {
  return context.declarations.common("vtherm", () =>
    literal((BOLTZMANN * (ZERO_CELSIUS + NOMINAL_CELSIUS)) / ELEMENTARY_CHARGE),
  );
}

/** The current of the small conductance that SPICE puts across every junction. */
export function leakage({ context, settings }: Element, v: f.Formula): f.Formula {
  return f.times(
    context.declarations.common("gmin", () => settings.gmin),
    v,
  );
}

/** Shockley's law. */
export function junctionCurrent(element: Element, v: f.Formula, saturation: f.Formula, emission = f.ONE): f.Formula {
  return f.times(saturation, f.minus(f.call("exp", f.over(v, f.times(emission, thermalVoltage(element)))), f.ONE));
}

/** The charge for the capacitance (1 - v/vj)^-m, which goes on as a straight line above fc*vj. */
function depletion(v: f.Formula, vj: f.Formula, m: f.Formula, fc: f.Formula): f.Formula {
  const rest = f.minus(f.ONE, m);
  const below = (x: f.Formula): f.Formula =>
    f.over(f.times(vj, f.minus(f.ONE, f.power(f.minus(f.ONE, x), rest))), rest);
  const [excess, gap] = [f.minus(v, f.times(fc, vj)), f.minus(f.ONE, fc)];
  const beyond = f.over(f.plus(excess, f.over(f.times(m, squared(excess)), f.times(TWO, vj, gap))), f.power(gap, m));
  return f.choose(f.compare(v, "<", f.times(fc, vj)), below(f.over(v, vj)), f.plus(below(fc), beyond));
}

/** The depletion charge, from the capacitance at 0 V, the potential, the grading and the forward coefficient. */
export function depletionCharge(
  { context }: Element,
  v: f.Formula,
  capacitance: f.Formula | undefined,
  ...shape: f.Formula[]
): f.Formula {
  return capacitance
    ? f.times(capacitance, context.declarations.function("depletion", "v vj m fc", depletion)(v, ...shape))
    : f.ZERO;
}

/** A function that all devices of a model share. */
export function lawOf({ context }: Element, model: DeviceModel, name: string, formals: string, body: Law): Law {
  return context.declarations.function(`${model.options.prefix}.${name}`, formals, body, model.origin);
}

/** The area, where it is given without its name. */
export function bareArea({ fields }: Element): Assignment[] {
  if (!fields.atPositional || fields.peek()?.key === "off") return [];
  const value = fields.next("the area");
  return [{ name: { ...value, key: "area" }, value }];
}
