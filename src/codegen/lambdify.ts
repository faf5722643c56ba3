import { type Definitions, inliner } from "../algebra/definitions.js";
import { gradient, partialDerivative } from "../algebra/derivative.js";
import { type Expr, Has, ZERO } from "../algebra/expr.js";
import { formatExpr } from "../algebra/format.js";
import { postOrder } from "../algebra/traverse.js";
import { UsageError } from "../base/errors.js";
import { type Address, compileKernel, type Kernel } from "./kernel.js";

export interface Lambdified {
  /** The value of each expression at a time and at values of the variables. */
  (t: number, values: ArrayLike<number>): number[];
  /** The exact derivatives: a row for each expression, a column for each variable. */
  jacobian(t: number, values: ArrayLike<number>): number[][];
}

const isNamed = (node: Expr): boolean => node.kind === "unknown" || node.kind === "input" || node.kind === "parameter";

/** The named leaves of the roots. A delayed value is one leaf, whatever its argument holds. */
function leavesOf(roots: readonly Expr[]): Expr[] {
  const leaves: Expr[] = [];
  postOrder(roots, (node) => {
    if (isNamed(node)) leaves.push(node);
    if (node.kind === "inverse") leaves.push(...leavesOf([node.map]));
    return !isNamed(node);
  });
  return leaves;
}

/**
 * Compiles expressions to straight-line JavaScript. A variable is written as the model language prints it, such as
 * "x", "x'", "x(t - tau)" or the name of a parameter. `definitions`, usually the model, supplies all other names.
 */
export function lambdify(
  expressions: readonly Expr[], variables: readonly string[], definitions: Partial<Definitions> = {},
): Lambdified {
  const compact = (text: string): string => text.replace(/\s/g, "");
  const columns = new Map(variables.map((name, index) => [compact(name), index]));
  const others = (defined: Definitions["inputs"] = new Map()): Definitions["inputs"] =>
    new Map([...defined].filter(([name]) => !columns.has(name)));
  const inline = inliner({ parameters: others(definitions.parameters), inputs: others(definitions.inputs) });
  const outputs = expressions.map(inline);

  const layout = new Map<Expr, Address>();
  for (const leaf of [...leavesOf(expressions), ...leavesOf(outputs)]) {
    const index = columns.get(compact(formatExpr(leaf)));
    if (index !== undefined && isNamed(inline(leaf))) layout.set(inline(leaf), { array: "y", index });
  }
  const missing = new Set(leavesOf(outputs).filter((leaf) => !layout.has(leaf)));
  if (missing.size > 0) {
    throw new UsageError(`lambdify has no value for ${[...missing].map(formatExpr).join(", ")}: list each among the variables.`);
  }

  const run = (kernel: Kernel, count: number, t: number, values: ArrayLike<number>): number[] => {
    if (values.length !== variables.length) {
      throw new UsageError(`The function takes ${variables.length} values (${variables.join(", ")}), not ${values.length}.`);
    }
    const [y, out] = [Float64Array.from(values), new Float64Array(count)];
    kernel(t, y, y, out, y);
    return Array.from(out);
  };
  const derivativesOf = (output: Expr): Expr[] => {
    const row = variables.map(() => ZERO);
    for (const [leaf, { index }] of layout) {
      if (leaf.kind === "unknown") row[index] = gradient(output).get(leaf) ?? ZERO;
      else if (output.has & (Has.parameter | Has.input)) row[index] = partialDerivative(output, leaf);
    }
    return row;
  };
  const valueKernel = compileKernel(outputs, layout);
  let jacobianKernel: Kernel | undefined;
  return Object.assign((t: number, values: ArrayLike<number>) => run(valueKernel, outputs.length, t, values), {
    jacobian(t: number, values: ArrayLike<number>): number[][] {
      const width = variables.length;
      jacobianKernel ??= compileKernel(outputs.flatMap(derivativesOf), layout);
      const entries = run(jacobianKernel, outputs.length * width, t, values);
      return outputs.map((_, i) => entries.slice(i * width, (i + 1) * width));
    },
  });
}
