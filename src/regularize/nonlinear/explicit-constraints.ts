import { type Expr, Has } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { explicitValues } from "../../algebra/zero/relations.js";

const LONGEST_SOLVED = 200;
/** What serves one expression of a large model: so many constraints, each in so many unknowns. */
const LARGE = { constraints: 12, unknowns: 2 };

const solved = (constraints: readonly Expr[]): ((e: Expr) => Expr) =>
  explicitValues(constraints, ({ kind }) => kind === "unknown").substitute;

/** Replaces the unknowns that the constraints give explicitly. In a large model only nearby aliases and constants serve. */
export function explicitSubstitution(constraints: readonly Expr[], isLarge: boolean): (e: Expr) => Expr {
  const short = constraints.filter((own) => writtenSize(own) < LONGEST_SOLVED);
  if (!isLarge) return solved(short);
  const holders = new Map<Expr, Expr[]>();
  for (const constraint of short) {
    const values = unknownsIn([constraint]);
    for (const value of values.length <= LARGE.unknowns ? values : []) {
      if (!holders.has(value)) holders.set(value, []);
      holders.get(value)?.push(constraint);
    }
  }
  return (e) => {
    if (!(e.has & Has.unknown)) return e;
    const nearby = new Set([e]);
    for (const own of nearby) {
      for (const value of unknownsIn([own]))
        for (const constraint of holders.get(value) ?? []) if (nearby.size <= LARGE.constraints) nearby.add(constraint);
    }
    return nearby.size > 1 ? solved([...nearby].slice(1))(e) : e;
  };
}
