// Reads a model's file, and the files that it names.
import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { UsageError } from "../base/errors.js";
import { LimitError, type Limits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import { systemError } from "./failure.js";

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
export async function readModelFile(path: string, { fileSize }: Limits): Promise<Uint8Array> {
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

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

function realFolder(path: string): string {
  try {
    if (!statSync(path).isDirectory()) throw Object.assign(new Error(), { code: "ENOTDIR" });
    return realpathSync(path);
  } catch (error) {
    throw systemError(`include ${path}`, error, similarFile(path));
  }
}

/** The files that a model may name: those in its folder and in the included ones, or below. Links count where they lead. */
export class NamedFiles {
  /** Each file that was read. */
  readonly paths: string[] = [];
  private readonly folders: readonly string[];

  /** A model from standard input, "-", lies in the working folder. */
  constructor(
    modelPath: string,
    included: readonly string[],
    private readonly limits: Limits,
  ) {
    this.folders = [dirname(modelPath), ...included].map(realFolder);
  }

  /** Undefined where there is no such file. */
  find(name: string): Uint8Array | undefined {
    const isAllowed = (path: string): boolean => this.folders.some((folder) => isWithin(folder, path));
    const candidates = this.folders.map((folder) => resolve(folder, name.replaceAll("\\", "/")));
    const found = candidates.filter((path) => existsSync(path)).map((path) => realpathSync(path));
    const path = found.find(isAllowed);
    if (path !== undefined) return this.read(name, path);
    // The answer for a path outside does not tell whether it exists.
    const outside = isAllowed(candidates[0]) ? found[0] : candidates[0];
    if (outside === undefined) return undefined;
    throw new UsageError(`${name} lies outside the model's folder. To allow it, add --include ${dirname(outside)}.`);
  }

  /** As `find`, but a missing file is an error. */
  get(name: string): Uint8Array {
    const content = this.find(name);
    if (content) return content;
    const places = this.folders.length > 1 ? "beside the model or in an included folder" : "beside the model";
    throw new UsageError(`There is no file ${name} ${places}.${similarFile(resolve(this.folders[0], name))}`);
  }

  private read(name: string, path: string): Uint8Array {
    const { fileSize } = this.limits;
    const status = statSync(path);
    if (!status.isFile()) throw new UsageError(`Cannot read ${name}: it is not a plain file.`);
    if (status.size > BYTES_PER_CHARACTER * fileSize)
      throw new LimitError("fileSize", fileSize, `${name} has ${status.size} bytes`);
    try {
      this.paths.push(path);
      return readFileSync(path);
    } catch (error) {
      throw systemError(`read ${name}`, error);
    }
  }
}
