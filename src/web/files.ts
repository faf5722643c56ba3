// Which of the files that a user picks is the model, and which go with it.
import { UsageError } from "../base/errors.js";
import { listed } from "../base/words.js";
import { formatOfFile } from "../import/formats.js";
import { decode } from "../model/syntax/decode.js";
import type { Source } from "./protocol.js";

export interface Picked {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** A model and its files. `name` is that of its own file. */
export interface Opened extends Omit<Source, "filesVersion"> {
  readonly name?: string;
}

const COMPANION = /\.(csv|tsv|dat|lib|inc|mod|sub)$/i;

const mentions = (text: string, name: string): boolean =>
  new RegExp(`(^|[\\s"'/\\\\])${name.replace(/\W/g, "\\$&")}($|[\\s"'])`, "i").test(text);

function textOf({ name, bytes }: Picked): string {
  try {
    return decode(bytes);
  } catch (error) {
    throw new UsageError(`Cannot open ${name}. ${(error as Error).message}`);
  }
}

/** The files of a new model; or, where none of them is a model, more files for the present one. */
export function opened(picked: readonly Picked[], present: Opened): Opened {
  if (picked.every(({ name }) => formatOfFile(name) === "matrices")) {
    const files = Object.fromEntries(picked.map(({ name, bytes }) => [name, bytes]));
    return { name: picked[0].name, text: "", format: "matrices", files };
  }
  const texts = new Map(picked.map((file) => [file.name, textOf(file)]));
  const isNamedByOther = (name: string): boolean =>
    [...texts].some(([other, text]) => other !== name && mentions(text, name));
  const isModel = (name: string): boolean => /\.dae$/i.test(name) || formatOfFile(name) !== undefined;
  const goesWithPresent = (name: string): boolean =>
    COMPANION.test(name) || (name !== present.name && !/\.dae$/i.test(name) && mentions(present.text, name));
  const candidates = [...texts.keys()].filter((name) => !isNamedByOther(name) && !goesWithPresent(name));
  const models = candidates.some(isModel) ? candidates.filter(isModel) : candidates;
  if (models.length > 1) throw new UsageError(`Open one model at a time: ${listed(models)} each look like one.`);
  if (models.length === 0) return { ...present, files: { ...present.files, ...Object.fromEntries(texts) } };
  const [name] = models;
  const files = Object.fromEntries([...texts].filter(([other]) => other !== name));
  return { name, text: texts.get(name) as string, format: formatOfFile(name) ?? "dae", files };
}
