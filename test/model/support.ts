import { readdirSync, readFileSync } from "node:fs";
import { StrangelessError } from "../../src/base/errors.js";
import type { ReadOptions } from "../../src/model/model.js";
import { parseModel } from "../../src/model/parse.js";

const folder = new URL("../../cases/", import.meta.url);

export const caseNames = readdirSync(folder, { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".dae"))
  .sort();

export function caseText(name: string) {
  return readFileSync(new URL(name, folder), "utf8");
}

/** Equal expressions are one object, so ids compare them and keep a failure's output short. */
export function residualIds(text: string | Uint8Array) {
  return parseModel(text).equations.map(({ residual }) => residual.id);
}

export function refusal(text: string | Uint8Array, options?: ReadOptions) {
  try {
    parseModel(text, options);
  } catch (error) {
    if (error instanceof StrangelessError) return error;
    throw error;
  }
  throw new Error("The model was read without an error");
}

export function lines(count: number, line: (k: number) => string, separator = "\n") {
  return Array.from({ length: count }, (_, k) => line(k + 1)).join(separator);
}
