// What a reader is: a translation of a file to the model language. It knows no solver.
import type { Place } from "../base/errors.js";
import type { Limits } from "../base/limits.js";

export type Content = string | Uint8Array;

/** A place in the user's files, and what stands there in its own terms. */
export interface Origin extends Place {
  /** Only for a file that the main one includes. */
  readonly file?: string;
  /** Such as "C1" or "reaction R3". */
  readonly label?: string;
}

export interface ReaderOptions {
  readonly limits: Limits;
  /** Another file, by its path from the main one's folder. Undefined if there is none. */
  readonly open: (path: string) => Content | undefined;
  /** For each of E, A and B that is not the variable of that name: another variable, or a file. */
  readonly matrices?: Readonly<Record<string, string>>;
}

export interface Translation {
  readonly text: string;
  /** Where each line of the text comes from. The first line is at 0. */
  readonly origins: readonly (Origin | undefined)[];
  /** For every command. */
  readonly warnings: readonly string[];
  /** Sentences for `analyze`, in the terms of the user's file. */
  readonly notes: readonly string[];
}

/** It throws a `ModelError` or a `LimitError`, with a place in the user's file, for whatever it does not cover. */
export type Reader = (content: Content, options: ReaderOptions) => Translation;
