import { vectorsOf, zeros } from "../../numeric/vectors.js";
import { coefficientMatrix, differentiationMatrix, slopeWeights, valueWeights } from "../dense/interpolation.js";
import { type Matrix, type KroneckerProduct, kroneckerProduct } from "../dense/kronecker.js";
import type { Workspace } from "../workspace.js";
import { radauNodes } from "../methods/radau/tableau.js";

/** What collocation at a number of Radau points needs, whatever the system. */
export interface CollocationRule {
  readonly stages: number;
  readonly nodes: readonly number[];
  readonly differentiation: Matrix;
  readonly differentiate: KroneckerProduct;
  readonly toCoefficients: KroneckerProduct;
  /** Where between two nodes the polynomial is least accurate. */
  readonly probe: number;
  /** To the value and the slope at the probe, and the slopes at the end and at the start. */
  readonly toProbe: KroneckerProduct;
}

/** The rows of `toProbe`. */
export const PROBES = 4;

const rules = new Map<number, CollocationRule>();

export function collocationRule(stages: number): CollocationRule {
  let rule = rules.get(stages);
  if (!rule) {
    const nodes = radauNodes(stages);
    const differentiation = differentiationMatrix(nodes);
    const nodal = (theta: number): number => Math.abs(nodes.reduce((all, node) => all * 4 * (theta - node), theta));
    const probe = nodes
      .map((node, j) => (node + (j > 0 ? nodes[j - 1] : 0)) / 2)
      .reduce((best, theta) => (nodal(theta) > nodal(best) ? theta : best));
    rule = {
      stages,
      nodes,
      differentiation,
      differentiate: kroneckerProduct(differentiation),
      toCoefficients: kroneckerProduct(coefficientMatrix(nodes)),
      probe,
      toProbe: kroneckerProduct([
        valueWeights(nodes, probe),
        slopeWeights(nodes, probe),
        differentiation[stages - 1],
        slopeWeights(nodes, 0),
      ]),
    };
    rules.set(stages, rule);
  }
  return rule;
}

/** The equations F(tⱼ, y + zⱼ, z'ⱼ) = 0 at the nodes of one step, and the increments z that are to solve them. */
export class Collocation {
  end = 0;
  h = 0;
  /** Stacks of vectors, one for each node. */
  readonly increments: Float64Array;
  readonly residuals: Float64Array;
  readonly states: Float64Array;
  readonly rates: Float64Array;
  /** What `toProbe` makes of the increments, then what `toCoefficients` does. */
  protected readonly polynomial: Float64Array;
  /** The latter part. */
  private coefficients: Float64Array;
  /** The same stacks, vector by vector. */
  readonly stateAt: readonly Float64Array[];
  readonly rateAt: readonly Float64Array[];
  private readonly residualAt: readonly Float64Array[];

  /** There is room for any rule of up to `capacity` stages. */
  constructor(
    readonly workspace: Workspace,
    public rule: CollocationRule,
    capacity = rule.stages,
    allocate = zeros,
  ) {
    const { size, rows } = workspace.system;
    this.increments = allocate(capacity * size);
    this.states = allocate(capacity * size);
    this.rates = allocate(capacity * size);
    this.residuals = allocate(capacity * rows);
    this.coefficients = this.polynomial = allocate((PROBES + capacity) * size);
    this.stateAt = vectorsOf(this.states, capacity);
    this.rateAt = vectorsOf(this.rates, capacity);
    this.residualAt = vectorsOf(this.residuals, capacity);
  }

  aimAt(end: number, rule: CollocationRule): void {
    this.rule = rule;
    this.end = end;
    this.h = end - this.workspace.t;
  }

  time(stage: number): number {
    return stage === this.rule.stages - 1 ? this.end : this.workspace.t + this.rule.nodes[stage] * this.h;
  }

  /** Starts from the polynomial of a segment. */
  guessFrom(segment: number): void {
    const { size, y, point, trajectory } = this.workspace;
    for (let stage = 0; stage < this.rule.stages; stage++) {
      trajectory.values(segment, this.time(stage), point);
      for (let i = 0; i < size; i++) this.increments[stage * size + i] = point[i] - y[i];
    }
  }

  /** Starts from y, moved along `share` of the last known rate. */
  guessLine(share: number): void {
    const { size, rate } = this.workspace;
    for (let stage = 0; stage < this.rule.stages; stage++) {
      const distance = share * this.rule.nodes[stage] * this.h;
      for (let i = 0; i < size; i++) this.increments[stage * size + i] = distance * rate[i];
    }
  }

  /** Brings the stages, and the past that the system reads, up to date with the increments. */
  prepare(): void {
    const { size, y, system } = this.workspace;
    const { increments, states } = this;
    const end = this.rule.stages * size;
    for (let i = 0; i < size; i++) {
      const start = y[i];
      for (let at = i; at < end; at += size) states[at] = start + increments[at];
    }
    this.rule.differentiate(increments, size, 1 / this.h, this.rates, 0);
    if (system.readsPast) this.publish();
  }

  evaluate(): void {
    const { stateAt, rateAt, residualAt, h } = this;
    const { system, stats, t } = this.workspace;
    const { nodes } = this.rule;
    const last = nodes.length - 1;
    for (let stage = 0; stage <= last; stage++) {
      system.residual(stage < last ? t + nodes[stage] * h : this.end, stateAt[stage], rateAt[stage], residualAt[stage]);
    }
    stats.evaluations += nodes.length;
  }

  /** Subtracts a Newton correction, updates the workspace's `next`, and returns the correction's weighted norm. */
  correct(correction: Float64Array): number {
    const {
      size,
      y,
      next,
      tolerance: { inverseNewtonWeight },
    } = this.workspace;
    const { increments } = this;
    const end = this.rule.stages * size;
    let norm = 0;
    for (let i = 0; i < size; i++) {
      let squares = 0;
      let increment = 0;
      const inverseWeight = inverseNewtonWeight[i];
      for (let at = i; at < end; at += size) {
        const change = correction[at];
        increments[at] = increment = increments[at] - change;
        squares += change * inverseWeight * (change * inverseWeight);
      }
      next[i] = y[i] + increment;
      norm += squares;
    }
    return Math.sqrt(norm);
  }

  /** Makes the polynomial the trial step, and puts its probe into the workspace's `point` and `pointRate`. */
  finish(): void {
    const { size, y, next, point, pointRate, nextRate } = this.workspace;
    const { polynomial, increments } = this;
    const perStep = 1 / this.h;
    const lastAt = (this.rule.stages - 1) * size;
    this.publish();
    for (let i = 0; i < size; i++) {
      next[i] = y[i] + increments[lastAt + i];
      point[i] = y[i] + polynomial[i];
      pointRate[i] = polynomial[size + i] * perStep;
      nextRate[i] = polynomial[2 * size + i] * perStep;
    }
  }

  /**
   * Follows `finish`. No node sees a corner before the first, but the polynomial then starts with the wrong slope, and
   * keeps it for half the way there on average. The slope with which the last step ended mostly spares an evaluation.
   */
  startError(): number {
    const { workspace, polynomial: found, h } = this;
    const { size, t, y, rate, next, pointRate, defect, correction, tolerance, system } = workspace;
    const reach = (this.rule.nodes[0] * h) / 2;
    for (let i = 0; i < size; i++) {
      pointRate[i] = found[3 * size + i] / h;
      correction[i] = reach * (pointRate[i] - rate[i]);
    }
    if (workspace.smooth && tolerance.errorNorm(correction, y, next) <= 1) return 0;
    workspace.evaluate(t, y, pointRate);
    workspace.lu.solve(defect.fill(0, system.differentialRows), correction);
    for (let i = 0; i < size; i++) correction[i] *= reach * workspace.shift;
    // The equations may be singular at the very start, as those of x' = log(t) are.
    return correction.every(Number.isFinite) ? tolerance.errorNorm(correction, y, next) : 0;
  }

  /** The largest magnitude of each state at the nodes. */
  largest(out: Float64Array): void {
    const { size, y } = this.workspace;
    out.fill(0);
    for (let stage = 0; stage < this.rule.stages; stage++) {
      for (let i = 0; i < size; i++) out[i] = Math.max(out[i], Math.abs(y[i] + this.increments[stage * size + i]));
    }
  }

  get probeTime(): number {
    return this.workspace.t + this.rule.probe * this.h;
  }

  /** Makes the polynomial the trial step. */
  publish(): void {
    const { t, y, size, trajectory } = this.workspace;
    const { stages } = this.rule;
    if (this.coefficients.length !== stages * size)
      this.coefficients = this.polynomial.subarray(PROBES * size, (PROBES + stages) * size);
    this.findPolynomial();
    const at = trajectory.open(t, this.end, stages, y);
    trajectory.block.set(this.coefficients, at);
  }

  protected findPolynomial(): void {
    const { size } = this.workspace;
    this.rule.toProbe(this.increments, size, 1, this.polynomial, 0);
    this.rule.toCoefficients(this.increments, size, 1, this.polynomial, PROBES * size);
  }
}
