// Seeded points at which expressions are probed.
import type { Expr } from "../expr/expr.js";
import { hashText } from "../expr/node.js";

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
