import { existsSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { importModel, regularize, solve, StrangelessError, parseModel } from "../src/index.js";
import { caseNames, caseText } from "./model/support.js";

/** The options that a case's flags stand for: `--least-norm --rtol 1e-9` is `{ leastNorm: true, rtol: 1e-9 }`. */
function optionsOf(flags = ["--rtol", "1e-9", "--atol", "1e-12"]) {
  const options = {};
  flags.forEach((flag, i) => {
    if (!flag.startsWith("--")) return;
    const value = flags[i + 1]?.startsWith("--") === false ? flags[i + 1] : undefined;
    const name = flag.slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    options[name] = value === undefined ? true : Number(value) || value;
  });
  return options;
}

const circuits = new URL("../cases/spice/", import.meta.url);
const netlists = readdirSync(circuits).flatMap((name) => (name.endsWith(".cir") ? [`spice/${name}`] : []));

function modelOf(name) {
  if (netlists.includes(name)) {
    const files = (path) => (existsSync(new URL(path, circuits)) ? readFileSync(new URL(path, circuits)) : undefined);
    return importModel(files(`../${name}`), { format: "spice", files });
  }
  const text = caseText(name);
  const paths = [...text.matchAll(/^table .*"(.*)"/gm)].map(([, path]) => path);
  const files = Object.fromEntries(paths.map((path) => [path, caseText(name.replace(/[^/]*$/, path))]));
  return parseModel(text, { files });
}

function checkSolution(system, { t, values, tolerance, floor = 1e-3, absolute = 0, flags, steps = Infinity, outputs }) {
  const columns = outputs ? Object.keys(values) : undefined;
  const solution = solve(system, { ...optionsOf(flags), at: t, dense: false, columns });
  expect(solution.stats.steps).toBeLessThanOrEqual(steps);
  for (const [name, wanted] of Object.entries(values)) {
    wanted.forEach((value, k) => {
      const allowed = tolerance * Math.max(Math.abs(value), floor) + (absolute[name] ?? absolute);
      if (value !== null)
        expect(Math.abs(solution.values[name][k] - value), `${name}(${t[k]})`).toBeLessThanOrEqual(allowed);
    });
  }
}

/** Exit 0 stands for a warning. */
function checkRefusal(model, { exit, mentions, lacks }) {
  let outcome;
  try {
    outcome = { exitCode: 0, message: solve(regularize(model), { dense: false }).warnings.join("\n") };
  } catch (error) {
    if (!(error instanceof StrangelessError)) throw error;
    outcome = error;
  }
  expect([exit].flat()).toContain(outcome.exitCode);
  expect(outcome.message).toMatch(new RegExp(mentions, "i"));
  if (lacks) expect(outcome.message).not.toMatch(new RegExp(lacks, "i"));
}

// What a case expects of `stability` is checked in test/stability.
const cases = [...caseNames, ...netlists]
  .map((name) => ({ name, ...JSON.parse(caseText(name.replace(/\.\w+$/, ".expect.json"))) }))
  .filter(({ analysis, form, solution, refusal }) => analysis || form || solution || (refusal && !refusal.command));

describe("the cases", () => {
  it.each(cases.map((each) => [each.name, each]))("%s", (name, { analysis, form, solution, refusal }) => {
    const model = modelOf(name);
    if (refusal && !refusal.command) checkRefusal(model, refusal);
    if (!analysis && !form && !solution) return;
    const system = regularize(model);
    for (const [key, value] of Object.entries(analysis ?? {})) expect(system.analysis).toHaveProperty(key, value);
    if (form) {
      const text = Object.values(system.analysis.form).flat().join("\n");
      expect(text).toMatch(new RegExp(form.mentions ?? ""));
      expect(text.length).toBeLessThanOrEqual(form.characters ?? Infinity);
    }
    if (solution) checkSolution(system, solution);
  });
});
