import { UsageError } from "../base/errors.js";
import type { Regularized } from "./types.js";

/** What a function of the library was given in the place of a system, with the one form that serves all its modes. */
export function genericSystem(given: Regularized, caller: string): Regularized {
  if (typeof given?.firstOrder !== "function")
    throw new UsageError(`${caller} takes a regularized model: ${caller}(regularize(parseModel(text))).`);
  return given.generic ?? given;
}
