import { withExplicitSwitches } from "../switches/explicit.js";
import { timeDerivative } from "./derivative.js";
import { type Expr, Has, inverse } from "./expr.js";
import { atTime, rewriter } from "./traverse.js";

/** What names stand for. A name without an entry, or with undefined, stays symbolic. A `Model` is one. */
export interface Definitions {
  readonly parameters: ReadonlyMap<string, Expr | undefined>;
  readonly inputs: ReadonlyMap<string, Expr | undefined>;
}

/** Writes out defined inputs and the values of parameters. Pass no parameters to keep their names. */
export function inliner({ parameters, inputs }: Partial<Definitions>): (e: Expr) => Expr {
  const explicit = withExplicitSwitches();
  const inline: (e: Expr) => Expr = rewriter(
    (node, args) => {
      if (node.kind === "inverse") return inverse(inline(node.map), args[0]);
      if (node.kind === "parameter") {
        const value = parameters?.get(node.name);
        return value && inline(value);
      }
      const definition = node.kind === "input" ? inputs?.get(node.name) : undefined;
      return node.kind === "input" && definition
        ? atTime(timeDerivative(explicit(inline(definition)), node.order), args[0])
        : undefined;
    },
    (parameters ? Has.parameter : 0) | (inputs ? Has.input : 0),
  );
  // In order of dependence, so that a long chain of definitions does not recurse.
  for (const definitions of [parameters, inputs])
    for (const value of definitions?.values() ?? []) if (value) inline(value);
  return inline;
}
