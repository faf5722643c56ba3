// The functions of time that an independent source may follow.
import * as f from "../../formula.js";
import type { Field } from "../syntax/card.js";
import { type Constant, decisive, literal, nonZero } from "../values/declarations.js";
import { table } from "../values/functions.js";
import type { Element } from "./element.js";

/** An argument that is left out is undefined. */
type Arguments = readonly (Constant | undefined)[];

const TWO_PI = f.times(f.number(2), f.PI);

const orZero = (constant: Constant | undefined): f.Formula => constant?.formula ?? f.ZERO;
const nonZeroOr = (constant: Constant | undefined, otherwise: () => f.Formula): f.Formula =>
  nonZero(constant)?.formula ?? otherwise();
const ramp = (x: f.Formula): f.Formula => f.call("clamp", x, f.ZERO, f.ONE);
const radians = (degrees: f.Formula): f.Formula =>
  f.isZero(degrees) ? degrees : f.over(f.times(degrees, f.PI), f.number(180));

/** The time since a delay ended, and 0 before. */
function since(delay: f.Formula): f.Formula {
  return f.isZero(delay) ? f.TIME : f.call("max", f.minus(f.TIME, delay), f.ZERO);
}

/** A default that the `.tran` card gives. */
function fromTransient(element: Element, which: "step" | "stop", what: string): f.Formula {
  const value = element.settings.transient?.[which];
  if (value) return value.formula;
  const source = which === "step" ? "print step" : "stop time";
  throw element.error(`leaves ${what} to the ${source} of .tran, and there is none. Give one of the two.`);
}

/** LTspice has no use for a print step. Its edges last a tenth of the shorter of the two levels. */
function defaultEdge(element: Element, width?: f.Formula, period?: f.Formula): f.Formula {
  if (element.settings.transient?.step || !width || f.isZero(width)) return fromTransient(element, "step", "an edge");
  element.warn("has an edge of no length, and there is no print step: it lasts a tenth of the shorter level.");
  return f.over(period ? f.call("min", width, f.minus(period, width)) : width, f.number(10));
}

/** Without a width or a period, the stop time stands for it, so that the pulse does not end or repeat. */
function pulse(element: Element, [low, high, delay, rise, fall, width, period, cycles]: Arguments): f.Formula {
  const { isLtspice } = element.context;
  const [on, repeat] = [(isLtspice ? width : nonZero(width))?.formula, nonZero(period)?.formula];
  if (width && !on) element.warn("has a width of 0. As in ngspice 39, that stands for the stop time.");
  const edge = (given: Constant | undefined): f.Formula => nonZeroOr(given, () => defaultEdge(element, on, repeat));
  const [up, elapsed, count] = [edge(rise), since(orZero(delay)), nonZero(cycles)?.formula];
  const phase = repeat ? f.call("mod", elapsed, repeat) : elapsed;
  const trapezoid = element.context.declarations.function("pulse", "s rise width fall", (s, rise, width, fall) =>
    f.minus(ramp(f.over(s, rise)), ramp(f.over(f.minus(s, f.plus(rise, width)), fall))),
  );
  let shape = on ? trapezoid(phase, up, on, edge(fall)) : ramp(f.over(phase, up));
  if (count && repeat) {
    if (!isLtspice)
      element.warn("has an eighth value, which is read as the number of pulses. ngspice 39 takes it for a phase.");
    shape = f.choose(f.compare(elapsed, "<", f.times(count, repeat)), shape, f.ZERO);
  }
  return f.plus(orZero(low), f.times(f.minus(orZero(high), orZero(low)), shape));
}

function sine(element: Element, [offset, amplitude, frequency, delay, damping, degrees, cycles]: Arguments): f.Formula {
  if (!nonZero(amplitude)) return orZero(offset);
  const rate = nonZeroOr(frequency, () => f.over(f.ONE, fromTransient(element, "stop", "its frequency")));
  const [elapsed, phase, count] = [since(orZero(delay)), radians(orZero(degrees)), nonZero(cycles)?.formula];
  const decay = f.isZero(orZero(damping)) ? f.ONE : f.call("exp", f.negative(f.times(orZero(damping), elapsed)));
  const wave = f.times(decay, f.call("sin", f.plus(f.times(TWO_PI, rate, elapsed), phase)));
  const shape = count ? f.choose(f.compare(f.times(rate, elapsed), "<", count), wave, f.call("sin", phase)) : wave;
  return f.plus(orZero(offset), f.times(orZero(amplitude), shape));
}

function exponential(element: Element, [low, high, start, rise, end, fall]: Arguments): f.Formula {
  const step = (): f.Formula => fromTransient(element, "step", "a time");
  const first = element.context.isLtspice ? orZero(start) : nonZeroOr(start, step);
  const decay = (delay: f.Formula, time: Constant | undefined): f.Formula =>
    f.call("exp", f.negative(f.over(since(delay), nonZeroOr(time, step))));
  const shape = f.minus(
    decay(
      nonZeroOr(end, () => f.plus(first, step())),
      fall,
    ),
    decay(first, rise),
  );
  return f.plus(orZero(low), f.times(f.minus(orZero(high), orZero(low)), shape));
}

const SHAPES: Readonly<Record<string, readonly [most: number, (element: Element, args: Arguments) => f.Formula]>> = {
  pulse: [8, pulse],
  sin: [7, sine],
  sine: [7, sine],
  exp: [6, exponential],
};

export const WAVEFORMS = [...Object.keys(SHAPES), "pwl"].join("|");

/** The points of a `PWL` as times and values in turn, cut where two have the same time. */
function piecesOf(element: Element, args: readonly Field[]): f.Formula[][] {
  const { scope, context } = element;
  const pieces: f.Formula[][] = [[]];
  let last: Constant | undefined;
  for (let i = 0; i < args.length; i += 2) {
    let time = scope.constant(args[i]);
    if (last && context.isLtspice && args[i].text[0] === "+") {
      time = literal(Number((decisive(last) + decisive(time)).toPrecision(15)));
    }
    if (last && time.value <= last.value) {
      if (decisive(time) < decisive(last))
        throw element.error("has a time that lies before the previous one.", args[i]);
      pieces.push([]);
    }
    pieces[pieces.length - 1].push(time.formula, scope.constant(args[i + 1]).formula);
    last = time;
  }
  return pieces;
}

/** `td` delays the whole, and `r` is the time from which it repeats. */
function piecewise(
  element: Element,
  name: Field,
  args: readonly Field[],
  extra: ReadonlyMap<string, Field>,
): f.Formula {
  if (args.length === 0 || args.length % 2 === 1) throw element.error("needs pairs of a time and a value.", name);
  const [delay, repeat] = ["td", "r"]
    .map((key) => extra.get(key))
    .map((field) => field && element.scope.constant(field));
  const pieces = piecesOf(element, args);
  const end = pieces[pieces.length - 1].at(-2) ?? f.ZERO;
  let time = f.minus(f.TIME, orZero(delay));
  if (repeat && decisive(repeat) >= 0) {
    const again = f.plus(repeat.formula, f.call("mod", f.minus(time, end), f.minus(end, repeat.formula)));
    time = f.choose(f.compare(time, "<", end), time, again);
  }
  const between = (from: number, to: number): f.Formula => {
    if (to - from === 1) return table(time, pieces[from]);
    const middle = (from + to) >> 1;
    return f.choose(f.compare(time, "<=", pieces[middle][0]), between(from, middle), between(middle, to));
  };
  return between(0, pieces.length);
}

/** `extra` are the options that follow the arguments. */
export function waveform(
  element: Element,
  name: Field,
  args: readonly Field[],
  extra: ReadonlyMap<string, Field>,
): f.Formula {
  if (name.key === "pwl") return piecewise(element, name, args, extra);
  const [most, shape] = SHAPES[name.key];
  const [stray] = extra.values();
  if (stray) throw element.error("has an option that only PWL takes.", stray);
  if (args.length > most) throw element.error(`has too many values: ${name.text} takes ${most}.`, args[most]);
  if (args.length < 2 && !element.context.isLtspice)
    throw element.error(`needs at least two values for ${name.text}.`, name);
  return shape(
    element,
    args.map((field) => element.scope.constant(field)),
  );
}
