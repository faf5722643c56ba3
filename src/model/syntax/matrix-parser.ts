// Arrays and matrices in square brackets, written as in MATLAB.
import { didYouMean } from "../../base/suggest.js";
import type { Cursor } from "./cursor.js";
import { tokenAt } from "./source.js";
import type { ModelSyntax, Syntax } from "./syntax.js";

export const MATRIX_NAMES = ["E", "A", "B", "f"];

type EntryParser = Cursor & { matrixEntry(): Syntax };

function row(parser: EntryParser): Syntax[] {
  const entries: Syntax[] = [];
  let decimalComma: number | undefined;
  let spaced = false;
  for (;;) {
    entries.push(parser.matrixEntry());
    if (parser.source.isDecimalComma(parser.position)) decimalComma ??= parser.position;
    const comma = parser.accept(",");
    if (parser.at(";") || parser.at("]") || (!comma && parser.peek().gap === "line")) break;
    spaced ||= !comma;
  }
  // Where spaces separate the entries, a comma between digits is not meant to.
  if (spaced && decimalComma !== undefined) throw parser.source.decimalCommaError(tokenAt(decimalComma));
  return entries;
}

/** From the opening bracket at the cursor to the closing one. */
export function bracketedRows(parser: EntryParser): Syntax[][] {
  parser.expect("[", "a matrix in square brackets, such as [1, 0; 0, 1]");
  const rows: Syntax[][] = [];
  while (!parser.accept("]")) if (!parser.accept(";")) rows.push(row(parser));
  return rows;
}

/** The name, its = and the entries, which are added to `matrices`. */
export function parseMatrix(parser: EntryParser, matrices: ModelSyntax["matrices"]): void {
  const { source } = parser;
  const span = tokenAt(parser.position);
  const name = parser.name();
  if (!MATRIX_NAMES.includes(name)) {
    const problem = `The matrices are E, A, B and f, in E x' = A x + B x(t - tau) + f, and ${name} is none of them.`;
    const other = ` Another matrix of constants is written param ${name}[1..m, 1..n] = [...].`;
    throw source.error(problem + didYouMean(name, MATRIX_NAMES) + other, span);
  }
  if (matrices.has(name)) throw source.error(`The matrix ${name} is given twice.`, span);
  parser.expect("=");
  const from = parser.position;
  let rows = bracketedRows(parser);
  const body = parser.since(from);
  if (rows.length === 0) throw source.error(`The matrix ${name} is empty.`, body);
  const uneven = rows.findIndex((row) => row.length !== rows[0].length);
  if (uneven >= 0) {
    const row = rows[uneven];
    const problem =
      `The rows of ${name} differ in length: row 1 has ${rows[0].length}, and row ${uneven + 1} has ` +
      `${row.length}. A space separates entries too: [1 -t] has two, and [1 - t] has one.`;
    const advice = source.decimalCommaError(body) ? " Decimals take a point: 0.5." : "";
    throw source.error(problem + advice, { from: row[0].from, to: row[row.length - 1].to });
  }
  if (parser.accept("'")) rows = rows[0].map((_, column) => rows.map((row) => row[column]));
  matrices.set(name, { rows, ...span });
}
