import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import type { Request } from "./own-process.js";

/** Debian's, which sees Debian's SciPy and SymPy. */
export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const TIMEOUT_MS = 120_000;

export const inProject = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), "strangeless-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** What a program prints, or undefined if it fails or is missing. */
export function tryRun(
  program: string,
  args: readonly (string | number)[],
  input?: string,
  timeout = TIMEOUT_MS,
): string | undefined {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  const { status, stdout } = spawnSync(program, args.map(String), {
    input,
    env,
    timeout,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  return status === 0 ? stdout : undefined;
}

export function run(program: string, args: readonly string[]): { stdout: string; stderr: string } {
  const result = spawnSync(program, args, { encoding: "utf8", maxBuffer: 1 << 28 });
  if (result.status !== 0)
    throw new Error(`${program} ${args.join(" ").slice(0, 200)} failed:\n${result.stderr ?? result.error}`);
  return result;
}

export const numbersIn = (text: string) => text.trim().split(/\s+/).map(Number);

let bundle: string | undefined;

export function askOwnProcess<Answer>(request: Request): Answer {
  if (!bundle) {
    bundle = join(scratch, "own-process.mjs");
    buildSync({
      entryPoints: [inProject("test/bench/own-process.ts")],
      bundle: true,
      format: "esm",
      platform: "node",
      outfile: bundle,
    });
  }
  return JSON.parse(run(process.execPath, ["--expose-gc", bundle, JSON.stringify(request)]).stdout) as Answer;
}

export const rounded = (value: number) =>
  Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 6 });
