// The analysis of a model that switches: its distinct structures, and first that of its start, which takes a step to find.
import { StrangelessError, UsageError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import type { Model } from "../model/model.js";
import { listModes, slidingCandidates } from "../modes/listing.js";
import { hasSwitches, isolatedSingularTimes, structuresOf } from "../modes/structures.js";
import { regularize as regularizeGeneric } from "../regularize/regularize.js";
import type { Analysis, ModeOfModel, Regularized, RegularizeOptions } from "../regularize/types.js";
import { attempt } from "./attempt.js";
import { taskOf } from "./solve.js";

/** Undefined for a model that cannot be started, such as one without numbers. */
function startOf(generic: Regularized): { system: Regularized; branches: Map<number, number> } | undefined {
  try {
    const { mode, slots } = attempt(taskOf(generic, { points: 2, dense: false, limits: { steps: 1 } })).first;
    const branches = mode.compiled.guards.ofSwitch.flatMap((own, index) =>
      own ? [[index, own.sign * slots[own.guard.slot]] as const] : [],
    );
    return { system: mode.system, branches: new Map(branches) };
  } catch (error) {
    if (error instanceof StrangelessError) return undefined;
    throw error;
  }
}

function analysed(generic: Regularized): { modes: readonly ModeOfModel[]; analysis: Analysis } {
  const structures = structuresOf(generic);
  const sliding = slidingCandidates(structures);
  if (structures.structural.length + sliding.indices.length === 0 && sliding.complete)
    return { modes: [], analysis: generic.analysis };
  const start = structures.structural.length + sliding.indices.length > 0 ? startOf(generic) : undefined;
  const { modes, complete } = listModes(structures, start?.branches ?? new Map(), sliding.indices);
  if (modes.length === 0) {
    const warnings = [
      ...generic.analysis.warnings,
      ...(complete ? [] : ["Not every choice of the switches' branches was examined. One may have another index."]),
      ...(sliding.complete
        ? []
        : ["Too many switches could slide for each to be examined. Sliding has another index."]),
    ];
    return { modes, analysis: complete && sliding.complete ? generic.analysis : { ...generic.analysis, warnings } };
  }
  const { analysis } = start?.system ?? generic;
  const unlisted =
    complete && sliding.complete
      ? []
      : [`Only ${modes.length} modes are listed, those nearest to the start. There may be more.`];
  return {
    modes,
    analysis: {
      ...analysis,
      unknowns: generic.analysis.unknowns,
      singularTimes: isolatedSingularTimes(analysis),
      warnings: [...analysis.warnings.filter((warning) => !warning.startsWith("A rank is lower")), ...unlisted],
      modes: modes.map(({ when, system }) => ({ when, ...system.analysis })),
    },
  };
}

/** The modes are listed when they or the analysis are first asked for. A solve needs neither. */
export function withModes(generic: Regularized): Regularized {
  const found = lazy(() => analysed(generic));
  return Object.create(generic, {
    generic: { value: generic },
    analysis: { get: () => found().analysis, enumerable: true },
    modes: { get: () => found().modes },
    withValues: {
      value: (options: Parameters<Regularized["withValues"]>[0]) => withModes(generic.withValues(options)),
    },
    ...Object.fromEntries(
      ["model", "limits", "form", "orders"].map((key) => [
        key,
        { value: generic[key as keyof Regularized], enumerable: true },
      ]),
    ),
  }) as Regularized;
}

/** Finds the hidden constraints of a model, its strangeness-free form and its classification, in each of its modes. */
export function regularize(model: Model, options: RegularizeOptions = {}): Regularized {
  if (typeof model?.withParameters !== "function")
    throw new UsageError("regularize takes a model: regularize(parseModel(text)).");
  const generic = regularizeGeneric(model, options);
  return hasSwitches(generic) ? withModes(generic) : generic;
}
