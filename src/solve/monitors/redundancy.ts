// A constraint that was left out as redundant follows from the others only on one branch of their solutions.
import { rowText } from "../../regularize/wording.js";
import type { ActiveMode } from "../active/mode.js";
import { shortened, writtenEquation } from "../diagnose/wording.js";
import type { StepMonitor } from "./monitor.js";

/** Near a branch point the values are known only to about the square root of the tolerance. */
const ALLOWANCE = { most: 1e-2, perAtol: 1000 };

export function redundancyMonitor(mode: ActiveMode): StepMonitor {
  const { system, compiled, tolerance } = mode;
  const relative = Math.min(Math.sqrt(tolerance.rtol), ALLOWANCE.most);
  return {
    inspect() {
      const { end, next } = mode.integrator();
      const ranges = compiled.redundant()(
        mode.leafRanges(end, next, (j, value) => relative * Math.abs(value) + ALLOWANCE.perAtol * tolerance.atol[j]),
      );
      const broken = compiled.form.redundant[ranges.findIndex(([low, high]) => low > 0 || high < 0)];
      if (!broken) return undefined;
      const cause =
        `${shortened(writtenEquation(system, broken)?.text ?? rowText(system, broken))} does not hold from here on. ` +
        "It was left out as redundant, but the other constraints have several branches, and the solution is on one that " +
        "breaks it. Write independent constraints or, at the start, give a `guess` near the right branch.";
      return { kind: "stop", stop: { reason: "wrong-branch", cause } };
    },
  };
}
