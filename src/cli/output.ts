import { accessSync, closeSync, constants, existsSync, openSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import { systemError } from "./failure.js";

/** One string, or the lines of a long result, which are then never all held at once. */
export type Text = string | Iterable<string>;

const CHUNK_LENGTH = 1 << 16;

function* chunksOf(text: Text): Generator<string> {
  let chunk = "";
  for (const line of typeof text === "string" ? [text] : text) {
    chunk += line.endsWith("\n") ? line : `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk) yield chunk;
}

export const isStandardStream = (path: string | undefined): path is "-" | undefined =>
  path === undefined || path === "-";

function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return resolve(a) === resolve(b);
  const [first, second] = [statSync(a), statSync(b)];
  return first.isFile() && first.dev === second.dev && first.ino === second.ino;
}

/** Refuses, before a long run, a path that cannot be written or that the run already uses. Touches nothing. */
export function checkDestination(path: string | undefined, inUse: readonly (string | undefined)[] = []): void {
  if (isStandardStream(path)) return;
  if (/^(--|$)/.test(path)) throw new UsageError(`Expected the name of a file to write, but found "${path}".`);
  if (inUse.some((other) => !isStandardStream(other) && isSameFile(path, other))) {
    throw new UsageError(`Writing ${path} would overwrite a file that this run uses. Choose another name.`);
  }
  try {
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
    accessSync(found ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw systemError(`write ${path}`, error);
  }
}

/** Writes to a file or to standard output, and resolves once all is flushed or the reader has gone. */
export async function writeText(text: Text, path?: string): Promise<void> {
  let file: number | undefined;
  try {
    for (const chunk of chunksOf(text)) {
      if (isStandardStream(path)) {
        await new Promise<void>((done, fail) => process.stdout.write(chunk, (error) => (error ? fail(error) : done())));
      } else {
        writeFileSync((file ??= openSync(path, "w")), chunk);
      }
    }
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code !== "EPIPE") throw syscall ? systemError(`write ${path ?? "the output"}`, error) : error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
