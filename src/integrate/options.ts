import { UsageError } from "../base/errors.js";
import { MAX_BDF_ORDER } from "./methods/bdf.js";
import { checkMultistepOptions, isMultistep } from "./methods/multistep/index.js";
import { MULTISTEP_RANGES } from "./methods/multistep/formulas.js";
import { MAX_NODES } from "./methods/spectral.js";
import { type IntegratorOptions, METHODS } from "./types.js";

const RADAU_ORDERS = [5, 9, 13];
/** The order of BDF under monitor control, and with a constant step unless another is asked for: the highest A-stable one. */
export const STABLE_BDF_ORDER = 2;

function demand(condition: boolean, message: string): void {
  if (!condition) throw new UsageError(message);
}

function isWholeUpTo(value: number, highest: number): boolean {
  return Number.isInteger(value) && value >= 1 && value <= highest;
}

/** Refuses options that are out of range, or that the method would ignore. */
export function checkMethodOptions({
  method,
  order,
  theta,
  nodes,
  step,
  control,
  etaMin,
  etaMax,
}: IntegratorOptions): void {
  demand(
    isMultistep(method) || METHODS.includes(method),
    `There is no method ${method}. Choose from ${METHODS.join(", ")}, ${MULTISTEP_RANGES}.`,
  );
  if (order !== undefined) {
    demand(
      method === "radau" || method === "bdf",
      `--order is for the methods radau and bdf; ${method} has no choice of order.`,
    );
    if (method === "radau") demand(RADAU_ORDERS.includes(order), `The order of radau is 5, 9 or 13, not ${order}.`);
    else demand(isWholeUpTo(order, MAX_BDF_ORDER), `The order of bdf is 1 to ${MAX_BDF_ORDER}, not ${order}.`);
  }
  if (isMultistep(method)) checkMultistepOptions(method, step, theta);
  else if (theta !== undefined) {
    demand(method === "theta", `--theta is for --method theta and the A-BDFs, not ${method}.`);
    demand(theta >= 0 && theta <= 1, `--theta must lie between 0 and 1, not ${theta}.`);
  }
  if (nodes !== undefined) {
    demand(method === "spectral", `--nodes is for --method spectral, not ${method}.`);
    demand(
      isWholeUpTo(nodes, MAX_NODES),
      `--nodes must be a whole number from 1 to ${MAX_NODES}, not ${nodes}. For more, add --step to cut the interval into pieces.`,
    );
  }
  if (control === "monitor") {
    demand(
      method === "rosenbrock" || method === "bdf",
      `Monitor control is for --method rosenbrock or bdf, not ${method}.`,
    );
    demand(
      order === undefined || order === STABLE_BDF_ORDER,
      `Monitor control holds bdf at order ${STABLE_BDF_ORDER}; leave out --order.`,
    );
    demand(
      step === undefined,
      "--step fixes the step size, so --control monitor has nothing to control. Give one of them.",
    );
  }
  if (etaMin !== undefined || etaMax !== undefined) {
    demand(control === "monitor", "--eta-min and --eta-max are for --control monitor.");
    demand((etaMin ?? 1) > 0 && (etaMax ?? 1) > 0, "--eta-min and --eta-max must be positive.");
    demand((etaMin ?? 0) < (etaMax ?? Infinity), `--eta-min (${etaMin}) must be less than --eta-max (${etaMax}).`);
  }
}
