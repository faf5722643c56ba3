// Numbers as spreadsheets write them.
import { plainText } from "../syntax/characters.js";

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** With one mark before exactly three digits, which may be a decimal mark or may separate thousands. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = { ".": /^[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$/, ",": /^[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$/ };

/** Without the spaces and invisible marks around it, and with plain signs and digits. */
export function tidied(cell: string): string {
  return (/[^ -~]/.test(cell) ? plainText(cell).replaceAll("\u200b", "") : cell).trim();
}

/** NaN if it is no number with this decimal mark. */
export function numberIn(cell: string, mark: DecimalMark): number {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  if (cell.endsWith("%")) return Number(`${numberIn(cell.slice(0, -1).trimEnd(), mark)}e-2`);
  const ungrouped = GROUPED[mark].test(cell) ? cell.replace(mark === "." ? /[, ']/g : /[. ']/g, "") : cell;
  if (mark === "," && ungrouped.includes(".")) return NaN;
  const text = mark === "," ? ungrouped.replace(",", ".") : ungrouped;
  return PLAIN.test(text) ? Number(text) : NaN;
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(numberIn(cell, ".")) || !Number.isNaN(numberIn(cell, ","));
}

export function isAmbiguous(cell: string): boolean {
  return AMBIGUOUS.test(cell);
}

/** The decimal mark that this cell proves, if it proves one. */
export function markIn(cell: string): DecimalMark | undefined {
  if (!/[.,]/.test(cell) || isAmbiguous(cell)) return undefined;
  return ([".", ","] as const).find((mark) => !Number.isNaN(numberIn(cell, mark)));
}
