// A command runs most of its code only briefly, which is not what V8's defaults are made for.
import { setFlagsFromString } from "node:v8";

/** The bytes of bytecode that a function runs before it is optimised: over four times the default. */
const BUDGET_BEFORE_OPTIMISING = 300_000;

/**
 * On few cores, the threads that optimise short-lived code take a fifth of a run from the one that works.
 * Bytecode that was stored under other flags is refused, so this comes after all is loaded, and not when it is stored.
 */
export function optimiseLater(): void {
  // Later versions have no such flag.
  if (process.versions.v8.startsWith("11.") && !process.env.STRANGELESS_STORE_BYTECODE)
    setFlagsFromString(`--interrupt-budget=${BUDGET_BEFORE_OPTIMISING}`);
}
