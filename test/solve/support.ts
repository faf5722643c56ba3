import { StrangelessError } from "../../src/base/errors.js";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { solve } from "../../src/solve/solve.js";
import { IntegrationError, type SolveOptions } from "../../src/solve/types.js";
import { caseText } from "../model/support.js";

/** A case by its name, or a model whose statements are separated by " ; ". */
export function systemOf(text: string) {
  return regularize(parseModel(/^[\w/-]+$/.test(text) ? caseText(`${text}.dae`) : text.replaceAll(" ; ", "\n")));
}

export function solved(text: string, options: SolveOptions = {}) {
  return solve(systemOf(text), { rtol: 1e-8, atol: 1e-11, ...options });
}

export function refused(text: string, options: SolveOptions = {}) {
  try {
    solved(text, options);
  } catch (error) {
    if (error instanceof StrangelessError) return error;
    throw error;
  }
  throw new Error("The model was solved without an error");
}

export function stopped(text: string, options: SolveOptions = {}) {
  const error = refused(text, options);
  if (error instanceof IntegrationError) return error;
  throw error;
}

export function largest(values: readonly number[]) {
  return Math.max(...values.map(Math.abs));
}

/** The largest difference between two lists. */
export function distance(values: readonly number[], wanted: readonly number[]) {
  return largest(wanted.map((value, i) => values[i] - value));
}
