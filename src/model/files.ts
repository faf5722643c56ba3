// The files that a model names. The library opens none: it is given their contents.
import { UsageError } from "../base/errors.js";
import { LimitError, type Limits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import type { FileContent, Files } from "./model.js";
import { Sheet, SheetError, type SheetReader } from "./sheets/sheet.js";

/** No encoding that is read takes more bytes for one character. */
const MAX_BYTES_PER_CHARACTER = 3;

/** Refuses a file that is certainly too long, before it is decoded. */
export function checkSize(what: string, content: FileContent, { fileSize }: Limits): void {
  const isText = typeof content === "string";
  if (content.length <= (isText ? 1 : MAX_BYTES_PER_CHARACTER) * fileSize) return;
  throw new LimitError("fileSize", fileSize, `${what} has ${content.length} ${isText ? "characters" : "bytes"}`);
}

/** The content of a file that a model names. A UsageError says why there is none. */
export function fileContent(files: Files = {}, name: string, limits: Limits): FileContent {
  if (typeof files !== "function" && (typeof files !== "object" || files === null)) {
    throw new UsageError("files must be an object with the contents of files by name, or a function.");
  }
  const content = typeof files === "function" ? files(name) : Object.hasOwn(files, name) ? files[name] : undefined;
  if (content === undefined) {
    const advice =
      didYouMean(name, Object.keys(files)) || " Pass its content in the option files, or run the command beside it.";
    throw new UsageError(`The file ${name} was not given.${advice}`);
  }
  if (typeof content !== "string" && !ArrayBuffer.isView(content)) {
    throw new UsageError(`The content of ${name} must be a string or bytes.`);
  }
  checkSize(name, content, limits);
  return content;
}

/** Reads each table once. `sheets` keeps them by path. */
export function sheetReader(files: Files | undefined, limits: Limits, sheets: Map<string, Sheet>): SheetReader {
  return (path, wanted) => {
    try {
      const sheet = sheets.get(path) ?? new Sheet(path, fileContent(files, path, limits), wanted);
      checkSize(path, sheet.text, limits);
      sheets.set(path, sheet);
      return sheet;
    } catch (error) {
      throw error instanceof UsageError ? new SheetError(error.message) : error;
    }
  };
}
