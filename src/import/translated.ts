// A translation becomes a model that points into the user's file.
import { ModelError, type Place, StrangelessError } from "../base/errors.js";
import { LimitError } from "../base/limits.js";
import type { Model, ParameterValues, ReadOptions } from "../model/model.js";
import { amended, parseModel } from "../model/parse.js";
import { constantValue } from "./constant-value.js";
import type { Origin, Translation } from "./reader.js";

interface ImportedFile {
  /** Reads it at these values of its parameters. */
  translate(set: ReadonlyMap<string, number>): Translation;
  /** Turns values, as a user of the format would type them, into those of the translation. */
  readonly spelt?: (set: ParameterValues) => ParameterValues;
}

const valuesFor = ({ spelt }: ImportedFile, set: ParameterValues = {}): ParameterValues => spelt?.(set) ?? set;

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

/** What is no number is left for the model language to refuse. */
function numbersOf(set: ParameterValues): Map<string, number> {
  const numbers = new Map<string, number>();
  for (const [name, value] of Object.entries(set)) {
    try {
      numbers.set(name, constantValue(String(value)));
    } catch (error) {
      if (!(error instanceof StrangelessError)) throw error;
    }
  }
  return numbers;
}

function relocated(file: ImportedFile, translation: Translation, model: Model, set: ParameterValues): Model {
  const moved = <T extends { readonly place?: Place }>(items: readonly T[]): T[] =>
    items.map((item) => ({ ...item, place: originOf(translation, item.place) }));
  const idle = Object.keys(set)
    .filter((name) => translation.unused.has(name))
    .map(
      (name) =>
        `No equation uses ${name}, so its value does not change the result. An exporter writes most values into the equations: change it in the source model.`,
    );
  const result = amended(model, {
    equations: moved(model.equations),
    initialEquations: moved(model.initialEquations),
    events: moved(model.events),
    init: moved(model.init),
    guess: moved(model.guess),
    warnings: [...translation.warnings, ...idle],
    explain: translation.explain,
    column: (text) => {
      const spelt = model.unknowns.includes(text) ? text : (translation.spelt?.(text) ?? text);
      return spelt === text ? model.column(text) : { ...model.column(spelt), header: text };
    },
    withParameters: (typed) => {
      const changes = { ...typed, set: valuesFor(file, typed.set) };
      const all = { ...set, ...changes.set };
      if (Object.keys(changes.set).some((name) => translation.structural.has(name))) {
        const { init, time, limits } = model.options;
        return translatedModel(file, { init, time, limits, set: all }).withParameters({ ...changes, set: {} });
      }
      const changed = pointingBack(translation, () => model.withParameters(changes));
      return changed === model ? result : relocated(file, translation, changed, all);
    },
  });
  return result;
}

export function translatedModel(file: ImportedFile, options: ReadOptions): Model {
  const given = valuesFor(file, options.set);
  const numbers = numbersOf(given);
  const translation = file.translate(numbers);
  const isWrittenIn = (name: string): boolean => translation.structural.has(name) && numbers.has(name);
  const set = Object.fromEntries(Object.entries(given).filter(([name]) => !isWrittenIn(name)));
  const model = pointingBack(translation, () => parseModel(translation.text, { ...options, set }));
  return relocated(file, translation, model, given);
}
