// What a reader is: a translation of a file to the model language. It knows no solver.
import type { Place } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import type { FileContent, Model } from "../model/model.js";

export type Content = FileContent;

/** A place in the user's files. Its label says what stands there, such as "C1" or "reaction R3". */
export type Origin = Place;

export interface ReaderOptions {
  readonly limits: Limits;
  /** Another file, by its path from the main one's folder. Undefined if there is none. */
  readonly open: (path: string) => Content | undefined;
  /** The values that the user gives to parameters, by their names in the translation. */
  readonly set?: ReadonlyMap<string, number>;
  /** For each of E, A and B that is not the variable of that name: another variable, or a file. */
  readonly matrices?: Readonly<Record<string, string>>;
}

export interface Translation {
  readonly text: string;
  /** Where each line of the text comes from. The first line is at 0. */
  readonly origins: readonly (Origin | undefined)[];
  /** For every command. */
  readonly warnings: readonly string[];
  readonly explain: NonNullable<Model["explain"]>;
  /** Turns a column, as a user of the format would type it, into the model language. */
  readonly spelt?: (column: string) => string;
  /** The parameters that decided the equations. The text has them as constants, so another value needs another reading. */
  readonly structural: ReadonlySet<string>;
  /** The parameters that no equation uses. */
  readonly unused: ReadonlySet<string>;
}

/** It throws a `ModelError` or a `LimitError`, with a place in the user's file, for whatever it does not cover. */
export type Reader = (content: Content, options: ReaderOptions) => Translation;
