import type { Command } from "commander";
import { modelCommand } from "../model-command.js";

export function define(command: Command): void {
  modelCommand(command, ({ source, warnings = [], options: { set = {}, init = {}, time } }) => {
    const isOverridden = Object.keys({ ...set, ...init }).length > 0 || time !== undefined;
    const own = isOverridden
      ? ["The text may lack the values of --set, --init and --time. Give them again when you use it."]
      : [];
    return { text: () => source, json: () => ({ source, warnings: [...warnings, ...own] }), warnings: own };
  });
}
