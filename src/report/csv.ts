import type { Solution } from "../solve/types.js";

/** A name as a CSV field that neither splits nor is taken for a formula by a spreadsheet. */
export function csvField(name: string): string {
  const inert = /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(name) ? `'${name}` : name;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

type Rows = Pick<Solution, "unknowns" | "t" | "values"> & { readonly columns?: readonly string[] };

/** `t`, then the columns, with every digit that is needed to read the numbers back. */
export function* csvLines({ unknowns, columns: headers = unknowns, t, values }: Rows): Generator<string> {
  yield ["t", ...headers].map(csvField).join(",");
  const columns = [t, ...headers.map((name) => values[name])];
  for (let row = 0; row < t.length; row++) yield columns.map((column) => column[row]).join(",");
}
