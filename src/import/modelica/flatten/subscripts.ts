// Parts of arrays, and the loops over them.
import { ModelError } from "../../../base/errors.js";
import type { Expression, LoopIndex } from "../syntax/tree.js";
import { and, compare, integer, isNumber, or, type Term } from "../term.js";
import type { Context, Scope } from "./context.js";
import {
  chosen,
  demandShape,
  entriesOf,
  isArray,
  like,
  numeric,
  pairwise,
  scalar,
  shapeOf,
  type Value,
} from "./value.js";

function indicesOf(context: Context, array: Value, subscripts: readonly Expression[], scope: Scope): Value[] {
  const shape = shapeOf(array);
  if (subscripts.length > shape.length && !shape.includes(0)) {
    throw new ModelError(shape.length === 0 ? "A scalar takes no subscript." : "This has too many subscripts.");
  }
  return subscripts.map((subscript, i) => {
    const last = shape[i] ?? 0;
    if (subscript.kind === "all") return Array.from({ length: last }, (_, k) => integer(k + 1));
    const index = context.evaluate(subscript, { ...scope, last });
    if (!isArray(index) && context.known(numeric(index)) === undefined)
      demandWithin(context, index, last, scope, subscript);
    return index;
  });
}

/** A subscript that varies is checked during the run. */
function demandWithin(context: Context, index: Term, last: number, scope: Scope, span: Expression): void {
  if (index.type !== "Integer" || last === 0)
    throw new ModelError("This subscript is not a whole number within the size.");
  const guard = and(scope.guard, or(compare(index, "<", integer(1)), compare(index, ">", integer(last))));
  const message = `A subscript is outside 1:${last}.`;
  if (!isNumber(guard, 0) && !scope.isInitial) context.model.effects.push({ kind: "fail", message, guard, span });
}

function positionOf(context: Context, index: Value, { length }: readonly Value[]): number {
  const position = context.whole(numeric(scalar(index)), "A subscript in a slice");
  if (position < 1 || position > length) throw new ModelError(`The subscript ${position} is outside 1:${length}.`);
  return position - 1;
}

/** `take` sees the entries that may be selected. */
export function subscripted(
  context: Context,
  array: Value,
  subscripts: readonly Expression[],
  scope: Scope,
  take = (entry: Value): Value => entry,
): Value {
  const select = (part: Value, [index, ...rest]: readonly Value[]): Value => {
    if (!index) return take(part);
    const entries = entriesOf(part);
    const at = (entry: Value): Value => select(entries[positionOf(context, entry, entries)], rest);
    if (isArray(index)) return index.map(at);
    if (context.known(index) !== undefined) return at(index);
    context.spend("formulaSize", entries.length);
    return entries
      .map((entry) => select(entry, rest))
      .reduceRight((later, entry, i) => chosen(compare(index, "<=", integer(i + 1)), entry, later));
  };
  return select(array, indicesOf(context, array, subscripts, scope));
}

/** A copy of `array` with `value` in the selected part. */
export function withPart(
  context: Context,
  array: Value,
  subscripts: readonly Expression[],
  scope: Scope,
  value: Value,
): Value {
  const replace = (part: Value, [index, ...rest]: readonly Value[], given: Value): Value => {
    if (!index) return pairwise(part, given, like);
    const entries = [...entriesOf(part)];
    if (!isArray(index) && context.known(index) === undefined) {
      context.spend("formulaSize", entries.length);
      return entries.map((entry, i) =>
        chosen(compare(index, "==", integer(i + 1)), replace(entry, rest, given), entry),
      );
    }
    const [selected, parts] = isArray(index) ? [index, entriesOf(given)] : [[index], [given]];
    demandShape(
      parts.map(() => integer(0)),
      [selected.length],
    );
    selected.forEach((entry, i) => {
      const position = positionOf(context, entry, entries);
      entries[position] = replace(entries[position], rest, parts[i]);
    });
    return entries;
  };
  return replace(array, indicesOf(context, array, subscripts, scope), value);
}

/** The scope of each pass of a loop. */
export function passesOf(context: Context, { name, range }: LoopIndex, scope: Scope): Scope[] {
  const values = context.at(range, () => entriesOf(context.evaluate(range, scope)));
  context.spend("loopLength", values.length);
  return values.map((value) => ({ ...scope, indices: new Map(scope.indices).set(name, value) }));
}

/** Of nested loops, the first being the outermost. */
export function allPassesOf(context: Context, indices: readonly LoopIndex[], scope: Scope): Scope[] {
  return indices.reduce((outer, index) => outer.flatMap((pass) => passesOf(context, index, pass)), [scope]);
}
