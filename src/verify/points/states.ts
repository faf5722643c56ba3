// Values of unknowns and abstract inputs that reach every branch of the switches on them, and every steep transition.
import type { LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, num, TIME } from "../../algebra/expr/expr.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { piecesOf } from "../../algebra/switches/crossings.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { writtenName } from "../../base/names.js";
import { insidePieces, isInTime, type Landmark, seededAt } from "./survey.js";

/** Values by the name with its primes, which hold at all times. Every other name has its seeded value. */
export type State = ReadonlyMap<string, number>;

/** The units of a name are unknown, so it is scanned in both directions on several scales. */
const REACHES = [1e-6, 10, 1e6];
const MOST_CROSSINGS = 4;

const keyOf = (leaf: Expr): string | undefined =>
  leaf.kind === "unknown" || leaf.kind === "input" ? `${writtenName(leaf.name)}${"'".repeat(leaf.order)}` : undefined;

const keysIn = (e: Expr): string[] => [...new Set(postOrder([e]).flatMap((node) => keyOf(node) ?? []))];

export const valuesIn =
  (state: State, t: number): LeafValue =>
  (leaf, at) =>
    state.get(keyOf(leaf) ?? "") ?? seededAt(t)(leaf, at);

/** The values of one name at which a landmark changes its mode, while the other names stay at `base`. */
function crossingsAlong({ test, partition }: Landmark, key: string, base: LeafValue): number[] {
  const alongAxis = rewriter(
    (node) => (keyOf(node) === key ? TIME : keyOf(node) || node.args.length === 0 ? num(base(node, NaN)) : undefined),
    Has.variation | Has.parameter,
  )(test);
  return REACHES.flatMap((reach, k) => {
    const crossings: number[] = [];
    for (const { to, certain } of piecesOf({ test: alongAxis, partition }, [-reach, reach]))
      if (!certain || to === reach || crossings.push(to) >= MOST_CROSSINGS) break;
    return crossings.filter((value) => k === 0 || Math.abs(value) >= REACHES[k - 1]);
  });
}

/** States for the time t: one in each piece along each name that a landmark holds, and as many mixtures of those. */
export function statesAcross(landmarks: readonly Landmark[], t: number): State[] {
  const open = landmarks.filter((landmark) => !isInTime(landmark));
  const leaves = postOrder(open.map(({ test }) => test)).filter(keyOf);
  const base: State = new Map(leaves.map((leaf) => [keyOf(leaf) as string, seededAt(t)(leaf, t)]));
  const crossings = new Map([...base.keys()].map((key) => [key, new Set<number>()]));
  for (const landmark of open) {
    for (const key of keysIn(landmark.test))
      for (const value of crossingsAlong(landmark, key, valuesIn(base, t))) crossings.get(key)?.add(value);
  }
  const axes = [...crossings].map(([key, own]) => {
    const cuts = [...own].sort((a, b) => a - b);
    const margin = (cuts[cuts.length - 1] - cuts[0] || Math.abs(cuts[0]) || 1) / 2;
    const values = cuts.length > 0 ? insidePieces([cuts[0] - margin, ...cuts, cuts[cuts.length - 1] + margin]) : [];
    return { key, values: [...values, -(base.get(key) as number)] };
  });
  const single = axes.flatMap(({ key, values }) => values.map((value) => new Map([...base, [key, value]])));
  const mixture = (_: State, k: number): State =>
    new Map(axes.map(({ key, values }) => [key, values[Math.floor(values.length * seededFraction(key, k))]]));
  return axes.length > 1 ? [...single, ...single.map(mixture)] : single;
}
