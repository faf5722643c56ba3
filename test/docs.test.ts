import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { analysisText, parseModel, regularize } from "../src/index.js";
import { bin, root, scratchFolder } from "./cli/run.js";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), "utf8");
const blocksOf = (page, language) =>
  [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
const examples = (language) =>
  pages.flatMap((page) => blocksOf(page, language).map((code, i) => [`${page} ${i + 1}`, code]));

test("the README shows the real output of its model", () => {
  const [[model], [output]] = [blocksOf("README.md", "dae"), blocksOf("README.md", "text")];
  expect(analysisText(regularize(parseModel(model)))).toBe(output);
});

test.each(examples("dae"))("the model in %s is analysed", (_, text) => {
  expect(regularize(parseModel(text)).analysis.unknowns.length).toBeGreaterThan(0);
});

test.each(examples("js"))("the program in %s runs", (_, input) => {
  const { status, stderr } = spawnSync(process.execPath, ["--input-type=module"], {
    cwd: root,
    input,
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});

describe("commands", () => {
  const cwd = scratchFolder();
  const commandsOf = (page) =>
    blocksOf(page, "sh")
      .join("")
      .split("\n")
      .filter((line) => line.startsWith("strangeless "));

  test.each(pages.filter((page) => commandsOf(page).length > 0))("in %s succeed", (page) => {
    const script = ["set -e", 'strangeless() { "$NODE" "$BIN" "$@"; }', ...commandsOf(page)].join("\n");
    const { status, stderr } = spawnSync("sh", ["-c", script], {
      cwd,
      env: { ...process.env, NODE: process.execPath, BIN: bin },
      encoding: "utf8",
    });
    expect(status, stderr).toBe(0);
  });
});

test.each(pages)("the links in %s lead somewhere", (page) => {
  const targets = [
    ...textOf(page)
      .replace(/```.*?```|`.*?`/gs, "")
      .matchAll(/\]\(([^)#]+)[^)]*\)/g),
  ].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});
