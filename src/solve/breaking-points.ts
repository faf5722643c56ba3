// Which breaking points are kept as cuts in the past, to be stepped onto when a delayed argument reaches them.
import type { Integrator } from "../integrate/types.js";
import type { Tolerances } from "./continuity.js";
import type { Regime } from "./regime.js";
import type { Levels } from "./smoothness.js";

/** No method's dense output sees a jump in a higher derivative than this. */
const HIGHEST_VISIBLE_LEVEL = 7;
/** Each doubling beyond so many breaking points within one delay lowers that level by one: error control is then cheaper. */
const CROWD = 12;

export class BreakingPoints {
  /** The last cut has not yet been measured. */
  private unmeasured = false;

  constructor(
    private readonly regime: Regime,
    private readonly order: number,
    private readonly tolerances: Tolerances,
  ) {}

  /** The start is a kink where the solution continues the history, and otherwise a jump. */
  begin(y: Float64Array): void {
    const {
      problem: { freezer, smoothing },
      past,
    } = this.regime;
    const { rtol, atol } = this.tolerances;
    const levels = past.piece(0).levels.map(() => 1);
    for (const { state, historyEnd } of freezer.delays.flatMap(({ values }) => values)) {
      if (state === undefined || !(Math.abs(y[state] - historyEnd) <= rtol * Math.abs(historyEnd) + atol))
        levels[smoothing.groupOf(state)] = 0;
    }
    past.piece(0).levels = levels;
  }

  /** Cuts the past, before the modes change, since a vanishing delay reads the new piece at once. */
  open(t: number): boolean {
    const { problem, past } = this.regime;
    return problem.freezer.delays.length > 0 && past.cut(t, Array<number>(problem.smoothing.groups).fill(Infinity));
  }

  /** Gives the cut its levels, from the modes before the event. It is taken back if the method cannot see it. */
  close(before: Float64Array, isNew: boolean): void {
    const {
      problem: { freezer, smoothing },
      past,
      slots,
    } = this.regime;
    if (freezer.delays.length === 0) return;
    const piece = past.piece(past.lastPiece);
    const lower = (levels: Levels): void =>
      void (piece.levels = piece.levels.map((level, group) => Math.min(level, levels[group])));
    const switched = freezer.guards.some(
      ({ partition, effect, slot }) => partition !== "piece" && effect !== "none" && slots[slot] !== before[slot],
    );
    if (switched) lower(piece.levels.map(() => 0));
    for (const delay of freezer.delays) {
      const [from, to] = [before[delay.guard.slot], slots[delay.guard.slot]];
      const last = Math.min(Math.max(from, to), past.lastPiece - 1);
      for (let crossed = Math.min(from, to) + 1; crossed <= last; crossed++)
        lower(smoothing.pass(delay, past.piece(crossed).levels));
    }
    if (!isNew) return;
    const crowd =
      past.lastPiece - freezer.delays.reduce((oldest, { guard }) => Math.min(oldest, slots[guard.slot]), Infinity);
    const visible = Math.max(HIGHEST_VISIBLE_LEVEL - Math.floor(Math.log2(1 + crowd / CROWD)), 1);
    if (Math.min(...piece.levels) > Math.min(this.order, visible)) this.join();
    else this.unmeasured = true;
  }

  private join(): void {
    const { problem, past, slots } = this.regime;
    past.join();
    for (const { guard } of problem.freezer.delays) slots[guard.slot] = Math.min(slots[guard.slot], past.lastPiece);
  }

  /** After the first step beyond a cut: joins the pieces if the jump has decayed below the tolerance, and tells so. */
  dropIfDecayed({ t, y, trajectory }: Integrator): boolean {
    if (!this.unmeasured) return false;
    this.unmeasured = false;
    const { problem, past, rate } = this.regime;
    const { start, firstSegment: right, levels } = past.piece(past.lastPiece);
    const [left, end] = [right - 1, trajectory.end(right)];
    const probe = Math.min(start - trajectory.start(left), end - start) / 2;
    // A jump in a derivative counts by what it adds up to over the longest delay.
    const reach = Math.max(past.reachAt(t, y, rate), probe);
    const growth = (reach / probe) ** Math.max(Math.min(...levels), 2);
    const isVisible = (state: number): boolean => {
      const gap = (time: number): number => trajectory.value(right, time, state) - trajectory.value(left, time, state);
      const [jump, kink] = [gap(start), trajectory.slope(right, start, state) - trajectory.slope(left, start, state)];
      const slope = trajectory.slope(right, end, state);
      // A first step that is straight, as that of bdf, has a kink of its own making. It is true at its end, or in slope there.
      const bend =
        slope === trajectory.slope(right, start, state)
          ? Math.min(Math.abs(gap(end) - jump) / (end - start), Math.abs(slope - trajectory.slope(left, end, state))) *
            reach
          : Math.abs(kink) * reach + Math.abs(gap(start + probe) - jump - kink * probe) * growth;
      const size = Math.abs(jump) + bend;
      return !(size <= this.tolerances.rtol * Math.abs(trajectory.value(right, start, state)) + this.tolerances.atol);
    };
    if (
      problem.freezer.delays.some(({ values }) => values.some(({ state }) => state !== undefined && isVisible(state)))
    )
      return false;
    this.join();
    return true;
  }
}
