import { Binding, bound } from "../../algebra/print/print.js";
import type { Constant, Program } from "../program/program.js";
import { embedded } from "../writer/embedded.js";
import { header } from "../writer/header.js";
import { wordSet } from "../writer/identifiers.js";
import {
  callWriter,
  floatLiteral,
  floatText,
  functionsIn,
  indented,
  type Language,
  licenceNotice,
  listText,
  type Purpose,
} from "../writer/language.js";
import { functionTexts } from "../writer/routines.js";

const RESERVED = wordSet(`
  False None True and as assert async await break class continue def del elif else except finally for from global if import
  in is lambda nonlocal not or pass raise return try while with yield np`);

const INDENT = "    ";
const assign = (target: string, value: string): string =>
  `${target} = ${value.includes("\n") ? `(${value.replaceAll("\n", `\n${INDENT}`)})` : value}`;

const numberText = (x: number): string => floatText(x).replace("NaN", "np.nan");

const python: Language = {
  unicode: true,
  isReserved: (name) => RESERVED.has(name),
  comment: "#",
  pi: "np.pi",
  notation: {
    literal: (value) => floatLiteral(value, (x) => (x < 1e9 ? String(x) : floatText(x))),
    power: (base, exponent) => ({
      text: `${bound(base, Binding.atom)}**${bound(exponent, Binding.atom)}`,
      binding: Binding.power,
    }),
    call: callWriter("np.", {
      asin: "np.arcsin",
      acos: "np.arccos",
      atan: "np.arctan",
      atan2: "np.arctan2",
      asinh: "np.arcsinh",
      acosh: "np.arccosh",
      atanh: "np.arctanh",
      erf: "erf",
      erfc: "erfc",
      mod: "mod",
      min: "np.minimum",
      max: "np.maximum",
    }),
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `np.float64(${whenTrue} if ${left} ${relation} ${right} else ${otherwise})`,
  },
  element: (array, indices) => `${array}[${indices.join(", ")}]`,
  declare: assign,
  assign,
  routine({ name, summary, shape, sameAs }, arrays, body) {
    if (sameAs) return [`${name} = ${sameAs}`];
    const parameters = ["t", ...arrays].join(", ");
    const zeros = `out = np.zeros(${shape.length > 1 ? `(${shape.join(", ")})` : shape[0]})`;
    const lines = [`"""${summary}"""`, `${parameters} = floats(${parameters})`, zeros, ...body, "return out"];
    return ['@np.errstate(all="ignore")', `def ${name}(${parameters}):`, ...indented(lines, INDENT)];
  },
  timeMap: (name, body) => [`def ${name}(t, param):`, ...indented([...body, "return out"], INDENT)],
  reference: (name) => name,
  table: (name, rows) => ({
    definition: `${name} = np.array([\n${rows.map((row) => `${INDENT}(${row.map(numberText).join(", ")}),\n`).join("")}])`,
    passed: name,
  }),
  helpers: () => functionsIn(embedded("python/helpers.py")),
};

function definition({ name, value, isWhole, comment }: Constant): string {
  const write = isWhole ? String : numberText;
  const text =
    typeof value === "object"
      ? `[${listText(value.map(write), `\n${INDENT}`)}]`
      : typeof value === "number"
        ? write(value)
        : JSON.stringify(value);
  return `${name.toUpperCase()} = ${text}${comment ? `  # ${comment}` : ""}`;
}

const IMPORT = /^import .*\n+/gm;

/** Those imports of the sources that the code uses: Python's own modules, then the packages. */
function importsFor(code: string, sources: readonly string[]): string {
  const used = [...new Set(sources.flatMap((source) => source.match(IMPORT) ?? []).map((line) => line.trim()))]
    .filter((line) => code.includes(`${line.split(" ").at(-1)}.`))
    .sort();
  const groups = [false, true].map((isPackage) => used.filter((line) => /numpy|scipy/.test(line) === isPackage));
  return groups
    .map((lines) => lines.join("\n"))
    .join("\n\n")
    .trim();
}

const USAGE: Readonly<Record<Purpose, string>> = {
  functions: "It is a Python module that needs NumPy.",
  driver: "It is a Python module with a driver, solve. It needs NumPy and SciPy.",
  main: "`python3 FILE` prints the solution as CSV, and a program that imports it can call solve. It needs NumPy and SciPy.",
};

export function pythonCode(program: Program, purpose: Purpose): string[] {
  const convention =
    "Each function takes (ARGUMENTS) and returns a new array. DEFAULT_PARAM holds the model's values, and NaN where it has none.";
  const parts = ["driver", ...(program.arrays.has("past") ? ["delays"] : []), ...(purpose === "main" ? ["main"] : [])];
  const sources = purpose === "functions" ? [] : parts.map((name) => embedded(`python/${name}.py`));
  const definitions = [
    ...functionTexts(program, python),
    ...(purpose === "functions" ? [] : [licenceNotice(python.comment)]),
    ...sources.map((source) => source.replace(IMPORT, "").trim()),
  ];
  return [
    header(program, python, [USAGE[purpose]], convention),
    importsFor(definitions.join("\n"), [embedded("python/helpers.py"), ...sources]),
    [{ name: "default_param", value: program.defaults }, ...program.constants].map(definition).join("\n"),
    ...definitions.map((text) => `\n${text}`),
  ];
}
