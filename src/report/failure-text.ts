import { ModelError, type Place, placePrefix, StrangelessError } from "../base/errors.js";
import { LimitError } from "../base/limits.js";

/** What to tell a person about anything that was thrown. */
export interface Failure {
  /** Without the place. */
  readonly message: string;
  readonly place?: Place;
  readonly exitCode: number;
}

/** EX_SOFTWARE of sysexits.h: apart from the statuses that say something about the model. */
const INTERNAL_ERROR = 70;
/** Characters of a long source line to show on each side of the caret. */
const CONTEXT = 50;

export function describeFailure(error: unknown): Failure {
  if (error instanceof StrangelessError) {
    const place = error instanceof ModelError || error instanceof LimitError ? error.place : undefined;
    const message = error.message.slice(placePrefix(place).length);
    return { message, place, exitCode: error.exitCode };
  }
  const cause = error instanceof Error ? error.message : String(error);
  if (
    error instanceof RangeError &&
    /call stack|string length|array length|too big|allocation|maximum size/i.test(cause)
  ) {
    return {
      message: `The model is too large or too deeply nested for this JavaScript engine (${cause}).`,
      exitCode: 2,
    };
  }
  return {
    message: `Internal error: ${cause}. This is a fault in strangeless, not in your model.`,
    exitCode: INTERNAL_ERROR,
  };
}

/** The source line, with carets under the place. */
export function caretText({ line, column, length, text }: Place): string {
  const from = Math.max(0, column - 1 - CONTEXT);
  const width = Math.max(1, Math.min(length, CONTEXT));
  const to = column - 1 + width + CONTEXT;
  const printable = (part: string): string => part.replace(/\p{Cc}/gu, " ");
  const before = (from > 0 ? "…" : "") + printable(text.slice(from, column - 1));
  const after = printable(text.slice(column - 1, to)) + (to < text.length ? "…" : "");
  const indent = [...before.replace(/[\p{Mn}\p{Cf}]/gu, "")].length;
  return `  ${line} | ${before}${after}\n  ${" ".repeat(String(line).length)} | ${" ".repeat(indent)}${"^".repeat(width)}`;
}
