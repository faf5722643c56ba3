import type { Command } from "commander";
import { modelCommand } from "../model-command.js";

export function define(command: Command): void {
  modelCommand(command, ({ source, warnings = [] }) => ({ text: () => source, json: () => ({ source, warnings }) }));
}
