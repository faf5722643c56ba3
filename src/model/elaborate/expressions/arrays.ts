// The arguments that are whole arrays: a list in square brackets, an indexed name, or a column of a table.
import { num } from "../../../algebra/expr/expr.js";
import { counted } from "../../../base/words.js";
import { indicesOf } from "../../../base/names.js";
import type { NameSyntax, Syntax } from "../../syntax/syntax.js";
import { byIndices, type Meaning } from "../scope.js";
import type { Context } from "./context.js";

export function isBareName(node: Syntax): node is NameSyntax {
  return node.kind === "name" && !node.args && !node.indices && node.order === 0;
}

/** The members, if this is an indexed name without its indices. */
export function membersAt(context: Context, node: Syntax): NameSyntax[] | undefined {
  if (node.kind !== "name" || node.indices || context.locals.has(node.name)) return undefined;
  const meaning = context.scope.meaningOf(node.name, node);
  if (meaning?.kind !== "array" && !(meaning?.kind === "var" && meaning.indexed)) return undefined;
  if (meaning.kind === "var" && context.scope.isOpen) {
    throw context.source.error(`To use all of ${node.name} at once, give its range: var ${node.name}[1..N].`, node);
  }
  const { from, to } = node;
  return byIndices(context.scope.families.get(node.name) ?? []).map((member) => ({
    ...node,
    indices: indicesOf(member).map((index) => ({ kind: "number", value: num(index), from, to })),
  }));
}

export function columnAt(context: Context, node: Syntax): Extract<Meaning, { kind: "column" }> | undefined {
  const meaning =
    isBareName(node) && !context.locals.has(node.name) ? context.scope.meanings.get(node.name) : undefined;
  return meaning?.kind === "column" ? meaning : undefined;
}

/** The entries of a list or of an indexed name, row by row. */
export function entriesAt(context: Context, node: Syntax): readonly Syntax[] | undefined {
  return node.kind === "array" ? node.rows.flat() : membersAt(context, node);
}

/** What `definition` gives each member of `name`: one entry each, or the same to all. */
export function distributed(
  context: Context,
  name: string,
  sizes: readonly number[],
  definition: Syntax,
): (k: number) => Syntax {
  const entries = entriesAt(context, definition);
  if (!entries) return () => definition;
  const rows = definition.kind === "array" && sizes.length === 2 ? definition.rows : undefined;
  const uneven = rows?.findIndex((row) => row.length !== sizes[1]) ?? -1;
  const wanted = sizes.reduce((total, size) => total * size, 1);
  if (uneven < 0 && entries.length === wanted) return (k) => entries[k];
  const problem =
    uneven >= 0
      ? `${name} is ${sizes.join(" by ")}, but row ${uneven + 1} of its values has ${rows?.[uneven].length}. A semicolon separates rows.`
      : `${name} has ${counted(wanted, "entry", "entries")}, but is given ${counted(entries.length, "value")}.`;
  const advice =
    entries.length > wanted && context.source.decimalCommaError(definition) ? " Decimals take a point: 0.5." : "";
  throw context.source.error(problem + advice, definition);
}
