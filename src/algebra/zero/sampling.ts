// Seeded points at which expressions are probed.
import { functionOfTime } from "../expr/evaluate.js";
import { div, type Expr, Has, sub } from "../expr/expr.js";
import { hashText } from "../expr/node.js";
import { postOrder } from "../expr/traverse.js";

/** A number in (0, 1) with 53 bits, fixed by a key and a seed. */
export function seededFraction(key: string, seed: number): number {
  const high = hashText(`${key}|high`, Math.imul(seed + 1, 0x2545f491)) >>> 6;
  const low = hashText(`${key}|low`, Math.imul(seed + 7, 0x6c8e9cf5)) >>> 5;
  return (high * 2 ** 27 + (low | 1)) / 2 ** 53;
}

/** Tells apart the values that a name can stand for. Arguments that are equal in value share a key. */
export function leafKey(leaf: Expr, at: number | undefined): string {
  if (leaf.kind === "input" || leaf.kind === "unknown") return `${leaf.name}'${leaf.order}@${at?.toPrecision(14)}`;
  return leaf.kind === "parameter" ? leaf.name : leaf.kind;
}

export type Interval = readonly [start: number, end: number];

const GRID_POINTS = 1024;

/** The times at which a function of t with few values, such as a sign, changes on a grid, each found by bisection. */
export function changesOf(level: (t: number) => number, [start, end]: Interval, most: number): number[] {
  const times: number[] = [];
  let [low, lowLevel] = [start, level(start)];
  for (let k = 1; k <= GRID_POINTS && times.length < most; k++) {
    const next = start + ((end - start) * k) / GRID_POINTS;
    const nextLevel = level(next);
    if (!Object.is(nextLevel + 0, lowLevel + 0)) {
      let high = next;
      for (let halving = 0; halving < 60; halving++) {
        const middle = (low + high) / 2;
        if (Object.is(level(middle) + 0, lowLevel + 0)) low = middle;
        else high = middle;
      }
      times.push(high);
    }
    [low, lowLevel] = [next, nextLevel];
  }
  return times;
}

/** The expression whose sign, or whose floor, decides which piece of a switch applies. */
export function guardOf(node: Expr): { guard: Expr; level: (x: number) => number } | undefined {
  const [a, b] = node.args;
  if (node.kind === "if") return { guard: a, level: Math.sign };
  if (node.kind !== "call") return undefined;
  switch (node.name) {
    case "abs":
    case "sign":
      return { guard: a, level: Math.sign };
    case "min":
    case "max":
      return { guard: sub(a, b), level: Math.sign };
    case "floor":
      return { guard: a, level: Math.floor };
    case "mod":
      return { guard: div(a, b), level: Math.floor };
    default:
      return undefined;
  }
}

const MOST_CHANGES_PER_SWITCH = 12;
const knownChanges = new Map<string, number[]>();

/** The first few times in the interval at which each switch in t alone changes, in order. */
function switchTimes(roots: readonly Expr[], interval: Interval): number[] {
  const times = postOrder(roots, (node) => (node.has & Has.switch) !== 0).flatMap((node) => {
    const { guard, level } = guardOf(node) ?? {};
    if (!guard || !level || guard.has & (Has.unknown | Has.input | Has.parameter)) return [];
    const key = `${guard.id} ${level.name} ${interval}`;
    if (!knownChanges.has(key)) {
      const guardAt = functionOfTime(guard);
      knownChanges.set(
        key,
        changesOf((t) => level(guardAt(t)), interval, MOST_CHANGES_PER_SWITCH),
      );
    }
    return knownChanges.get(key) as number[];
  });
  return [...new Set(times)].sort((a, b) => a - b);
}

/** Times in every piece between switches: inside it, and close to both ends, where a narrow pulse would sit. */
export function timesInPieces(roots: readonly Expr[], interval: Interval): { piece: Interval; times: number[] }[] {
  const ends = [interval[0], ...switchTimes(roots, interval), interval[1]];
  return ends.slice(1).flatMap((end, k) => {
    const [start, fraction] = [ends[k], 0.25 + seededFraction("piece", k) / 2];
    const edge = Math.max(1e-9 * fraction * (end - start), 1e-13 * Math.max(Math.abs(start), Math.abs(end)));
    if (end - start < 100 * edge) return [];
    return [{ piece: [start, end] as const, times: [start + fraction * (end - start), start + edge, end - edge] }];
  });
}
