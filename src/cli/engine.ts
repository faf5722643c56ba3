// A short command runs most of its code only briefly, which is not what V8's defaults are made for.
import { setFlagsFromString } from "node:v8";

/** The bytes of bytecode that a function runs before it is optimised. */
const BUDGET = { patient: 300_000, usual: 67_584 };

let isPatient = false;

/**
 * On few cores, the threads that optimise short-lived code take a fifth of a short run from the one that works.
 * Stored bytecode is refused once a flag has changed, so this comes after all is loaded, and not while it is stored.
 */
export function optimiseLate(wanted: boolean): void {
  // Later versions of V8 have no such flag.
  if (wanted === isPatient || !process.versions.v8.startsWith("11.") || process.env.STRANGELESS_STORE_BYTECODE) return;
  isPatient = wanted;
  setFlagsFromString(`--interrupt-budget=${wanted ? BUDGET.patient : BUDGET.usual}`);
}
