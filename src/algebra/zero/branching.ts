// An expression taken apart at one of its switches.
import { type Expr, Has, neg } from "../expr/expr.js";
import { Rational } from "../expr/rational.js";
import { postOrder } from "../expr/traverse.js";
import { edgeOf, inBranches, type Switch, switchesIn } from "../switches/switch.js";
import { dependsOnTimeAlone, type End, type Range, type Region } from "./region.js";

export interface Branch {
  readonly expression: Expr;
  readonly region: Region;
}

/** A `floor` or a table with more pieces within reach stays whole. */
const MOST_MODES = 24;

const endAt = (value: number, open: boolean): End | undefined =>
  Number.isFinite(value) ? { at: Rational.fromNumber(value), open } : undefined;

/** An analytic function of t is zero at single times only. Any other test can rest at zero. */
const mayRest = (test: Expr): boolean =>
  !dependsOnTimeAlone(test) ||
  !(test.has & Has.time) ||
  (test.has & Has.switch) !== 0 ||
  postOrder([test]).some(edgeOf);

function bySign(e: Expr, region: Region, test: Expr, all: readonly Switch[]): Branch[] {
  const opposite = neg(test);
  const directionOf = (found: Switch): number | undefined =>
    found.partition.kind !== "sign" ? undefined : found.test === test ? 1 : found.test === opposite ? -1 : undefined;
  const inMode = (mode: number): Expr =>
    inBranches((found) => directionOf(found) && mode * (directionOf(found) ?? 0) + 0)(e);
  const jumps = all.filter((found) => found.effect === "jump" && directionOf(found));
  // A kink has one value at zero, so it goes with whichever side the jumps do.
  const sideOfZero = [1, -1].find((side) =>
    jumps.every((found) => found.branch(0) === found.branch(side * (directionOf(found) ?? 0))),
  );
  const rests = mayRest(test);
  const zero = (open: boolean): End => ({ at: Rational.ZERO, open });
  const branches = [-1, 1].map((side) => {
    const end = zero(!rests || side !== sideOfZero);
    return { expression: inMode(side), region: region.where(test, side < 0 ? { high: end } : { low: end }) };
  });
  if (!rests || sideOfZero) return branches;
  const resting = { expression: inMode(0), region: region.where(test, { low: zero(false), high: zero(false) }) };
  return [...branches, resting];
}

function byPieces(e: Expr, region: Region, { node, test, partition }: Switch): Branch[] | undefined {
  const [first, last] = region.bounds()(test).map(partition.modeOf);
  if (!(last - first < MOST_MODES)) return undefined;
  const isAlike = (found: Switch): boolean =>
    found.test === test &&
    found.partition.kind === partition.kind &&
    (node.kind !== "table" || (found.node.kind === "table" && found.node.table === node.table));
  return Array.from({ length: last - first + 1 }, (_, k) => {
    const [low, high] = partition.bounds(first + k);
    const range: Range = { low: endAt(low, !mayRest(test)), high: endAt(high, true) };
    return {
      expression: inBranches((found) => (isAlike(found) ? first + k : undefined))(e),
      region: region.where(test, range),
    };
  });
}

/** The expression in the branches of all the switches that have only one within the region. */
export function withSettledSwitches(e: Expr, region: Region): Expr {
  const bounds = region.bounds();
  return inBranches(({ test, partition }) => {
    const [first, last] = bounds(test).map(partition.modeOf);
    return first === last ? first : undefined;
  })(e);
}

/** The ways to take the expression apart, at inner switches first. The branches of each cover the region. */
export function* splitsOf(e: Expr, region: Region): Generator<Branch[]> {
  const all = switchesIn([e]);
  const seen = new Set<Expr>();
  for (const found of all) {
    if (found.partition.kind !== "sign") {
      const branches = byPieces(e, region, found);
      if (branches) yield branches;
    } else if (!seen.has(found.test)) {
      seen.add(found.test).add(neg(found.test));
      yield bySign(e, region, found.test, all);
    }
  }
}
