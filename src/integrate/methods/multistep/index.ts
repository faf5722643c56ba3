// The multistep families that run at a constant step: their names, their options and their methods.
import { UsageError } from "../../../base/errors.js";
import { complexRoots, largestModulus } from "../../../numeric/complex-roots.js";
import { indices } from "../../../numeric/grids.js";
import type { Workspace } from "../../workspace.js";
import type { Method } from "../method.js";
import { ABdf, aBdfFormula } from "./a-bdf.js";
import { Enright } from "./enright.js";
import { ExtendedBdf } from "./extended-bdf.js";
import { DEFAULT_ABDF_THETA, MULTISTEP_FAMILIES, type MultistepName } from "./formulas.js";

/** The root 1 of every consistent formula is found to about this. */
const ON_CIRCLE = 1e-9;

export const MULTISTEP_NAMES = Object.entries(MULTISTEP_FAMILIES).flatMap(([family, most]) =>
  indices(most).map((k) => `${family}${k + 1}` as MultistepName),
);

export const isMultistep = (method: string): method is MultistepName => MULTISTEP_NAMES.some((name) => name === method);

const stepsOf = (name: MultistepName): number => Number(name.at(-1));

export function checkMultistepOptions(name: MultistepName, step: number | undefined, theta: number | undefined): void {
  if (step === undefined) throw new UsageError(`${name} runs at a constant step. Give one with --step.`);
  if (theta === undefined) return;
  if (!name.startsWith("abdf")) throw new UsageError(`--theta is for --method theta and the A-BDFs, not ${name}.`);
  if (!(theta < 1 && theta > -Infinity)) throw new UsageError(`--theta must be below 1 for ${name}, not ${theta}.`);
  if (largestModulus(complexRoots(aBdfFormula(stepsOf(name), theta).alpha)) > 1 + ON_CIRCLE)
    throw new UsageError(
      `With --theta ${theta}, ${name} is not zero-stable, so it does not converge. Choose one nearer to 0, such as ${DEFAULT_ABDF_THETA}.`,
    );
}

export function multistepMethod(workspace: Workspace, name: MultistepName): Method {
  const steps = stepsOf(name);
  if (name.startsWith("ebdf")) return new ExtendedBdf(workspace, steps);
  if (name.startsWith("enright")) return new Enright(workspace, steps);
  return new ABdf(workspace, steps, workspace.options.theta ?? DEFAULT_ABDF_THETA);
}
