import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** The built command, which `npm test` brings up to date first. */
export const bin = process.env.STRANGELESS_BIN ?? join(root, "dist/cli/main.js");

/** Runs the command in the project's root. `input` is its standard input. */
export function strangeless(args: readonly string[], input?: string | Uint8Array) {
  const options = { cwd: root, input, encoding: "utf8", maxBuffer: 1 << 28, timeout: 300_000 } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, [bin, ...args], options);
  return { status, stdout, stderr };
}

/** A new folder that is removed after the tests of the file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "strangeless-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
