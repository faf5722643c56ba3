// A kink whose test is within the tolerance of zero is left to error control, since either branch then serves.
// That fails for a sharp one, like a diode with a tiny resistance: its two branches differ even there.
import { zeros } from "../../numeric/vectors.js";
import type { ActiveMode } from "../active/mode.js";
import type { Guard } from "../compile/locking.js";
import type { StepMonitor, Verdict } from "./monitor.js";

/** In tolerances, a difference between the branches that is too large. */
const SHARP = 16;

export class KinkMonitor implements StepMonitor {
  private readonly kinks: readonly Guard[];
  private readonly sides: { readonly rows: Float64Array; readonly byState: Float64Array }[];

  constructor(private readonly mode: ActiveMode) {
    const { guards, rows, jacobian } = mode.compiled;
    this.kinks = guards.onState.filter(({ isSoft }) => isSoft);
    this.sides = [0, 1].map(() => ({ rows: zeros(rows.length), byState: zeros(jacobian.pattern.column.length) }));
  }

  inspect(): Verdict | undefined {
    const { guards } = this.mode;
    const { t, end, next, nextRate } = this.mode.integrator();
    const blunt = this.kinks.filter(({ index }) => !guards.isSharp[index]);
    if (blunt.length === 0) return undefined;
    const tests = guards.testsAfter(end, next, nextRate);
    const inBand = blunt.filter(({ index }) => tests[index] !== 0 && Math.abs(tests[index]) <= guards.band[index]);
    const sharp = this.sharpAmong(inBand);
    for (const guard of sharp) guards.sharpen(guard);
    return sharp.length > 0 ? { kind: "event", at: t, trigger: { flips: [], restarts: true } } : undefined;
  }

  private sharpAmong(kinks: readonly Guard[]): readonly Guard[] {
    if (kinks.length === 0 || !this.branchesDiffer(kinks)) return [];
    if (kinks.length === 1) return kinks;
    const half = kinks.length >> 1;
    return [...this.sharpAmong(kinks.slice(0, half)), ...this.sharpAmong(kinks.slice(half))];
  }

  /** Whether a row at the step's end differs between the branches by more than the tolerance moves it in the softer one. */
  private branchesDiffer(kinks: readonly Guard[]): boolean {
    const { mode, sides } = this;
    const integrator = mode.integrator();
    const { t, end, next, nextRate } = integrator;
    const { byRate } = integrator.jacobianAtEnd();
    sides.forEach(({ rows, byState }, side) =>
      mode.withSlots(mode.slots, () => {
        for (const { slot } of kinks) mode.slots[slot] = 2 * side - 1;
        mode.evaluate(mode.compiled.residual, end, next, nextRate, rows);
        mode.byState(end, next, nextRate, end - t, byState);
      }),
    );
    const { rowStart, column } = mode.compiled.jacobian.pattern;
    const [below, above] = sides;
    return below.rows.some((value, row) => {
      let slack = 0;
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        const slope = Math.min(Math.abs(below.byState[at]), Math.abs(above.byState[at]));
        slack += (slope + Math.abs(byRate[at]) / (end - t)) * mode.tolerance.of(column[at], next[column[at]]);
      }
      return Math.abs(above.rows[row] - value) > SHARP * slack;
    });
  }
}
