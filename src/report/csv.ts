import type { Solution } from "../solve/types.js";

/** A name as a CSV field that neither splits nor is taken for a formula by a spreadsheet. */
export function csvField(name: string): string {
  const inert = /^[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** `t`, then the unknowns, with every digit that is needed to read the numbers back. */
export function* csvLines({ unknowns, t, values }: Pick<Solution, "unknowns" | "t" | "values">): Generator<string> {
  yield ["t", ...unknowns].map(csvField).join(",");
  const columns = [t, ...unknowns.map((name) => values[name])];
  for (let row = 0; row < t.length; row++) yield columns.map((column) => column[row]).join(",");
}
