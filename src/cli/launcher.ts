#!/usr/bin/env node
// Runs the bundle of main.ts. Compiling it would be a third of a short run, so the build stores V8's bytecode beside it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

/** A plain analysis is over so soon that loading the other commands would show, so it has a smaller bundle. */
const isPlainAnalysis = process.argv[2] === "analyze" && !process.argv.some((arg) => /^--(steps|route)/.test(arg));
const name = isPlainAnalysis ? "analysis" : "program";
const filename = join(__dirname, `${name}.js`);
/** Bytecode suits only the Node that made it. Any other compiles as usual. */
const bytecode = join(__dirname, `${name}-${process.version}-${process.platform}-${process.arch}.bytecode`);

const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const script = new Script(`(function (require, __filename) {${readFileSync(filename, "latin1")}\n})`, {
  filename,
  cachedData,
});
if (process.env.STRANGELESS_STORE_BYTECODE)
  process.on("exit", () => writeFileSync(bytecode, script.createCachedData()));
(script.runInThisContext() as (load: NodeJS.Require, path: string) => void)(require, filename);
