// One integration from start to end: steps, events and output.
import { formatExpr } from "../algebra/print/format.js";
import { howToRaise } from "../base/limits.js";
import { numberText, timeText } from "../base/words.js";
import { createIntegrator } from "../integrate/index.js";
import type { Integrator, StepFailure } from "../integrate/types.js";
import { BreakingPoints } from "./breaking-points.js";
import { Consistency } from "./consistency.js";
import { constantStepFailure, diagnose, diagnoseCrawl } from "./diagnosis.js";
import { Events } from "./events.js";
import { Folds } from "./folds.js";
import { controlsError, type Settings } from "./options.js";
import { Output } from "./output.js";
import type { Regime } from "./regime.js";
import { SingularTimes } from "./singular-times.js";
import { guessedRates, type Start } from "./start.js";
import { EventLocator } from "./state-events.js";
import type { Stop } from "./stop.js";
import { IntegrationError, type Solution } from "./types.js";
import { valuesText } from "./wording.js";

const STEPS_PER_REPORT = 8;
/** Without dense output, old steps are discarded this often. Delays that vary keep a reserve of steps and of time. */
const DISCARDING = { everyNumbers: 20_000, reserveNumbers: 300_000, reserveDelays: 2 };
/** Start values that were accepted within the tolerance are made consistent to this, for the integrator. */
const POLISH = 1e-3;
/** So many failures in a row, each within this part of the interval after the last, are final. */
const RECOVERY = { inARow: 8, gap: 1e-6 };
/** The length of the straight piece over a point with an infinite slope: the longer of the two. */
const BRIDGE = { span: 1e-12, resolutions: 100 };
const POLE_IN_TOLERANCES = 10;
const STEPS_PER_PACE_CHECK = 10_000;

export class Run {
  private readonly integrator: Integrator;
  private readonly consistency: Consistency;
  private readonly breakingPoints: BreakingPoints;
  private readonly events: Events;
  private readonly singularTimes: SingularTimes;
  private readonly output: Output;
  private readonly locator: EventLocator | undefined;
  private readonly folds: Folds | undefined;
  private readonly warnings = new Map<string, string>();
  private readonly y: Float64Array;
  private nextTimeEvent = Infinity;
  private lastRecovery = -Infinity;
  private recoveries = 0;
  private lastBridge = -Infinity;
  /** Of the first failure in a row, since later ones follow steps too short to show a trend. */
  private diagnosis: Stop | undefined;

  /** `keepPast` holds all steps for the delays, even without dense output. */
  constructor(
    private readonly regime: Regime,
    private readonly start: Start,
    private readonly settings: Settings,
    private readonly keepPast: boolean,
  ) {
    const { problem } = regime;
    this.folds = problem.foldingBlocks.length > 0 ? new Folds(regime, settings) : undefined;
    this.integrator = createIntegrator(regime.implicitSystem(this.folds), settings);
    const { trajectory, order } = this.integrator;
    regime.past.trajectory = trajectory;
    this.y = start.y.slice();
    this.consistency = new Consistency(regime);
    this.breakingPoints = new BreakingPoints(regime, order, settings);
    this.events = new Events(regime, this.consistency, this.breakingPoints, settings, this.warnings);
    this.singularTimes = new SingularTimes(problem, settings);
    this.output = new Output(regime, this.consistency, trajectory, settings, start.y);
    this.locator = problem.stateGuards.length > 0 ? new EventLocator(regime, trajectory, settings) : undefined;
  }

  /** Throws an `IntegrationError` if the end is not reached, as when a `planned` stop comes first. */
  toEnd(planned?: Stop): Solution {
    const {
      integrator,
      regime: { problem },
      y,
    } = this;
    const stop = this.begin() ?? this.advance(planned?.time ?? problem.end) ?? planned;
    const { t } = integrator;
    y.set(integrator.y);
    // The time of a pole is known only to the tolerance, so a row that near it may lie beyond it.
    if (stop?.reason === "blow-up")
      this.output.dropRowsFrom(t - POLE_IN_TOLERANCES * this.settings.rtol * (t - problem.start));
    if (integrator.worstError !== undefined && integrator.worstError > 1 && !stop) {
      const advice = "Raise --nodes, shorten --step, or leave both out to have the error controlled.";
      this.warnings.set(
        "error",
        `The estimated error is ${numberText(integrator.worstError, 2)} times the tolerance. ${advice}`,
      );
    }
    const { state, factor } = integrator.worstRoundOff;
    if (factor > 1 && controlsError(this.settings) && !stop) {
      this.warnings.set(
        "noise",
        `Rounding errors in the equations move ${formatExpr(problem.states[state])} by up to about ` +
          `${numberText(factor, 2)} times its tolerance, so that tolerance was raised.`,
      );
    }
    const warnings = [
      ...this.start.warnings,
      ...this.singularTimes.warnings(),
      ...(this.folds?.warnings() ?? []),
      ...this.warnings.values(),
    ];
    const solution = this.output.finish(t, y, integrator.stats, warnings);
    if (!stop) return solution;
    const lastValues = problem.system.analysis.unknowns.map((name, j): [string, number] => [name, y[j]]);
    const time = stop.time ?? t;
    const message = `The integration stopped at ${timeText(time)}: ${stop.cause}\nLast values: ${valuesText(lastValues)}.`;
    throw new IntegrationError(message, stop.reason, time, Object.fromEntries(lastValues), solution);
  }

  private begin(): Stop | undefined {
    const { regime, y, settings } = this;
    const { start } = regime.problem;
    if (!regime.problem.linearInRates || this.locator) regime.rate.set(guessedRates(regime.problem));
    regime.update(start, y);
    this.consistency.project(start, y, POLISH * settings.rtol, POLISH * settings.atol);
    if (regime.problem.freezer.delays.length > 0) this.breakingPoints.begin(y);
    const stop = this.events.check(start, y);
    this.restart(start);
    this.modesChanged(start);
    return stop;
  }

  private restart(t: number): void {
    this.consistency.settleRates(t, this.y);
    this.integrator.restart(t, this.y, this.regime.rate);
  }

  private modesChanged(since: number): void {
    const { end } = this.regime.problem;
    const next = this.regime.nextTimeEvent(this.integrator.t);
    this.nextTimeEvent = Math.abs(next - end) <= this.regime.problem.resolution(end) ? end : next;
    this.output.noteModes(since);
  }

  private advance(until: number): Stop | undefined {
    const {
      integrator,
      locator,
      settings,
      regime: { problem, past },
    } = this;
    const discardEvery = settings.dense ? Infinity : Math.ceil(DISCARDING.everyNumbers / (problem.size + 20));
    const followsPast =
      problem.freezer.delays.length > 0 && settings.step === undefined && settings.method !== "spectral";
    let milestone = { t: integrator.t, y: this.start.y };
    for (let steps = 1; integrator.t < until; steps++) {
      if (steps > settings.maxSteps) {
        return {
          reason: "too-many-steps",
          cause: `it took ${settings.maxSteps} steps, which is the limit. ${howToRaise("steps")}`,
        };
      }
      const from = integrator.t;
      if (steps % STEPS_PER_PACE_CHECK === 0 && controlsError(settings)) {
        const now = { t: from, y: integrator.y.slice() };
        const stop = diagnoseCrawl(problem, milestone, now, settings);
        if (stop) return stop;
        milestone = now;
      }
      const horizon = followsPast ? past.horizon(from, integrator.y, this.regime.rate) : Infinity;
      past.stepping = true;
      const failure = integrator.step(Math.min(until, this.nextTimeEvent, locator?.landing ?? Infinity, horizon));
      past.stepping = false;
      if (failure) {
        const stop = this.recover(failure);
        if (stop) return stop;
        continue;
      }
      const verdict = locator?.inspect(from, integrator.t);
      if (verdict === "redo") {
        integrator.undo();
        continue;
      }
      const stop = this.accept(from, verdict === "crossed");
      if (stop) return stop;
      if (steps % discardEvery === 0) this.discard();
      if (
        steps % STEPS_PER_REPORT === 0 &&
        settings.onProgress?.(integrator.t, integrator.stats) === false &&
        integrator.t < problem.end
      ) {
        return { reason: "interrupted", cause: "it was interrupted." };
      }
    }
    return undefined;
  }

  /** A point that misses the constraints or a switch by a little can fail every step from it, so it gets a second chance. */
  private recover(failure: StepFailure): Stop | undefined {
    const { integrator, regime, settings, y } = this;
    const { t } = integrator;
    this.recoveries = t - this.lastRecovery > RECOVERY.gap * settings.span ? 0 : this.recoveries + 1;
    if (this.recoveries === 0) {
      const { step } = settings;
      const cause = step ? constantStepFailure(step) : diagnose(failure, regime, integrator, this.start.y);
      this.diagnosis = this.singularTimes.near(t) ?? cause;
    }
    const isFinal =
      (regime.problem.constraintPattern.rows === 0 && !this.locator) ||
      t === this.lastRecovery ||
      this.recoveries === RECOVERY.inARow;
    if (isFinal) return this.diagnosis?.reason === "impasse" ? this.passInfiniteSlope() : this.diagnosis;
    this.lastRecovery = t;
    this.takePoint();
    if (this.locator && this.consistency.pushAcrossSwitch(t, y, settings)) return this.cross(t, true);
    this.consistency.project(t, y, POLISH * settings.rtol, POLISH * settings.atol);
    this.restart(t);
    return undefined;
  }

  /** What looks like an impasse may be only a point with an infinite slope, as where a square-law flow reverses. */
  private passInfiniteSlope(): Stop | undefined {
    const { integrator, regime, settings, y } = this;
    const { t } = integrator;
    const moment = Math.max(BRIDGE.span * settings.span, BRIDGE.resolutions * regime.problem.resolution(t));
    const isRepeated = t - this.lastBridge <= RECOVERY.gap * settings.span;
    if (isRepeated || t + moment >= Math.min(this.nextTimeEvent, regime.problem.end)) return this.diagnosis;
    this.takePoint();
    const beyond = this.consistency.continuation(t, y, moment);
    if (!beyond || regime.problem.constraintPattern.rows === 0) return this.diagnosis;
    if (this.lastBridge === -Infinity) {
      const warning = `The equations are singular at ${timeText(t)}. The solution goes on without a jump, but it may not be the only one from there on.`;
      this.warnings.set("bridge", warning);
    }
    [this.lastBridge, this.lastRecovery] = [t, -Infinity];
    integrator.bridge(t + moment, beyond);
    this.output.advance(integrator.t);
    y.set(beyond);
    this.restart(integrator.t);
    return this.cross(integrator.t, true);
  }

  /** Copies the point that the integrator has reached, and its rates. */
  private takePoint(): void {
    const {
      integrator: { t, trajectory },
      regime: { rate },
      y,
    } = this;
    y.set(this.integrator.y);
    for (let j = 0; j < y.length && trajectory.count > 0; j++) rate[j] = trajectory.slope(trajectory.count - 1, t, j);
  }

  private accept(from: number, crossed: boolean): Stop | undefined {
    const { integrator } = this;
    const { t } = integrator;
    const objection =
      this.singularTimes.judge(from, t) ??
      this.regime.problem.checkRedundant?.(this.regime, t, integrator.y, this.settings);
    if (objection) {
      integrator.undo();
      return objection;
    }
    this.output.advance(t);
    const isEvent = crossed || t >= this.nextTimeEvent;
    // A step that ends just past a switch has left the range of its frozen equations.
    if (!isEvent) this.folds?.observe(t, integrator.y);
    if (this.breakingPoints.dropIfDecayed(integrator)) {
      if (isEvent) this.output.noteModes(from);
      else this.modesChanged(from);
    }
    if (!isEvent) return undefined;
    this.takePoint();
    if (!this.regime.problem.flatConstraints)
      this.consistency.project(t, this.y, this.settings.rtol, this.settings.atol);
    return this.cross(t, crossed);
  }

  private cross(t: number, crossed: boolean): Stop | undefined {
    const { locator, regime, y } = this;
    const pause = crossed && locator ? locator.pauseBefore(t, y) : "long";
    const before = regime.slots.slice();
    const { broke, stop } = this.events.cross(t, y, pause);
    if (stop) {
      regime.slots.set(before);
      // What cannot be continued from the end need not be.
      return t < regime.problem.end ? stop : undefined;
    }
    if (broke) {
      this.restart(t);
      this.folds?.restart();
      locator?.passed(t, y);
      this.output.noteBreakingPoint(t);
    }
    this.modesChanged(t);
    return undefined;
  }

  private discard(): void {
    const {
      integrator: { t, trajectory, y },
      regime: { problem, past, rate },
    } = this;
    if (this.keepPast) return;
    past.read(t, y, rate);
    const varies = problem.futureGuards.some(Boolean);
    const newest = trajectory.count - 2 - (varies ? Math.ceil(DISCARDING.reserveNumbers / (problem.size + 20)) : 0);
    if (newest <= trajectory.first) return;
    past.discardBefore(
      Math.min(trajectory.start(newest), t - (varies ? DISCARDING.reserveDelays : 1.01) * past.longestDelay),
    );
  }
}
