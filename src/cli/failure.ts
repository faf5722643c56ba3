import { dirname, isAbsolute, join } from "node:path";
import { UsageError } from "../base/errors.js";
import { caretText, describeFailure } from "../report/failure-text.js";

/** Prints what was thrown, without a stack trace, and sets the exit status. `file` is the model's, if one was read. */
export function reportFailure(error: unknown, file = "model"): void {
  const { message, place, exitCode } = describeFailure(error);
  const path = place?.file ? (isAbsolute(place.file) ? place.file : join(dirname(file), place.file)) : file;
  const text = place ? `${path}: line ${place.line}, column ${place.column}: ${message}\n${caretText(place)}` : message;
  process.stderr.write(`error: ${text}\n`);
  if (process.env.STRANGELESS_TRACE && error instanceof Error) process.stderr.write(`${error.stack}\n`);
  process.exitCode = exitCode;
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  EADDRINUSE: "it is in use",
};

/** A refusal by the operating system in plain words. `attempt` is like "read model.dae". */
export function systemError(attempt: string, error: unknown, hint = ""): UsageError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new UsageError(`Cannot ${attempt}: ${SYSTEM_CAUSES[code] ?? message}.${hint}`);
}
