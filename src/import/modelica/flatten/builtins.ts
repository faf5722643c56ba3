// Modelica's functions of values. Those that know of time and events are in operators.ts.
import { ModelError } from "../../../base/errors.js";
import { counted } from "../../../base/words.js";
import * as term from "../term.js";
import { call, integer, ONE, type Term, ZERO } from "../term.js";
import type { Context } from "./context.js";
import { LIBRARY_CONVERSIONS } from "./library.js";
import * as value from "./value.js";
import { elementwise, entriesOf, generated, numeric, scalar, scalarsOf, shapeOf, type Value } from "./value.js";

export interface Builtin {
  /** The least and the most arguments. */
  readonly arity: readonly [number, number];
  readonly apply: (args: readonly Value[], context: Context) => Value;
}

const ofValues = (least: number, most: number, apply: Builtin["apply"]): Builtin => ({ arity: [least, most], apply });

/** On arrays it works entry by entry. */
function ofNumbers(count: number, apply: (...args: Term[]) => Term): Builtin {
  return ofValues(count, count, (args) => elementwise(args, (...terms) => apply(...terms.map(numeric))));
}

const plain = (name: string, count = 1): Builtin => ofNumbers(count, (...args) => call(name, ...args));

function truncated(a: Term, b: Term): Term {
  const quotient = term.over(a, b);
  return term.choose(term.compare(quotient, "<", term.number(0)), call("ceil", quotient), call("floor", quotient));
}

function extremum(name: "min" | "max"): Builtin {
  const pick = (a: Term, b: Term): Term =>
    a.type === "Boolean"
      ? (name === "min" ? term.and : term.or)(a, value.logical(b))
      : call(name, numeric(a), numeric(b));
  return ofValues(1, 2, (args) => {
    const terms = args.length === 1 ? scalarsOf(args[0]) : args.map(scalar);
    if (terms.length === 0) throw new ModelError(`An empty array has no ${name}.`);
    return terms.reduce((a, b) => pick(a, b));
  });
}

function filled(entry: Value, lengths: readonly Value[], context: Context): Value {
  const shape = context.shape([...lengths.map(scalar), ...shapeOf(entry).map(integer)]);
  return generated(shape.slice(0, lengths.length), () => entry);
}

function diagonal(entries: Value, context: Context): Value {
  const [vector, length] = [entriesOf(entries), integer(entriesOf(entries).length)];
  return generated(context.shape([length, length]), ([i, j]) => (i === j ? scalar(vector[i - 1]) : ZERO));
}

function size([array, dimension]: readonly Value[], context: Context): Value {
  const shape = shapeOf(array).map(integer);
  if (!dimension) return shape;
  const position = context.whole(scalar(dimension), "A dimension");
  if (!shape[position - 1]) throw new ModelError(`The array has no dimension ${position}.`);
  return shape[position - 1];
}

function linspace(args: readonly Value[], context: Context): Value {
  const [from, to, count] = args.map(scalar).map(numeric);
  const [length] = context.shape([count]);
  if (length < 2) throw new ModelError("linspace needs at least 2 points.");
  const offset = (i: number): Term => term.over(term.times(term.minus(to, from), integer(i)), integer(length - 1));
  return generated([length], ([i]) => term.plus(from, offset(i - 1)));
}

function cross(args: readonly Value[]): Value {
  for (const vector of args) value.demandShape(vector, [3]);
  const [a, b] = args.map((vector) => scalarsOf(vector).map(numeric));
  const part = (i: number, j: number): Term => term.times(a[i % 3], b[j % 3]);
  return [1, 2, 3].map((i) => term.minus(part(i, i + 1), part(i + 1, i)));
}

function outerProduct([a, b]: readonly Value[], context: Context): Value {
  context.spend("formulaSize", entriesOf(a).length * entriesOf(b).length);
  return entriesOf(a).map((entry) => value.product(scalar(entry), entriesOf(b).map(scalar)));
}

const MATHEMATICS = "sin cos tan asin acos atan sinh cosh tanh exp log log10".split(" ");

const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  ...[...MATHEMATICS, "sqrt", "abs", "sign", "floor", "ceil"].map((name) => [name, plain(name)] as const),
  ...[...MATHEMATICS, "asinh", "acosh"].map((name) => [`Modelica.Math.${name}`, plain(name)] as const),
  ...[...LIBRARY_CONVERSIONS].map(([name, convert]) => [name, ofNumbers(1, convert)] as const),
  ...Object.entries({
    atan2: plain("atan2", 2),
    "Modelica.Math.atan2": plain("atan2", 2),
    mod: plain("mod", 2),
    integer: plain("floor"),
    Integer: ofNumbers(1, (position) => position),
    div: ofNumbers(2, truncated),
    rem: ofNumbers(2, (a, b) => term.minus(a, term.times(truncated(a, b), b))),
    semiLinear: ofNumbers(3, term.semiLinear),
    der: ofNumbers(1, term.der),
    min: extremum("min"),
    max: extremum("max"),
    sum: ofValues(1, 1, ([array]) => scalarsOf(array).map(numeric).reduce(term.plus, ZERO)),
    product: ofValues(1, 1, ([array]) => scalarsOf(array).map(numeric).reduce(term.times, ONE)),
    size: ofValues(1, 2, size),
    ndims: ofValues(1, 1, ([array]) => integer(shapeOf(array).length)),
    zeros: ofValues(1, Infinity, (lengths, context) => filled(ZERO, lengths, context)),
    ones: ofValues(1, Infinity, (lengths, context) => filled(ONE, lengths, context)),
    fill: ofValues(2, Infinity, ([entry, ...lengths], context) => filled(entry, lengths, context)),
    identity: ofValues(1, 1, (length, context) => diagonal(filled(ONE, length, context), context)),
    diagonal: ofValues(1, 1, ([entries], context) => diagonal(entries, context)),
    linspace: ofValues(3, 3, linspace),
    array: ofValues(1, Infinity, value.arrayOf),
    vector: ofValues(1, 1, ([array]) => scalarsOf(array)),
    matrix: ofValues(1, 1, ([array]) => value.asMatrix(array)),
    scalar: ofValues(1, 1, ([array]) => (value.sizeOf(shapeOf(array)) === 1 ? scalarsOf(array)[0] : scalar(array))),
    transpose: ofValues(1, 1, ([matrix]) => value.transposed(matrix)),
    cross: ofValues(2, 2, cross),
    outerProduct: ofValues(2, 2, outerProduct),
    cat: ofValues(2, Infinity, ([dimension, ...arrays], context) =>
      value.concatenated(context.whole(scalar(dimension), "A dimension"), arrays),
    ),
    // The solver locates every switch, so these hints change nothing.
    noEvent: ofValues(1, 1, ([inner]) => inner),
    smooth: ofValues(2, 2, ([, inner]) => inner),
  }),
]);

export const builtinNamed = (name: string): Builtin | undefined => BUILTINS.get(name);
export const builtinNames = (): Iterable<string> => BUILTINS.keys();

export function demandArity(name: string, [least, most]: Builtin["arity"], count: number): void {
  if (count >= least && count <= most) return;
  const wanted = least === most ? "" : count < least ? "at least " : "at most ";
  throw new ModelError(`${name} takes ${wanted}${counted(count < least ? least : most, "argument")}, not ${count}.`);
}
