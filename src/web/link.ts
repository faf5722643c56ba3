// A link carries the model in its fragment, which a browser never sends to a server.
import type { Overrides } from "./protocol.js";

export interface Linked {
  readonly source: string;
  readonly overrides: Overrides;
}

const SET = "set.";

export function fragmentOf({ source, overrides }: Linked): string {
  const values = Object.entries(overrides).map(([name, value]) => [SET + name, value]);
  return `#${new URLSearchParams([["model", source], ...values])}`;
}

export function readFragment(fragment: string): Linked | undefined {
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  const source = fields.get("model");
  const values = [...fields]
    .filter(([key]) => key.startsWith(SET))
    .map(([key, value]) => [key.slice(SET.length), value]);
  return source === null ? undefined : { source, overrides: Object.fromEntries(values) as Overrides };
}
