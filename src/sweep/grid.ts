// The values that a sweep gives to parameters.
import { inliner } from "../algebra/expr/definitions.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { Rational } from "../algebra/expr/rational.js";
import { ModelError, UsageError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { listed } from "../base/words.js";
import type { Model } from "../model/model.js";
import { parseExpression } from "../model/parse.js";
import { indices } from "../numeric/grids.js";

export interface SweepAxis {
  readonly name: string;
  readonly values: readonly number[];
  readonly logarithmic: boolean;
}

/** A value for each swept parameter. */
export type SweepPoint = Readonly<Record<string, number>>;

/** Part `part` of `parts`, counted from 1. */
export interface Shard {
  readonly part: number;
  readonly parts: number;
}

/** The results of one process are all held in memory. */
const MAX_RUNS = 1_000_000;
/** Fewer digits than a power of ten carries, so that 1..100:3:log has 10 in its middle. */
const LOGARITHMIC_DIGITS = 14;
const FORMS = "Write name=1..5:100 for equally spaced values, name=1..1000:4:log for equal ratios, or name=1,2,4.";
/** A comma outside brackets. */
const SEPARATOR = /,(?![^([]*[)\]])/;

/** The nearest numbers to the exact values, so that 0.1..0.5:5 has 0.3 in its middle. */
function equallySpaced(low: number, high: number, count: number): number[] {
  const [from, to] = [low, high].map(Rational.fromNumber);
  const step = to.sub(from).div(Rational.of(count - 1));
  return indices(count).map((k) => from.add(step.mul(Rational.of(k))).toNumber());
}

function equalRatios(low: number, high: number, count: number): number[] {
  const exponents = equallySpaced(Math.log10(Math.abs(low)), Math.log10(Math.abs(high)), count).slice(1, -1);
  return [low, ...exponents.map((e) => Math.sign(low) * Number((10 ** e).toPrecision(LOGARITHMIC_DIGITS))), high];
}

function readAxis(text: string, model: Model): SweepAxis {
  const refusal = (problem: string): UsageError => new UsageError(`Cannot sweep "${text}": ${problem}`);
  const [, typed, values] = /^\s*([^=]*[^=\s])\s*=\s*(\S.*)$/s.exec(text) ?? [];
  if (typed === undefined) throw refusal(`it lacks a name or values. ${FORMS}`);
  const name = typed.normalize("NFKC");
  if (!model.parameters.has(name)) {
    const names = [...model.parameters.keys()];
    const known = names.length > 0 ? ` Its parameters are ${listed(names)}.` : " It has no parameters.";
    throw refusal(`the model has no parameter ${name}.${didYouMean(name, names) || known}`);
  }

  const inline = inliner(model);
  const constant = (part: string): number => {
    try {
      const value = valueAt(inline(parseExpression(part, model)));
      if (Number.isFinite(value)) return value;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
    }
    throw refusal(`"${part.trim()}" is not a number or a constant such as 2*pi. ${FORMS}`);
  };
  if (!values.includes("..")) return { name, values: values.split(SEPARATOR).map(constant), logarithmic: false };

  const [, from, to, countText, log] = /^(.*?[^.])\.\.([^.:][^:]*):([^:]+)(:\s*log\s*)?$/s.exec(values) ?? [];
  if (from === undefined) throw refusal(`a range needs its two ends and a count. ${FORMS}`);
  const [low, high, count] = [from, to, countText].map(constant);
  if (!Number.isInteger(count) || count < 2 || count > MAX_RUNS)
    throw refusal(`after the colon comes the number of values, a whole number from 2 to ${MAX_RUNS}.`);
  if (log && Math.sign(low) * Math.sign(high) <= 0)
    throw refusal("the ends of a logarithmic range must have the same sign, and neither may be 0.");
  return { name, values: (log ? equalRatios : equallySpaced)(low, high, count), logarithmic: log !== undefined };
}

/** Every combination of the values of some parameters. The last parameter changes fastest. */
export class SweepGrid {
  readonly size: number;

  constructor(readonly axes: readonly SweepAxis[]) {
    const twice = axes.find(({ name }, k) => axes.findIndex((other) => other.name === name) < k);
    if (twice) throw new UsageError(`${twice.name} is swept twice. Give all its values in one list.`);
    this.size = axes.reduce((size, { values }) => size * values.length, 1);
    if (!Number.isSafeInteger(this.size)) throw new UsageError(`A grid of ${this.size} runs is too large to sweep.`);
  }

  /** From texts like `k=1..5:100`, `k=1..1000:4:log` and `k=1,2,4`. */
  static read(texts: readonly string[], model: Model): SweepGrid {
    return new SweepGrid(texts.map((text) => readAxis(text, model)));
  }

  point(position: number): SweepPoint {
    let stride = this.size;
    return Object.fromEntries(
      this.axes.map(({ name, values }) => [
        name,
        values[Math.floor(position / (stride /= values.length)) % values.length],
      ]),
    );
  }

  /** A point away from the ends of the ranges, where a model is most often degenerate. */
  get middle(): SweepPoint {
    return Object.fromEntries(this.axes.map(({ name, values }) => [name, values[values.length >> 1]]));
  }

  /** The first position of a shard, and its number of points. Shards in order make up the grid in order. */
  range({ part, parts }: Shard = { part: 1, parts: 1 }): { first: number; count: number } {
    const [first, end] = [part - 1, part].map((k) => Number((BigInt(this.size) * BigInt(k)) / BigInt(parts)));
    if (end - first > MAX_RUNS) {
      const advice = `Split the grid with --shard, into at least ${Math.ceil(this.size / MAX_RUNS)} parts.`;
      throw new UsageError(`One process makes at most ${MAX_RUNS} runs, and this would be ${end - first}. ${advice}`);
    }
    return { first, count: end - first };
  }
}

/** "k = 2, c = 0.5". */
export function pointText(point: SweepPoint, format: (value: number) => string = String): string {
  return Object.entries(point)
    .map(([name, value]) => `${name} = ${format(value)}`)
    .join(", ");
}
