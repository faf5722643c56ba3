import { errorFunction } from "../../algebra/expr/error-function.js";
import { invertIncreasing } from "../../algebra/expr/evaluate.js";
import { formatExpr } from "../../algebra/print/format.js";
import { atom, Binding, bound } from "../../algebra/print/print.js";
import type { Constant, Program } from "../program/program.js";
import { embedded } from "../writer/embedded.js";
import { header } from "../writer/header.js";
import { wordSet } from "../writer/identifiers.js";
import {
  callWriter,
  floatLiteral,
  functionsIn,
  indented,
  type Language,
  licenceNotice,
  listText,
  type Purpose,
} from "../writer/language.js";
import { functionTexts } from "../writer/routines.js";

/** Why a model needs the whole solver, and the options of `solve` that its program passes. */
export interface WholeSolver {
  readonly reason: string;
  readonly options: object;
}

const RESERVED = wordSet(`
  arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof undefined var void while with yield Array Float64Array Infinity Math NaN`);
/** Whole powers up to this one are written as products, which are several times as fast as Math.pow. */
const LARGEST_UNROLLED_POWER = 6;

const INDENT = "  ";
const continued = (value: string): string => value.replaceAll("\n", `\n${INDENT}`);

/** The files of the runtime are modules. Here they share one scope. */
const source = (name: string): string =>
  embedded(`js/${name}.js`)
    .replace(/^import .*\n|^export /gm, "")
    .trim();

/** Each carries the function that `solve` calls. */
const CARRIED: readonly [string, string][] = [
  ["erf", `const erf = (x) => (${errorFunction})(x, false);`],
  ["erfc", `const erfc = (x) => (${errorFunction})(x, true);`],
  ["invert", `const invert = (map, value, param) => (${invertIncreasing})((s) => map(s, param), value);`],
];

function javascript(exported: string): Language {
  return {
    unicode: true,
    isReserved: (name) => RESERVED.has(name),
    comment: "//",
    pi: "Math.PI",
    notation: {
      literal: (value) => floatLiteral(value),
      power(base, exponent, value) {
        const count = value?.isInteger ? value.toNumber() : Infinity;
        if (count > LARGEST_UNROLLED_POWER || base.text.includes("("))
          return atom(`Math.pow(${base.text}, ${exponent.text})`);
        return { text: Array<string>(count).fill(bound(base, Binding.atom)).join("*"), binding: Binding.product };
      },
      call: callWriter("Math.", { mod: "mod", erf: "erf", erfc: "erfc" }),
      conditional: (left, relation, right, whenTrue, otherwise) =>
        `(${left} ${relation} ${right} ? ${whenTrue} : ${otherwise})`,
    },
    element: (array, indices) => array + indices.map((index) => `[${index}]`).join(""),
    declare: (name, value) => `const ${name} = ${continued(value)};`,
    assign: (target, value) => `${target} = ${continued(value)};`,
    routine({ name, summary, shape: [rows, columns], sameAs }, arrays, body) {
      if (sameAs) return [`${exported}const ${name} = ${sameAs};`];
      const zeros =
        columns === undefined
          ? `new Float64Array(${rows})`
          : `Array.from({ length: ${rows} }, () => new Float64Array(${columns}))`;
      const lines = indented([`const out = ${zeros};`, ...body, "return out;"], INDENT);
      return [`/** ${summary} */`, `${exported}function ${name}(t, ${arrays.join(", ")}) {`, ...lines, "}"];
    },
    timeMap: (name, body) => [`function ${name}(t, param) {`, ...indented([...body, "return out;"], INDENT), "}"],
    reference: (name) => name,
    table: (name, rows) => ({
      definition: `const ${name} = [\n${rows.map((row) => `${INDENT}[${row.join(", ")}],\n`).join("")}];`,
      passed: name,
    }),
    helpers: () => new Map([...functionsIn(source("helpers")), ...CARRIED]),
  };
}

const nameOf = ({ name }: Constant): string => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
const remark = ({ comment }: Constant): string => (comment ? ` // ${comment}` : "");
const list = (items: readonly string[]): string => listText(items, `\n${INDENT}`);

function valueText({ value }: Constant): string {
  return typeof value === "object"
    ? `[${list(value.map(String))}]`
    : typeof value === "string"
      ? JSON.stringify(value)
      : `${value}`;
}

function ownDriver({ constants }: Program, names: readonly string[], exported: string): string[] {
  const own = constants.filter(({ isPublic }) => !isPublic);
  const fields = [
    `${listText(names, "\n")},`,
    ...own.map((constant) => `${nameOf(constant)}: ${valueText(constant)},${remark(constant)}`),
  ];
  return [
    ["const dae = {", ...indented(fields, INDENT), "};"].join("\n"),
    `
/**
 * Returns the rows, their CSV as lines, the warnings, and a failure if the end was not reached. The options are start,
 * interval, at, points, stops, rtol, atol and maxSteps. What is left out comes from the model.
 * A start is moved onto the constraints.
 */
${exported}const solve = (param = defaultParam, options = {}) => solveModel(dae, param, options);`.trim(),
    licenceNotice("//"),
    source("radau"),
    source("driver"),
  ];
}

/** An object literal would take the key __proto__ for its prototype. */
const literal = (data: object): string => JSON.stringify(data).replace(/(?<=[{,])"__proto__":/g, '["__proto__"]:');

function carriedSolver(
  { system: { model, limits }, form, arrays }: Program,
  { options }: WholeSolver,
  exported: string,
): string[] {
  const names = (arrays.get("param") ?? []).flatMap((leaf) =>
    leaf.kind === "parameter" ? JSON.stringify(leaf.name) : [],
  );
  const lines = model.source.trimEnd().split(/\r\n?|\n/);
  return [
    `
// What the solver reads in place of the functions above.
const dae = {
  source: [
${indented(
  lines.map((line) => `${JSON.stringify(line)},`),
  INDENT + INDENT,
).join("\n")}
  ].join("\\n"),
  reading: ${literal({ ...model.options, limits: undefined })},
  limits: { ${list(Object.entries(limits).map(([name, value]) => `${name}: ${value}`))} },
  parameters: [${list(names)}],
  defaultParam,
  states: [${list(form.states.map((state) => JSON.stringify(formatExpr(state))))}],
  options: ${JSON.stringify(options)},
};

/**
 * Returns the CSV as lines, the warnings, and a failure if the end was not reached. The options are start, interval and
 * those of solve in strangeless. What is left out comes from the model. A start is moved onto the constraints.
 */
${exported}const solve = (param = defaultParam, options = {}) => loadSolver().solveText(dae, param, options);`.trim(),
    licenceNotice("//"),
    `function loadSolver() {\n${embedded("solver").trim()}\nreturn solver;\n}`,
  ];
}

/** Without import or export, Node runs the file as either kind of module. */
const mainCall = (names: readonly string[]): string =>
  `
const isCommonJs = typeof module === "object";
if (isCommonJs) module.exports = { ${list([...names, "solve"])} };
if (!isCommonJs || require.main === module) print(solve());`.trim();

const USAGE: Readonly<Record<Purpose, string>> = {
  functions: "It is an ES module that needs no package.",
  driver: "It is an ES module with a driver, solve. It needs no package.",
  main: "`node FILE` prints the solution as CSV. It needs no package.",
};

export function javascriptCode(program: Program, purpose: Purpose, whole?: WholeSolver): string[] {
  const exported = purpose === "main" ? "" : "export ";
  const language = javascript(exported);
  const method = whole
    ? `The driver does not call the functions below for this model, because ${whole.reason}. It carries the whole solver of strangeless, minified, and runs that on the model's text.`
    : "The driver runs on the functions below.";
  const convention =
    "Each function takes (ARGUMENTS) and returns a new vector, or a matrix as an array of rows. " +
    "defaultParam holds the model's values, and NaN where it has none.";
  const constants = [
    { name: "default_param", value: program.defaults },
    ...program.constants.filter(({ isPublic }) => isPublic),
  ];
  const names = [...constants.map(nameOf), ...program.routines.map(({ name }) => name)];
  const driver = (): string[] =>
    whole ? carriedSolver(program, whole, exported) : ownDriver(program, names, exported);
  return [
    header(program, language, [USAGE[purpose], ...(purpose === "functions" ? [] : [method])], convention),
    constants
      .map((constant) => `${exported}const ${nameOf(constant)} = ${valueText(constant)};${remark(constant)}`)
      .join("\n"),
    ...functionTexts(program, language),
    ...(purpose === "functions" ? [] : driver()),
    ...(purpose === "main" ? [source("main"), mainCall(names)] : []),
  ];
}
