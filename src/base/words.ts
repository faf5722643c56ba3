// Counts, numbers, lists and paragraphs, as messages and reports write them.

const MOST_LISTED = 8;

/** "1 row", "2 rows". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function numberText(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 10 ** (digits + 1) ? rounded.toExponential().replace("+", "") : String(rounded);
}

export function timeText(t: number): string {
  return `t = ${numberText(t, Math.abs(t) < 1e6 ? 10 : 15)}`;
}

/** "a, b and 5 more". */
export function listed(items: readonly string[], most = MOST_LISTED): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** Joins the pieces into lines of about the given width. A piece that starts a line loses its leading spaces. */
export function filled(pieces: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const piece of pieces) {
    if (lines.length > 0 && lines[lines.length - 1].length + piece.length <= width) lines[lines.length - 1] += piece;
    else lines.push(piece.trimStart());
  }
  return lines;
}

/** Breaks a text at its spaces. */
export function wrapped(text: string, width: number): string[] {
  return filled(text.split(/(?= )/), width);
}

/** Groups of lines, with a blank line between those that are not empty. */
export function paragraphs(groups: readonly (readonly string[])[]): string {
  return groups
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
