// Where a test that depends on t leaves its mode. Intervals search ahead, so no pulse is too narrow to be found.
import { enclosure, type Interval } from "../ball/enclosure.js";
import { timeDerivative } from "../expr/derivative.js";
import { floatProgram } from "../expr/evaluate.js";
import { type Expr, Has, TIME } from "../expr/expr.js";
import { lazy } from "../../base/lazy.js";
import { type Partition, switchesIn } from "./switch.js";

/** After so many undecided subintervals the shortest one doubles. It takes a test that is zero but for rounding. */
const PATIENCE = 100;
const FIRST_WINDOW = 2 ** -12;
const EFFORT_PER_PIECE = 30_000;

interface Search {
  readonly from: number;
  readonly to: number;
  /** The ends of the present mode's range, and whether a value of the test still gives that mode. */
  readonly bounds: Interval;
  inside(value: number): boolean;
  /** Times closer than this to t count as t. It is positive. */
  resolution(t: number): number;
  /** The number that a name other than t stands for throughout the search. */
  leafValue?(leaf: Expr): number;
  /** The test at a time, where the caller has compiled it. */
  value?(t: number): number;
  /** The subintervals to spend. Beyond them the search hurries on, and is no longer certain. No limit by default. */
  readonly effort?: number;
}

interface Crossing {
  /** The last time in the mode: one resolution later it is another. Infinity if it lasts beyond `to`. */
  readonly time: number;
  /** False if intervals could not clear some stretch before it, as where the test is zero but for rounding. */
  readonly certain: boolean;
}

/** Prepares the search for one test, which may hold switches of its own. */
export function crossingSearch(test: Expr): (search: Search) => Crossing {
  const slope = timeDerivative(test);
  const jumps = switchesIn([test]).filter((inner) => inner.effect === "jump" && inner.test.has & Has.time);
  const isAffine = !(slope.has & Has.time) && jumps.length === 0;
  const [testAt, slopeAt] = [test, slope].map((e) => lazy(() => floatProgram([e])));
  const enclose = lazy(() => enclosure([test, slope, ...jumps.map((jump) => jump.test)]));

  return (search) => {
    const { leafValue = (): number => NaN } = search;
    const { value = (t: number): number => testAt()((leaf) => (leaf === TIME ? t : leafValue(leaf)))[0] } = search;
    if (isAffine) return { time: affineCrossing(search, value, slopeAt()(leafValue)[0]), certain: true };
    return subdivided(search, value, (low, high) => {
      const [range, slopes, ...inner] = enclose()((leaf) =>
        leaf === TIME ? [low, high] : [leafValue(leaf), leafValue(leaf)],
      );
      const isSteady = ([least, most]: Interval, k: number): boolean =>
        Object.is(jumps[k].partition.modeOf(least), jumps[k].partition.modeOf(most));
      return { range, slopes, continuous: Number.isFinite(range[1] - range[0]) && inner.every(isSteady) };
    });
  };
}

function affineCrossing(
  { from, to, bounds, inside, resolution }: Search,
  value: (t: number) => number,
  slope: number,
): number {
  if (slope === 0) return Infinity;
  // From t = 0 the formula is exact for a test such as t - 37.
  let crossing = Math.max((bounds[slope > 0 ? 1 : 0] - value(0)) / slope, from);
  for (let nudge = resolution(crossing); crossing <= to + resolution(to); crossing += nudge, nudge *= 2) {
    if (!inside(value(crossing + resolution(crossing)))) return crossing;
  }
  return Infinity;
}

interface Enclosed {
  readonly range: Interval;
  readonly slopes: Interval;
  readonly continuous: boolean;
}

function subdivided(
  { from, to, bounds, inside, resolution, effort = Infinity }: Search,
  value: (t: number) => number,
  enclose: (low: number, high: number) => Enclosed,
): Crossing {
  const holdsAt = (t: number): boolean => inside(value(t));
  const stays = (least: number, most: number): boolean =>
    (least > bounds[0] || (least === bounds[0] && inside(least))) &&
    (most < bounds[1] || (most === bounds[1] && inside(most)));
  const isDecided = (low: number, high: number): boolean => {
    const { range, slopes, continuous } = enclose(low, high);
    if (stays(...range) || Number.isNaN(range[0])) return true;
    if (!continuous) return false;
    if ((slopes[0] >= 0 || slopes[1] <= 0) && !Number.isNaN(value(low) + value(high))) return true;
    const [middle, reach] = [value((low + high) / 2), (Math.max(-slopes[0], slopes[1]) * (high - low)) / 2];
    return stays(middle - reach, middle + reach);
  };

  const last = to + resolution(to);
  let [undecided, certain, spent] = [0, true, 0];
  for (let low = from, width = (last - from) * FIRST_WINDOW; low < last;) {
    const high = Math.min(low + Math.max(width, resolution(low)), last);
    const decided = isDecided(low, high);
    const hurried = ++spent > effort;
    const shortest = hurried ? (last - from) * FIRST_WINDOW : resolution(high) * 2 ** (undecided / PATIENCE);
    if (!decided && width > shortest) {
      width /= 2;
      continue;
    }
    certain &&= decided || (undecided < PATIENCE && !hurried);
    if (!holdsAt(high)) return { time: lastInside(holdsAt, low, high), certain };
    // A jump inside the test costs one undecided subinterval among many decided ones, and must not wear the patience out.
    undecided = decided ? Math.max(undecided - 1 / 8, 0) : undecided + 1;
    low = high;
    width *= 2;
  }
  return { time: Infinity, certain };
}

function lastInside(holdsAt: (t: number) => boolean, from: number, to: number): number {
  let [low, high] = [from, to];
  for (let middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2) {
    if (holdsAt(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** A stretch of time in which a test keeps one mode. The mode is NaN where the test has no value. */
interface Piece {
  readonly from: number;
  readonly to: number;
  readonly mode: number;
  /** False if a shorter piece inside it may have been missed. */
  readonly certain: boolean;
}

/** The pieces of a test in t over an interval, in order and each when it is asked for. */
export function* piecesOf(
  { test, partition }: { readonly test: Expr; readonly partition: Partition },
  [start, end]: Interval,
  leafValue: (leaf: Expr) => number = () => NaN,
): Generator<Piece> {
  const next = crossingSearch(test);
  const run = floatProgram([test]);
  const value = (t: number): number => run((leaf) => (leaf === TIME ? t : leafValue(leaf)))[0];
  const resolution = (t: number): number => 8 * Number.EPSILON * Math.max(Math.abs(t), 1e-6 * (end - start));
  for (let from = start; from + resolution(from) < end;) {
    const first = from + resolution(from);
    const mode = partition.modeOf(value(first));
    const inside = (own: number): boolean => Object.is(partition.modeOf(own), mode);
    const bounds = Number.isNaN(mode) ? ([NaN, NaN] as const) : partition.bounds(mode);
    const { time, certain } = next({
      from: first,
      to: end,
      bounds,
      inside,
      resolution,
      leafValue,
      value,
      effort: EFFORT_PER_PIECE,
    });
    yield { from, to: Math.min(time, end), mode, certain };
    from = time;
  }
}

/**
 * The interval cut wherever a switch in t alone changes its mode, in order and lazily. A switch with an unknown or a
 * name in its test is passed over, so write out parameters and inputs first.
 */
export function* smoothPieces(roots: Iterable<Expr>, interval: Interval): Generator<Omit<Piece, "mode">> {
  const inTime = switchesIn(roots).filter(
    ({ test }) => (test.has & ~(Has.switch | Has.inverse | Has.function)) === Has.time,
  );
  const distinct = new Map(
    inTime.map((found) => [
      `${found.test.id} ${found.node.kind === "table" ? found.node.id : found.partition.kind}`,
      found,
    ]),
  );
  const streams = [...distinct.values()].map((found) => piecesOf(found, interval));
  const current = streams.map((stream): Piece | undefined => stream.next().value);
  const [start, end] = interval;
  for (let from = start; from < end;) {
    const to = current.reduce((first, piece) => Math.min(first, piece?.to ?? end), end);
    // Tests that cross together do so a rounding error apart.
    if (to - from > 32 * Number.EPSILON * Math.max(Math.abs(from), Math.abs(to)))
      yield { from, to, certain: current.every((piece) => piece?.certain ?? true) };
    current.forEach((piece, k) => piece && piece.to <= to && (current[k] = streams[k].next().value));
    from = to;
  }
}
