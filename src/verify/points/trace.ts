// A numeric solution as the checks read it. Its derivatives come from differences, so they owe nothing to the form.
import { functionOfTime, type LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { EVERYTHING, type Interval } from "../../algebra/ball/enclosure.js";
import { outerBounds } from "../../algebra/ball/outer-bounds.js";
import { StrangelessError } from "../../base/errors.js";
import { SMALL_SHARE } from "../../integrate/control/tolerance.js";
import type { Context } from "../../regularize/context.js";
import type { Regularized } from "../../regularize/types.js";
import { historyOf } from "../../solve/initial/given.js";
import { solve } from "../../solve/solve.js";
import { IntegrationError, type Solution } from "../../solve/types.js";
import { derivativeWithin } from "./differences.js";
import {
  cutsOf,
  insidePieces,
  isInTime,
  type Landmark,
  landmarksOf,
  modesOf,
  spreadOver,
  type Survey,
  surveyBetween,
} from "./survey.js";

/** Values between steps are taken to be right to this multiple of the tolerance. */
const ERROR_FACTOR = 10;
/** The steps that a check may take: at most so many, and so many times the number of unknowns. */
const BUDGET = { steps: 50_000, inAll: 500_000 };
const SCAN = { times: 200, changesInGap: 8, changes: 100 };
/** A limit is taken from this near, relative to the smooth stretch on that side. */
const BESIDE_JUMP = 1e-5;
const MOST_REMEMBERED = 1000;

const ascending = (times: Iterable<number>): number[] => [...new Set(times)].sort((a, b) => a - b);

/** The distance to the nearest cut. */
function roomAt(cuts: readonly number[], t: number): number {
  let [low, high] = [0, cuts.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (cuts[middle] <= t) low = middle;
    else high = middle;
  }
  return Math.min(t - cuts[low], cuts[high] - t);
}

export class Trace {
  private readonly columns: ReadonlyMap<string, number>;
  /** The error of each unknown where it is near zero. */
  private readonly floors: ReadonlyMap<string, number>;
  /** The ends of the solution, and its jumps and kinks. */
  private readonly breaks: readonly number[];
  private readonly rows = new Map<number, number[]>();

  constructor(
    private readonly context: Context,
    readonly solution: Solution,
    readonly rtol: number,
    /** Times that crowd where the solution changes fast. */
    private readonly stepTimes: readonly number[],
    /** The solve used up the budget of the check before the solution ended. */
    readonly isCutShort: boolean,
  ) {
    this.columns = new Map(context.model.unknowns.map((name, j) => [name, j]));
    const stride = Math.ceil(stepTimes.length / SCAN.times);
    const rows = [...solution.span, ...spreadOver(solution.span), ...stepTimes.filter((_, k) => k % stride === 0)].map(
      (t) => this.rowAt(t),
    );
    const sizes = [...this.columns.values()].map((j) =>
      rows.reduce((size, row) => Math.max(size, Math.abs(row[j])), 0),
    );
    const rounding = Number.EPSILON * sizes.reduce((largest, size) => Math.max(largest, size), 0);
    this.floors = new Map([...this.columns].map(([name, j]) => [name, SMALL_SHARE * rtol * sizes[j] + rounding]));
    const [start, end] = solution.span;
    this.breaks = ascending([start, ...solution.breakingPoints.filter((t) => t > start && t < end), end]);
  }

  /** 0 for what cannot be told from it. NaN where the solution does not say, as for a derivative above the model's. */
  valueAt(value: Unknown, at: number): number {
    if (value.order > (this.context.orders.get(value.name) ?? 0)) return NaN;
    const [low, high] = this.boundsAt(value, at, this.breaks);
    return low <= 0 && high >= 0 && high < Infinity ? 0 : (low + high) / 2;
  }

  readonly valuesAt =
    (t: number): LeafValue =>
    (leaf, at) =>
      leaf === TIME ? t : leaf.kind === "unknown" ? this.valueAt(leaf, at) : NaN;

  /** Bounds on expressions, whose definitions must be written out. No difference reaches across one of the cuts. */
  boundsOf(roots: readonly Expr[], t: number, cuts = this.breaks): Interval[] {
    const bounded: (e: Expr) => Interval = outerBounds((node) => {
      if (node.kind !== "unknown") return node === TIME ? [t, t] : undefined;
      const ends = [...new Set(bounded(node.args[0]))].flatMap((at) => this.boundsAt(node, at, cuts));
      return [Math.min(...ends), Math.max(...ends)];
    });
    return roots.map(bounded);
  }

  /** Bounds on the limit of an expression from one side of a jump, by extrapolation from nearby. */
  limitOf(e: Expr, t: number, side: -1 | 1): Interval {
    const beyond = side > 0 ? this.breaks.find((cut) => cut > t) : this.breaks.findLast((cut) => cut < t);
    const step = BESIDE_JUMP * ((beyond ?? t) - t);
    const [near, far] = [1, 2].map((k) => this.boundsOf([e], t + k * step)[0]);
    const drift = Math.max(near[1] - far[0], far[1] - near[0]);
    return [near[0] - 2 * drift, near[1] + 2 * drift];
  }

  private boundsAt(value: Unknown, at: number, cuts: readonly number[]): Interval {
    const { name, order } = value;
    const [start, end] = this.solution.span;
    const past = at < start ? historyOf(this.context.model, name, order) : undefined;
    const inPast = past && functionOfTime(this.context.zero.inline(past))(at);
    const centre = inPast ?? (at >= start && at <= end ? this.read(name, at) : NaN);
    if (Number.isNaN(centre)) return EVERYTHING;
    const error = ERROR_FACTOR * (this.rtol * Math.abs(centre) + (this.floors.get(name) ?? 0));
    if (past || order === 0) return [centre - error, centre + error];
    return derivativeWithin((t) => this.read(name, t), at, { order, reach: roomAt(cuts, at) / 2, error });
  }

  /** The survey of expressions along the solution. Their definitions must be written out. */
  surveyOf(roots: readonly Expr[]): Survey {
    const landmarks = landmarksOf(roots);
    const { cuts: inTime, doubt } = cutsOf(landmarks, this.solution.span);
    const known = ascending([...inTime, ...this.breaks]);
    const open = landmarks.filter((landmark) => !isInTime(landmark));
    const cuts = open.length > 0 ? ascending([...known, ...this.changesAlong(open, known)]) : known;
    return surveyBetween({ cuts, doubt }, landmarks, this.valuesAt);
  }

  /** Where landmarks in the unknowns change their modes, by bisection. Each kind of change is located once. */
  private changesAlong(landmarks: readonly Landmark[], cuts: readonly number[]): number[] {
    const modes = modesOf(landmarks);
    const modesAt = (t: number): string => `${modes(this.valuesAt(t))}`;
    const scan = ascending([...insidePieces(cuts), ...this.stepTimes, ...spreadOver(this.solution.span, SCAN.times)]);
    const found = scan.map(modesAt);
    const [changes, located]: [number[], Set<string>] = [[], new Set()];
    for (let k = 1; k < scan.length && changes.length < SCAN.changes; k++) {
      const kind = `${found[k - 1]} ${found[k]}`;
      if (located.has(kind)) continue;
      located.add(kind);
      for (let low = scan[k - 1], count = 0; modesAt(low) !== found[k] && count < SCAN.changesInGap; count++) {
        const before = modesAt(low);
        let high = scan[k];
        for (let middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2)
          [low, high] = modesAt(middle) === before ? [middle, high] : [low, middle];
        changes.push((low = high));
      }
    }
    return changes;
  }

  private rowAt(t: number): number[] {
    if (this.rows.size > MOST_REMEMBERED) this.rows.clear();
    const { solution, context } = this;
    const row = this.rows.get(t) ?? (context.model.auxiliary.length > 0 ? solution.columnsAt(t) : solution.at(t));
    this.rows.set(t, row);
    return row;
  }

  private read(name: string, t: number): number {
    return this.rowAt(t)[this.columns.get(name) ?? -1] ?? NaN;
  }
}

/** The solution as far as it goes. Undefined where the model has none, or lacks a value or an interval for one. */
export function traced(system: Regularized, context: Context, rtol: number): Trace | undefined {
  const steps = Math.min(BUDGET.steps, Math.ceil(BUDGET.inAll / system.model.unknowns.length));
  const stepTimes: number[] = [];
  const traceOf = (solution: Solution, isCutShort: boolean): Trace | undefined => {
    const [start, end] = solution.span;
    const inside = stepTimes.filter((t) => t > start && t < end);
    return end > start ? new Trace(context, solution, rtol, inside, isCutShort) : undefined;
  };
  try {
    const { unknowns, auxiliary } = system.model;
    const columns = auxiliary.length > 0 ? unknowns : undefined;
    const onProgress = (t: number): void => void stepTimes.push(t);
    return traceOf(solve(system, { rtol, columns, points: 2, limits: { steps }, onProgress }), false);
  } catch (error) {
    if (error instanceof IntegrationError) return traceOf(error.solution, error.reason === "too-many-steps");
    if (error instanceof StrangelessError) return undefined;
    throw error;
  }
}
