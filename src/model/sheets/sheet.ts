// A file of columns under a header, as a spreadsheet or a data logger saves it.
import Papa from "papaparse";
import { ModelError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { counted } from "../../base/words.js";
import { decode } from "../syntax/decode.js";
import { type DecimalMark, isAmbiguous, isNumber, markIn, numberIn, tidied } from "./cells.js";

/** It names the file and the line. Whoever catches it adds the place in the model. */
export class SheetError extends Error {}

export type SheetReader = (path: string, wanted: ReadonlySet<string>) => Sheet;

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The first wins a tie, since a comma may be a decimal mark, and a space may follow any separator. */
const SEPARATORS = ["\t", ";", "|", ",", " "];
const SNIFFED_CHARACTERS = 1 << 16;
const LONGEST_QUOTE = 30;

const shown = (cell: string): string =>
  `"${cell.slice(0, LONGEST_QUOTE).replace(/\p{Cc}/gu, " ")}${cell.length > LONGEST_QUOTE ? "…" : ""}"`;
const isComment = ({ cells }: Row): boolean => /^#(\s|$)/.test(cells[0]);
const numbersIn = (row: Row): number => (isComment(row) ? 0 : row.cells.filter(isNumber).length);

/** The rows that hold anything, and the line of a quotation mark that is never closed. */
function rowsOf(text: string, separator: string): { rows: Row[]; unclosed?: number } {
  const plain = separator === " " ? text.replace(/[ \t]+/g, " ").replace(/^ /gm, "") : text;
  const { data, errors } = Papa.parse<string[]>(plain, { delimiter: separator, newline: "\n" });
  const rows: Row[] = [];
  let line = 1;
  for (const raw of data) {
    const cells = raw.map(tidied);
    while (cells.at(-1) === "") cells.pop();
    if (cells.length > 0) rows.push({ line, cells });
    for (const cell of raw) if (cell.includes("\n")) line += cell.split("\n").length - 1;
    line++;
  }
  const at = errors.find(({ code }) => code === "MissingQuotes")?.index;
  return { rows, unclosed: at === undefined ? undefined : plain.slice(0, at).split("\n").length };
}

/** The one that parts the most lines into several cells with a number among them. */
function separatorOf(text: string): string {
  const head = text.length > SNIFFED_CHARACTERS ? text.slice(0, text.lastIndexOf("\n", SNIFFED_CHARACTERS)) : text;
  const fits = (row: Row): boolean => row.cells.length > 1 && row.cells.some(isNumber);
  const scores = SEPARATORS.map((mark) => (head.includes(mark) ? rowsOf(head, mark).rows.filter(fits).length : 0));
  const best = Math.max(...scores);
  return best > 0 ? SEPARATORS[scores.indexOf(best)] : ",";
}

/** Where the numbers start. A row that starts with one is the better sign, since a title may hold numbers too. */
function firstOfData(rows: readonly Row[]): number | undefined {
  const signs = [
    (row: Row): boolean => numbersIn(row) >= 2 && isNumber(row.cells.find(Boolean) ?? ""),
    (row: Row): boolean => numbersIn(row) >= 2,
    (row: Row): boolean => numbersIn(row) >= 1,
  ];
  for (const sign of signs) if (rows.some(sign)) return rows.findIndex(sign);
  return undefined;
}

function namesIn({ cells }: Row, separator: string): string[] {
  const names = separator === " " && /^[#%]$/.test(cells[0]) ? cells.slice(1) : cells;
  return names.map((cell, k) => (k === 0 ? cell.replace(/^[#%]\s+/, "") : cell).replace(/\s+/g, " "));
}

export class Sheet {
  readonly text: string;
  readonly headers: readonly string[];
  readonly headerLine: number;
  private readonly separator: string;
  private readonly rows: readonly Row[];
  private readonly columns = new Map<number, Float64Array>();

  /** Only the columns that are used have to hold numbers. Their names, `wanted`, tell the header from a title and from units. */
  constructor(
    readonly path: string,
    content: string | Uint8Array,
    wanted: ReadonlySet<string>,
  ) {
    try {
      this.text = decode(content);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      throw new SheetError(`${path} is not text. Save the sheet as CSV.`);
    }
    // eslint-disable-next-line no-control-regex
    const text = this.text.replace(/\r{1,2}\n|\r/g, "\n").replace(/[\x1a\0]+$/, "");
    const [hint = "", declared] = /^"?sep=(.)"?(?=\n)/i.exec(text) ?? [];
    this.separator = declared ?? separatorOf(text);
    const { rows, unclosed } = rowsOf(text.slice(hint.length), this.separator);
    if (unclosed !== undefined) this.fail(unclosed, "a quotation mark is never closed.");
    const first = firstOfData(rows);
    if (first === undefined) throw new SheetError(`${path} ${rows.length > 0 ? "has no row of numbers" : "is empty"}.`);
    const texts = rows.slice(0, first).filter((row) => numbersIn(row) === 0);
    const merit = (row: Row): number =>
      2 * namesIn(row, this.separator).filter((name) => wanted.has(name)).length + Number(row.cells.length > 1);
    if (texts.length === 0)
      this.fail(rows[0].line, "the columns have no names. Put a header above them, such as time,height.");
    const header = texts.reduce((best, row) => (merit(row) >= merit(best) ? row : best));
    const body = rows.filter(
      (row, k) => row.line > header.line && !isComment(row) && (k >= first || numbersIn(row) > 0),
    );
    // A sheet that starts in its second column has an empty first one.
    const margin = [header, ...body].reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), Infinity);
    this.headers = namesIn(header, this.separator).slice(margin);
    this.headerLine = header.line;
    this.rows = margin > 0 ? body.map((row) => ({ ...row, cells: row.cells.slice(margin) })) : body;
    this.checkWidths();
  }

  /** Spaces cannot mark an empty cell, so between them no cell may be missing. */
  private checkWidths(): void {
    const { headers, separator } = this;
    const odd = this.rows.find(({ cells }) =>
      separator === " " ? cells.length !== headers.length : cells.length > headers.length,
    );
    if (!odd) return;
    const advice =
      {
        ",": " With decimal commas, separate the cells by semicolons.",
        " ": " Spaces separate the cells, so no name may hold one.",
      }[separator] ?? "";
    const names = `the header in line ${this.headerLine} has ${counted(headers.length, "name")}`;
    this.fail(odd.line, `this row has ${counted(odd.cells.length, "cell")}, but ${names}.${advice}`);
  }

  private fail(line: number, problem: string): never {
    throw new SheetError(`${this.path}, line ${line}: ${problem}`);
  }

  private nameOf(column: number): string {
    return this.headers[column] || `column ${column + 1}`;
  }

  /** The mark that the other cells prove. Failing that, the one that goes with the separator. */
  private readonly usualMark = lazy((): { readonly mark?: DecimalMark; readonly proved: boolean } => {
    const marks = new Set<DecimalMark | undefined>();
    for (const { cells } of this.rows) for (const cell of cells) marks.add(markIn(cell));
    const proved = [...marks].filter(Boolean);
    if (proved.length > 0) return { mark: proved.length === 1 ? proved[0] : undefined, proved: true };
    return { mark: this.separator === ";" ? "," : ".", proved: false };
  });

  private numberAt({ line, cells }: Row, column: number): number {
    const cell = cells[column] ?? "";
    if (cell === "") this.fail(line, `the cell of ${this.nameOf(column)} is empty. Fill it in, or delete the row.`);
    let mark = markIn(cell) ?? ".";
    if (isAmbiguous(cell)) {
      const usual = this.usualMark();
      if (!usual.mark || !(usual.proved || cell.includes(usual.mark))) {
        const readings = `${numberIn(cell, ".")} or ${numberIn(cell, ",")}`;
        this.fail(
          line,
          `${shown(cell)} may be ${readings}. Save the file with decimal points, commas between cells, and no separators of thousands.`,
        );
      }
      mark = usual.mark;
    }
    const value = numberIn(cell, mark);
    if (Number.isFinite(value)) return value;
    const advice = /\d[-/:.]\d+[-/:.]\d|\d:\d\d/.test(cell)
      ? " Give dates and times of day as numbers, such as hours."
      : "";
    return this.fail(
      line,
      `${shown(cell)} in ${this.nameOf(column)} is not a ${Number.isNaN(value) ? "" : "finite "}number.${advice}`,
    );
  }

  numbers(column: number): Float64Array {
    const known = this.columns.get(column);
    if (known) return known;
    const name = this.headers[column];
    if (name && this.headers.indexOf(name) !== this.headers.lastIndexOf(name)) {
      this.fail(this.headerLine, `two columns are named ${name}.`);
    }
    const values = Float64Array.from(this.rows, (row) => this.numberAt(row, column));
    this.columns.set(column, values);
    return values;
  }

  /** A column that must increase from row to row. */
  ascending(column: number): Float64Array {
    const values = this.numbers(column);
    const k = values.findIndex((value, row) => row > 0 && value <= values[row - 1]);
    if (k < 0) return values;
    const [name, before] = [this.nameOf(column), `line ${this.rows[k - 1].line}`];
    return this.fail(
      this.rows[k].line,
      values[k] === values[k - 1]
        ? `${name} = ${values[k]} repeats ${before}. Delete one of the rows, or for a jump move one a little.`
        : `the rows are out of order: ${name} = ${values[k]} comes after ${values[k - 1]} in ${before}. Sort them by ${name}.`,
    );
  }
}
