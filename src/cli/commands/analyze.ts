import type { Command } from "commander";
import { regularize } from "../../regularize/regularize.js";
import { analysisText } from "../../report/analysis-text.js";
import { modelCommand } from "../model-command.js";

export function define(command: Command): void {
  modelCommand(command, (model, { limits }) => {
    const system = regularize(model, { limits });
    return { text: () => analysisText(system), json: () => system.analysis, warnings: system.analysis.warnings };
  });
}
