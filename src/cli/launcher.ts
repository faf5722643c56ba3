#!/usr/bin/env node
// Runs the bundle of main.ts. Compiling it would be a third of a short run, so the build stores V8's bytecode beside it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";
import { formatOfFile } from "../import/formats.js";

/** A plain analysis is over so soon that loading the other commands would show, so it has a smaller bundle. */
const needsMore = (arg: string): boolean => /^--(steps|route|from|matrix)/.test(arg) || formatOfFile(arg) !== undefined;
const isPlainAnalysis = process.argv[2] === "analyze" && !process.argv.slice(3).some(needsMore);
const name = isPlainAnalysis ? "analysis" : "program";
const filename = join(__dirname, `${name}.js`);
/** Bytecode suits only the Node that made it. Any other compiles as usual. */
const cache = join(__dirname, `${name}-${process.version}-${process.platform}-${process.arch}.bytecode`);

// V8 compares only the length of a source with its bytecode, so the cache begins with the source that it was made from.
const source = readFileSync(filename);
const stored = existsSync(cache) ? readFileSync(cache) : undefined;
const cachedData = stored?.subarray(0, source.length).equals(source) ? stored.subarray(source.length) : undefined;

const script = new Script(`(function (require, __filename) {${source.toString("latin1")}\n})`, {
  filename,
  cachedData,
});
if (process.env.STRANGELESS_STORE_BYTECODE)
  process.on("exit", () => writeFileSync(cache, Buffer.concat([source, script.createCachedData()])));
(script.runInThisContext() as (load: NodeJS.Require, path: string) => void)(require, filename);
