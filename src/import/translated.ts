// A translation becomes a model that points into the user's file.
import { ModelError, type Place } from "../base/errors.js";
import { LimitError } from "../base/limits.js";
import type { Model, ReadOptions } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import type { Origin, Translation } from "./reader.js";

function originOf({ origins }: Translation, place: Place | undefined): Origin | undefined {
  return place && origins[place.line - 1];
}

function pointingBack<T>(translation: Translation, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ModelError || error instanceof LimitError) || !error.place) throw error;
    const origin = originOf(translation, error.place);
    if (error instanceof LimitError) {
      const what = error.message.replace(/^line \d+, column \d+: |; the limit is .*$/g, "");
      throw new LimitError(error.limit, error.bound, what, origin);
    }
    const where = origin ? origin.label : `line ${error.place.line} of the translation`;
    throw new ModelError(where ? `In ${where}: ${error.problem}` : error.problem, origin);
  }
}

function relocated(translation: Translation, model: Model): Model {
  const moved = <T extends { readonly place?: Place }>(items: readonly T[]): T[] =>
    items.map((item) => ({ ...item, place: originOf(translation, item.place) }));
  const result: Model = {
    ...model,
    equations: moved(model.equations),
    initialEquations: moved(model.initialEquations),
    events: moved(model.events),
    init: moved(model.init),
    guess: moved(model.guess),
    withParameters: (changes) => {
      const changed = pointingBack(translation, () => model.withParameters(changes));
      return changed === model ? result : relocated(translation, changed);
    },
  };
  return result;
}

export function translatedModel(translation: Translation, options: ReadOptions = {}): Model {
  return relocated(
    translation,
    pointingBack(translation, () => parseModel(translation.text, options)),
  );
}
