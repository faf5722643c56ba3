import { inliner } from "../algebra/expr/definitions.js";
import { gradient, partialDerivative } from "../algebra/expr/derivative.js";
import { type Expr, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { UsageError } from "../base/errors.js";
import type { Model } from "../model/model.js";
import { parseExpression } from "../model/parse.js";
import { type Address, compileKernel, type Kernel } from "./kernel.js";

export interface Lambdified {
  /** The value of each expression at a time and at values of the variables. */
  (t: number, values: ArrayLike<number>): number[];
  /** The exact derivatives: a row for each expression, a column for each variable. */
  jacobian(t: number, values: ArrayLike<number>): number[][];
}

const isNamed = (node: Expr): node is Extract<Expr, { kind: "unknown" | "input" | "parameter" }> =>
  node.kind === "unknown" || node.kind === "input" || node.kind === "parameter";

/** The named leaves of the roots. A delayed value is one leaf, whatever its argument holds. */
function leavesOf(roots: readonly Expr[]): Set<Expr> {
  const leaves = new Set<Expr>();
  postOrder(roots, (node) => {
    if (isNamed(node)) leaves.add(node);
    if (node.kind === "inverse") for (const leaf of leavesOf([node.map])) leaves.add(leaf);
    return !isNamed(node);
  });
  return leaves;
}

/**
 * Compiles expressions in a model's names to straight-line JavaScript. The variables are the model's unknowns unless
 * others are listed, such as "x'", "x(t - tau)", a parameter or an input. All other names take the model's values.
 */
export function lambdify(
  model: Model,
  expressions: readonly (string | Expr)[],
  variables: readonly string[] = model.unknowns,
): Lambdified {
  if (!Array.isArray(expressions) || !Array.isArray(variables)) {
    throw new UsageError(
      'lambdify takes a model, a list of expressions and a list of variables: lambdify(model, ["x^2"], ["x"]).',
    );
  }
  const listed = variables.map((text) => parseExpression(text, model));
  const names = new Set(listed.map((variable) => (isNamed(variable) ? variable.name : undefined)));
  const unlisted = (defined: Model["inputs"]): Model["inputs"] =>
    new Map([...defined].filter(([name]) => !names.has(name)));
  const inline = inliner({ parameters: unlisted(model.parameters), inputs: unlisted(model.inputs) });
  const leaves = listed.map(inline);
  const wrong = leaves.findIndex((leaf, i) => !isNamed(leaf) || leaves.indexOf(leaf) < i);
  if (wrong >= 0) {
    throw new UsageError(
      `${variables[wrong]} cannot be a variable: ` +
        "list unknowns, their derivatives and delayed values, parameters or inputs, once each.",
    );
  }
  const layout = new Map<Expr, Address>(leaves.map((leaf, index) => [leaf, { array: "y", index }]));
  const outputs = expressions.map((e: string | Expr) => inline(typeof e === "string" ? parseExpression(e, model) : e));
  const missing = [...leavesOf(outputs)].filter((leaf) => !layout.has(leaf));
  if (missing.length > 0)
    throw new UsageError(
      `lambdify has no value for ${missing.map(formatExpr).join(", ")}: list each among the variables.`,
    );

  const width = leaves.length;
  const run = (kernel: Kernel, count: number, t: number, values: ArrayLike<number>): number[] => {
    if (values?.length !== width)
      throw new UsageError(`The function takes t and a list of ${width} values: ${variables.join(", ")}.`);
    const [y, out] = [Float64Array.from(values), new Float64Array(count)];
    kernel(t, y, y, out, y);
    return Array.from(out);
  };
  const derivativesOf = (output: Expr): Expr[] =>
    leaves.map((leaf) =>
      leaf.kind === "unknown" ? (gradient(output).get(leaf) ?? ZERO) : partialDerivative(output, leaf),
    );
  const valueKernel = compileKernel(outputs, layout);
  let jacobianKernel: Kernel | undefined;
  return Object.assign((t: number, values: ArrayLike<number>) => run(valueKernel, outputs.length, t, values), {
    jacobian(t: number, values: ArrayLike<number>): number[][] {
      if (!jacobianKernel) {
        const derivatives = outputs.flatMap(derivativesOf);
        const needed = [...leavesOf(derivatives)].filter((leaf) => !layout.has(leaf));
        if (needed.length > 0)
          throw new UsageError(`The Jacobian also needs ${needed.map(formatExpr).join(", ")} among the variables.`);
        jacobianKernel = compileKernel(derivatives, layout);
      }
      const entries = run(jacobianKernel, outputs.length * width, t, values);
      return outputs.map((_, i) => entries.slice(i * width, (i + 1) * width));
    },
  });
}
