import { type Place, placePrefix, StrangelessError } from "./errors.js";

/** Bounds that turn a runaway input into a quick refusal. Each can be raised. */
export interface Limits {
  /** Characters in a model. */
  readonly fileSize: number;
  /** Depth of brackets and operators in one expression. */
  readonly nesting: number;
  readonly unknowns: number;
  /** Statements that the `for` loops of a model produce; likewise the terms of its sums and products. */
  readonly loopLength: number;
  /** Magnitude of an exact exponent, and digits of an exact number. */
  readonly exponent: number;
  readonly derivativeOrder: number;
  /** Expression nodes that one analysis or series may create. */
  readonly formulaSize: number;
  /** Units of work, about a microsecond each, that one analysis may take. */
  readonly analysisWork: number;
  /** Rounds of shifting in the search for a form. */
  readonly shifts: number;
  /** Steps of one integration. */
  readonly steps: number;
}

export const defaultLimits: Limits = {
  fileSize: 20_000_000,
  nesting: 500,
  unknowns: 200_000,
  loopLength: 1_000_000,
  exponent: 10_000,
  derivativeOrder: 40,
  formulaSize: 5_000_000,
  analysisWork: 120_000_000,
  shifts: 24,
  steps: 5_000_000,
};

/** A change that is undefined leaves its limit as it was. */
export function withLimits(changes: Partial<Limits> = {}, limits = defaultLimits): Limits {
  return { ...limits, ...Object.fromEntries(Object.entries(changes).filter(([, bound]) => bound !== undefined)) };
}

/** What JavaScript can follow, however the limits are set: its stack, and its longest string, map and number. */
const REACH: Partial<Limits> = {
  fileSize: 2 ** 29 - 24,
  nesting: defaultLimits.nesting,
  unknowns: 2 ** 24,
  loopLength: 2 ** 24,
  exponent: 2 ** 30 * Math.log10(2),
  formulaSize: 2 ** 24,
};

function beyondReach(limit: keyof Limits): string {
  return limit === "nesting"
    ? "JavaScript can follow little more than that. Name the inner parts with let."
    : "A higher limit would not help: that is more than JavaScript can hold.";
}

export function howToRaise(limit: keyof Limits): string {
  return `Raise it with --limit ${limit}=N (in the library, the option limits.${limit}).`;
}

export class LimitError extends StrangelessError {
  override readonly name = "LimitError";
  readonly exitCode = 2;

  constructor(
    readonly limit: keyof Limits,
    readonly bound: number,
    what: string,
    readonly place?: Place,
    /** The least limit that would do, where that is known. */
    needed = bound + 1,
  ) {
    const advice = needed <= (REACH[limit] ?? Infinity) ? howToRaise(limit) : beyondReach(limit);
    super(`${placePrefix(place)}${what}; the limit is ${bound}. ${advice}`);
  }
}
