// JavaScript has the whole solver to fall back on, so its own driver is taken only where it is seen to do as well.
import type { Program } from "../../codegen/program/program.js";
import { javascriptCode } from "../../codegen/targets/javascript.js";
import type { Outcome } from "../../solve/attempt.js";
import type { Settings } from "../../solve/options.js";

/** In steps times the square of the states and a few: about two seconds of a driver whose matrices are dense. */
const MOST_WORK = 2e6;
const OVERHEAD_STATES = 5;
/** Global errors may differ by this many tolerances. */
const AGREEMENT = 1000;

interface Rehearsed {
  solve(param: undefined, options: { maxSteps: number }): { lines: string[]; failure?: object };
}

/** Runs the driver, and says as a clause why it will not do. */
export function rehearsalFailure(
  program: Program,
  { solution, stop }: Outcome,
  { rtol, atol }: Settings,
): string | undefined {
  const maxSteps = Math.floor(MOST_WORK / (program.form.states.length + OVERHEAD_STATES) ** 2);
  if (solution.stats.steps > maxSteps) return "it is too large or too long for dense matrices";
  const module = { exports: {} as Rehearsed };
  new Function("module", "require", javascriptCode(program, "main").join("\n"))(module, {});
  const { lines, failure } = module.exports.solve(undefined, { maxSteps });
  const rows = lines.slice(1, 1 + solution.t.length).map((line) => line.split(",").map(Number));
  const agrees = solution.columns.every((name, j) => {
    const column = solution.values[name];
    const size = column.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
    const allowed = AGREEMENT * rtol * size + atol;
    return rows.every((row, k) => !(Math.abs(row[j + 1] - column[k]) > allowed));
  });
  const endsAlike = stop ? failure && rows.length === solution.t.length : !failure;
  return agrees && endsAlike ? undefined : "the plain driver did not reproduce its solution";
}
