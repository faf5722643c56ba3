import { invertIncreasing } from "../../algebra/expr/evaluate.js";
import { formatExpr } from "../../algebra/print/format.js";
import { UsageError } from "../../base/errors.js";
import { javascriptNotation } from "../javascript-notation.js";
import { header } from "./header.js";
import { wordSet } from "./identifiers.js";
import { floatLiteral, functionTexts, indented, type Language, listText } from "./language.js";
import type { Program, Run } from "./program.js";
import { solverSource } from "./solver-source.js";

const RESERVED = wordSet(`
  arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof undefined var void while with yield Array Float64Array Infinity Math NaN mod`);

const INDENT = "  ";
const continued = (value: string): string => value.replaceAll("\n", `\n${INDENT}`);

function javascript(exported: string): Language {
  return {
    unicode: true,
    isReserved: (name) => RESERVED.has(name),
    comment: "//",
    pi: "Math.PI",
    notation: { ...javascriptNotation(formatExpr, String), literal: (value) => floatLiteral(value) },
    element: (array, indices) => array + indices.map((index) => `[${index}]`).join(""),
    declare: (name, value) => `const ${name} = ${continued(value)};`,
    assign: (target, value) => `${target} = ${continued(value)};`,
    routine({ name, summary, shape: [rows, columns] }, arrays, body) {
      const zeros =
        columns === undefined
          ? `new Float64Array(${rows})`
          : `Array.from({ length: ${rows} }, () => new Float64Array(${columns}))`;
      const lines = indented([`const out = ${zeros};`, ...body, "return out;"], INDENT);
      return [`/** ${summary} */`, `${exported}function ${name}(t, ${arrays.join(", ")}) {`, ...lines, "}"];
    },
    timeMap: (name, body) => [`function ${name}(t, param) {`, ...indented([...body, "return out;"], INDENT), "}"],
    reference: (name) => name,
    helpers: {
      mod: "const mod = (a, b) => a - b*Math.floor(a/b);",
      invert: `
/** The s at which an increasing map has the value. */
const invert = (map, value, param) => invertIncreasing((s) => map(s, param), value);

const invertIncreasing = ${invertIncreasing.toString()};`,
    },
  };
}

function driver({ system: { model, limits }, arrays, defaults, routines }: Program, run: Run): string[] {
  if (solverSource === undefined)
    throw new UsageError("The js driver carries the solver, which only the built package holds. Run `npm run build`.");
  const { rtol, atol, times, projectInit } = run;
  const options = { rtol, atol, ...(typeof times === "number" ? { points: times } : { at: times }), projectInit };
  const exact = (arrays.get("param") ?? []).map(formatExpr).map((name, i) => {
    const value = model.parameters.get(name);
    return `[${JSON.stringify(name)}, ${defaults[i]}, ${JSON.stringify(value && formatExpr(value)) ?? "undefined"}]`;
  });
  return [
    `
// The driver. It hands the model to the solver of strangeless, which derives the same rows as above and follows their
// switches and delays. To change the run, edit defaultParam, OPTIONS or MODEL.

const OPTIONS = ${JSON.stringify(options)
      .replace(/"(\w+)":/g, " $1: ")
      .replace(/}$/, " }")};

const MODEL = [
${model.source
  .trimEnd()
  .split(/\r\n?|\n/)
  .map((line) => `  ${JSON.stringify(line)},`)
  .join("\n")}
].join("\\n");

/** The name of each parameter, its value, and that value without rounding. */
const EXACT = [${listText(exact, "\n  ")}];

const LIMITS = { ${Object.entries(limits)
      .map(([name, value]) => `${name}: ${value}`)
      .join(", ")} };

/** Returns the CSV as lines, the warnings, and a failure if the end was not reached. */
function solve(param = defaultParam, options = OPTIONS) {
  const values = EXACT.map(([name, value, exact], i) => [name, Object.is(param[i], value) ? exact : param[i]]);
  const set = Object.fromEntries(values.filter(([, value]) => value !== undefined));
  return loadSolver().solveText(MODEL, { set, limits: LIMITS }, options);
}

function main() {
  const { lines, warnings, failure } = solve();
  process.stdout.on("error", () => {});
  for (const line of lines) process.stdout.write(line + "\\n");
  for (const warning of warnings) console.error("warning: " + warning);
  if (failure) console.error("error: " + failure.message);
  process.exitCode = failure ? failure.exitCode : 0;
}

// Without import or export, Node runs this file as either kind of module.
const isCommonJs = typeof module === "object";
if (isCommonJs) module.exports = { defaultParam, ${routines.map(({ name }) => name).join(", ")}, solve };
if (!isCommonJs || require.main === module) main();`.trim(),
    `
// The solver of strangeless (MIT licence), minified. It includes fastest-levenshtein (MIT licence, Kasper Unn Weihe).
function loadSolver() {
${solverSource.trim()}
return solver;
}`.trim(),
  ];
}

export function javascriptCode(program: Program, run?: Run): string[] {
  const exported = run ? "" : "export ";
  const language = javascript(exported);
  const usage = run
    ? "`node FILE` prints the solution as CSV. It needs no package."
    : "It is an ES module that needs no package.";
  const convention =
    "Each function takes (ARGUMENTS) and returns a new vector, or a matrix as an array of rows. " +
    "defaultParam holds the model's values, and NaN where it has none.";
  return [
    header(program, language, usage, convention),
    `${exported}const defaultParam = [${listText(program.defaults.map(String), "\n  ")}];`,
    ...functionTexts(program, language),
    ...(run ? driver(program, run) : []),
  ];
}
