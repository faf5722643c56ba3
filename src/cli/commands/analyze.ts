import type { Command } from "commander";
import type { Limits } from "../../base/limits.js";
import type { Model } from "../../model/model.js";
import { hasSwitches } from "../../modes/structures.js";
import { type Analysed, analysisText } from "../../report/analysis-text.js";
import type { Derivation } from "../../report/derivation/blocks.js";
import { modelCommand } from "../model-command.js";
import { oneOf } from "../values.js";
import { analysed } from "../watch-analysis.js";

interface Derived {
  readonly system: Analysed;
  derivation(): Promise<Derivation>;
}

/** What plain `analyze` does not need is loaded on demand, so that it starts fast. */
const ROUTES = {
  async reduction(model: Model, limits: Limits): Promise<Derived> {
    const generic = analysed(model, limits);
    return {
      system: hasSwitches(generic) ? (await import("../../solve/with-modes.js")).withModes(generic) : generic,
      derivation: async () => (await import("../../report/derivation/reduction.js")).derivationOf(generic),
    };
  },
  async array(model: Model, limits: Limits): Promise<Derived> {
    const system = (await import("../../verify/array/array-route.js")).regularizeByArray(model, { limits });
    return {
      system,
      derivation: async () => (await import("../../report/derivation/array.js")).arrayDerivationOf(system),
    };
  },
};

export function define(command: Command): void {
  command
    .option("--steps", "add the derivation")
    .option(
      "--route <name>",
      "reduction (the default), or array: derive the form of a linear model from its derivative array",
      oneOf(Object.keys(ROUTES)),
    );
  modelCommand<{ steps?: boolean; route?: keyof typeof ROUTES }>(
    command,
    async (model, { limits, steps, route = "reduction" }) => {
      const { system, derivation } = await ROUTES[route](model, limits);
      const { analysis } = system;
      if (!steps) return { text: () => analysisText(system), json: () => analysis, warnings: analysis.warnings };
      const [derived, { derivationText, stepsOf }] = await Promise.all([
        derivation(),
        import("../../report/derivation/text.js"),
      ]);
      return {
        text: () => `${analysisText(system)}\n${derivationText(derived)}`,
        json: () => ({ ...analysis, steps: stepsOf(derived) }),
        warnings: analysis.warnings,
      };
    },
  );
}
