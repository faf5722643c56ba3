// The branches of an `if` that can be reached.
import type { Branch } from "../syntax/tree.js";
import { and, isNumber, not, type Term } from "../term.js";
import type { Context, Scope } from "./context.js";
import { logical, scalar } from "./value.js";

/**
 * Reads each branch that the parameters leave possible, under its own guard, and merges the results from the last to
 * the first. The others are never read, so they may hold a subscript that is out of range.
 */
export function branched<Body, Result>(
  context: Context,
  { branches, otherwise }: { readonly branches: readonly Branch<Body>[]; readonly otherwise: Body },
  scope: Scope,
  read: (body: Body, scope: Scope) => Result,
  merge: (condition: Term, then: Result, otherwise: Result) => Result,
): Result {
  const open: [Term, Result][] = [];
  let [rest, last] = [scope, otherwise];
  for (const { condition, body } of branches) {
    const test = context.at(condition, () => context.decided(logical(scalar(context.evaluate(condition, rest)))));
    if (isNumber(test, 0)) continue;
    if (isNumber(test, 1)) {
      last = body;
      break;
    }
    open.push([test, read(body, { ...rest, guard: and(rest.guard, test) })]);
    rest = { ...rest, guard: and(rest.guard, not(test)) };
  }
  return open.reduceRight((later, [test, result]) => merge(test, result, later), read(last, rest));
}
