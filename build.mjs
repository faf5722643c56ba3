// Installs what is missing, then builds dist/: the library, the command and the playground.
// With --if-needed it builds only when a source has changed. It imports no package before they are installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { embedded, embeddedNames, notices } from "./embed.mjs";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));

const STAMP = "dist/.sources";
const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const BIN = readJson("package.json").bin.strangeless;

/** Standard output is left to the script that follows, such as `npm pack --json`. */
function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 2, 2], ...options });
  if (error) console.error(error.message);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  return Object.entries(readJson("package-lock.json").packages).every(([folder, { version, optional }]) => {
    const manifest = join(folder, "package.json");
    return folder === "" || optional || (existsSync(manifest) && readJson(manifest).version === version);
  });
}

function install() {
  console.error("Installing packages…");
  // An npm that runs this script hands down its own settings, which may be those of a global or a dry run.
  const flags = "--include=dev --global=false --dry-run=false --ignore-scripts --no-audit --no-fund";
  run(`npm ci ${flags}`, [], { shell: true });
}

function fingerprint() {
  const inside = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const settings = [
    "build.mjs",
    "embed.mjs",
    "LICENSE",
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    "tsconfig.build.json",
  ];
  const hash = createHash("sha256");
  for (const path of [...settings, ...inside("src"), ...inside("cases")].sort()) {
    if (statSync(path).isFile()) hash.update(path).update(readFileSync(path));
  }
  return hash.digest("hex");
}

const bundling = { bundle: true, metafile: true, logLevel: "warning" };

/** CommonJS, which Node starts sooner. A module of the bundle still runs only when a command imports it. */
const command = {
  ...bundling,
  entryPoints: {
    main: "src/cli/launcher.ts",
    program: "src/cli/main.ts",
    "watcher-thread": "src/cli/watcher-thread.ts",
    "sweep-thread": "src/cli/sweep-thread.ts",
  },
  outdir: "dist/cli",
  format: "cjs",
  platform: "node",
  target: "node20",
  external: ["algebrite", "nerdamer", "ml-matrix", "katex"],
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: '"use strict"; const bundleUrl = require("node:url").pathToFileURL(__filename);' },
};

/** The command once more, without what only a flag or a file name makes `analyze` load. The launcher knows when it serves. */
const analysis = { ...command, entryPoints: { analysis: "src/cli/main.ts" } };
const onlyAnalyze = {
  name: "only-analyze",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ kind, path }) =>
      kind === "dynamic-import" && !/\/(analyze|with-modes)\.js$/.test(path) ? { external: true } : undefined,
    ),
};

/** The library in one file, for Node, which takes long to load hundreds. Bundlers for browsers get the modules. */
const library = {
  ...bundling,
  entryPoints: ["src/index.ts"],
  outfile: "dist/node.js",
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
};
const withLazyLibraries = {
  name: "lazy-libraries",
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/libraries\.cjs$/ }, () => ({ path: "./cas/libraries.cjs", external: true })),
};

/** Start-up is shorter with one byte a character, and with the bytecode of the functions that a run calls. */
function prepareQuickStart() {
  const escaped = (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
  for (const path of ["dist/cli/program.js", "dist/cli/analysis.js"]) {
    writeFileSync(path, readFileSync(path, "utf8").replace(/[\x80-\uffff]/g, escaped));
  }
  writeFileSync("dist/cli/package.json", JSON.stringify({ type: "commonjs" }));
  const env = { ...process.env, STRANGELESS_STORE_BYTECODE: "1" };
  for (const model of [
    "nonlinear/pendulum",
    "delay/noncausal-hidden-ode",
    "switching/friction-block",
    "public/car-axis",
  ]) {
    for (const name of ["analyze", "solve"]) {
      run(process.execPath, [BIN, name, `cases/${model}.dae`], { env, stdio: ["ignore", "ignore", 2] });
    }
  }
}

/** Browsers take the first format of a font, so the other two need not ship. */
const playground = {
  ...bundling,
  entryPoints: ["src/web/index.html", "src/web/main.ts", "src/web/worker.ts", "src/web/style.css"],
  outdir: "dist/playground",
  format: "esm",
  target: "es2022",
  minify: true,
  loader: { ".html": "copy", ".woff2": "file" },
  external: ["*.woff", "*.ttf"],
};

const FONT_NOTICE = `The KaTeX fonts

Copyright (c) 2009-2010 Design Science, Inc. Copyright (c) 2014-2018 Khan Academy. Their names are reserved font names.
They are licensed under the SIL Open Font License, Version 1.1: http://scripts.sil.org/OFL`;

async function bundle(options) {
  const esbuild = await import("esbuild");
  return esbuild.build(options).catch((error) => {
    if (error.errors) process.exit(1); // esbuild has printed them.
    throw error;
  });
}

async function build(sources) {
  console.error("Building…");
  rmSync("dist", { recursive: true, force: true });
  run(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json"]);

  // The library, the command and the playground all get the texts themselves in place of the module that reads them.
  const texts = JSON.stringify(Object.fromEntries(embeddedNames.map((name) => [name, embedded(name)])));
  const contents = `const texts = ${texts};\nexport const embedded = (name) => texts[name];\n`;
  writeFileSync("dist/codegen/writer/embedded.js", contents);
  const plugins = [
    { name: "embedded", setup: ({ onLoad }) => onLoad({ filter: /writer.embedded\.ts$/ }, () => ({ contents })) },
  ];

  const bundles = await Promise.all([command, playground].map((options) => bundle({ ...options, plugins })));
  await bundle({ ...analysis, plugins: [onlyAnalyze] });
  await bundle({ ...library, plugins: [...plugins, withLazyLibraries] });
  prepareQuickStart();
  writeFileSync("dist/third-party-licenses.txt", notices(bundles));
  // The playground's folder may be published on its own.
  writeFileSync(
    "dist/playground/third-party-licenses.txt",
    `${notices(bundles.slice(1))}\n\n----------\n\n${FONT_NOTICE}\n`,
  );
  writeFileSync(STAMP, sources);
}

if (!isInstalled()) install();
const sources = fingerprint();
const isCurrent = existsSync(STAMP) && readFileSync(STAMP, "utf8") === sources && existsSync(BIN);
if (!(process.argv.includes("--if-needed") && isCurrent)) await build(sources);
