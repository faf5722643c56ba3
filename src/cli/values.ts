// Readers for the values of options, in the form that commander takes.
import { InvalidArgumentError } from "commander";
import { defaultLimits, type Limits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A decimal, or a quotient of two such as 1/3. */
export function finiteNumber(text: string): number {
  const parts = text
    .replaceAll("−", "-")
    .split("/")
    .map((part) => part.trim());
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

/** Numbers separated by commas. Repeating the option extends the list. */
export function numberList(text: string, earlier: readonly number[] = []): number[] {
  return [
    ...earlier,
    ...text
      .trim()
      .replace(/,$/, "")
      .split(/\s*,\s*|\s+/)
      .map(finiteNumber),
  ];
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

export function limitAssignments(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [[name, value]] = Object.entries(assignments(text));
  return { ...earlier, [oneOf(Object.keys(defaultLimits))(name)]: wholeNumber(1)(value) };
}
