// The statement `output`.
import { type Expr, TIME, unknown } from "../../algebra/expr/expr.js";
import { indexedName } from "../../base/names.js";
import type { Column } from "../model.js";
import type { Span } from "../syntax/source.js";
import type { NameSyntax, OutputSyntax } from "../syntax/syntax.js";
import { partNames } from "../transform/complex.js";
import { membersAt } from "./expressions/arrays.js";
import type { Context } from "./expressions/context.js";
import { indexOf } from "./expressions/integers.js";
import { repeat } from "./expressions/loops.js";
import { ANYTHING } from "./expressions/role.js";

/** Without backticks, and with the values of its indices. */
function headerOf(context: Context, { name, indices, order }: NameSyntax): string {
  return (
    (indices
      ? indexedName(
          name,
          indices.map((index) => indexOf(context, index)),
        )
      : name) + "'".repeat(order)
  );
}

/** A named output can be used like an abbreviation by the later ones, and by events. */
function remember({ scope }: Context, { name, indices }: NameSyntax, header: string, value: Expr): void {
  if (scope.meanings.has(header) || (indices && (scope.meanings.get(name)?.kind ?? "array") !== "array")) return;
  if (indices) scope.meanings.set(name, { kind: "array" });
  scope.meanings.set(header, { kind: "let", value });
  scope.addMember(header);
}

export function outputsOf(context: Context, written: readonly OutputSyntax[], unknowns: readonly string[]): Column[] {
  if (written.length === 0) return [];
  const { source, scope } = context;
  const columns = new Map<string, Expr>([["t", TIME], ...unknowns.map((name) => [name, unknown(name)] as const)]);
  const outputs: Column[] = [];
  const add = (header: string, marked: Expr, span: Span): void => {
    const parts = context.partsOf(scope.markers.without(marked));
    (parts.length > 1 ? partNames(header) : [header]).forEach((header, k) => {
      const earlier = columns.get(header);
      if (earlier && earlier !== parts[k]) throw source.error(`Another column is already named ${header}.`, span);
      if (!earlier) outputs.push({ header, value: parts[k] });
      columns.set(header, parts[k]);
    });
  };
  for (const { loops, name, value: whole } of written) {
    repeat(context, loops, () => {
      for (const node of (name || (whole.kind === "name" && whole.args) ? undefined : membersAt(context, whole)) ?? [
        whole,
      ]) {
        const [value, typed] = context.transcribed(() => context.evaluateMarked(node, ANYTHING));
        const label = name ?? (node.kind === "name" && !node.args ? node : undefined);
        const header = label ? headerOf(context, label) : typed(node);
        add(header, value, name ?? node);
        if (name) remember(context, name, header, value);
      }
    });
  }
  return outputs;
}
