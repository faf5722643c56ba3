import { coefficientMatrix, differentiationMatrix, slopeWeights, valueWeights } from "./interpolation.js";
import { type Matrix, type Mixer, mixerOf } from "./mixer.js";
import type { Problem } from "./problem.js";
import { radauNodes } from "./radau-tableau.js";

/** What collocation at a number of Radau points needs, whatever the system. */
export interface CollocationRule {
  readonly stages: number;
  readonly nodes: readonly number[];
  readonly differentiation: Matrix;
  readonly differentiate: Mixer;
  readonly toCoefficients: Mixer;
  /** Where between two nodes the polynomial is least accurate, and the weights of its value and slope there. */
  readonly probe: number;
  readonly probeValue: readonly number[];
  readonly probeSlope: readonly number[];
}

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
      differentiate: mixerOf(differentiation),
      toCoefficients: mixerOf(coefficientMatrix(nodes)),
      probe,
      probeValue: valueWeights(nodes, probe),
      probeSlope: slopeWeights(nodes, probe),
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
  readonly rates: Float64Array;
  readonly residuals: Float64Array;

  /** There is room for any rule of up to `capacity` stages. */
  constructor(readonly problem: Problem, public rule: CollocationRule, capacity = rule.stages) {
    this.increments = new Float64Array(capacity * problem.size);
    this.rates = new Float64Array(capacity * problem.size);
    this.residuals = new Float64Array(capacity * problem.system.rows);
  }

  aimAt(end: number): void {
    this.end = end;
    this.h = end - this.problem.t;
  }

  time(stage: number): number {
    return stage === this.rule.stages - 1 ? this.end : this.problem.t + this.rule.nodes[stage] * this.h;
  }

  /** Starts from the polynomial of a segment. */
  guessFrom(segment: number): void {
    const { size, y, point, trajectory } = this.problem;
    for (let stage = 0; stage < this.rule.stages; stage++) {
      trajectory.values(segment, this.time(stage), point);
      for (let i = 0; i < size; i++) this.increments[stage * size + i] = point[i] - y[i];
    }
  }

  /** Starts from y, moved along `share` of the last known rate. */
  guessLine(share: number): void {
    const { size, rate } = this.problem;
    for (let stage = 0; stage < this.rule.stages; stage++) {
      const distance = share * this.rule.nodes[stage] * this.h;
      for (let i = 0; i < size; i++) this.increments[stage * size + i] = distance * rate[i];
    }
  }

  /** Brings the rates, and the past that the system reads, up to date with the increments. */
  prepare(): void {
    this.rule.differentiate(this.increments, this.problem.size, 1 / this.h, this.rates, 0);
    if (this.problem.system.readsPast) this.publish();
  }

  /** Puts a stage into the problem's `point` and `pointRate`. */
  load(stage: number): void {
    const { size, y, point, pointRate } = this.problem;
    const { increments, rates } = this;
    for (let i = 0, at = stage * size; i < size; i++, at++) {
      point[i] = y[i] + increments[at];
      pointRate[i] = rates[at];
    }
  }

  evaluate(): void {
    const { problem, residuals } = this;
    const { point, pointRate, defect } = problem;
    for (let stage = 0, at = 0; stage < this.rule.stages; stage++) {
      this.load(stage);
      problem.evaluate(this.time(stage), point, pointRate);
      for (let row = 0; row < defect.length; row++) residuals[at++] = defect[row];
    }
  }

  /** Subtracts a Newton correction, and updates the problem's `next`. */
  correct(correction: Float64Array): void {
    const { size, y, next } = this.problem;
    const { increments } = this;
    const last = (this.rule.stages - 1) * size;
    for (let at = 0; at < last + size; at++) increments[at] -= correction[at];
    for (let i = 0; i < size; i++) next[i] = y[i] + increments[last + i];
  }

  /** Makes the polynomial the trial step, and puts its probe into the problem's `point` and `pointRate`. */
  finish(): void {
    const { size, y, point, pointRate, nextRate } = this.problem;
    const { stages, probeValue, probeSlope, differentiation } = this.rule;
    const { increments } = this;
    const endSlope = differentiation[stages - 1];
    const perStep = 1 / this.h;
    for (let i = 0; i < size; i++) {
      let value = 0;
      let slope = 0;
      let slopeAtEnd = 0;
      for (let stage = 0; stage < stages; stage++) {
        const increment = increments[stage * size + i];
        value += probeValue[stage] * increment;
        slope += probeSlope[stage] * increment;
        slopeAtEnd += endSlope[stage] * increment;
      }
      point[i] = y[i] + value;
      pointRate[i] = slope * perStep;
      nextRate[i] = slopeAtEnd * perStep;
    }
    this.publish();
  }

  /** The largest magnitude of each state at the nodes. */
  largest(out: Float64Array): void {
    const { size, y } = this.problem;
    out.fill(0);
    for (let stage = 0; stage < this.rule.stages; stage++) {
      for (let i = 0; i < size; i++) out[i] = Math.max(out[i], Math.abs(y[i] + this.increments[stage * size + i]));
    }
  }

  get probeTime(): number {
    return this.problem.t + this.rule.probe * this.h;
  }

  private publish(): void {
    const { t, y, size, trajectory } = this.problem;
    const at = trajectory.open(t, this.end, this.rule.stages, y);
    this.rule.toCoefficients(this.increments, size, 1, trajectory.block, at);
  }
}
