// A link carries the model in its fragment, which a browser never sends to a server.
import { FORMATS } from "../import/formats.js";
import type { Opened } from "./files.js";
import type { Overrides } from "./protocol.js";

export interface Linked extends Partial<Omit<Opened, "text">> {
  readonly source: string;
  readonly overrides: Overrides;
  readonly time?: string;
}

const [SET, FILE] = ["set.", "file."];
/** Browsers refuse or cut much longer addresses. */
const MAX_LENGTH = 100_000;

/** Undefined where the model is too large for a link. */
export function fragmentOf({ source, overrides, format = "dae", files = {}, time }: Linked): string | undefined {
  const prefixed = (prefix: string, values: object): string[][] =>
    Object.entries(values).flatMap(([name, value]) => (typeof value === "string" ? [[prefix + name, value]] : []));
  const fields = [
    ["model", source],
    ...(format === "dae" ? [] : [["from", format]]),
    ...(time ? [["time", time]] : []),
    ...prefixed(SET, overrides),
    ...prefixed(FILE, files),
  ];
  const fragment = `#${new URLSearchParams(fields)}`;
  return fragment.length <= MAX_LENGTH ? fragment : undefined;
}

export function readFragment(fragment: string): Linked | undefined {
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  const source = fields.get("model");
  if (source === null) return undefined;
  const prefixed = (prefix: string): Record<string, string> =>
    Object.fromEntries(
      [...fields].filter(([key]) => key.startsWith(prefix)).map(([key, value]) => [key.slice(prefix.length), value]),
    );
  return {
    source,
    overrides: prefixed(SET),
    files: prefixed(FILE),
    format: FORMATS.find((format) => format === fields.get("from") && format !== "matrices"),
    time: fields.get("time") ?? undefined,
  };
}
