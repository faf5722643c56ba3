import { didYouMean } from "../../base/suggest.js";
import { ExpressionParser } from "./expression-parser.js";
import { tokenAt } from "./source.js";
import type { ModelSyntax, Syntax } from "./syntax.js";

export const MATRIX_NAMES = ["E", "A", "B", "f"];

/** Reads matrices in square brackets, written as in MATLAB. */
export class MatrixParser extends ExpressionParser {
  /** The name, its = and the entries, which are added to `matrices`. */
  protected matrix(matrices: ModelSyntax["matrices"]): void {
    const span = tokenAt(this.position);
    const name = this.name();
    if (!MATRIX_NAMES.includes(name)) {
      const problem = `The matrices are E, A, B and f, in E x' = A x + B x(t - tau) + f, and ${name} is none of them.`;
      throw this.source.error(problem + didYouMean(name, MATRIX_NAMES), span);
    }
    if (matrices.has(name)) throw this.source.error(`The matrix ${name} is given twice.`, span);
    this.expect("=");
    const from = this.position;
    this.expect("[", "a matrix in square brackets, such as [1, 0; 0, 1]");
    let rows: Syntax[][] = [];
    while (!this.accept("]")) if (!this.accept(";")) rows.push(this.row());
    const body = this.since(from);
    if (rows.length === 0) throw this.source.error(`The matrix ${name} is empty.`, body);
    const uneven = rows.findIndex((row) => row.length !== rows[0].length);
    if (uneven >= 0) {
      const row = rows[uneven];
      const problem =
        `The rows of ${name} differ in length: row 1 has ${rows[0].length}, and row ${uneven + 1} has ` +
        `${row.length}. A space separates entries too: [1 -t] has two, and [1 - t] has one.`;
      const advice = this.source.decimalCommaError(body) ? " Decimals take a point: 0.5." : "";
      throw this.source.error(problem + advice, { from: row[0].from, to: row[row.length - 1].to });
    }
    if (this.accept("'")) rows = rows[0].map((_, column) => rows.map((row) => row[column]));
    matrices.set(name, { rows, ...span });
  }

  private row(): Syntax[] {
    const entries: Syntax[] = [];
    let decimalComma: number | undefined;
    let spaced = false;
    for (;;) {
      entries.push(this.matrixEntry());
      if (this.source.isDecimalComma(this.position)) decimalComma ??= this.position;
      const comma = this.accept(",");
      if (this.at(";") || this.at("]") || (!comma && this.peek().gap === "line")) break;
      spaced ||= !comma;
    }
    // Where spaces separate the entries, a comma between digits is not meant to.
    if (spaced && decimalComma !== undefined) throw this.source.decimalCommaError(tokenAt(decimalComma));
    return entries;
  }
}
