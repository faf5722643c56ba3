// The model's own events: which are due, what they set, and whether they go round in a circle or accumulate.
import type { Expr } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { numberText, timeText } from "../../base/words.js";
import type { ModelEvent } from "../../model/model.js";
import type { ActiveMode } from "../active/mode.js";
import type { Stop } from "../types.js";

/** An event may fire so often at one time. */
const MAX_FIRINGS = 100;
/** The next flight of a guard must be so many times the shortest that round-off lets one see, or so many resolutions of t. */
const VISIBLE = { flights: 64, resolutions: 1000 };

/** Firings too close to be told apart are one instant, unless so many gaps in a row have shrunk towards it. */
const SHRINKINGS = 5;

/** How fast a test has crossed its boundary, and its round-off and tolerance there. */
export interface Impact {
  /** The switch, as the model writes it. */
  readonly source: Expr;
  readonly speed: number;
  readonly roundOff: number;
  readonly tolerance: number;
}

export class EventQueue {
  readonly warnings = new Map<string, string>();
  /** A test that resets have been turning back, for flights that the error may now hide; and the stop if it does. */
  fading: { readonly source: Expr; readonly stop: Stop } | undefined;
  private turnedBack: Expr | undefined;
  private readonly counts: Float64Array;
  private readonly latest: Float64Array;
  private readonly waiting: number[] = [];
  private readonly records: { time: number; gap: number; impact?: Impact; firings: number; shrinkings: number }[];

  /** What holds at the start has not turned true, but an assertion fails there too. */
  constructor(
    private readonly events: readonly ModelEvent[],
    mode: ActiveMode,
    y: Float64Array,
  ) {
    const { start } = mode.context;
    [this.counts, this.latest] = [new Float64Array(events.length), new Float64Array(events.length)];
    if (events.length > 0) mode.evaluate(mode.compiled.events.literalCounts(), start, y, mode.rate, this.counts);
    events.forEach(({ failure }, k) => failure !== undefined && (this.counts[k] = 0));
    this.records = events.map(() => ({ time: -Infinity, gap: NaN, firings: 0, shrinkings: 0 }));
  }

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  /**
   * Queues the events whose counts have risen, in the order written. In a mode that `isInDoubt`, those that cannot affect
   * the motion wait until a step has confirmed it. Tells whether some do.
   */
  collect(mode: ActiveMode, t: number, y: Float64Array, isInDoubt = false): boolean {
    const { counts, latest } = this;
    if (counts.length === 0) return false;
    mode.evaluate(mode.compiled.events.counts(), t, y, mode.rate, latest);
    const risen = [...counts.keys()].filter((k) => latest[k] > counts[k]);
    const wait =
      isInDoubt && this.isEmpty && risen.length > 0 && risen.every((k) => mode.compiled.events.onlyObserves()[k]);
    counts.set(wait ? latest.map((count, k) => Math.min(count, counts[k])) : latest);
    if (!wait) this.waiting.push(...risen);
    return wait;
  }

  /** Notes a change of a test's branch that fires nothing. */
  noteReturn(source: Expr, isAtOnce: boolean): void {
    if (this.fading?.source === source) this.fading = undefined;
    if (isAtOnce) this.turnedBack = source;
  }

  /** Applies the resets of the next event to y. */
  fire(
    mode: ActiveMode,
    t: number,
    y: Float64Array,
    impact?: Impact,
  ): { event: ModelEvent; assigned: Expr[]; stop?: Stop } {
    const index = this.waiting.shift() as number;
    const event = this.events[index];
    const values = new Float64Array(event.resets.length);
    if (values.length > 0) mode.evaluate(mode.compiled.events.resets[index](), t, y, mode.rate, values);
    const undefinedReset = event.resets.find((_, k) => !Number.isFinite(values[k]));
    const isIdle = event.resets.every(({ target }, k) => {
      const state = mode.indexOf(target) as number;
      return Math.abs(values[k] - y[state]) <= mode.tolerance.of(state, y[state]);
    });
    let stop = this.note(index, mode, t, impact, isIdle);
    if (undefinedReset)
      stop = {
        reason: "not-finite",
        cause: `"${event.text}" gives ${formatExpr(undefinedReset.target)} no finite value.`,
      };
    if (event.failure !== undefined) stop = { reason: "failed-assertion", cause: event.failure };
    if (!stop) event.resets.forEach(({ target }, k) => (y[mode.indexOf(target) as number] = values[k]));
    const assigned = event.resets
      .map(({ target }) => target)
      .filter((target) => !mode.compiled.locking.discrete.has(mode.indexOf(target) as number));
    return { event, assigned, stop };
  }

  private note(
    index: number,
    mode: ActiveMode,
    t: number,
    impact: Impact | undefined,
    isIdle: boolean,
  ): Stop | undefined {
    const record = this.records[index];
    const { text } = this.events[index];
    const gap = t - record.time;
    const isUnresolved = gap < VISIBLE.resolutions * mode.context.resolution(t);
    if (gap === 0 || (isUnresolved && record.shrinkings < SHRINKINGS)) {
      const others = this.events.filter(
        (_, k) =>
          this.records[k].time >= record.time - gap - mode.context.resolution(t) &&
          this.records[k].firings > MAX_FIRINGS / 4,
      );
      const cause = `events trigger each other without end: ${others.map((event) => `"${event.text}"`).join(", ")}.`;
      return ++record.firings > MAX_FIRINGS ? { reason: "event-cycle", cause } : undefined;
    }
    // A bounce that is r times as fast is r² times as high.
    const before = record.impact;
    const rebound =
      impact && before ? (impact.source === before.source ? Math.min(impact.speed / before.speed, 1) : 1) : NaN;
    const shrinkage = record.gap < Infinity ? gap / record.gap : rebound;
    this.records[index] = {
      time: t,
      gap,
      impact,
      firings: 1,
      shrinkings: shrinkage < 1 ? record.shrinkings + 1 : 0,
    };
    const bounces = impact !== undefined && this.turnedBack === impact.source;
    this.turnedBack = undefined;
    if (!(shrinkage < 1)) return undefined;
    const flight = (rebound ** 2 * gap * (impact?.speed ?? NaN)) / VISIBLE.flights;
    const limit = (): string => timeText(t + (gap * shrinkage) / (1 - shrinkage));
    const stop = (): Stop => ({
      reason: "accumulating-events",
      cause:
        `"${text}" fires ever more often, lately after ${numberText(gap, 2)}, and its times accumulate at ` +
        `${limit()}. The model does not say what follows. ` +
        "Let an event end the run or change the equations before then, as by `when ...: stop`.",
    });
    if (!isUnresolved && !(impact && flight < impact.roundOff)) {
      if (bounces && flight < impact.tolerance) this.fading = { source: impact.source, stop: stop() };
      return undefined;
    }
    // Resets that come to nothing, while the crossing keeps its speed, leave a motion that simply goes on.
    if (!(isIdle && rebound > 1 - Math.sqrt(mode.tolerance.rtol))) return stop();
    if (!this.warnings.has(text))
      this.warnings.set(text, `The times of "${text}" accumulate at ${limit()}, where it ceases to act.`);
    return undefined;
  }
}
