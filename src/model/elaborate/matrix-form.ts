// The equations of E x' = A x + B x(t - tau) + f.
import { type Expr, MINUS_ONE, mul, ONE, sub, sum, TIME, ZERO } from "../../algebra/expr/expr.js";
import { writtenName } from "../../base/names.js";
import { counted } from "../../base/words.js";
import { equationsBetween } from "./equations.js";
import type { Evaluator } from "./expressions/evaluator.js";
import type { Equation } from "../model.js";
import { ANYTHING } from "./expressions/role.js";
import type { Source } from "../syntax/source.js";
import type { MatrixSyntax, Syntax } from "../syntax/syntax.js";

type Matrices = ReadonlyMap<string, MatrixSyntax>;

interface Term {
  readonly value: Expr;
  readonly text: string;
}

function sizeOf({ rows }: MatrixSyntax): string {
  return `${rows.length} by ${rows[0].length}`;
}

/** Checks that the matrices fit together, and returns E. */
export function leadingMatrix(source: Source, matrices: Matrices): MatrixSyntax {
  const E = matrices.get("E");
  if (!E || !matrices.has("A")) {
    const [given] = matrices.values();
    throw source.error(`The matrix ${E ? "A" : "E"} is missing: E x' = A x + B x(t - tau) + f needs E and A.`, given);
  }
  for (const [name, matrix] of matrices) {
    const columns = name === "f" ? 1 : E.rows[0].length;
    if (matrix.rows.length === E.rows.length && matrix.rows[0].length === columns) continue;
    const advice = name === "f" && matrix.rows.length === 1 ? " Separate its entries with semicolons." : "";
    const problem = `The matrix ${name} is ${sizeOf(matrix)}, but E is ${sizeOf(E)}, so ${name} must be`;
    throw source.error(`${problem} ${E.rows.length} by ${columns}.${advice}`, matrix);
  }
  return E;
}

function delayedTime(evaluator: Evaluator, B: MatrixSyntax): Term {
  const name = ["tau", "τ"].find((candidate) => evaluator.scope.meanings.has(candidate));
  if (!name) throw evaluator.source.error("B multiplies x(t - tau), but tau is not declared. Add param tau = ...", B);
  const tau = evaluator.evaluate({ kind: "name", name, order: 0, from: B.from, to: B.to }, ANYTHING);
  return { value: sub(TIME, tau), text: `(t - ${name})` };
}

function sideOf(terms: readonly Term[]): Term {
  const shown = terms.filter(({ value }) => value !== ZERO);
  const text = shown.map(({ text }, i) => (i === 0 ? text : text[0] === "-" ? ` - ${text.slice(1)}` : ` + ${text}`));
  return { value: sum(shown.map(({ value }) => value)), text: text.join("") || "0" };
}

export function matrixEquations(evaluator: Evaluator, matrices: Matrices, unknowns: readonly string[]): Equation[] {
  const { source } = evaluator;
  const E = leadingMatrix(source, matrices);
  if (unknowns.length !== E.rows[0].length) {
    const problem = `E has ${counted(E.rows[0].length, "column")}, but var lists ${counted(unknowns.length, "unknown")}.`;
    throw source.error(problem, E);
  }
  const B = matrices.get("B");
  const delayed = B && delayedTime(evaluator, B);

  const entryOf = (entry: Syntax): Term => ({
    value: evaluator.evaluateMarked(entry, ANYTHING),
    text: source.typed(entry),
  });
  const rowTimes = (name: string, row: number, order: number, time?: Term): Term[] =>
    (matrices.get(name)?.rows[row] ?? []).map((entry, column) => {
      const { value, text } = entryOf(entry);
      const factor = entry.kind === "sum" && entry.terms.length > 1 ? `(${text})*` : `${text}*`;
      const coefficient = value === ONE ? "" : value === MINUS_ONE ? "-" : factor;
      return {
        value: value === ZERO ? ZERO : mul(value, evaluator.scope.unknownValue(unknowns[column], order, time?.value)),
        text: `${coefficient}${writtenName(unknowns[column])}${"'".repeat(order)}${time?.text ?? ""}`,
      };
    });

  return E.rows.flatMap((entries, row) => {
    const forcing = matrices.get("f")?.rows[row].map(entryOf) ?? [];
    const left = sideOf(rowTimes("E", row, 1));
    const right = sideOf([...rowTimes("A", row, 0), ...rowTimes("B", row, 0, delayed), ...forcing]);
    const place = source.place({ from: entries[0].from, to: entries[entries.length - 1].to });
    const text = (part?: string): string =>
      [left, right].map((side) => (part ? `${part}(${side.text})` : side.text)).join(" = ");
    return equationsBetween(evaluator, left.value, right.value, text, place);
  });
}
