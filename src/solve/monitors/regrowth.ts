// A state whose rate is a multiple of itself, as a population's is, may sink far beneath its absolute tolerance and grow again.
// What grows is then only its error.
import { type Expr, ZERO } from "../../algebra/expr/expr.js";
import { substitution, unknownsIn } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { perObject } from "../../base/lazy.js";
import { listed } from "../../base/words.js";
import { indices } from "../../numeric/grids.js";
import { entriesOf } from "../../numeric/pattern.js";
import type { ActiveMode } from "../active/mode.js";
import type { CompiledMode } from "../compile/mode.js";
import type { StepMonitor } from "./monitor.js";

/** Growth by this factor, while the state is within so many absolute tolerances of 0, leaves too few digits. */
const REGROWTH = { factor: 100, tolerances: 1e3 };

/** A state, and where its own entry lies in the Jacobian. */
interface Proportional {
  readonly state: number;
  readonly entry: number;
}

function proportionalStates({ rows, differentialRows, jacobian, locking, size, traits }: CompiledMode): Proportional[] {
  if (traits.constantJacobian) return [];
  const { column } = jacobian.pattern;
  const leaves = { y: new Array<Expr>(size), rate: new Array<Expr>(size) };
  for (const [leaf, { array, index }] of locking.layout) if (array !== "slots") leaves[array][index] = leaf;
  return indices(differentialRows).flatMap((row) => {
    const entries = entriesOf(jacobian.pattern, row);
    const read = new Set<Expr>(unknownsIn([rows[row]]));
    const [entry, ...others] = entries.filter((at) => read.has(leaves.rate[column[at]]));
    if (entry === undefined || others.length > 0) return [];
    const state = column[entry];
    if (!read.has(leaves.y[state])) return [];
    const atZero = substitution(
      new Map([
        [leaves.y[state], ZERO],
        [leaves.rate[state], ZERO],
      ]),
    );
    return atZero(rows[row]) === ZERO ? [{ state, entry }] : [];
  });
}

const watchedIn = perObject(proportionalStates);

export function regrowthMonitor(mode: ActiveMode): StepMonitor | undefined {
  const { compiled, tolerance, regrown } = mode;
  const watched = watchedIn(compiled);
  if (watched.length === 0) return undefined;
  const growths = new Float64Array(watched.length);
  return {
    accepted() {
      const integrator = mode.integrator();
      const { t, end, y } = integrator;
      watched.forEach(({ state, entry }, k) => {
        if (tolerance.sizes[state] === 0 || Math.abs(y[state]) > REGROWTH.tolerances * tolerance.atol[state])
          return void (growths[k] = 0);
        const { byState, byRate } = integrator.jacobianAtEnd();
        growths[k] = Math.max(growths[k] - ((end - t) * byState[entry]) / byRate[entry], 0) || 0;
        if (growths[k] > Math.log(REGROWTH.factor)) regrown.add(compiled.states[state]);
      });
    },
    warnings: () =>
      regrown.size === 0
        ? []
        : [
            `${listed([...regrown].map(formatExpr))} sank beneath the absolute tolerance and then grew, so its later values cannot be trusted. Give a far smaller --atol.`,
          ],
  };
}
