// A numeric solution as the checks read it. Its derivatives come from differences, so they owe nothing to the form.
import { functionOfTime, type LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { EVERYTHING, type Interval } from "../../algebra/ball/enclosure.js";
import { StrangelessError } from "../../base/errors.js";
import type { Context } from "../../regularize/context.js";
import type { Regularized } from "../../regularize/types.js";
import { solve } from "../../solve/solve.js";
import { IntegrationError, type Solution } from "../../solve/types.js";
import { pastOf } from "../array/structure.js";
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

export interface Tolerance {
  readonly rtol: number;
  readonly atol: number;
}

/** Values between steps are taken to be right to this multiple of the tolerance. */
const ERROR_FACTOR = 10;
/** The steps that a check may take: at most so many, and so many times the number of unknowns. */
const BUDGET = { steps: 50_000, inAll: 500_000 };
const SCAN = { times: 200, changesInGap: 8, changes: 100 };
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
  /** The ends of the solution, and its jumps and kinks. */
  private readonly breaks: readonly number[];
  private readonly rows = new Map<number, number[]>();

  constructor(
    private readonly context: Context,
    readonly solution: Solution,
    readonly tolerance: Tolerance,
    /** Times that crowd where the solution changes fast. */
    private readonly stepTimes: readonly number[],
    /** The solve used up the budget of the check before the solution ended. */
    readonly isCutShort: boolean,
  ) {
    this.columns = new Map(solution.unknowns.map((name, j) => [name, j]));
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

  /** Bounds on a value or a derivative. No difference reaches across one of the cuts. */
  boundsAt(value: Unknown, at: number, cuts: readonly number[]): Interval {
    const { name, order } = value;
    const [start, end] = this.solution.span;
    const past = at < start ? pastOf(this.context, value) : undefined;
    const inPast = past && functionOfTime(this.context.zero.inline(past))(at);
    const centre = inPast ?? (at >= start && at <= end ? this.read(name, at) : NaN);
    if (Number.isNaN(centre)) return EVERYTHING;
    const error = ERROR_FACTOR * (this.tolerance.rtol * Math.abs(centre) + this.tolerance.atol);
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

  private read(name: string, t: number): number {
    if (this.rows.size > MOST_REMEMBERED) this.rows.clear();
    const row = this.rows.get(t) ?? this.solution.at(t);
    this.rows.set(t, row);
    return row[this.columns.get(name) ?? -1] ?? NaN;
  }
}

/** The solution as far as it goes. Undefined where the model has none, or lacks a value or an interval for one. */
export function traced(system: Regularized, context: Context, tolerance: Tolerance): Trace | undefined {
  const steps = Math.min(BUDGET.steps, Math.ceil(BUDGET.inAll / system.model.unknowns.length));
  const stepTimes: number[] = [];
  const traceOf = (solution: Solution, isCutShort: boolean): Trace | undefined => {
    const [start, end] = solution.span;
    const inside = stepTimes.filter((t) => t > start && t < end);
    return end > start ? new Trace(context, solution, tolerance, inside, isCutShort) : undefined;
  };
  try {
    const onProgress = (t: number): void => void stepTimes.push(t);
    return traceOf(solve(system, { ...tolerance, points: 2, limits: { steps }, onProgress }), false);
  } catch (error) {
    if (error instanceof IntegrationError) return traceOf(error.solution, error.reason === "too-many-steps");
    if (error instanceof StrangelessError) return undefined;
    throw error;
  }
}
