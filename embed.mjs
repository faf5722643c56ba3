// The texts that generated code carries. The build writes them into dist/, which therefore never loads this module.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL(".", import.meta.url));
const RUNTIME = "src/codegen/runtime";
const read = (...path) => readFileSync(join(ROOT, ...path), "utf8").replaceAll("\r\n", "\n");

/** The licences of the packages whose code these bundles of esbuild hold. */
export function notices(bundles) {
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const texts = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(read(folder, "package.json"));
    const file = readdirSync(join(ROOT, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version}\n\n${file ? read(folder, file).trim() : license}`;
  });
  return texts.join("\n\n----------\n\n");
}

/** The whole solver as a script that defines `solver`, after the licences of the packages in it. */
function solver() {
  const bundle = createRequire(import.meta.url)("esbuild").buildSync({
    absWorkingDir: ROOT,
    entryPoints: ["src/report/standalone.ts"],
    bundle: true,
    metafile: true,
    write: false,
    format: "iife",
    globalName: "solver",
    target: "es2022",
    minify: true,
    lineLimit: 160,
    external: ["algebrite", "nerdamer"],
  });
  return `${notices([bundle]).replace(/^/gm, "// ").replace(/ +$/gm, "")}\n${bundle.outputFiles[0].text}`;
}

export const embeddedNames = [
  "LICENSE",
  "solver",
  ...readdirSync(join(ROOT, RUNTIME), { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => /\.(c|py|m|js)$/.test(path)),
];

let bundled;

export function embedded(name) {
  return name === "solver" ? (bundled ??= solver()) : name === "LICENSE" ? read(name) : read(RUNTIME, name);
}
