#!/usr/bin/env node
// Runs the bundle of main.ts. Compiling it would be a third of a short run, so the build stores V8's bytecode beside it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "program.js");
/** Bytecode suits only the Node that made it. Any other compiles as usual. */
const bytecode = join(__dirname, `program-${process.version}-${process.platform}-${process.arch}.bytecode`);

const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const script = new Script(`(function (require, __filename) {${readFileSync(filename, "latin1")}\n})`, {
  filename,
  cachedData,
});
if (process.env.STRANGELESS_STORE_BYTECODE)
  process.on("exit", () => writeFileSync(bytecode, script.createCachedData()));
(script.runInThisContext() as (load: NodeJS.Require, path: string) => void)(require, filename);
