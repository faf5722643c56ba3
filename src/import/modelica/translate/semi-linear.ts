// Where a flow is zero, y = semiLinear(x, a, s) and y = semiLinear(x, s, b) leave the slope s between them free.
// The Modelica Language Specification prescribes the equations that replace such a pair.
import type { Equation } from "../flat-model.js";
import { choose, compare, isNumber, number, read, semiLinear, type Term, type Variable } from "../term.js";
import { signedVariable, withSign } from "./summands.js";
import type { System } from "./system.js";

/** y = semiLinear(x, forward, backward). */
interface Link {
  readonly y: Term;
  readonly x: Term;
  readonly forward: Term;
  readonly backward: Term;
  readonly position: number;
}

function isSame(a: Term, b: Term): boolean {
  const [first, second] = [signedVariable(a), signedVariable(b)];
  return first !== undefined && first.item === second?.item && first.sign === second.sign;
}

export function rewriteSemiLinear({ equations }: System): void {
  const replace = (position: number, left: Term, right: Term): Equation =>
    (equations[position] = { ...equations[position], left, right });

  /** The link that replaces two, of which the first ends in the slope that the second starts with. */
  const joined = (first: Link, second: Link): Link => {
    const { x, y, forward } = first;
    replace(first.position, first.backward, choose(compare(x, ">=", number(0)), forward, second.backward));
    replace(second.position, y, semiLinear(x, forward, second.backward));
    return { ...second, forward };
  };

  const byFlow = new Map<Variable, Link[]>();
  equations.forEach(({ left, right }, position) => {
    const [result, call] = left.op === "semiLinear" ? [right, left] : [left, right];
    if (call.op !== "semiLinear") return;
    const [x, y, [, a, b]] = [signedVariable(call.args[0]), signedVariable(result), call.args];
    if (isNumber(call.args[0], 0) && isNumber(result, 0)) return void replace(position, a, b);
    if (!x || !y) return;
    // semiLinear(-x, a, b) = -semiLinear(x, b, a)
    const [forward, backward] = x.sign > 0 ? [a, b] : [b, a];
    let link: Link = { y: withSign(read(y.item), y.sign * x.sign), x: read(x.item), forward, backward, position };
    let others = byFlow.get(y.item) ?? [];
    for (const other of others.filter(({ x, y }) => isSame(x, link.x) && isSame(y, link.y))) {
      if (isSame(other.backward, link.forward)) link = joined(other, link);
      else if (isSame(link.backward, other.forward)) link = joined(link, other);
      else continue;
      others = others.filter((rest) => rest !== other);
    }
    byFlow.set(y.item, [...others, link]);
  });
}
