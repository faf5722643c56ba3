import type { Expr } from "../algebra/expr/expr.js";
import type { Limits } from "../base/limits.js";

export const seriesMethods = ["vim", "adomian", "steps"] as const;
export type SeriesMethod = (typeof seriesMethods)[number];

export interface SeriesOptions {
  /** By default `steps` where that finds closed forms, else `vim`. */
  readonly method?: SeriesMethod;
  /** The iterate u_N for `vim`, the sum of N components for `adomian`, N intervals for `steps`. */
  readonly terms?: number;
  /** Truncates each piece to its Taylor polynomial of this degree about its start, so that every integral has a closed form. */
  readonly taylor?: number;
  readonly limits?: Partial<Limits>;
}

/** A formula that holds from `start` to the start of the next piece. */
export interface Piece {
  readonly start: Expr;
  readonly formula: Expr;
}

/** By unknown. */
export type Pieces = ReadonlyMap<string, readonly Piece[]>;

/** Formulas and times are in the model language. */
export interface WrittenPiece {
  /** Null where the piece has no such bound. */
  readonly from: string | null;
  readonly to: string | null;
  readonly formula: string;
}

export interface Largest {
  readonly value: number;
  readonly t: number;
}

/** The left side of one of the model's equations minus its right side, at the approximation. */
export interface Residual {
  readonly equation: string;
  /** Null when it is long. */
  readonly formula: string | null;
  /** Of its magnitude at the sample times. Null when there are no numbers to take. */
  readonly largest: Largest | null;
}

export interface UnknownError {
  readonly unknown: string;
  readonly against: "exact" | "solve";
  /** Of the absolute error at the sample times. */
  readonly largest: Largest;
  /** How far two numeric solves differ: a smaller error than this is not resolved. 0 against `exact`. */
  readonly resolution: number;
}

export interface Series {
  readonly method: SeriesMethod;
  /** For `steps`, the number of intervals that were needed. */
  readonly terms: number;
  readonly taylor: number | null;
  /** The form has no differential rows and no past terms, so this is its one solution, whatever the method. */
  readonly complete: boolean;
  /** Where the formulas apply. Null stands for no bound. */
  readonly interval: readonly [string | null, string | null];
  /** One expression for each unknown, piecewise by `if`, with the history before the start where that was read. */
  readonly approximation: Readonly<Record<string, string>>;
  /** The same from the start on, piece by piece. */
  readonly pieces: Readonly<Record<string, readonly WrittenPiece[]>>;
  /** The same for each `output`, by its header. */
  readonly outputs: Readonly<Record<string, readonly WrittenPiece[]>>;
  readonly residuals: readonly Residual[];
  /** Empty when the formulas hold names without values, or there is nothing to compare with. */
  readonly errors: readonly UnknownError[];
  readonly samples: number;
  /** What the formulas take for granted about parameters without values and inputs without definitions. */
  readonly assumptions: readonly string[];
  readonly warnings: readonly string[];
  /** The formulas at a time in the interval, in the order of the unknowns, evaluated with as many digits as they need. */
  at(t: number): number[];
}
