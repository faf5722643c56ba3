// The classification from ranks of the derivative array alone, whether those are exact or come from singular values.
import { LimitError, type Limits } from "../../base/limits.js";
import type { Analysis, DelayType } from "../../regularize/types.js";

/** The array holds the equations and their first `depth` derivatives, at t and at the next `shifts` times. */
export interface ArraySize {
  readonly shifts: number;
  readonly depth: number;
}

export type Side = "present" | "past";

/** The level of the states. Their rates have level 0, and higher derivatives more. */
export const STATES = -1;

/**
 * Counts of independent combinations of the array's rows in which all future values cancel. A combination counts
 * for the past only if the present cancels too.
 */
export interface ArrayRanks {
  rowsIn(size: ArraySize, side: Side): number;
  /** Those whose highest values have this level. */
  rowsAt(size: ArraySize, side: Side, level: number): number;
  highestLevel(size: ArraySize, side: Side): number;
  /** Fewer rows up to `level` are left in the present when past values above `pastLevel` must cancel as well. */
  needsPast(size: ArraySize, level: number, pastLevel: number): boolean;
}

export interface Shape {
  readonly equations: number;
  readonly unknowns: number;
  /** Unknowns of the first-order rewrite. */
  readonly states: number;
  readonly delayed: boolean;
}

/** What the unshifted array says at one depth, for the first-order rewrite. */
export interface DepthValues {
  readonly r: number;
  readonly a: number;
  readonly v: number;
}

/** The rows of one side, once more derivatives can add nothing. */
export interface Profile {
  /** How many functions they determine. */
  readonly rank: number;
  /** The least level, from 0, at which there are that many. */
  readonly level: number;
  /** The rows at each level from the states to that one. */
  readonly counts: readonly number[];
}

export interface Stage extends ArraySize {
  readonly present: Profile;
  readonly past: Profile;
}

export type Classification = Pick<
  Analysis,
  | "strangenessIndex"
  | "differentiationIndex"
  | "differential"
  | "algebraic"
  | "free"
  | "vanishing"
  | "initialValues"
  | "shiftIndex"
  | "causal"
  | "delayType"
>;

export interface Classified {
  readonly classification: Classification;
  /** Up to μ + 1. */
  readonly depths: readonly DepthValues[];
  /** One for each number of shifts tried. The last gives the form. */
  readonly stages: readonly Stage[];
}

/** From the mildest to the harshest. */
export const DELAY_TYPES: readonly DelayType[] = ["retarded", "neutral", "advanced"];

const NO_ROWS: Profile = { rank: 0, level: 0, counts: [0, 0] };

function deeper({ shifts, depth }: ArraySize, limits: Limits): ArraySize {
  if (depth < limits.derivativeOrder) return { shifts, depth: depth + 1 };
  throw new LimitError("derivativeOrder", limits.derivativeOrder, "The derivative array needs more derivatives");
}

const addedBy = (ranks: ArrayRanks, size: ArraySize, side: Side): number =>
  ranks.rowsIn(size, side) - (size.depth > 0 ? ranks.rowsIn({ ...size, depth: size.depth - 1 }, side) : 0);

/** r, a and v of the pair (E, A) at each depth, up to the first that repeats r. That is the depth μ + 1. */
export function depthValues(ranks: ArrayRanks, shape: Shape, limits: Limits): DepthValues[] {
  const values: DepthValues[] = [];
  for (let size = { shifts: 0, depth: 0 }; ; size = deeper(size, limits)) {
    const [a, added] = [ranks.rowsAt(size, "present", STATES), addedBy(ranks, size, "present")];
    values.push({ r: added + shape.states - shape.unknowns - a, a, v: shape.equations - added });
    if (values.at(-2)?.r === values[size.depth].r) return values;
  }
}

/**
 * The last derivative adds at least as many rows as there are determined functions, and no level holds more than that.
 * Where the two meet, every row up to that level has been found. A full rank alone would stop too early on an
 * overdetermined system.
 */
function profileOf(ranks: ArrayRanks, size: ArraySize, side: Side): Profile | undefined {
  const rank = addedBy(ranks, size, side);
  if (rank === 0) return NO_ROWS;
  const counts = [ranks.rowsAt(size, side, STATES)];
  for (let level = 0; level <= ranks.highestLevel(size, side); level++) {
    counts.push(ranks.rowsAt(size, side, level));
    if (counts.at(-1) === rank) return { rank, level, counts };
  }
  return undefined;
}

function settled(ranks: ArrayRanks, from: ArraySize, limits: Limits): Stage {
  for (let size = from; ; size = deeper(size, limits)) {
    const present = profileOf(ranks, size, "present");
    const past = present && profileOf(ranks, size, "past");
    if (present && past) return { shifts: size.shifts, depth: size.depth, present, past };
  }
}

/** Goes deeper until the conditions on the history reach every past derivative that they might lower. */
function withConditionsRaised(ranks: ArrayRanks, stage: Stage, limits: Limits): Stage {
  const { present, past } = stage;
  let size: ArraySize = stage;
  for (let level = past.level; past.rank > 0 && ranks.needsPast(size, present.level, level); level++) {
    while (ranks.rowsAt(size, "past", level + 1) < past.rank) size = deeper(size, limits);
  }
  return { ...stage, depth: size.depth };
}

function delayTypeAt(ranks: ArrayRanks, stage: Stage): DelayType {
  const levels = stage.present.counts.map((_, i) => i + STATES);
  if (levels.some((level) => ranks.needsPast(stage, level, level))) return "advanced";
  return levels.some((level) => ranks.needsPast(stage, level, level - 1)) ? "neutral" : "retarded";
}

/** Shifts until a shift reveals no new condition on the past, since the next could then add nothing. */
function stagesOf(ranks: ArrayRanks, depth: number, limits: Limits): Stage[] {
  const stages = [settled(ranks, { shifts: 0, depth }, limits)];
  for (;;) {
    const last = stages[stages.length - 1];
    if (`${last.past.counts}` === `${(stages.at(-2)?.past ?? NO_ROWS).counts}`)
      return stages.with(-1, withConditionsRaised(ranks, last, limits));
    if (last.shifts >= limits.shifts)
      throw new LimitError("shifts", limits.shifts, "The derivative array needs more shifts");
    stages.push(settled(ranks, { shifts: last.shifts + 1, depth: last.depth }, limits));
  }
}

export function classify(ranks: ArrayRanks, shape: Shape, limits: Limits): Classified {
  const depths = depthValues(ranks, shape, limits);
  const strangenessIndex = depths.length - 2;
  const stages = stagesOf(ranks, strangenessIndex + 1, limits);
  const last = stages[stages.length - 1];
  const [free, algebraic, vanishing] = [
    shape.unknowns - last.present.rank,
    last.present.counts[0],
    depths[strangenessIndex].v,
  ];
  const differential = shape.states - free - algebraic;
  const shiftIndex = shape.delayed ? stages.findIndex(({ present }) => present.rank === shape.unknowns) : 0;
  const regular = !shape.delayed && free === 0 && vanishing === 0;
  const classification: Classification = {
    strangenessIndex,
    differentiationIndex: regular ? (algebraic > 0 ? strangenessIndex + 1 : 0) : null,
    differential,
    algebraic,
    free,
    vanishing,
    initialValues: shape.delayed ? null : differential,
    shiftIndex: shiftIndex < 0 ? null : shiftIndex,
    causal: shiftIndex === 0,
    delayType: shape.delayed ? delayTypeAt(ranks, last) : null,
  };
  return { classification, depths, stages };
}
