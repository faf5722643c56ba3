// Long straight-line code is never optimised by the engine. This rolls it into loops and short functions.

export interface Statement {
  readonly text: string;
  /** A statement reads only the results of lower levels. */
  readonly level: number;
}

/** The engine optimises no function beyond 60 kB of bytecode, and is slow to optimise one near that. */
export const MAX_FUNCTION_LENGTH = 16_000;
const MIN_LOOP_LENGTH = 8;
const NUMBER = /(?<![\w.])\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;

/** Statements that differ only in their indices and numbers, as one loop over tables of those. */
function loopOf(template: string, rows: readonly number[][], tables: (Int32Array | Float64Array)[]): string {
  const declarations: string[] = [];
  const parts = template.split("#");
  const body = parts.reduce((text, part, position) => {
    const values = rows.map((row) => row[position - 1]);
    if (values.every((value) => value === values[0])) return text + String(values[0]) + part;
    declarations.push(`const k${position} = tables[${tables.length}];`);
    tables.push(text.endsWith("[") ? Int32Array.from(values) : Float64Array.from(values));
    return `${text}k${position}[i]${part}`;
  });
  return `${declarations.join(" ")}\nfor (let i = 0; i < ${rows.length}; i++) ${body}`;
}

/** The bodies of functions that together run the statements. They read `tables`, to which this adds. */
export function functionBodies(statements: readonly Statement[], tables: (Int32Array | Float64Array)[]): string[] {
  const levels: Map<string, string[]>[] = [];
  for (const { text, level } of statements) {
    const byTemplate = (levels[level] ??= new Map());
    const template = text.replace(NUMBER, "#");
    const alike = byTemplate.get(template);
    if (alike) alike.push(text);
    else byTemplate.set(template, [text]);
  }
  const bodies = [""];
  const append = (text: string): void => {
    if (bodies[bodies.length - 1].length + text.length > MAX_FUNCTION_LENGTH) bodies.push("");
    bodies[bodies.length - 1] += `${text}\n`;
  };
  for (const [template, texts] of levels.flatMap((byTemplate) => [...byTemplate])) {
    if (texts.length < MIN_LOOP_LENGTH) texts.forEach(append);
    else
      append(
        `{ ${loopOf(
          template,
          texts.map((text) => (text.match(NUMBER) ?? []).map(Number)),
          tables,
        )} }`,
      );
  }
  return bodies;
}
