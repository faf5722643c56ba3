import { parse } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { reportPage } from "../../report/html/page.js";
import { attemptSolve } from "../../report/html/results.js";
import type { SolveOptions } from "../../solve/types.js";
import { regularize } from "../../solve/with-modes.js";
import { verify } from "../../verify/verify.js";
import { embeddedMathStyles } from "../math-styles.js";
import { modelCommand } from "../model-command.js";
import { addSolveOptions } from "../solve-options.js";
import { watched } from "../watch.js";

const ON_A_TERMINAL = "A report is an HTML page. Write it to a file with -o FILE.html, or print it anyway with -o -.";

export function define(command: Command): void {
  addSolveOptions(command).option("--title <text>", "the page's heading (default: the model's file name)");
  modelCommand<SolveOptions & { title?: string }>(command, (model, options) => {
    const { file, limits, output, json } = options;
    if (process.stdout.isTTY && output === undefined && !json) throw new UsageError(ON_A_TERMINAL);
    const { system, run } = watched(model, (onProgress, onAnalysis) => {
      const system = regularize(model, { limits, onProgress: onAnalysis });
      return { system, run: attemptSolve(system, { ...options, onProgress }) };
    });
    const verification = verify(system);
    const title = options.title ?? (file === "-" ? undefined : parse(file).name);
    const html = reportPage(system, run, verification, { title, mathStyles: embeddedMathStyles() });
    const failures = verification.checks
      .filter(({ status }) => status === "failed")
      .map(({ name }) => `A check failed: ${name}.`);
    return {
      text: () => html,
      json: () => ({ analysis: system.analysis, checks: verification.checks, html }),
      warnings: [
        ...(run instanceof Error ? [`The report has no solution. ${run.message}`] : run.solution.warnings),
        ...failures,
      ],
      error: run instanceof Error ? undefined : run.error,
    };
  });
}
