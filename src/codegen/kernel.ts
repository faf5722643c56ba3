import { floatEvaluator, floatFunctions, invertIncreasing } from "../algebra/expr/evaluate.js";
import { type Expr, Has } from "../algebra/expr/expr.js";
import type { Table } from "../algebra/expr/table.js";
import { printer } from "../algebra/print/print.js";
import { sharedSubexpressions } from "../algebra/expr/sharing.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { javascriptNotation, javascriptNumber, MAX_UNROLLED_POWER } from "./javascript-notation.js";
import { functionBodies, MAX_FUNCTION_LENGTH, type Statement } from "./loops.js";

/** Writes the value of each expression to `out`. It allocates nothing. */
export type Kernel = (t: number, y: Float64Array, rate: Float64Array, out: Float64Array, slots: Float64Array) => void;

/** Where a kernel reads a leaf. */
export interface Address {
  readonly array: "y" | "rate" | "slots";
  readonly index: number;
}

export type Layout = ReadonlyMap<Expr, Address>;

const PARAMETERS = "t, y, rate, out, slots";

const isConstant = (node: Expr): boolean => (node.has & (Has.variation | Has.parameter)) === 0;

/** Assignments to `w[i]` for the shared subexpressions, then to `out[i]`. Constants are worked out here. */
function statementsOf(
  outputs: readonly Expr[],
  layout: Layout,
  data: Table[],
): { statements: Statement[]; temporaries: number } {
  const constantValue = floatEvaluator();
  const isGiven = (node: Expr): boolean => layout.has(node) || isConstant(node);
  const givenNames = (roots: readonly Expr[], names: Map<Expr, string>): Expr[] =>
    postOrder(roots, (node) => {
      const address = layout.get(node);
      if (address) names.set(node, `${address.array}[${address.index}]`);
      else if (isConstant(node) && node.kind !== "number") names.set(node, javascriptNumber(constantValue(node)));
      return !isGiven(node);
    });
  const notation = javascriptNotation(
    (map) => {
      const namesInMap = new Map<Expr, string>();
      givenNames([map], namesInMap);
      return printer(notation, namesInMap)(map);
    },
    (table) => `data[${data.push(table) - 1}]`,
  );

  const names = new Map<Expr, string>();
  const nodes = givenNames(outputs, names);
  const shared = new Set(sharedSubexpressions(outputs, { isGiven }));
  for (const {
    kind,
    args: [base, exponent],
  } of nodes) {
    if (kind !== "power" || exponent.kind !== "number" || !exponent.value.isInteger) continue;
    const count = Math.abs(exponent.value.toNumber());
    if (count > 1 && count <= MAX_UNROLLED_POWER && base.args.length > 0 && !isGiven(base)) shared.add(base);
  }

  const print = printer(notation, names);
  const statements: Statement[] = [];
  const levels = new Map<Expr, number>();
  for (const node of nodes) {
    const level = node.args.reduce((highest, arg) => Math.max(highest, levels.get(arg) ?? 0), 0);
    levels.set(node, shared.has(node) ? level + 1 : level);
    if (!shared.has(node)) continue;
    const name = `w[${statements.length}]`;
    statements.push({ text: `${name} = ${print.definition(node)};`, level });
    names.set(node, name);
  }
  const temporaries = statements.length;
  const level = statements.reduce((highest, statement) => Math.max(highest, statement.level + 1), 0);
  outputs.forEach((output, i) => {
    const value = output.kind === "number" ? output.value.toNumber() : print(output);
    statements.push({ text: `out[${i}] = ${value};`, level });
  });
  return { statements, temporaries };
}

/** Compiles expressions whose leaves, but for t and pi, are all in the layout. */
export function compileKernel(outputs: readonly Expr[], layout: Layout): Kernel {
  const data: Table[] = [];
  const { statements, temporaries } = statementsOf(outputs, layout, data);
  const tables: (Int32Array | Float64Array)[] = [];
  let source: string;
  if (statements.reduce((length, { text }) => length + text.length, 0) <= MAX_FUNCTION_LENGTH) {
    const lines = statements.map(
      ({ text }, i) => (i < temporaries ? "const " : "") + text.replace(/w\[(\d+)\]/g, "w$1"),
    );
    source = `return function (${PARAMETERS}) {\n${lines.join("\n")}\n};`;
  } else {
    const bodies = functionBodies(statements, tables);
    source = [
      `const w = new Float64Array(${temporaries});`,
      ...bodies.map((body, i) => `function part${i}(${PARAMETERS}) {\n${body}}`),
      `return function (${PARAMETERS}) {\n${bodies.map((_, i) => `part${i}(${PARAMETERS});`).join("\n")}\n};`,
    ].join("\n");
  }
  const build = new Function("mod", "erf", "erfc", "data", "invertIncreasing", "tables", `"use strict";\n${source}`);
  return build(floatFunctions.mod, floatFunctions.erf, floatFunctions.erfc, data, invertIncreasing, tables) as Kernel;
}
