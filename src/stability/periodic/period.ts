// The period of formulas in t. That they have one is read from how they are written, never from samples.
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, MINUS_ONE, TIME } from "../../algebra/expr/expr.js";
import { bottomUp } from "../../algebra/expr/traverse.js";
import { commonDelay } from "../linear/delays.js";

/** Slopes that cancel this far leave no drift. */
const CANCELLED = 1e-14;

/** drift·t, plus a function whose period is a common one of the given frequencies. */
interface Motion {
  readonly drift: number;
  readonly frequencies: readonly number[];
}

/** The period of a function in its first argument. */
function ownPeriod(node: Expr): number | undefined {
  if (node.kind === "power") return node.args[0] === MINUS_ONE ? 2 : undefined;
  if (node.kind !== "call") return undefined;
  if (node.name === "mod") return node.args[1].has === 0 ? valueAt(node.args[1]) : undefined;
  return node.name === "tan" ? Math.PI : node.name === "sin" || node.name === "cos" ? 2 * Math.PI : undefined;
}

function motionOf(node: Expr, args: readonly Motion[]): Motion | undefined {
  const frequencies = [...new Set(args.flatMap((arg) => arg.frequencies))];
  const drifts = args.map(({ drift }) => drift).filter((drift) => drift !== 0);
  if (drifts.length === 0) return { drift: 0, frequencies };
  const total = drifts.reduce((sum, drift) => sum + drift);
  if (node.kind === "sum")
    return { drift: Math.abs(total) <= CANCELLED * Math.max(...drifts.map(Math.abs)) ? 0 : total, frequencies };
  if (node.kind === "product") {
    const constants = node.args.filter(({ has }) => has === 0);
    if (constants.length < args.length - 1) return undefined;
    return { drift: constants.reduce((product, factor) => product * valueAt(factor), total), frequencies };
  }
  if (node.kind === "call" && node.name === "floor")
    return { drift: total, frequencies: [...frequencies, Math.abs(total)] };
  const period = ownPeriod(node);
  return period ? { drift: 0, frequencies: [...frequencies, Math.abs(total / period)] } : undefined;
}

/** For each formula, the frequencies of its waves and sawteeth; undefined unless it repeats, whatever its parameters are. */
export function frequenciesOf(formulas: readonly Expr[]): (readonly number[] | undefined)[] {
  const motion = bottomUp<Motion | undefined>((node, valueOf) => {
    if (node === TIME) return { drift: 1, frequencies: [] };
    const args = node.args.map(valueOf);
    const isNamed = node.has & (Has.input | Has.unknown | Has.inverse);
    return !isNamed && args.every((arg) => arg !== undefined) ? motionOf(node, args) : undefined;
  });
  return formulas.map(motion).map((found) => (found?.drift === 0 ? found.frequencies : undefined));
}

/** Undefined unless the frequencies are small multiples of one. */
export function commonPeriod(frequencies: readonly number[]): number | undefined {
  const base = frequencies.length > 0 ? commonDelay(frequencies) : undefined;
  return base && 1 / base;
}
