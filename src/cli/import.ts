// Reads a model of another format. It is loaded only for such a model.
import { existsSync } from "node:fs";
import type { Limits } from "../base/limits.js";
import { importModel, type ImportOptions } from "../import/import-model.js";
import type { Model } from "../model/model.js";
import { type NamedFiles, readModelFile } from "./model-files.js";

/** The files that `--matrix` names may lie anywhere, since the user typed them. Any other must be one of `named`. */
export async function importFile(
  content: Uint8Array,
  named: NamedFiles,
  options: ImportOptions & { readonly limits: Limits },
): Promise<Model> {
  if (options.format !== "matrices") return importModel(content, { ...options, files: (name) => named.find(name) });
  const typed = new Map<string, Uint8Array>();
  for (const path of Object.values(options.matrices ?? {}).filter((path) => existsSync(path))) {
    typed.set(path, await readModelFile(path, options.limits));
    named.paths.push(path);
  }
  return importModel(content, { ...options, files: (name) => typed.get(name) });
}
