import { withinBudget } from "../../algebra/poly/budget.js";
import { withFormulaLimit } from "../../algebra/expr/node.js";
import { StrangelessError } from "../../base/errors.js";
import { LimitError } from "../../base/limits.js";

export type CheckStatus = "passed" | "failed" | "undecided";

export interface Verdict {
  readonly status: CheckStatus;
  /** What was found, or why nothing could be. */
  readonly detail: string;
}

export interface Check extends Verdict {
  readonly name: string;
}

export const passed = (detail: string): Verdict => ({ status: "passed", detail });
export const failed = (detail: string): Verdict => ({ status: "failed", detail });
export const undecided = (detail: string): Verdict => ({ status: "undecided", detail });

/** The first failure, else the first open verdict. */
export const worstOf = (verdicts: readonly Verdict[]): Verdict | undefined =>
  verdicts.find(({ status }) => status === "failed") ?? verdicts.find(({ status }) => status === "undecided");

export const shortNumber = (x: number, digits = 4): string => {
  const rounded = +x.toPrecision(digits);
  return rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7)
    ? rounded.toExponential()
    : `${rounded}`;
};

/** Thrown where a route cannot tell. The message says why. */
export class CannotTell extends Error {}

/** The work and the new expression nodes that one check may take. */
const CHECK_BUDGET = { work: 30_000_000, nodes: 600_000 };
export const TOO_LARGE = "the model is too large for this check";

/** The result of one route, or why there is none. */
export function attempted<T>(route: () => T): { result: T } | { why: string } {
  try {
    return (
      withFormulaLimit(CHECK_BUDGET.nodes, () => withinBudget(CHECK_BUDGET.work, () => ({ result: route() }))) ?? {
        why: TOO_LARGE,
      }
    );
  } catch (error) {
    if (error instanceof LimitError && error.limit === "formulaSize") return { why: TOO_LARGE };
    if (error instanceof CannotTell || error instanceof StrangelessError) return { why: error.message };
    throw error;
  }
}

export function checked(name: string, route: () => Verdict): Check {
  const outcome = attempted(route);
  return { name, ...("result" in outcome ? outcome.result : undecided(outcome.why)) };
}
