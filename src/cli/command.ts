// What all commands share: the flags for output, and how a result reaches the user.
import type { Command } from "commander";
import { reportFailure } from "./failure.js";
import { checkDestination, type Text, writeText } from "./output.js";

export interface OutputOptions {
  readonly json?: boolean;
  readonly output?: string;
}

export interface Result {
  /** Only one of these two is called. */
  text(): Text;
  json(): unknown;
  /** For standard error. */
  readonly warnings?: readonly string[];
  /** Further files to write, by path. */
  readonly files?: ReadonlyMap<string, string>;
  /** A check or a claim failed: exit status 1. */
  readonly failed?: boolean;
  /** Why the result is incomplete. It is reported after the result has been written. */
  readonly error?: unknown;
}

/** JSON with one key a line, and arrays of numbers on one line. */
function jsonText(value: unknown, indent = ""): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  const inner = `${indent}  `;
  if (Array.isArray(value)) {
    if (value.every((item) => typeof item === "number")) return JSON.stringify(value);
    return `[\n${value.map((item) => inner + jsonText(item, inner)).join(",\n")}\n${indent}]`;
  }
  const entries = Object.entries(value).filter(([, item]) => item !== undefined && typeof item !== "function");
  const lines = entries.map(([key, item]) => `${inner}${JSON.stringify(key)}: ${jsonText(item, inner)}`);
  return lines.length === 0 ? "{}" : `{\n${lines.join(",\n")}\n${indent}}`;
}

export function addOutputOptions(command: Command): Command {
  return command
    .option("--json", "give the result as JSON")
    .option("-o, --output <file>", "write the result to a file");
}

export async function deliver(result: Result, options: OutputOptions): Promise<void> {
  const text = options.json ? jsonText(result.json()) : result.text();
  await writeText(text, options.output);
  for (const [path, content] of result.files ?? []) await writeText(content, path);
  for (const warning of new Set(result.warnings)) process.stderr.write(`warning: ${warning}\n`);
  if (result.failed) process.exitCode = 1;
  if (result.error !== undefined) reportFailure(result.error);
}

/** Completes a command that takes no model. `args` are its arguments, as commander has read them. */
export function plainCommand<Options = object>(
  command: Command,
  run: (args: string[], options: Options & OutputOptions) => Result | Promise<Result>,
): void {
  addOutputOptions(command).action(async () => {
    const options = command.opts() as Options & OutputOptions;
    checkDestination(options.output);
    await deliver(await run(command.args, options), options);
  });
}
