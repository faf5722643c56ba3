// The built-in functions of netlists, in the model language.
import * as f from "../../formula.js";

type Builtin = (...args: f.Formula[]) => f.Formula;

/** Simulators disagree on powers, and ngspice's parameters disagree with its sources. */
export type Convention = "ltspice" | "parameter" | "source";

const HALF = f.number(0.5);
const abs = (x: f.Formula): f.Formula => (/^[\d.]/.test(x.text) && Number(x.text) >= 0 ? x : f.call("abs", x));
const truncated = (x: f.Formula): f.Formula => f.times(f.call("sign", x), f.call("floor", abs(x)));

/** |x|^y. */
export function powerOfSize(x: f.Formula, y: f.Formula): f.Formula {
  return f.power(Number(y.text) % 2 === 0 ? x : abs(x), y);
}

function signedPower(x: f.Formula, y: f.Formula): f.Formula {
  return Math.abs(Number(y.text) % 2) === 1 ? f.power(x, y) : f.times(f.call("sign", x), powerOfSize(x, y));
}

/** With the sign of x, as in C. */
export function remainder(x: f.Formula, y: f.Formula): f.Formula {
  return f.minus(x, f.times(y, truncated(f.over(x, y))));
}

const SAME = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log log10 sqrt abs floor ceil";
const RENAMED = { ln: "log", arcsin: "asin", arccos: "acos", arctan: "atan", sgn: "sign" };
const unary = ([name, word]: readonly string[]): [string, Builtin] => [name, (x) => f.call(word, x)];

const COMMON = new Map<string, Builtin>([
  ...SAME.split(" ").map((word) => unary([word, word])),
  ...Object.entries(RENAMED).map(unary),
  ["atan2", (y, x) => f.call("atan2", y, x)],
  ["min", (x, y) => f.call("min", x, y)],
  ["max", (x, y) => f.call("max", x, y)],
  ["sqr", (x) => f.power(x, f.number(2))],
  ["hypot", (x, y) => f.call("sqrt", f.plus(f.power(x, f.number(2)), f.power(y, f.number(2))))],
  ["int", truncated],
  ["round", (x) => f.call("floor", f.plus(x, HALF))],
  ["uramp", (x) => f.call("max", x, f.ZERO)],
  ["u2", (x) => f.call("clamp", x, f.ZERO, f.ONE)],
  ["limit", (x, a, b) => f.call("clamp", x, f.call("min", a, b), f.call("max", a, b))],
  ["pwrs", signedPower],
]);

const stepAtZero = (x: f.Formula): f.Formula => f.choose(f.compare(x, ">", f.ZERO), f.ONE, f.ZERO);
const halfAtZero = (x: f.Formula): f.Formula => f.over(f.plus(f.ONE, f.call("sign", x)), f.number(2));

const BY_CONVENTION: Readonly<Record<Convention, ReadonlyMap<string, Builtin>>> = {
  ltspice: new Map<string, Builtin>(Object.entries({ pow: f.power, pwr: powerOfSize, u: stepAtZero })),
  parameter: new Map<string, Builtin>(Object.entries({ pow: f.power, pwr: powerOfSize, u: halfAtZero })),
  source: new Map<string, Builtin>(Object.entries({ pow: powerOfSize, pwr: signedPower, u: halfAtZero })),
};

/** Its `length` is the number of its arguments. */
export function builtin(name: string, convention: Convention): Builtin | undefined {
  return BY_CONVENTION[convention].get(name) ?? COMMON.get(name);
}

/** Straight lines through x1, y1, x2, y2, …, and constant beyond the ends. */
export function table(input: f.Formula, points: readonly f.Formula[]): f.Formula {
  if (points.length === 2) return points[1];
  const [xs, ys] = [0, 1].map((parity) => f.array(points.filter((_, i) => i % 2 === parity)));
  return f.call("interp", input, xs, ys);
}
