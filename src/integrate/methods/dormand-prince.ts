// The explicit pair of Dormand and Prince with its dense output (Hairer, Nørsett and Wanner, Solving ODEs I, II.5 and II.6).
import { zeros } from "../../numeric/vectors.js";
import { collocationRule } from "../newton/collocation.js";
import { ExplicitForm } from "./explicit-form.js";
import { valueWeights } from "../dense/interpolation.js";
import type { Method } from "./method.js";
import { type DirectStep, settle } from "./own-past.js";
import type { Workspace } from "../workspace.js";
import type { StepFailure } from "../types.js";

const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGES = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const LAST = STAGES.length - 1;
const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
/** The quartic term that lifts Hermite's cubic to order 4. */
const QUARTIC_WEIGHTS = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];
const DENSE_DEGREE = 4;

function denseWeights(theta: number): number[] {
  return QUARTIC_WEIGHTS.map((quartic, j) => {
    const weight = STAGES[LAST][j] ?? 0;
    const atStart = (j === 0 ? 1 : 0) - weight;
    const atEnd = weight - (j === LAST ? 1 : 0);
    return theta * (weight + (1 - theta) * (atStart + theta * (atEnd - atStart + (1 - theta) * quartic)));
  });
}

/** The stages whose times and the end are the nodes for the states without a rate. */
const SPREAD_STAGES = [2, 3, LAST];

/**
 * Integrates the states that have a rate, and solves for the others at each stage. Between steps those others are
 * only a first guess for the caller to refine, unless the system reads them as its past: then their error is controlled.
 */
export class DormandPrince implements Method, DirectStep {
  readonly maxGrowth = 5;
  readonly errorExponent = 5;
  error = 0;
  private readonly form: ExplicitForm;
  private readonly rule = collocationRule(DENSE_DEGREE);
  private readonly nodeWeights = this.rule.nodes.map(denseWeights);
  private readonly guessWeights = this.rule.nodes.map((theta) => {
    const weights = valueWeights(
      SPREAD_STAGES.map((stage) => NODES[stage]),
      theta,
    );
    return NODES.map((_, stage) => weights[SPREAD_STAGES.indexOf(stage)] ?? 0);
  });
  private readonly probeWeights = denseWeights(this.rule.probe);
  private readonly rates: Float64Array;
  private readonly increments: Float64Array;
  private readonly previous: Float64Array;

  constructor(private readonly workspace: Workspace) {
    this.form = new ExplicitForm(workspace);
    this.rates = zeros(STAGES.length * workspace.size);
    this.increments = zeros(DENSE_DEGREE * workspace.size);
    this.previous = zeros(workspace.size);
  }

  attempt(end: number): StepFailure | undefined {
    const { workspace, form, rule } = this;
    const failure = settle(workspace, this, end, this.previous);
    if (failure || !workspace.controlsError) return failure;
    const { t, y, next, point, size, correction, trajectory } = workspace;
    const probeTime = t + rule.probe * (end - t);
    const probeFailure = this.controlsAlgebraic ? this.solveAt(probeTime, end - t, this.probeWeights) : undefined;
    if (probeFailure) return probeFailure;
    for (let i = 0; i < size; i++) {
      if (form.hasRate[i]) correction[i] = (end - t) * this.combine(ERROR_WEIGHTS, i);
      else correction[i] = this.controlsAlgebraic ? trajectory.value(trajectory.count, probeTime, i) - point[i] : 0;
    }
    this.error = workspace.tolerance.errorNorm(correction, y, next);
    return undefined;
  }

  pass(end: number): StepFailure | undefined {
    const {
      workspace,
      rates,
      increments,
      rule,
      form: { hasRate },
    } = this;
    const { t, y, size, point, pointRate, next, nextRate, trajectory } = workspace;
    const h = end - t;
    point.set(y);
    pointRate.set(workspace.rate);
    for (let stage = 0; stage <= LAST; stage++) {
      const time = NODES[stage] === 1 ? end : t + NODES[stage] * h;
      this.moveTo(h, STAGES[stage]);
      const failure =
        stage === 0 && workspace.smooth ? undefined : this.form.solve(time, h, stage === 0 || stage === LAST);
      if (failure) return failure;
      rates.set(pointRate, stage * size);
      // A state without a rate keeps its stage value in that place instead.
      for (let i = 0; i < size; i++) if (!hasRate[i]) rates[stage * size + i] = point[i] - y[i];
    }
    next.set(point);
    for (let i = 0; i < size; i++) nextRate[i] = this.form.hasRate[i] ? pointRate[i] : (next[i] - y[i]) / h;
    for (let node = DENSE_DEGREE - 1; node >= 0; node--) {
      if (node < DENSE_DEGREE - 1) {
        for (let i = 0; i < size; i++) if (!hasRate[i]) point[i] = y[i] + this.combine(this.guessWeights[node], i);
        this.moveTo(h, this.nodeWeights[node]);
        const failure = this.controlsAlgebraic ? this.form.solve(t + rule.nodes[node] * h, h, false) : undefined;
        if (failure) return failure;
      }
      for (let i = 0; i < size; i++) increments[node * size + i] = point[i] - y[i];
    }
    const at = trajectory.open(t, end, DENSE_DEGREE, y);
    rule.toCoefficients(increments, size, 1, trajectory.block, at);
    return undefined;
  }

  private get controlsAlgebraic(): boolean {
    return this.form.hasAlgebraicStates && this.workspace.system.readsPast;
  }

  private combine(weights: readonly number[], state: number): number {
    let sum = 0;
    for (let j = 0; j < weights.length; j++) sum += weights[j] * this.rates[j * this.workspace.size + state];
    return sum;
  }

  private moveTo(h: number, weights: readonly number[]): void {
    const { y, point } = this.workspace;
    for (let i = 0; i < y.length; i++) if (this.form.hasRate[i]) point[i] = y[i] + h * this.combine(weights, i);
  }

  private solveAt(time: number, h: number, weights: readonly number[]): StepFailure | undefined {
    this.moveTo(h, weights);
    return this.form.solve(time, h, false);
  }
}
