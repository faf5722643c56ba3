import { zeros } from "../numeric/vectors.js";
import { Anderson } from "./anderson.js";
import { Collocation, collocationRule } from "./collocation.js";
import { CoupledNewton } from "./coupled-newton.js";
import type { Method } from "./method.js";
import { Convergence, JacobianPolicy, SAME_SHIFT } from "./newton.js";
import { MAX_SOFTENING, type Problem } from "./problem.js";
import { type Blocks, blocksOf } from "./radau-blocks.js";
import { LIMITING_ERROR, MOST_STAGES, StageChoice } from "./radau-stages.js";
import { weightedNorm } from "./tolerance.js";
import type { StepFailure } from "./types.js";

const MAX_ITERATIONS = 10;
/** With a constant step, giving up early is no option. */
const MAX_CONSTANT_STEP_ITERATIONS = 50;
/** A step that would grow by less than this stays as it is, and keeps its factors. */
const HOLD_BELOW = 1.2;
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
  readonly order: number;
  readonly maxGrowth = MAX_GROWTH;
  error = 0;
  errorExponent = 0;
  private readonly collocation: Collocation;
  private blocks: Blocks;
  private readonly stageChoice: StageChoice;
  private readonly jacobian: JacobianPolicy;
  private readonly convergence = new Convergence();
  private anderson: Anderson | undefined;
  private coupled: CoupledNewton | undefined;
  private readonly maxIterations: number;
  private readonly work: Float64Array;
  private readonly splitCorrection: Float64Array;
  /** The segment that the next first guess comes from, or -1. */
  private guide = -1;
  /** The first segment since the last restart. */
  private firstSmooth = 0;
  /** The longest step that has failed since the error last limited one. */
  private longestFailure = 0;
  private softening = 1;
  private previousStep = 0;
  /** The increments are still those of the step that ended here. */
  private extendable = false;

  constructor(
    private readonly problem: Problem,
    heldOrder?: number,
  ) {
    const { options, system } = problem;
    this.stageChoice = new StageChoice(problem, heldOrder);
    const { stages } = this.stageChoice;
    // Under error control a step is as accurate as its polynomial, whose order is one more than its degree.
    this.order = heldOrder ?? (options.step ? 2 * stages - 1 : MOST_STAGES + 1);
    this.collocation = new Collocation(problem, collocationRule(stages), MOST_STAGES);
    this.blocks = blocksOf(stages);
    this.jacobian = new JacobianPolicy(problem);
    this.maxIterations = options.step ? MAX_CONSTANT_STEP_ITERATIONS : MAX_ITERATIONS;
    this.work = zeros(MOST_STAGES * system.rows);
    this.splitCorrection = zeros(MOST_STAGES * system.size);
  }

  restart(): void {
    this.guide = -1;
    this.extendable = false;
    this.firstSmooth = this.problem.trajectory.count;
    this.jacobian.invalidate();
  }

  undo(): void {
    this.extendable = false;
    this.guide = this.problem.trajectory.count;
  }

  attempt(end: number): StepFailure | undefined {
    const { problem, collocation } = this;
    const { stages } = this.stageChoice;
    if (stages !== collocation.rule.stages) {
      this.blocks = blocksOf(stages);
      this.extendable = false;
      problem.shift = NaN;
    }
    collocation.aimAt(end, this.blocks.rule);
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
    this.guide = problem.trajectory.count;
    this.error = problem.controlsError ? problem.errorAt(collocation.probeTime) * Math.max(1, this.softening / 2) : 0;
    this.errorExponent = stages + 1;
    return undefined;
  }

  accepted(factor: number): number {
    this.jacobian.accepted(this.convergence.contraction);
    this.extendable = true;
    if (this.error > LIMITING_ERROR) this.longestFailure = 0;
    this.stageChoice.accepted(this.error, this.convergence.contraction, this.collocation.h > 2 * this.previousStep);
    this.previousStep = this.collocation.h;
    if (factor >= 1 && factor < HOLD_BELOW && !this.jacobian.wanted(false)) return 1;
    return Math.min(factor, Math.max(LEAST_GROWTH, TARGET_CONTRACTION / this.convergence.contraction));
  }

  private guess(): void {
    const { collocation, guide } = this;
    const { trajectory, system } = this.problem;
    const ratio =
      guide < trajectory.first ? Infinity : collocation.h / (trajectory.end(guide) - trajectory.start(guide));
    const continues = this.extendable && ratio <= MAX_EXTRAPOLATION;
    if (continues) this.blocks.extend(collocation, ratio);
    else if (ratio <= MAX_EXTRAPOLATION) collocation.guessFrom(guide);
    else collocation.guessLine(system.constantMass ? 0 : 1);
    this.extendable = false;
    // The trial step is about to be overwritten.
    if (guide === trajectory.count) this.guide = guide > this.firstSmooth ? guide - 1 : -1;
    if (!continues || system.readsPast) collocation.prepare();
  }

  private factor(): StepFailure | undefined {
    const { problem, collocation } = this;
    const { h } = collocation;
    const { real, pairs } = this.blocks;
    const mustFactor = !(Math.abs(problem.shift * h - real) < SAME_SHIFT * real);
    if (this.jacobian.wanted(mustFactor)) {
      // The Jacobian in the middle of the step is half as far from those at the nodes as the one at its start.
      const middle = collocation.rule.stages >> 1;
      problem.linearize(collocation.time(middle), collocation.stateAt[middle], collocation.rateAt[middle], h);
      this.jacobian.renewed();
    } else if (!mustFactor) {
      return undefined;
    }
    const failure = problem.factor(real / h);
    if (failure) return failure;
    for (let k = 0; k < pairs.length; k++) {
      problem.lu.factorComplex(k, problem.byRate, problem.byState, pairs[k].re / h, pairs[k].im / h);
    }
    return undefined;
  }

  private solveSimplified(): StepFailure | undefined {
    this.problem.tolerance.measure(this.problem.y, this.problem.y);
    this.guess();
    const failure = this.factor();
    if (failure) return failure;
    const { problem, collocation, convergence, work, splitCorrection } = this;
    const { size, lu, tolerance } = problem;
    const { rows } = problem.system;
    const { split, join, update, pairs } = this.blocks;
    const { stages } = collocation.rule;
    convergence.begin(this.jacobian.fresh, this.maxIterations);
    problem.trajectory.trialWasRead = false;
    for (let anderson: Anderson | undefined; ;) {
      collocation.evaluate();
      if (problem.trajectory.trialWasRead && !anderson) {
        anderson = this.anderson ??= new Anderson(problem, MOST_STAGES * size);
        anderson.begin(stages);
      }
      split(collocation.residuals, rows, 1, work, 0);
      lu.solve(work, splitCorrection);
      for (let k = 0; k < pairs.length; k++)
        lu.solveComplex(k, work, (2 * k + 1) * rows, splitCorrection, (2 * k + 1) * size);
      let norm: number;
      let unimproved = 0;
      if (anderson) {
        join(splitCorrection, size, 1, work, 0);
        unimproved = anderson.improve(work);
        norm = collocation.correct(work);
      } else {
        norm = update(collocation, splitCorrection, work);
      }
      if (tolerance.changesSizes(norm)) {
        tolerance.measure(problem.y, problem.next);
        norm = weightedNorm(work, tolerance.inverseNewtonWeight, stages);
      }
      const verdict = anderson
        ? convergence.judgeAccelerated(Math.max(norm, unimproved), this.maxIterations + 2 * stages)
        : convergence.judge(norm);
      if (verdict === "converged" || (verdict === "continue" && problem.solvedInOneIteration)) {
        collocation.finish();
        this.softening = problem.softening(collocation.end);
        return this.softening <= MAX_SOFTENING ? undefined : "no-convergence";
      }
      if (verdict !== "continue") return verdict;
      if (problem.system.readsPast) collocation.prepare();
    }
  }

  /** A shorter step usually cures a failure. It does not where a row has a factor that passes through zero. */
  private coupledIsWorthTrying(): boolean {
    const { lu, system, options, rowsInUse } = this.problem;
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
    const { problem, collocation } = this;
    const rowsAt = collocation.rule.nodes.map(() => problem.rowsInUse);
    if (!this.coupled?.serves(rowsAt)) this.coupled = new CoupledNewton(collocation, rowsAt);
    problem.tolerance.measure(problem.y, problem.y);
    this.guess();
    const failure = this.coupled.solve(this.maxIterations);
    if (failure) return failure;
    this.convergence.contraction = 0;
    this.softening = 1;
    collocation.finish();
    problem.evaluateJacobian(collocation.probeTime, problem.point, problem.pointRate, collocation.h);
    return problem.factor(this.blocks.real / collocation.h);
  }
}
