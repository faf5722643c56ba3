// Readers for the values of options, in the form that commander takes.
import { InvalidArgumentError } from "commander";
import { Rational } from "../algebra/expr/rational.js";
import { defaultLimits, type Limits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const LONGEST_RANGE = 5_000_000;

function quotientParts(text: string): string[] {
  return text
    .replaceAll("−", "-")
    .split("/")
    .map((part) => part.trim());
}

/** A decimal, or a quotient of two such as 1/3. */
export function finiteNumber(text: string): number {
  const parts = quotientParts(text);
  const value = Number(parts[0]) / Number(parts[1] ?? 1);
  if (parts.length <= 2 && parts.every((part) => DECIMAL.test(part)) && Number.isFinite(value)) return value;
  throw new InvalidArgumentError(`Expected a number such as 0.5, 1e-6 or 1/3, but found "${text}".`);
}

export function positiveNumber(text: string): number {
  const value = finiteNumber(text);
  if (value > 0) return value;
  throw new InvalidArgumentError("Expected a number above 0.");
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = DECIMAL.test(text.trim()) ? Number(text) : NaN;
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

/** `first:step:last` or `first:last`, as in MATLAB. Each value is the double nearest to its exact decimal. */
function numberRange(text: string): number[] {
  const parts = text.split(":").map((part) => {
    finiteNumber(part);
    return quotientParts(part)
      .map((number) => Rational.fromNumber(Number(number)))
      .reduce((a, b) => a.div(b));
  });
  const [first, step, last] = parts.length === 2 ? [parts[0], Rational.ONE, parts[1]] : parts;
  if (parts.length > 3 || step.sign <= 0 || last.compare(first) < 0) {
    throw new InvalidArgumentError("A range is first:step:last, such as 0:0.5:3, and runs upward.");
  }
  const count = Number(last.sub(first).div(step).floor()) + 1;
  if (count > LONGEST_RANGE) throw new InvalidArgumentError(`A range can have at most ${LONGEST_RANGE} values.`);
  return Array.from({ length: count }, (_, k) => first.add(step.mul(Rational.of(k))).toNumber());
}

/** Numbers and ranges, separated by commas. Repeating the option extends the list. */
export function numberList(text: string, earlier: readonly number[] = []): number[] {
  if (text.includes("..")) throw new InvalidArgumentError("A range is first:step:last, such as 0:0.5:3.");
  const items = text
    .trim()
    .replace(/,$/, "")
    .replace(/\s*:\s*/g, ":")
    .split(/\s*,\s*|\s+/);
  return [...earlier, ...items.flatMap((item) => (item.includes(":") ? numberRange(item) : finiteNumber(item)))];
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

/** `start..end`. The model reads the bounds, which may use its parameters. */
export function timeInterval(text: string): [string, string] {
  const bounds = text.split(/\.{2,3}/).map((bound) => bound.trim());
  if (bounds.length === 2 && bounds.every(Boolean)) return [bounds[0], bounds[1]];
  throw new InvalidArgumentError("Expected start..end, such as 0..5.");
}

export function oneOf<Choice extends string>(choices: readonly Choice[]): (text: string) => Choice {
  return (text) => {
    const choice = choices.find((name) => name.toLowerCase() === text.toLowerCase());
    if (choice !== undefined) return choice;
    throw new InvalidArgumentError(`Expected one of ${choices.join(", ")}.${didYouMean(text, choices)}`);
  };
}

/** `name=value`, repeatable. */
export function assignments(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, name, value] = /^\s*([^=]*[^=\s])\s*=\s*(\S.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Expected name=value.");
  return { ...earlier, [name]: value.trim() };
}

/** `x=1`, or `x=1,y=2` as in the model; repeatable. */
export function startValues(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  return text.split(/,(?![^[(]*[\])])(?=[^=]*=)/).reduce((all, item) => assignments(item, all), { ...earlier });
}

export function limitAssignments(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [[name, value]] = Object.entries(assignments(text));
  return { ...earlier, [oneOf(Object.keys(defaultLimits))(name)]: wholeNumber(1)(value) };
}
