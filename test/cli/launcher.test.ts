import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bin, scratchFolder } from "./run.js";

const cwd = scratchFolder();
const launch = (env = {}) =>
  spawnSync(process.execPath, ["main.cjs"], { cwd, env: { ...process.env, ...env }, encoding: "utf8" }).stdout;
const edit = (name, from, to) =>
  writeFileSync(join(cwd, name), readFileSync(join(cwd, name), "latin1").replace(from, to), "latin1");

it("runs stored bytecode only for the source that it was made from", () => {
  copyFileSync(bin, join(cwd, "main.cjs"));
  writeFileSync(join(cwd, "program.js"), 'process.stdout.write("old")');
  expect(launch({ STRANGELESS_STORE_BYTECODE: "1" })).toBe("old");
  edit("program.js", "old", "new");
  expect(launch()).toBe("new");

  // Once the cache claims the edited source, its old bytecode runs: so the cache is in use.
  edit(
    readdirSync(cwd).find((name) => name.endsWith(".bytecode")),
    "old",
    "new",
  );
  expect(launch()).toBe("old");
});
