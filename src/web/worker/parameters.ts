import { valueAt } from "../../algebra/expr/evaluate.js";
import { Has } from "../../algebra/expr/expr.js";
import { StrangelessError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import type { Outline } from "../protocol.js";

const MAX_SLIDERS = 100;

/** Only the reader knows whether a parameter counts something, so it is offered a fraction. */
function needsWholeNumber(model: Model, name: string, value: number): boolean {
  if (!Number.isInteger(value) || !/\[|\bfor\b|diff/i.test(model.source)) return false;
  try {
    model.withParameters({ set: { [name]: value + 0.5 } });
    return false;
  } catch (error) {
    if (error instanceof StrangelessError) return true;
    throw error;
  }
}

/** The parameters that deserve a slider: those that do not follow from others. */
export function parametersOf(model: Model): Pick<Outline, "parameters" | "unlisted"> {
  const free = [...model.parameters].filter(([, definition]) => !definition || !(definition.has & Has.parameter));
  const parameters = free.slice(0, MAX_SLIDERS).map(([name, definition]) => {
    const value = definition ? valueAt(definition) : NaN;
    return { name, value: Number.isFinite(value) ? value : undefined, whole: needsWholeNumber(model, name, value) };
  });
  return { parameters, unlisted: free.length - parameters.length };
}
