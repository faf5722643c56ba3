// From what the page holds to a model and its analysis.
import { UsageError } from "../../base/errors.js";
import { importModel } from "../../import/import-model.js";
import type { FileContent, Model, ReadOptions } from "../../model/model.js";
import { parseModel } from "../../model/parse.js";
import type { Source } from "../protocol.js";

/** A browser tells no folders, so a file is known by its last name. Libraries from Windows are named in any case. */
function fileNamed({ files }: Source, path: string): FileContent | undefined {
  const [name, names] = [path.split(/[/\\]/).at(-1) ?? "", Object.keys(files)];
  const found = names.includes(name) ? name : names.find((own) => own.toLowerCase() === name.toLowerCase());
  return found === undefined ? undefined : files[found];
}

/** One file holds them all. Of several, each is named for its matrix: e.mtx, rail_A.mtx. */
function matricesOf({ files }: Source): [FileContent, Record<string, string>?] {
  const names = Object.keys(files);
  if (names.length === 1) return [files[names[0]]];
  const letterOf = (name: string): string | undefined => {
    const stem = name.replace(/\.\w+$/, "");
    return (/(?:^|[^a-z])([eab])$/i.exec(stem) ?? /^([eab])[^a-z]/i.exec(stem))?.[1].toUpperCase();
  };
  const letters = names.map(letterOf);
  const stray = names.find((_, k) => letters[k] === undefined || letters.indexOf(letters[k]) < k);
  if (stray !== undefined)
    throw new UsageError(`It is not clear which matrix ${stray} holds. Name the files like e.mtx, a.mtx and b.mtx.`);
  return ["", Object.fromEntries(names.map((name, k) => [letters[k], name]))];
}

export function readModel(source: Source): Model {
  const { text, format } = source;
  const files = (path: string): FileContent | undefined => fileNamed(source, path);
  if (format === "matrices") {
    const [content, matrices] = matricesOf(source);
    return importModel(content, { format, files, matrices });
  }
  if (format !== "dae") return importModel(text, { format, files });
  const missing = (path: string): never => {
    throw new UsageError(`The file ${path} is not open. Add it with Open, or drop it on the page.`);
  };
  return parseModel(text, { files: (path) => files(path) ?? missing(path) });
}

export function timeOf(typed: string): ReadOptions["time"] {
  if (typed.trim() === "") return undefined;
  const bounds = typed.split(/\.{2,3}/).map((bound) => bound.trim());
  if (bounds.length !== 2 || bounds.includes("")) throw new UsageError("Give the time as start..end, such as 0..5.");
  return [bounds[0], bounds[1]];
}
