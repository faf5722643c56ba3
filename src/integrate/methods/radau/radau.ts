import { Anderson } from "../../newton/anderson.js";
import { CoupledNewton } from "../../newton/coupled.js";
import type { Method } from "../method.js";
import { Convergence, JacobianPolicy, SAME_SHIFT } from "../../newton/convergence.js";
import { ROUND_OFF_IN_NEWTON_ERRORS } from "../../control/tolerance.js";
import { MAX_SOFTENING, type Workspace } from "../../workspace.js";
import { RadauCollocation } from "./collocation.js";
import { LIMITING_ERROR, MOST_STAGES, StageChoice } from "./stages.js";
import type { StepFailure } from "../../types.js";

const MAX_ITERATIONS = 10;
/** With a constant step, giving up early is no option. */
const MAX_CONSTANT_STEP_ITERATIONS = 50;
/** A step that would grow by less than this stays as it is, and keeps its factors. */
const HOLD_BELOW = 1.2;
/** Where factors are dear, so does one that would shrink no further than this: it is still well within the tolerance. */
const HOLD_ABOVE = 0.85;
/** A Newton iteration takes as long as so many multiplications of a factorization: for each of a solve, and besides. */
const SOLVE_WEIGHT = 20;
const ITERATION_COST = 1000;
/** A polynomial is extrapolated to at most this many times its own length. */
const MAX_EXTRAPOLATION = 10;
const MAX_GROWTH = 8;
/** Steps grow no further than to where corrections would shrink by this factor, but may always grow a little. */
const TARGET_CONTRACTION = 0.05;
const LEAST_GROWTH = 1.25;
/** Failures of the simplified iteration that have cut the step by this factor call for the full one. */
const COLLAPSE = 12;
/** Multiplications in one real factorization up to which the full iteration is cheap, and up to which it is affordable. */
const CHEAP_COUPLED_COST = 1e3;
const MAX_COUPLED_COST = 1e5;

/** Radau IIA of order 5, 9 or 13. The simplified Newton matrix splits into one real block and complex ones. */
export class Radau implements Method {
  readonly maxGrowth = MAX_GROWTH;
  error = 0;
  errorExponent = 0;
  private readonly collocation: RadauCollocation;
  private readonly stageChoice: StageChoice;
  private readonly jacobian: JacobianPolicy;
  private readonly convergence = new Convergence();
  private anderson: Anderson | undefined;
  private coupled: CoupledNewton | undefined;
  private readonly maxIterations: number;
  /** The segment that the next first guess comes from, or -1. */
  private guide = -1;
  /** The first segment since the last restart. */
  private firstSmooth = 0;
  /** The longest step that has failed since the error last limited one. */
  private longestFailure = 0;
  private softening = 1;
  private previousStep = 0;
  /** By holding the step, since the last factorization. */
  private stepsLost = 0;
  /** The increments are still those of the step that ended here. */
  private extendable = false;

  constructor(
    private readonly workspace: Workspace,
    heldOrder?: number,
  ) {
    const { options } = workspace;
    this.stageChoice = new StageChoice(workspace, heldOrder);
    const { stages } = this.stageChoice;
    this.collocation = new RadauCollocation(workspace, stages);
    this.jacobian = new JacobianPolicy(workspace);
    this.maxIterations = options.step ? MAX_CONSTANT_STEP_ITERATIONS : MAX_ITERATIONS;
  }

  restart(): void {
    this.guide = -1;
    this.extendable = false;
    this.firstSmooth = this.workspace.trajectory.count;
    this.jacobian.invalidate();
  }

  attempt(end: number): StepFailure | undefined {
    const { workspace, collocation } = this;
    const { stages } = this.stageChoice;
    if (!collocation.begin(end, stages)) {
      this.extendable = false;
      workspace.shift = NaN;
    }
    let failure = this.solveSimplified();
    if (failure && !this.jacobian.fresh) {
      this.jacobian.invalidate();
      failure = this.solveSimplified();
    }
    if (failure) {
      this.jacobian.invalidate();
      this.stageChoice.failed();
      if (!this.coupledIsWorthTrying() || this.solveCoupled()) return failure;
    }
    this.guide = workspace.trajectory.count;
    this.error = workspace.controlsError
      ? workspace.errorAt(collocation.probeTime) * Math.max(1, this.softening / 2)
      : 0;
    if (workspace.controlsError && this.error <= 1) this.error = Math.max(this.error, collocation.startError());
    this.errorExponent = stages + 1;
    return undefined;
  }

  accepted(factor: number): number {
    this.jacobian.accepted(this.convergence.contraction);
    this.extendable = true;
    if (this.error > LIMITING_ERROR) this.longestFailure = 0;
    this.stageChoice.accepted(this.error, this.convergence.contraction, this.collocation.h > 2 * this.previousStep);
    this.previousStep = this.collocation.h;
    if (!this.jacobian.wanted(false) && this.keepsFactors(factor)) return 1;
    return Math.min(factor, Math.max(LEAST_GROWTH, TARGET_CONTRACTION / this.convergence.contraction));
  }

  /** Dear factors are kept, at a step that is too short, until the steps lost by that have cost as much as new ones. */
  private keepsFactors(factor: number): boolean {
    if (factor >= 1 && factor < HOLD_BELOW) return true;
    const { factorCost, solveCost } = this.workspace.lu.factors;
    const stepsPerFactorization =
      factorCost / (this.convergence.iterations * (SOLVE_WEIGHT * solveCost + ITERATION_COST));
    this.stepsLost += Math.abs(1 - 1 / factor);
    return stepsPerFactorization > 1 && factor > HOLD_ABOVE && this.stepsLost < stepsPerFactorization;
  }

  private guess(): void {
    const { collocation, guide } = this;
    const { trajectory, system } = this.workspace;
    const ratio =
      guide < trajectory.first ? Infinity : collocation.h / (trajectory.end(guide) - trajectory.start(guide));
    const continues = this.extendable && ratio <= MAX_EXTRAPOLATION;
    if (continues) collocation.extend(ratio);
    else if (ratio <= MAX_EXTRAPOLATION) collocation.guessFrom(guide);
    else collocation.guessLine(system.constantMass ? 0 : 1);
    this.extendable = false;
    // The trial step is about to be overwritten.
    if (guide === trajectory.count) this.guide = guide > this.firstSmooth ? guide - 1 : -1;
    if (!continues) collocation.prepare();
    else if (system.readsPast) collocation.publish();
  }

  private factor(): StepFailure | undefined {
    const { workspace, collocation } = this;
    const { h } = collocation;
    const { real } = collocation.blocks;
    const mustFactor = !(Math.abs(workspace.shift * h - real) < SAME_SHIFT * real);
    if (this.jacobian.wanted(mustFactor)) {
      // The Jacobian in the middle of the step is half as far from those at the nodes as the one at its start.
      const middle = collocation.rule.stages >> 1;
      workspace.linearize(collocation.time(middle), collocation.stateAt[middle], collocation.rateAt[middle], h);
      this.jacobian.renewed();
    } else if (!mustFactor) {
      return undefined;
    }
    const failure = workspace.factor(real / h);
    if (!failure) collocation.factor();
    this.stepsLost = 0;
    return failure;
  }

  private solveSimplified(): StepFailure | undefined {
    const { workspace, collocation, convergence } = this;
    const { size, tolerance, trajectory } = workspace;
    const { stages } = collocation.rule;
    collocation.weigh(workspace.y);
    this.guess();
    const failure = this.factor();
    if (failure) return failure;
    convergence.begin(this.jacobian.fresh, this.maxIterations);
    trajectory.trialWasRead = false;
    for (let anderson: Anderson | undefined; ;) {
      collocation.beginIteration();
      if (trajectory.trialWasRead && !anderson) {
        anderson = this.anderson ??= new Anderson(workspace, MOST_STAGES * size);
        anderson.begin(stages);
      }
      let unimproved = 0;
      if (anderson) unimproved = collocation.iterateWith(anderson);
      else collocation.iterate();
      if (tolerance.changesSizes(collocation.norm)) collocation.reweigh();
      const verdict = anderson
        ? convergence.judgeAccelerated(Math.max(collocation.norm, unimproved), this.maxIterations + 2 * stages)
        : convergence.judge(collocation.norm);
      if (verdict === "converged" || (verdict === "continue" ? workspace.solvedInOneIteration : this.isRoundOff())) {
        collocation.finish();
        this.softening = workspace.softening(collocation.end);
        return this.softening <= MAX_SOFTENING ? undefined : "no-convergence";
      }
      if (verdict !== "continue") return verdict;
      if (workspace.system.readsPast) collocation.publish();
    }
  }

  /** Round-off is only estimated, so corrections may stall anywhere within as much of it as a step's error may hold. */
  private isRoundOff(): boolean {
    return (
      this.jacobian.fresh &&
      this.collocation.norm <= ROUND_OFF_IN_NEWTON_ERRORS &&
      this.workspace.roundOffEstimator.isNoticeable
    );
  }

  /** A shorter step usually cures a failure. It does not where a row has a factor that passes through zero. */
  private coupledIsWorthTrying(): boolean {
    const { lu, system, options, rowsInUse } = this.workspace;
    const { h } = this.collocation;
    this.longestFailure = Math.max(this.longestFailure, h);
    if (rowsInUse.length !== system.size || lu.factorCost > MAX_COUPLED_COST) return false;
    return (
      h * COLLAPSE < this.longestFailure ||
      (system.linear && lu.factorCost <= CHEAP_COUPLED_COST) ||
      options.step !== undefined
    );
  }

  private solveCoupled(): StepFailure | undefined {
    const { workspace, collocation } = this;
    const rowsAt = collocation.rule.nodes.map(() => workspace.rowsInUse);
    if (!this.coupled?.serves(rowsAt)) this.coupled = new CoupledNewton(collocation, rowsAt);
    workspace.tolerance.measure(workspace.y, workspace.y);
    this.guess();
    const failure = this.coupled.solve(this.maxIterations);
    if (failure) return failure;
    this.convergence.contraction = 0;
    this.softening = 1;
    workspace.hasJacobianAtEnd = false;
    collocation.finish();
    workspace.evaluateJacobian(collocation.probeTime, workspace.point, workspace.pointRate, collocation.h);
    return workspace.factor(collocation.blocks.real / collocation.h);
  }
}
