// From the left of an instant to its right: resets, the next mode, consistent values, and the record of the discontinuity.
// It serves the start, switches, events and breaking points alike.
import type { Expr } from "../../algebra/expr/expr.js";
import type { Flip } from "../active/guards.js";
import { type ActiveMode, isOnTime } from "../active/mode.js";
import type { Modes } from "../active/modes.js";
import { noModeFits, structureChange, undecidableSwitch } from "../diagnose/modes.js";
import { sourcesText } from "../diagnose/wording.js";
import { Arguments } from "../history/arguments.js";
import { closeEpoch, type Side } from "../history/breaking-points.js";
import { project, settleRates } from "../initial/consistency.js";
import type { Stop } from "../types.js";
import { type Change, jumpTerms, POLISH, settleAfter } from "./jump.js";
import { ModeSearch, type Origin, type Settled } from "./mode-search.js";
import { EventQueue, type Impact } from "./queue.js";

/** What brings a transition about, besides the guards in t alone. */
export interface Trigger {
  readonly flips: readonly Flip[];
  /** The tests left their branches at once, so the present mode does not fit. */
  readonly isMisfit?: boolean;
  readonly impact?: Impact;
  /** The integrator must start again even if no equation changes. */
  readonly restarts?: boolean;
  /** No step could be taken, so the point is put on the constraints as exactly as can be. */
  readonly hasFailed?: boolean;
}

/** What has happened at the present time. It is final once a step from there is kept. */
export interface Instant {
  readonly t: number;
  readonly left: Side;
  /** The events and the jumps, in words. */
  readonly causes: string[];
  readonly warnings: Map<string, string>;
  /** The equations or the values have changed. */
  broke: boolean;
}

export class Transitions {
  /** The next time at which a guard in t alone changes its branch. */
  nextTimeEvent = Infinity;
  /** A `stop` has fired. */
  hasEnded = false;
  /** A condition has turned true in a mode that the next step has yet to confirm. */
  hasWaitingEvent = false;
  private instant: Instant | undefined;
  private search: ModeSearch<Settled> | undefined;
  private latest: Settled | undefined;
  private readonly queue: EventQueue;
  private readonly arguments = new Arguments();

  /** The run starts from consistent values in a mode. */
  constructor(
    private readonly modes: Modes,
    public mode: ActiveMode,
    public t: number,
    public y: Float64Array,
  ) {
    this.queue = new EventQueue(mode.context.model.events, mode, y);
  }

  /** Takes the point that the integrator has reached. */
  arrive(): void {
    ({ t: this.t, y: this.y } = this.mode.integrator());
  }

  /** After a stop, the mode and the values are those on the left. */
  cross(trigger: Trigger): Stop | undefined {
    const { t, mode } = this;
    const { history } = mode.context;
    if (t > mode.context.start) mode.rate.set(mode.integrator().rate);
    this.y = this.y.slice();
    // An event must not see a test move for no better reason than that the point was not quite on the constraints.
    const share =
      trigger.hasFailed || (trigger.impact && mode.context.model.events.length > 0) ? 0 : trigger.restarts ? POLISH : 1;
    if (share < 1 || !mode.compiled.traits.flatConstraints) project(mode, t, this.y, share);
    const before: Side = { mode, y: this.y.slice(), slots: mode.slots.slice() };
    const instant = (this.instant ??= { t, left: before, causes: [], warnings: new Map(), broke: false });
    // Before the branches change, since a vanishing delay reads the new epoch at once.
    history.open(t, mode);
    const { broke, stop = this.arguments.check(this.mode, t, this.y) } = this.change(trigger, before, instant);
    if (stop) {
      ({ mode: this.mode, y: this.y } = instant.left);
      this.mode.slots.set(instant.left.slots);
      return stop;
    }
    instant.broke ||= broke;
    if (broke || trigger.restarts) {
      if (!this.mode.compiled.traits.linearInRates || this.mode.compiled.guards.readRates)
        settleRates(this.mode, t, this.y);
      this.mode.integrator().restart(t, this.y, this.mode.rate);
    }
    history.open(t, this.mode);
    if (this.mode.compiled.locking.delays.length > 0) closeEpoch(instant.left, this.mode, t, this.y);
    this.nextTimeEvent = this.mode.guards.nextTimeEvent(t);
    return this.mode.guards.undecidable && undecidableSwitch(this.mode.guards.undecidable);
  }

  /** After a trial step that would be kept: the stop if a bounce was too small to be seen, and the step has gone through. */
  lostBounce(): Stop | undefined {
    const { fading } = this.queue;
    const { compiled, guards } = this.mode;
    const guard = fading && compiled.guards.onState.find(({ source }) => source === fading.source);
    return guard && !guards.isOnBoundary[guard.index] ? fading.stop : undefined;
  }

  /** Closes the present instant, if there is one. */
  confirm(): Instant | undefined {
    const { instant, mode } = this;
    if (!instant) return undefined;
    this.keepLatest(instant);
    for (const [about, warning] of this.queue.warnings) instant.warnings.set(about, warning);
    if (mode !== instant.left.mode && instant.t > mode.context.start)
      instant.causes.push(structureChange(this.modes.structures, instant.left, mode));
    this.instant = undefined;
    return instant;
  }

  private keepLatest({ causes, warnings }: Instant): void {
    for (const { jump, warnings: own } of [...(this.search?.passed ?? []), ...(this.latest ? [this.latest] : [])]) {
      if (jump) causes.push(jump);
      for (const [about, warning] of own) warnings.set(about, warning);
    }
    this.search = this.latest = undefined;
  }

  private change(
    { flips, isMisfit, impact: located }: Trigger,
    before: Side,
    instant: Instant,
  ): { broke: boolean; stop?: Stop } {
    const { t, queue } = this;
    const refuted = isMisfit ? flips.filter(({ guard }) => guard.effect !== "none") : [];
    for (const flip of flips) if (!refuted.includes(flip)) this.mode.guards.flip(flip, Boolean(located) && !isMisfit);
    for (const { guard } of flips) queue.noteReturn(guard.source, Boolean(isMisfit));
    const shortfall = located && !isMisfit ? this.mode.guards.allowFor(flips, t, this.y) : 0;
    const impact = located && { ...located, roundOff: located.roundOff + shortfall };
    this.mode.guards.update(t, this.y, isOnTime);
    const switched = this.mode.compiled.guards.all.filter(
      ({ slot, effect }) => effect !== "none" && this.mode.slots[slot] !== before.slots[slot],
    );
    const sources = [...switched, ...refuted.map(({ guard }) => guard)].map(({ source }) => source);
    const changeFrom = (side: Side, assigned: readonly Expr[], describe: () => string): Change => ({
      terms: side.mode.withSlots(side.slots, () => jumpTerms(side.mode, t, this.y)),
      isDelayed: sources.some(({ kind }) => kind === "unknown"),
      assigned,
      describe,
    });
    const bySwitches = (): Origin<Settled> =>
      this.origin(
        this.mode,
        this.y,
        changeFrom(before, [], () => `the switch in ${sourcesText(sources)}`),
      );

    let stop: Stop | undefined;
    let broke = sources.length > 0;
    if (refuted.length > 0) {
      if (switched.length > 0) this.keepLatest(instant);
      (this.search ??= new ModeSearch(this.modes, t, bySwitches())).refute(refuted);
      stop = this.select();
    } else {
      // Events see the values on the left, unless the mode that triggered them is still in doubt.
      if (!(this.hasWaitingEvent && flips.length > 0)) queue.collect(this.mode, t, this.y);
      if (queue.isEmpty) stop = broke ? this.settle(bySwitches(), instant) : this.review();
      else for (const { guard } of flips) this.mode.guards.isFine[guard.index] = 1;
    }
    for (
      let side = refuted.length > 0 || !broke ? undefined : before;
      !stop && !queue.isEmpty && !this.hasEnded;
      side = undefined
    ) {
      side ??= { mode: this.mode, y: this.y, slots: this.mode.slots.slice() };
      this.y = this.y.slice();
      const { event, assigned, stop: failure } = queue.fire(this.mode, t, this.y, impact);
      if (failure) return { broke, stop: failure };
      this.keepLatest(instant);
      if (!event.renews) instant.causes.push(event.text);
      this.hasEnded = event.stops;
      broke = true;
      stop = this.settle(
        this.origin(
          this.mode,
          this.y,
          changeFrom(side, assigned, () => `"${event.text}"`),
        ),
        instant,
      );
    }
    return { broke, stop };
  }

  private origin(mode: ActiveMode, y: Float64Array, change: Change): Origin<Settled> {
    return {
      mode,
      y,
      settle: (own, from, follow) => settleAfter(own, this.t, from, change, follow),
      after: (found) =>
        this.origin(found.mode, found.settled.y, { ...change, terms: jumpTerms(found.mode, this.t, found.settled.y) }),
    };
  }

  private settle(origin: Origin<Settled>, instant: Instant): Stop | undefined {
    this.keepLatest(instant);
    this.search = new ModeSearch(this.modes, this.t, origin);
    return this.select();
  }

  private select(): Stop | undefined {
    const search = this.search as ModeSearch<Settled>;
    const found = search.find();
    if (!found) return search.unsettled?.settled.stop ?? noModeFits(search.contested, search.obstacle);
    [this.mode, this.y, this.latest] = [found.mode, found.settled.y, found.settled];
    return this.review();
  }

  /** Brings the guards of conditions up to date, and queues the events that the new values trigger. */
  private review(): undefined {
    const { mode, t, y, queue } = this;
    const { guards } = mode;
    const { onState } = mode.compiled.guards;
    guards.measure(mode.uncertaintyAt(t, y));
    for (let round = 0; round < onState.length; round++) {
      const flips = guards.violated(t, y).filter(({ guard }) => guard.effect === "none");
      if (flips.length === 0) break;
      for (const flip of flips) guards.flip(flip);
      guards.update(t, y, isOnTime);
    }
    const tests = guards.testsAfter(t, y);
    for (const guard of onState) guards.arm(guard, tests[guard.index], false);
    const isTentative =
      this.search &&
      t < mode.context.end &&
      onState.some(({ index, effect }) => effect !== "none" && guards.isOnBoundary[index]);
    this.hasWaitingEvent = queue.collect(mode, t, y, Boolean(isTentative));
    return undefined;
  }
}
