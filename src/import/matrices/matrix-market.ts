// The Matrix Market exchange format of NIST: coordinate and array files of real numbers.
import { counted } from "../../base/words.js";
import type { Limits } from "../../base/limits.js";
import type { SourceFile } from "../source-file.js";
import { Matrix } from "./matrix.js";

const BANNER = /^\s*%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(\S+)\s+(\S+)/i;
/** What an entry is multiplied by across the diagonal. */
const MIRRORS = new Map(Object.entries({ general: 0, symmetric: 1, hermitian: 1, "skew-symmetric": -1 }));
/** Fortran writes its exponent with a D. */
const REAL = /^[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?$/i;

/** The numbers after the banner, one at a time. */
class Numbers {
  private readonly words = /%.*|\S+/g;
  private last = { start: 0, end: 1 };

  constructor(private readonly file: SourceFile) {}

  next(): string | undefined {
    for (let found; (found = this.words.exec(this.file.text));) {
      if (found[0][0] === "%") continue;
      this.last = { start: found.index, end: this.words.lastIndex };
      return found[0];
    }
    return undefined;
  }

  error(problem: string): Error {
    return this.file.error(problem, this.last.start, this.last.end);
  }

  whole(what: string, least = 0, most = Infinity): number {
    const word = this.expect(what);
    if (/^\d+$/.test(word) && Number(word) >= least && Number(word) <= most) return Number(word);
    throw this.error(`Expected ${what}${most < Infinity ? ` from ${least} to ${most}` : ""}, but found ${word}.`);
  }

  real(): number {
    const word = this.expect("an entry");
    const value = REAL.test(word) ? Number(word.replace(/d/i, "e")) : NaN;
    if (!Number.isFinite(value)) throw this.error(`Expected a finite number, but found ${word}.`);
    return value;
  }

  private expect(what: string): string {
    const word = this.next();
    if (word === undefined) throw this.error(`The file ends here, but its header promises more: expected ${what}.`);
    return word;
  }
}

export function readMatrixMarket(file: SourceFile, name: string, limits: Limits): Matrix {
  const [banner, layout, field, symmetry] = BANNER.exec(file.text) ?? [];
  if (banner === undefined) {
    throw file.error(
      "This is no MATLAB file of level 5, and does not start like %%MatrixMarket matrix coordinate real general.",
      0,
    );
  }
  const mirror = MIRRORS.get(symmetry.toLowerCase());
  if (!/^(real|double|integer|pattern)$/i.test(field) || mirror === undefined) {
    throw file.error(`A ${field} ${symmetry} matrix is not covered. Its entries must be real.`, 0, banner.length);
  }
  const numbers = new Numbers(file);
  const matrix = new Matrix(name, numbers.whole("the number of rows"), numbers.whole("the number of columns"), limits);
  const { rows, columns } = matrix;
  if (mirror !== 0 && rows !== columns) throw numbers.error(`A ${symmetry} matrix must be square.`);
  let count = 0;
  const enter = (row: number, column: number, value: number): void => {
    if (mirror !== 0 && row !== column && matrix.row(column).has(row)) {
      throw numbers.error(`This entry is given twice. A ${symmetry} file holds one triangle.`);
    }
    matrix.add(row, column, value);
    if (row !== column) matrix.add(column, row, mirror * value);
    count++;
  };
  if (layout.toLowerCase() === "coordinate") {
    for (let left = numbers.whole("the number of entries"); left > 0; left--) {
      const [row, column] = [numbers.whole("a row", 1, rows), numbers.whole("a column", 1, columns)];
      enter(row - 1, column - 1, field.toLowerCase() === "pattern" ? 1 : numbers.real());
    }
  } else {
    for (let column = 0; column < columns; column++) {
      for (let row = mirror === 0 ? 0 : mirror > 0 ? column : column + 1; row < rows; row++)
        enter(row, column, numbers.real());
    }
  }
  if (numbers.next() !== undefined)
    throw numbers.error(`The header promises ${counted(count, "entry", "entries")}, and more follows.`);
  return matrix;
}
