import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { Command } from "commander";
import { defaultLimits, LimitError, type Limits, withLimits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import type { Model } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { addOutputOptions, deliver, type OutputOptions, type Result } from "./command.js";
import { reportFailure, systemError } from "./failure.js";
import { checkDestination } from "./output.js";
import { assignments, limitAssignments } from "./values.js";

export interface ModelOptions extends OutputOptions {
  /** The model's path, or "-". */
  readonly file: string;
  readonly limits: Limits;
}

/** No encoding that the reader takes needs more bytes for a character. */
const BYTES_PER_CHARACTER = 4;

function similarFile(path: string): string {
  try {
    const [name, neighbours] = [basename(path), readdirSync(dirname(path))];
    return neighbours.includes(`${name}.dae`) ? ` Did you mean ${name}.dae?` : didYouMean(name, neighbours);
  } catch {
    return "";
  }
}

function* fileChunks(path: string): Generator<Uint8Array> {
  const file = openSync(path, "r");
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(1 << 16);
      const length = readSync(file, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}

/** Stops at the limit, so that an endless stream is refused as quickly as a long file. */
async function readBytes(path: string, { fileSize }: Limits): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of path === "-" ? (process.stdin as AsyncIterable<Uint8Array>) : fileChunks(path)) {
      chunks.push(chunk);
      length += chunk.length;
      if (length > BYTES_PER_CHARACTER * fileSize) break;
    }
  } catch (error) {
    throw systemError(`read ${path}`, error, similarFile(path));
  }
  if (length > BYTES_PER_CHARACTER * fileSize)
    throw new LimitError("fileSize", fileSize, "The model has too many characters");
  return Buffer.concat(chunks);
}

/** Completes a command that takes a model. `run` gets the model with `--set` already applied. */
export function modelCommand<Options = object>(
  command: Command,
  run: (model: Model, options: Options & ModelOptions) => Result | Promise<Result>,
): void {
  command
    .argument("<model>", "a .dae file, or - for standard input")
    .option("--set <name=value>", "give a parameter a value (repeatable)", assignments)
    .option("--limit <name=value>", `change a limit: ${Object.keys(defaultLimits).join(", ")}`, limitAssignments);
  addOutputOptions(command).action(async (file: string) => {
    const { set, limit, ...own } = command.opts<{ set?: Record<string, string>; limit?: Partial<Limits> }>();
    const limits = withLimits(limit);
    const options = { ...own, file, limits } as Options & ModelOptions;
    try {
      checkDestination(options.output, [file]);
      const model = parseModel(await readBytes(file, limits), { set, limits });
      await deliver(await run(model, options), options);
    } catch (error) {
      reportFailure(error, file === "-" ? "standard input" : file);
    }
  });
}
