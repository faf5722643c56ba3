import { atom, Binding, bound } from "../../algebra/print/print.js";
import type { Constant, Program } from "../program/program.js";
import { embedded } from "../writer/embedded.js";
import { header } from "../writer/header.js";
import { identifiers, wordSet } from "../writer/identifiers.js";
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

/** The keywords of MATLAB and of Octave, and the functions that formulas call. */
const RESERVED = wordSet(`
  arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments endclassdef
  endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile enumeration
  events for function global if methods otherwise parfor persistent properties return spmd switch try until unwind_protect
  unwind_protect_cleanup while
  Inf NaN abs asinh atan atan2 cos cosh erf erfc exp floor nargin nargout pi sign sin sinh tan tanh varargin varargout zeros`);
/** These would give a complex number outside their domain. */
const MADE_REAL = ["sqrt", "log", "asin", "acos", "acosh", "atanh"];
const LONGEST_FILE_NAME = 63;

const INDENT = "  ";
const LINE_BREAK = ` ...\n${INDENT}${INDENT}`;
const numberText = (x: number): string => String(x).replace("Infinity", "Inf");
const assign = (target: string, value: string): string => `${target} = ${value.replaceAll("\n", LINE_BREAK)};`;

const matlab: Language = {
  unicode: false,
  isReserved: (name) => RESERVED.has(name),
  comment: "%",
  pi: "pi",
  notation: {
    literal: (value) => floatLiteral(value, numberText),
    power: (base, exponent, value) =>
      value?.isInteger
        ? { text: `${bound(base, Binding.atom)}^${exponent.text}`, binding: Binding.power }
        : atom(`real_power(${base.text}, ${exponent.text})`),
    call: callWriter("", {
      ...Object.fromEntries(MADE_REAL.map((name) => [name, `real_${name}`])),
      min: "minimum",
      max: "maximum",
      mod: "modulo",
    }),
    conditional: (left, relation, right) => `${left} ${relation} ${right}`,
  },
  element: (array, indices) => `${array}(${indices.map((index) => index + 1).join(", ")})`,
  declare: assign,
  assign,
  branch: (condition, whenTrue, otherwise) => [
    `if ${condition}`,
    ...indented(whenTrue, INDENT),
    "else",
    ...indented(otherwise, INDENT),
    "end",
  ],
  routine({ name, summary, shape: [rows, columns = 1], sameAs }, arrays, body) {
    const parameters = `(t, ${arrays.join(", ")})`;
    const lines = sameAs ? [`out = dae_${sameAs}${parameters};`] : [`out = zeros(${rows}, ${columns});`, ...body];
    return [`function out = dae_${name}${parameters}`, ...indented([`% ${summary}`, ...lines], INDENT), "end"];
  },
  timeMap: (name, body) => [`function out = ${name}(t, param)`, ...indented(body, INDENT), "end"],
  reference: (name) => `@${name}`,
  table(name, rows) {
    const matrix = [
      "stored = [",
      ...indented(
        rows.map((row) => row.map(numberText).join(", ")),
        INDENT,
      ),
      "];",
    ];
    const body = ["persistent stored", "if isempty(stored)", ...indented(matrix, INDENT), "end", "pieces = stored;"];
    return {
      definition: [`function pieces = ${name}()`, ...indented(body, INDENT), "end"].join("\n"),
      passed: `${name}()`,
    };
  },
  helpers: () => functionsIn(embedded("matlab/helpers.m")),
};

function field({ name, value, comment }: Constant): string {
  const text =
    typeof value === "string"
      ? `'${value.replaceAll("'", "''")}'`
      : typeof value === "number"
        ? numberText(value)
        : value.length > 0
          ? `[${listText(value.map(numberText), LINE_BREAK)}]'`
          : "zeros(0, 1)";
  return `dae.${name} = ${text};${comment ? ` % ${comment}` : ""}`;
}

function structure(name: string, { form, defaults, routines, constants }: Program, purpose: Purpose): string {
  const values = [
    { name: "param", value: defaults },
    { name: "differential_rows", value: form.differential.length },
    ...constants,
  ];
  const lines = [
    ...values.map(field),
    ...routines.map((routine) => `dae.${routine.name} = @dae_${routine.name};`),
    ...(purpose === "functions" ? [] : ["dae.solve = @(varargin) dae_solve(dae, varargin{:});"]),
  ];
  return [`function dae = ${name}()`, ...indented(lines, INDENT), "end"].join("\n");
}

/** The name of the file, changed if MATLAB forbids it, or if the code uses it for something else. */
function allowedName(name: string, blocks: readonly string[], purpose: Purpose): string {
  const code = blocks.join("\n").replace(/%.*/g, "");
  const called = code.match(/(?<![\w.])[A-Za-z]\w*(?=\()/g) ?? [];
  const variables = new Set([...(code.match(/\w+(?= = )/g) ?? []), "state", "rate", "param", "input", "past"]);
  const scriptVariables = purpose === "main" ? ["dae", "solution", "source_text"] : [];
  const used = new Set([...called.filter((word) => !variables.has(word)), ...scriptVariables]);
  const isReserved = (word: string): boolean => RESERVED.has(word) || used.has(word);
  if (/^[A-Za-z]\w*$/.test(name) && name.length <= LONGEST_FILE_NAME && !isReserved(name)) return name;
  return identifiers([[name, name]], { unicode: false, isReserved }).get(name) as string;
}

/** `name` is that of the file, without its extension. */
export function matlabCode(program: Program, purpose: Purpose, warnings: string[], name = "dae_system"): string[] {
  const parts = (...names: string[]): string[] => names.map((part) => embedded(`matlab/${part}.m`).trim());
  const functions = [
    ...functionTexts(program, matlab),
    ...(purpose === "functions" ? [] : [licenceNotice(matlab.comment), ...parts("driver", "radau")]),
  ];
  const script =
    purpose === "main"
      ? [...parts("script"), structure("dae_structure", program, purpose), ...functions, ...parts("main")]
      : undefined;
  const allowed = allowedName(name, script ?? functions, purpose);
  if (allowed !== name) warnings.push(`MATLAB cannot call this code as ${name}.m. Name the file ${allowed}.m.`);
  const usage = script
    ? "Run as a script in MATLAB, or by `octave FILE`, it prints the solution as CSV. It leaves that in the matrix `solution`, and its functions in the structure `dae`."
    : `Save it as ${allowed}.m. In MATLAB or Octave, \`dae = ${allowed}()\` gives a structure that holds its functions.`;
  const driver = purpose === "functions" ? [] : ["dae.solve calls the driver, dae_solve."];
  const convention =
    "Each function takes (ARGUMENTS) and returns a column or a matrix. " +
    "dae.param holds the model's values, and NaN where it has none.";
  return [
    header(program, matlab, [usage, ...driver], convention),
    ...(script ?? [structure(allowed, program, purpose), ...functions]),
  ];
}
