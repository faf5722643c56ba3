import { inverse } from "../numeric/lu.js";
import { Collocation, collocationRule } from "./collocation.js";
import { CoupledNewton } from "./coupled-newton.js";
import type { Method } from "./method.js";
import { type Mixer, mixerOf } from "./mixer.js";
import { Convergence, JacobianPolicy, SAME_SHIFT } from "./newton.js";
import type { Problem } from "./problem.js";
import { MOST_STAGES, StageChoice } from "./radau-stages.js";
import { decouple, type Decoupling } from "./radau-tableau.js";
import { weightedNorm } from "./tolerance.js";
import type { StepFailure } from "./types.js";

const MAX_ITERATIONS = 10;
/** With a constant step, giving up early is no option. */
const MAX_CONSTANT_STEP_ITERATIONS = 50;
/** A step that would grow by less than this stays as it is, and keeps its factors. */
const HOLD_BELOW = 1.2;
/** A polynomial is extrapolated to at most this many times its own length. */
const MAX_EXTRAPOLATION = 10;
/** Failures of the simplified iteration add 1 to a score that fades with each step; this much calls for the full one. */
const TROUBLE_THRESHOLD = 2.5;
const TROUBLE_FADE = 0.8;
/** The full iteration is affordable up to this many multiplications in one real factorization. */
const MAX_COUPLED_COST = 1e5;

interface Blocks extends Decoupling {
  readonly split: Mixer;
  readonly join: Mixer;
}

const blocksByStages: Blocks[] = [];

function blocksOf(stages: number): Blocks {
  if (!blocksByStages[stages]) {
    const blocks = decouple(collocationRule(stages).nodes);
    blocksByStages[stages] = { ...blocks, split: mixerOf(inverse(blocks.transform)), join: mixerOf(blocks.transform) };
  }
  return blocksByStages[stages];
}

/** Radau IIA of order 5, 9 or 13. The simplified Newton matrix splits into one real block and complex ones. */
export class Radau implements Method {
  readonly order: number;
  readonly maxGrowth = 6;
  error = 0;
  errorExponent = 0;
  private readonly collocation: Collocation;
  private blocks: Blocks;
  private readonly stageChoice: StageChoice;
  private readonly jacobian: JacobianPolicy;
  private readonly convergence = new Convergence();
  private coupled: CoupledNewton | undefined;
  private readonly maxIterations: number;
  private readonly work: Float64Array;
  private readonly splitCorrection: Float64Array;
  /** The segment that the next first guess comes from, or -1. */
  private guide = -1;
  /** The first segment since the last restart. */
  private firstSmooth = 0;
  private trouble = 0;

  constructor(private readonly problem: Problem, heldOrder?: number) {
    const { options, system } = problem;
    this.stageChoice = new StageChoice(problem, heldOrder);
    const { stages } = this.stageChoice;
    // Under error control a step is as accurate as its polynomial, whose order is one more than its degree.
    this.order = heldOrder ?? (options.step ? 2 * stages - 1 : MOST_STAGES + 1);
    this.collocation = new Collocation(problem, collocationRule(stages), MOST_STAGES);
    this.blocks = blocksOf(stages);
    this.jacobian = new JacobianPolicy(problem);
    this.maxIterations = options.step ? MAX_CONSTANT_STEP_ITERATIONS : MAX_ITERATIONS;
    this.work = new Float64Array(MOST_STAGES * system.rows);
    this.splitCorrection = new Float64Array(MOST_STAGES * system.size);
  }

  restart(): void {
    this.guide = -1;
    this.firstSmooth = this.problem.trajectory.count;
    this.jacobian.invalidate();
  }

  undo(): void {
    this.guide = this.problem.trajectory.count;
  }

  attempt(end: number): StepFailure | undefined {
    const { problem, collocation } = this;
    const { stages } = this.stageChoice;
    if (stages !== collocation.rule.stages) {
      collocation.rule = collocationRule(stages);
      this.blocks = blocksOf(stages);
      problem.shift = NaN;
    }
    collocation.aimAt(end);
    let failure = this.solveSimplified();
    if (failure && !this.jacobian.fresh) {
      this.jacobian.invalidate();
      failure = this.solveSimplified();
    }
    if (failure) {
      this.jacobian.invalidate();
      this.stageChoice.failed();
      if (!this.coupledIsWorthTrying() || this.solveCoupled()) return failure;
    } else {
      collocation.finish();
    }
    this.guide = problem.trajectory.count;
    this.error = problem.controlsError ? problem.errorAt(collocation.probeTime) : 0;
    this.errorExponent = stages + 1;
    return undefined;
  }

  accepted(factor: number): number {
    this.jacobian.accepted(this.convergence.contraction);
    this.trouble *= TROUBLE_FADE;
    this.stageChoice.accepted(this.error, this.convergence);
    return factor >= 1 && factor < HOLD_BELOW && !this.jacobian.wanted(false) ? 1 : factor;
  }

  private guess(): void {
    const { collocation, guide } = this;
    const { trajectory, system } = this.problem;
    const reach = guide < trajectory.first ? 0 : MAX_EXTRAPOLATION * (trajectory.end(guide) - trajectory.start(guide));
    if (collocation.h < reach) collocation.guessFrom(guide);
    else collocation.guessLine(system.constantMass ? 0 : 1);
    // The trial step is about to be overwritten.
    if (guide === trajectory.count) this.guide = guide > this.firstSmooth ? guide - 1 : -1;
    collocation.prepare();
  }

  private factor(): StepFailure | undefined {
    const { problem, collocation } = this;
    const { h } = collocation;
    const { real, pairs } = this.blocks;
    const mustFactor = !(Math.abs(problem.shift * h - real) < SAME_SHIFT * real);
    if (this.jacobian.wanted(mustFactor)) {
      // The Jacobian in the middle of the step is half as far from those at the nodes as the one at its start.
      const middle = collocation.rule.stages >> 1;
      collocation.load(middle);
      problem.linearize(collocation.time(middle), problem.point, problem.pointRate, h);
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
    this.guess();
    const failure = this.factor();
    if (failure) return failure;
    const { problem, collocation, convergence, work, splitCorrection } = this;
    const { size, lu, tolerance } = problem;
    const { rows } = problem.system;
    const { split, join, pairs } = this.blocks;
    convergence.begin(this.jacobian.fresh, this.maxIterations);
    for (;;) {
      collocation.evaluate();
      split(collocation.residuals, rows, 1, work, 0);
      lu.solve(work, splitCorrection);
      for (let k = 0; k < pairs.length; k++) lu.solveComplex(k, work, (2 * k + 1) * rows, splitCorrection, (2 * k + 1) * size);
      join(splitCorrection, size, 1, work, 0);
      collocation.correct(work);
      if (convergence.iterations === 0) tolerance.measure(problem.y, problem.next);
      const verdict = convergence.judge(weightedNorm(work, collocation.rule.stages, tolerance.inverseNewtonWeight));
      if (verdict === "converged" || (verdict === "continue" && problem.solvedInOneIteration)) return undefined;
      if (verdict !== "continue") {
        tolerance.measure(problem.y, problem.y);
        return verdict;
      }
      collocation.prepare();
    }
  }

  /** A shorter step usually cures a failure. It does not where a row has a factor that passes through zero. */
  private coupledIsWorthTrying(): boolean {
    const { lu, system, options, rowsInUse } = this.problem;
    this.trouble++;
    if (rowsInUse.length !== system.size || lu.factorCost > MAX_COUPLED_COST) return false;
    return this.trouble > TROUBLE_THRESHOLD || system.linear || options.step !== undefined;
  }

  private solveCoupled(): StepFailure | undefined {
    const { problem, collocation } = this;
    if (!this.coupled?.current) this.coupled = new CoupledNewton(collocation);
    this.guess();
    const failure = this.coupled.solve(this.maxIterations);
    if (failure) {
      problem.tolerance.measure(problem.y, problem.y);
      return failure;
    }
    collocation.finish();
    problem.evaluateJacobian(collocation.probeTime, problem.point, problem.pointRate, collocation.h);
    return problem.factor(this.blocks.real / collocation.h);
  }
}
