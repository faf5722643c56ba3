// Runs what the manual shows. A `console` block holds commands after `$ ` and what they print, and a `text` block
// straight after a `js` block holds what that prints. A line of `…` stands for any lines.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { importModel, parseModel, regularize, solve } from "../src/index.js";
import { bin, root, scratchFolder, strangeless } from "./cli/run.js";

const textOf = (path) => readFileSync(join(root, path), "utf8");
const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);
const FENCED = /^```(\w*)\n(.*?)^```\n(?=(?:\n```text\n(.*?)^```)?)/gms;
const proseOf = (page) => textOf(page).replace(FENCED, "");
const blocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(FENCED)].map(([, language, code, output], i) => ({
    place: `${page}, block ${i + 1}`,
    language,
    code,
    output,
  })),
);
const blocksIn = (...languages) => blocks.filter(({ language }) => languages.includes(language));

const listed = JSON.parse(strangeless(["examples", "--json"]).stdout);
const examples = [...listed.examples, ...listed.testProblems];
const EXTENSIONS = { dae: "dae", spice: "cir", modelica: "mo", sbml: "xml" };
const fileOf = ({ name, format = "dae" }) => `${name}.${EXTENSIONS[format]}`;

/** The only files that a command or a program finds are the examples, and those that an earlier one wrote. */
const cwd = scratchFolder();
for (const example of examples) writeFileSync(join(cwd, fileOf(example)), example.source);
mkdirSync(join(cwd, "node_modules"));
symlinkSync(root, join(cwd, "node_modules/strangeless"), "junction");

const NUMBER = /(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/;

/** The last digits of a solution change with the steps taken, so numbers need only agree to the default tolerances. */
function isSameLine(shown, printed) {
  const [a, b] = [shown, printed].map((line) => line.split(NUMBER));
  const agree = (part, i) => (i % 2 ? Math.abs(part - b[i]) <= 1e-5 * Math.abs(part) + 1e-9 : part === b[i]);
  return a.length === b.length && a.every(agree);
}

function matches([line, ...rest], printed) {
  if (line === undefined) return printed.length === 0;
  if (line === "…") return matches(rest, printed) || (printed.length > 0 && matches([line, ...rest], printed.slice(1)));
  return printed.length > 0 && isSameLine(line, printed[0]) && matches(rest, printed.slice(1));
}

function expectShown(printed, shown) {
  const linesOf = (text) => text.trimEnd().split("\n");
  if (!matches(linesOf(shown), linesOf(printed))) expect(printed).toBe(shown);
}

test("a shown output may differ in its last digits and where it is cut, and nowhere else", () => {
  const printed = "t,x\n0,1\n1,0.36787944\n";
  expectShown(printed, "…\n1,0.3678795\n…\n");
  for (const shown of ["…\n1,0.3679\n", "t,y\n…\n", "t,x\n0,1\n"]) expect(() => expectShown(printed, shown)).toThrow();
});

describe("the manual's commands", () => {
  const commands = blocks.flatMap(({ language, code }) =>
    language === "console"
      ? [...code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, line, shown]) => [line, shown])
      : language === "sh"
        ? (code.match(/^strangeless .*/gm) ?? []).map((line) => [line, undefined])
        : [],
  );

  test("none is shown in a kind of block that is not run", () => {
    const unrun = blocks.filter(({ language, code }) =>
      language === "console" ? !code.startsWith("$ ") : language !== "sh" && /^(\$ )?strangeless /m.test(code),
    );
    expect(unrun.map(({ place }) => place)).toEqual([]);
  });

  test.each(commands)("%s", (line, shown) => {
    const { status, stdout } = spawnSync("sh", ["-c", `strangeless() { "$NODE" "$BIN" "$@"; }; exec 2>&1; ${line}`], {
      cwd,
      env: { ...process.env, NODE: process.execPath, BIN: bin },
      encoding: "utf8",
    });
    if (shown !== undefined) expectShown(stdout, shown);
    expect(status === 0, stdout).toBe(!/^error: /m.test(shown ?? ""));
  });
});

test("the manual's programs run, and print what it shows", () => {
  const programs = blocksIn("js");
  const files = programs.map(({ place }) => `${place.replace(/\W+/g, "-")}.mjs`);
  programs.forEach(({ code }, i) => writeFileSync(join(cwd, files[i]), code));
  const input = files.map((file) => `await import("./${file}"); console.log("\\f");`).join("\n");
  const { status, stdout, stderr } = spawnSync(process.execPath, ["--input-type=module"], {
    cwd,
    input,
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const printed = stdout.split("\f\n");
  programs.forEach(({ output }, i) => output === undefined || expectShown(printed[i], output));
});

describe("the manual's models", () => {
  test.each(blocksIn("dae"))("$place is analysed", ({ code }) => {
    expect(regularize(parseModel(code)).analysis.unknowns.length).toBeGreaterThan(0);
  });

  test.each(blocksIn("dae", "spice").filter(({ place }) => /README|tutorial/.test(place)))(
    "$place is an example, word for word",
    ({ code }) => expect(examples.map(({ source }) => source)).toContain(code),
  );

  const cases = readdirSync(join(root, "cases"), { recursive: true, encoding: "utf8" }).flatMap((path) =>
    /\.(dae|cir|mo|xml)$/.test(path) ? [basename(path).replace(/\.\w+$/, "")] : [],
  );

  test.each(pages)("`examples` prints each that %s names", (page) => {
    const known = new Set(examples.flatMap((example) => [example.name, fileOf(example)]));
    // A row of the benchmark has a word before the model's name.
    const words = [...proseOf(page).matchAll(/`(?:(?:analyze|solve|scipy|sympy|set|warm)-)?([\w./-]+)`/g)];
    const named = words
      .map(([, word]) => word)
      .filter((word) => cases.includes(word) || /[a-z\d]\.(dae|cir|bmo|mo|xml)$/.test(word));
    expect(named.filter((word) => !known.has(word))).toEqual([]);
  });

  // The high-pass filter has the time constant R1*(C1 + C2) = 1 ms, and each period of the source ends at a zero of its sine.
  const turn = 2 * Math.PI;
  test.each([
    ["divider", "v(out)", 0.002, ((0.1 * turn) / (1 + turn ** 2)) * (1 - Math.exp(-2))],
    ["tanks", "h1", 8, Math.exp(-1)],
    ["decay", "[S1]", 4, Math.exp(-2) / 2],
  ])("%s has its closed form", (name, column, end, expected) => {
    const { source, format } = examples.find((example) => example.name === name);
    const system = regularize(importModel(source, { format, time: [0, end] }));
    expect(solve(system, { columns: [column], at: [end], rtol: 1e-9 }).values[column][0]).toBeCloseTo(expected, 8);
  });
});

describe("examples", () => {
  test("takes a name with its extension, and suggests one for a misspelling", () => {
    expect(strangeless(["examples", "divider.cir"]).stdout).toBe(textOf("cases/manual/divider.cir"));
    expect(strangeless(["examples", "hirez"])).toMatchObject({ status: 2, stderr: expect.stringContaining("hires") });
  });

  test("has each name once", () => {
    expect(new Set(examples.map(({ name }) => name)).size).toBe(examples.length);
  });
});

test.each(pages)("the links in %s lead to a file, and to a heading in it", (page) => {
  const anchorsOf = (path) =>
    [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, "")
        .replaceAll(" ", "-"),
    );
  const dead = [
    ...proseOf(page)
      .replace(/`.*?`/g, "")
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(root, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(dead.map(([link]) => link)).toEqual([]);
});
