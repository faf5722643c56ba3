import { Command, CommanderError } from "commander";
import { UsageError } from "../base/errors.js";
import { formatOfFile } from "../import/formats.js";
import { optimiseLate } from "./engine.js";
import { reportFailure } from "./failure.js";
import { packageVersion } from "./installation.js";

type Entry = readonly [name: string, load: () => Promise<{ define(command: Command): void }>, summary: string];

const COMMANDS: readonly Entry[] = [
  ["analyze", () => import("./commands/analyze.js"), "find the indices, hidden constraints and strangeness-free form"],
  ["solve", () => import("./commands/solve.js"), "integrate a model and print the solution as CSV"],
  ["verify", () => import("./commands/verify.js"), "check the form and the classification by independent routes"],
  ["codegen", () => import("./commands/codegen.js"), "write the form as a model, a program or LaTeX"],
  ["stability", () => import("./commands/stability.js"), "find the rightmost characteristic roots and the verdict"],
  ["series", () => import("./commands/series.js"), "approximate the solution by formulas"],
  ["scheme", () => import("./commands/scheme.js"), "find the order and stability of an integration scheme"],
  ["report", () => import("./commands/report.js"), "write one self-contained HTML page about a model"],
  ["convert", () => import("./commands/convert.js"), "translate a SPICE, Modelica, SBML or matrix file into a model"],
  ["playground", () => import("./commands/playground.js"), "serve the browser playground on this computer"],
  ["examples", () => import("./commands/examples.js"), "list the example models, or print one"],
];

const FOOTER = `
Start with:
  strangeless examples pendulum > pendulum.dae
  strangeless analyze pendulum.dae
  strangeless solve pendulum.dae --plot pendulum.svg

Exit status: 0 done, 1 a check failed, 2 bad usage or input, 3 not solvable as
posed, 4 the integration stopped early.`;

async function run(args: readonly string[]): Promise<void> {
  const program = new Command("strangeless")
    .description(
      "Hidden constraints, index and solutions of differential-algebraic equations, with and without delays.",
    )
    .version(packageVersion())
    .addHelpText("after", FOOTER)
    .exitOverride();
  // Only the command that is asked for is loaded, which keeps start-up short.
  const wanted = args.find((arg) => arg !== "help" && !arg.startsWith("-"));
  if (wanted !== undefined && (wanted.endsWith(".dae") || formatOfFile(wanted)))
    throw new UsageError(`Say what to do with the model first, as in: strangeless analyze ${wanted}`);
  for (const [name, load, summary] of COMMANDS) {
    const command = program
      .command(name)
      .summary(summary)
      .description(`${summary[0].toUpperCase()}${summary.slice(1)}.`);
    if (name === wanted) (await load()).define(command);
  }
  optimiseLate(true);
  await program.parseAsync(args, { from: "user" });
}

// A write that fails is reported where it was made, and a reader that has gone is no error.
process.stdout.on("error", () => undefined);
process.stderr.on("error", () => undefined);

run(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else reportFailure(error);
});
