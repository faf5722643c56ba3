// Which format a model's file has. The readers of other formats load only when one is needed.
import type { Command } from "commander";
import { ModelError, UsageError } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import { type Format, formatOfFile, FORMATS, likelyFormat } from "../import/formats.js";
import type { Model, ReadOptions } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { type NamedFiles, readModelFile } from "./model-files.js";
import { assignments, oneOf } from "./values.js";

export interface ImportFlags {
  readonly from?: Format | "dae";
  readonly matrix?: Readonly<Record<string, string>>;
}

export function addImportOptions(command: Command): Command {
  const formats = [...FORMATS, "dae" as const];
  return command
    .option("--from <format>", `the model's format, in place of its extension: ${formats.join(", ")}`, oneOf(formats))
    .option("--matrix <letter=name>", "take E, A or B from this file or MATLAB variable (repeatable)", assignments);
}

function parseWithAdvice(content: Uint8Array, options: ReadOptions): Model {
  try {
    return parseModel(content, options);
  } catch (error) {
    const format = error instanceof ModelError && likelyFormat(new TextDecoder().decode(content).replaceAll("\0", ""));
    if (!format) throw error;
    throw new ModelError(`${error.problem} If this file has another format, add --from ${format}.`, error.place);
  }
}

/** Matrices may come without a model's file. */
export async function readModel(
  file: string | undefined,
  named: NamedFiles,
  { from, matrix }: ImportFlags,
  options: ReadOptions & { readonly limits: Limits },
): Promise<Model> {
  if (file === undefined && !matrix) throw new UsageError("Name the model's file, or - for standard input.");
  const format = from ?? formatOfFile(file ?? "") ?? (matrix && !file?.endsWith(".dae") ? "matrices" : "dae");
  if (matrix && format !== "matrices") throw new UsageError(`--matrix goes with matrix files, not with ${format}.`);
  const content = file === undefined ? new Uint8Array() : await readModelFile(file, options.limits);
  if (format === "dae") return parseWithAdvice(content, { ...options, files: (name) => named.get(name) });
  const { importFile } = await import("./import.js");
  return importFile(content, named, { ...options, format, matrices: matrix });
}
