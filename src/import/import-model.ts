import { UsageError } from "../base/errors.js";
import { type Limits, withLimits } from "../base/limits.js";
import { withinLimits } from "../model/elaborate/expressions/guards.js";
import { fileContent } from "../model/files.js";
import type { Files, Model, ReadOptions } from "../model/model.js";
import { type Format, FORMATS } from "./formats.js";
import { readMatrices } from "./matrices/read.js";
import { readModelica } from "./modelica/read.js";
import type { Content, Reader, ReaderOptions, Translation } from "./reader.js";
import { readSbml } from "./sbml/read.js";
import { readSpice } from "./spice/read.js";
import { spiceValues } from "./spice/spelling.js";
import { translatedModel } from "./translated.js";

export interface ImportOptions extends ReadOptions, Pick<ReaderOptions, "matrices"> {
  readonly format: Format;
}

const READERS: Readonly<Record<Format, Reader>> = {
  spice: readSpice,
  modelica: readModelica,
  sbml: readSbml,
  matrices: readMatrices,
};

/** A file is read once, so that a later reading at other parameter values sees the same. */
function opener(files: Files = {}, limits: Limits): ReaderOptions["open"] {
  const contents = new Map<string, Content | undefined>();
  return (path) => {
    if (!contents.has(path)) {
      const content = typeof files === "function" ? files(path) : Object.hasOwn(files, path) ? files[path] : undefined;
      contents.set(path, content === undefined ? content : fileContent(() => content, path, limits));
    }
    return contents.get(path);
  };
}

/** Reads a model of another format. Its `source` is the translation, and its errors and rows point into the file. */
export function importModel(content: Content, options: ImportOptions): Model {
  if (typeof content !== "string" && !ArrayBuffer.isView(content)) {
    throw new UsageError("importModel takes the content of a file, as a string or as bytes.");
  }
  const reader = FORMATS.includes(options?.format) && READERS[options.format];
  if (!reader) throw new UsageError(`importModel needs the option format, one of ${FORMATS.join(", ")}.`);
  const { files, matrices, ...reading } = options;
  const limits = withLimits(options.limits);
  const open = opener(files, limits);
  const translate = (set: ReaderOptions["set"]): Translation =>
    withinLimits(limits, () => reader(content, { limits, open, set, matrices }));
  return translatedModel({ translate, spelt: options.format === "spice" ? spiceValues : undefined }, reading);
}
