// Where to look: a time in every piece between switches, and in every transition or peak of a smooth function.
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { floatProgram, type LeafValue } from "../../algebra/expr/evaluate.js";
import { add, call, type Expr, type FunctionName, Has, mul, ONE, sub, TIME } from "../../algebra/expr/expr.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import type { Interval } from "../../algebra/ball/enclosure.js";
import { piecesOf } from "../../algebra/switches/crossings.js";
import { BY_SIGN, type Partition, switchOf } from "../../algebra/switches/switch.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { counted, timeText } from "../../base/words.js";
import { symbolicValue } from "../../regularize/context.js";
import { passed, undecided, type Verdict } from "../checks/check.js";

/** A test whose modes tell apart the regions in which an expression behaves differently. */
export interface Landmark {
  readonly test: Expr;
  readonly partition: Partition;
  /** The switch that it decides. The others mark the transitions and peaks of smooth functions. */
  readonly node?: Expr;
}

export interface Survey {
  /** Where some landmark changes its mode, ascending, with both ends of the interval. */
  readonly cuts: readonly number[];
  /** One in every piece and some more, the most telling first. */
  readonly times: readonly number[];
  /** So many of the times show each landmark in each of its modes, and so many each combination of modes. */
  readonly needed: number;
  readonly distinct: number;
  readonly hasSwitches: boolean;
  /** Why a piece between switches may be missing. */
  readonly doubt?: string;
}

/** They level off, and do all their changing while the argument is of the order of 1. */
const SATURATING: ReadonlySet<FunctionName> = new Set(["exp", "tanh", "atan", "erf", "erfc"]);
const MOST_PIECES = { ofSwitch: 30_000, ofSmoothFunction: 64 };
const SPREAD = 24;

/** A time, and seeded values for all other names. */
export const seededAt =
  (t: number): LeafValue =>
  (leaf, at) =>
    leaf === TIME ? t : symbolicValue(leaf, at);

/** What changes its sign where e turns round. */
const slopesOf = (e: Expr): Expr[] => (e.has & Has.unknown ? [...gradient(e).values()] : [timeDerivative(e)]);

function smoothTests(node: Expr): Expr[] {
  const [a, b] = node.args;
  const aroundTransition = (u: Expr): Expr[] => [sub(u, ONE), add(u, ONE), ...slopesOf(u)];
  if (node.kind === "call") {
    if (node.name === "sin" || node.name === "cos") return [];
    return SATURATING.has(node.name) ? aroundTransition(a) : slopesOf(a);
  }
  if (node.kind !== "power") return [];
  if (b.has & Has.variation) return aroundTransition(mul(b, call("log", a)));
  return b.kind === "number" && b.value.isInteger && b.value.sign > 0 ? [] : slopesOf(a);
}

export function landmarksOf(roots: readonly Expr[]): Landmark[] {
  const switches: Landmark[] = [];
  const smooth = new Set<Expr>();
  for (const node of postOrder(roots, ({ has }) => (has & Has.variation) !== 0)) {
    const found = switchOf(node);
    if (found) switches.push(found);
    // A test in unknowns is followed from sample to sample, so its turning points must be seen as well.
    for (const test of !found ? smoothTests(node) : found.test.has & Has.unknown ? slopesOf(found.test) : [])
      smooth.add(test);
  }
  return [...switches, ...[...smooth].map((test) => ({ test, partition: BY_SIGN }))].filter(
    ({ test }) => test.has & Has.variation,
  );
}

export const isInTime = ({ test }: Landmark): boolean => !(test.has & (Has.unknown | Has.input));

/** Where the landmarks in t alone change their modes. */
export function cutsOf(landmarks: readonly Landmark[], interval: Interval): { cuts: number[]; doubt?: string } {
  const cuts = new Set(interval);
  let doubt: string | undefined;
  for (const landmark of landmarks.filter(isInTime)) {
    const { node } = landmark;
    let left = node
      ? MOST_PIECES.ofSwitch + (node.kind === "table" ? node.table.knots.length : 0)
      : MOST_PIECES.ofSmoothFunction;
    for (const { from, to, certain } of piecesOf(landmark, interval, (leaf) => symbolicValue(leaf, NaN))) {
      cuts.add(to);
      if (certain && left-- > 0) continue;
      if (node) doubt ??= `a switch cannot be followed beyond ${timeText(from)}`;
      break;
    }
  }
  return { cuts: [...cuts].sort((a, b) => a - b), doubt };
}

/** A time well inside each piece. Tests that cross together leave a sliver of rounding errors, which is no piece. */
export function insidePieces(cuts: readonly number[]): number[] {
  return cuts.slice(1).flatMap((to, k) => {
    const from = cuts[k];
    const isSliver = to - from <= 64 * Number.EPSILON * Math.max(Math.abs(from), Math.abs(to));
    return isSliver ? [] : [from + (to - from) * (0.3 + 0.4 * seededFraction("piece", k))];
  });
}

/** Irregular, so that none meets a time that a person would write. */
export const spreadOver = ([start, end]: Interval, count = SPREAD): number[] =>
  Array.from({ length: count }, (_, k) => start + ((end - start) * (k + seededFraction("time", k))) / count);

/** The modes at a point. The pieces of a staircase or a table are too many to tell apart, so its sign stands for them. */
export function modesOf(landmarks: readonly Landmark[]): (leafValue: LeafValue) => number[] {
  const run = floatProgram(
    landmarks.map(({ test, partition, node }) => (partition === BY_SIGN ? test : (node ?? test))),
  );
  return (leafValue) => run(leafValue).map(BY_SIGN.modeOf);
}

/** Orders the times of the pieces between given cuts by what they show. */
export function surveyBetween(
  { cuts, doubt }: Pick<Survey, "cuts" | "doubt">,
  landmarks: readonly Landmark[],
  valuesAt: (t: number) => LeafValue,
): Survey {
  const modesAt = modesOf(landmarks);
  const candidates = [...insidePieces(cuts), ...spreadOver([cuts[0], cuts[cuts.length - 1]])]
    .map((t, k) => ({ t, place: seededFraction("order", k) }))
    .sort((a, b) => a.place - b.place);
  const [needed, distinct, repeated]: number[][] = [[], [], []];
  const [seenModes, seenCombinations] = [new Set<string>(), new Set<string>()];
  for (const { t } of candidates) {
    const modes = modesAt(valuesAt(t));
    if (seenCombinations.has(`${modes}`)) {
      repeated.push(t);
      continue;
    }
    seenCombinations.add(`${modes}`);
    const known = seenModes.size;
    modes.forEach((mode, k) => seenModes.add(`${k} ${mode}`));
    (seenModes.size > known || needed.length === 0 ? needed : distinct).push(t);
  }
  return {
    cuts,
    times: [...needed, ...distinct, ...repeated],
    needed: needed.length,
    distinct: needed.length + distinct.length,
    hasSwitches: landmarks.some(({ node }) => node),
    doubt,
  };
}

/** The survey of expressions whose definitions are written out, as far as they depend on t. */
export function surveyOf(roots: readonly Expr[], interval: Interval): Survey {
  const landmarks = landmarksOf(roots).filter(isInTime);
  // Stairs and tables may make a whole expression vanish in some pieces only, which its own sign shows.
  const signs = roots.filter(({ has }) => has & Has.switch).map((test) => ({ test, partition: BY_SIGN }));
  return surveyBetween(cutsOf(landmarks, interval), [...landmarks, ...signs.filter(isInTime)], seededAt);
}

/** The times that are needed, and more up to the number that can be afforded. */
export const affordable = ({ times, needed }: Survey, count: number): number[] =>
  times.slice(0, Math.max(needed, count));

/** The verdict on a finding that held at so many times of a survey. */
export function heldAt({ times, hasSwitches, doubt }: Survey, count: number, finding: string): Verdict {
  const extent = count < times.length ? "every branch of the switches" : "every piece between switches";
  const where = `${finding} at ${counted(count, "time")}`;
  return doubt ? undecided(`${where}, but ${doubt}`) : passed(hasSwitches ? `${where}, in ${extent}` : where);
}
