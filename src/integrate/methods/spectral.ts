import { Collocation, collocationRule } from "../newton/collocation.js";
import { CoupledNewton } from "../newton/coupled.js";
import { approachByLeastSquares } from "../newton/least-squares.js";
import type { Method } from "./method.js";
import type { Workspace } from "../workspace.js";
import type { StepFailure } from "../types.js";

export const MAX_NODES = 200;
/** Refinement goes through these, and beyond them shortens the piece. */
const NODE_COUNTS = [8, 12, 18, 27, 40];
/** It stops earlier where nodes times states would exceed this, since the cost grows with the cube. */
const MAX_UNKNOWNS = 250;
/** The least-squares phase is for pieces with up to this many unknowns. */
const MAX_LEAST_SQUARES_UNKNOWNS = 600;
const MAX_ITERATIONS = 30;
/** Coefficients carry the rounding errors of all the nodes. */
const COEFFICIENT_ROUND_OFF = 64 * Number.EPSILON;
/** The last coefficients understate what a long piece accumulates. */
const TOLERANCE_SHARE = 0.1;

/** The Radau pseudospectral method: one polynomial, collocated at the Radau points of as long a piece as possible. */
export class Spectral implements Method {
  readonly maxGrowth = 2;
  readonly takesWholeStretches = true;
  error = 0;
  errorExponent = 0;
  private readonly nodeCounts: readonly number[];
  private readonly collocation: Collocation;
  private readonly equations = new Map<number, CoupledNewton>();
  /** The least-squares phase has failed on a piece this long, and is not tried again on a longer one. */
  private hopelessLength = Infinity;

  constructor(private readonly workspace: Workspace) {
    const { nodes } = workspace.options;
    this.nodeCounts = nodes
      ? [nodes]
      : NODE_COUNTS.filter((count, k) => k === 0 || count * workspace.size <= MAX_UNKNOWNS);
    const most = Math.max(...this.nodeCounts);
    this.collocation = new Collocation(workspace, collocationRule(this.nodeCounts[0]), most);
  }

  attempt(end: number): StepFailure | undefined {
    const { workspace, collocation } = this;
    collocation.aimAt(end, collocationRule(this.nodeCounts[0]));
    workspace.measureRoundOff(collocation.h);
    for (const [level, nodes] of this.nodeCounts.entries()) {
      collocation.aimAt(end, collocationRule(nodes));
      const failure = level === 0 ? this.solveFromNothing() : this.refine();
      if (failure) return failure;
      collocation.finish();
      this.error = this.tail();
      this.errorExponent = nodes;
      if (this.error <= 1) break;
    }
    return undefined;
  }

  /** No one choice of rows may serve a whole piece, so each node gets the best for the guess there. */
  private equationsAtGuess(): CoupledNewton | undefined {
    const { workspace, collocation } = this;
    const { nodes, stages } = collocation.rule;
    collocation.prepare();
    const rowsAt = nodes.map((_, node) => {
      const { stateAt, rateAt } = collocation;
      if (workspace.system.rows > workspace.size)
        workspace.linearize(collocation.time(node), stateAt[node], rateAt[node], 0);
      return workspace.rowsInUse;
    });
    if (rowsAt.some((rows) => rows.length !== workspace.size)) return undefined;
    if (!this.equations.get(stages)?.serves(rowsAt)) this.equations.set(stages, new CoupledNewton(collocation, rowsAt));
    return this.equations.get(stages);
  }

  private solveFromNothing(): StepFailure | undefined {
    const { collocation, workspace } = this;
    const share = workspace.system.constantMass || workspace.trajectory.count > 0 ? 0 : 1;
    collocation.guessLine(share);
    const equations = this.equationsAtGuess();
    if (!equations) return workspace.factorFailure();
    let failure = equations.solve(MAX_ITERATIONS);
    const affordable = equations.pattern.rows <= MAX_LEAST_SQUARES_UNKNOWNS && collocation.h < this.hopelessLength;
    if (!failure || workspace.system.linear || !affordable) return failure;
    collocation.guessLine(share);
    approachByLeastSquares(collocation, equations);
    failure = equations.solve(MAX_ITERATIONS);
    if (failure) this.hopelessLength = collocation.h / 4;
    return failure;
  }

  private refine(): StepFailure | undefined {
    this.collocation.guessFrom(this.workspace.trajectory.count);
    const equations = this.equationsAtGuess();
    return equations ? equations.solve(MAX_ITERATIONS) : this.workspace.factorFailure();
  }

  /** The size of the last two coefficients, against the tolerance at the smaller end of the piece. */
  private tail(): number {
    const { size, y, next, point, correction, trajectory, tolerance, options, system, byRate } = this.workspace;
    const { stages } = this.collocation.rule;
    const last = trajectory.offset + stages * size;
    this.collocation.largest(point);
    for (let i = 0; i < size; i++) {
      const tail =
        Math.abs(trajectory.block[last + i]) + (stages > 2 ? Math.abs(trajectory.block[last - size + i]) : 0);
      correction[i] = Math.max(0, tail - COEFFICIENT_ROUND_OFF * stages * point[i]);
      point[i] = Math.min(Math.abs(y[i]), Math.abs(next[i]));
    }
    if ((options.nodes || options.step) && !system.readsPast) {
      // The estimate then only feeds a warning, and the states without a rate are solved for anew at each output.
      const withRate = new Set(system.pattern.column.filter((_, at) => byRate[at] !== 0));
      for (let i = 0; i < size; i++) if (!withRate.has(i)) correction[i] = 0;
    }
    return tolerance.errorNorm(correction, point, point, TOLERANCE_SHARE);
  }
}
