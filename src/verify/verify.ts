import { genericSystem } from "../regularize/argument.js";
import type { Regularized } from "../regularize/types.js";
import { agreementChecks } from "./checks/agreement-checks.js";
import { certificateChecks, secondOpinionChecks } from "./checks/certificate-checks.js";
import type { Check } from "./checks/check.js";
import { type Claim, claimChecks } from "./checks/claims.js";
import { eventChecks } from "./checks/event-checks.js";
import { modeChecks } from "./checks/mode-checks.js";
import { classificationChecks, formCheck, listedModesCheck } from "./checks/rank-checks.js";
import { solutionChecks } from "./checks/solution-check.js";
import { startChecks } from "./checks/start-checks.js";
import { conditionChecks, exactChecks } from "./checks/value-checks.js";
import { subjectOf } from "./subject.js";

export interface VerifyOptions {
  /** Claims about keys of the analysis, such as `{ shiftIndex: 1 }`, or a list of pairs. */
  readonly expect?: Readonly<Record<string, unknown>> | readonly Claim[];
  /** Whether algebrite re-checks the small certificates. It does by default. */
  readonly secondOpinion?: boolean;
}

export interface Verification {
  readonly checks: readonly Check[];
  /** Some check failed. An undecided one does not count. */
  readonly failed: boolean;
}

/** Checks a form and its classification by routes of their own, then the model's given values, then the claims. */
export function verify(system: Regularized, { expect = [], secondOpinion = true }: VerifyOptions = {}): Verification {
  const generic = genericSystem(system, "verify");
  const claims = claimChecks(system, Array.isArray(expect) ? expect : Object.entries(expect));
  const subject = subjectOf(generic);
  const { modes = [] } = system;
  const ofModes = (): Check[] => [
    listedModesCheck(
      subject,
      system.analysis,
      modes.map((mode) => mode.system.analysis),
    ),
    ...modeChecks(subject, modes),
  ];
  const checks = [
    ...certificateChecks(subject),
    ...(secondOpinion ? secondOpinionChecks(subject) : []),
    ...agreementChecks(subject),
    ...solutionChecks(subject),
    ...eventChecks(subject),
    ...(modes.length > 0 ? ofModes() : [formCheck(subject), ...classificationChecks(subject)]),
    ...conditionChecks(subject),
    ...startChecks(subject),
    ...exactChecks(subject),
    ...claims,
  ];
  return { checks, failed: checks.some(({ status }) => status === "failed") };
}
