import type { Command } from "commander";
import { withModes } from "../../solve/with-modes.js";
import { checksText } from "../../report/checks-text.js";
import type { Claim } from "../../verify/checks/claims.js";
import { verify } from "../../verify/verify.js";
import { modelCommand } from "../model-command.js";
import { assignments } from "../values.js";
import { analysed } from "../watch-analysis.js";

/** Unlike a setting, a second claim about a key does not replace the first. */
const claims = (text: string, earlier: readonly Claim[] = []): Claim[] => [
  ...earlier,
  ...Object.entries(assignments(text)),
];

export function define(command: Command): void {
  command.option(
    "--expect <key=value>",
    "test a claim about a key of analyze --json, such as shiftIndex=1 (repeatable)",
    claims,
  );
  modelCommand<{ expect?: Claim[] }>(command, (model, { limits, expect }) => {
    const system = withModes(analysed(model, limits));
    const verification = verify(system, { expect });
    return {
      text: () => checksText(verification),
      json: () => verification,
      failed: verification.failed,
      warnings: system.analysis.warnings,
    };
  });
}
