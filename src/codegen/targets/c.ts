import { atom } from "../../algebra/print/print.js";
import type { Constant, Program, Routine } from "../program/program.js";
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

/** Keywords, the functions that formulas call, and names that headers commonly define. */
const RESERVED = wordSet(`
  alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern false float for
  goto if inline int long nullptr register restrict return short signed sizeof static static_assert struct switch
  thread_local true typedef typeof typeof_unqual union unsigned void volatile while
  acos acosh asin asinh atan atan2 atanh cos cosh erf erfc exp fabs floor log pow sin sinh sqrt tan tanh
  DOMAIN EOF HUGE I INFINITY MAXFLOAT NAN NULL OVERFLOW PLOSS SING TLOSS UNDERFLOW X_TLOSS complex errno gamma i386 imaginary
  j0 j1 jn linux math_errhandling stderr stdin stdout sun unix y0 y1 yn`);
const MACRO =
  /^(M_(E|LOG2E|LOG10E|LN2|LN10|PI|PI_[24]|[12]_PI|2_SQRTPI|SQRT2|SQRT1_2)(f\d*x?|l)?|(FP_|HUGE_VAL|MATH_ERR|SNAN)[A-Z\d_]*[A-Z]|HUGE_VAL|DAE_DECLARATIONS_ONLY)$/;

const INDENT = "    ";
const continued = (value: string): string => value.replaceAll("\n", `\n${INDENT}`);

const numberText = (x: number): string => floatText(x).replace("NaN", "NAN");

/** C has no empty arrays. */
const list = (texts: readonly string[]): string => `{${listText(texts, `\n${INDENT}`) || "0"}}`;

function signature({ name }: Routine, arrays: readonly string[]): string {
  return `void dae_${name}(double t, ${arrays.map((array) => `const double *${array}`).join(", ")}, double *out)`;
}

const c: Language = {
  unicode: false,
  isReserved: (name) => RESERVED.has(name) || MACRO.test(name),
  comment: "//",
  pi: String(Math.PI),
  notation: {
    literal: (value) => floatLiteral(value, floatText),
    power: (base, exponent) => atom(`pow(${base.text}, ${exponent.text})`),
    call: callWriter("", { abs: "fabs", min: "minimum", max: "maximum" }),
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `(${left} ${relation} ${right} ? ${whenTrue} : ${otherwise})`,
  },
  element: (array, [i, j], [, columns]) => `${array}[${j === undefined ? i : `${i}*${columns} + ${j}`}]`,
  declare: (name, value) => `const double ${name} = ${continued(value)};`,
  assign: (target, value) => `${target} = ${continued(value)};`,
  routine(routine, arrays, body) {
    const { summary, shape, sameAs } = routine;
    const all = ["t", ...arrays, "out"];
    const zeros = shape.length > 1 ? [`for (long k = 0; k < ${shape.join("L*")}; k++) out[k] = 0.0;`] : [];
    const unused = all.map((argument) => `(void)${argument};`).join(" ");
    const lines = sameAs ? [`dae_${sameAs}(${all.join(", ")});`] : [unused, ...zeros, ...body];
    return [`// ${summary}`, signature(routine, arrays), "{", ...indented(lines, INDENT), "}"];
  },
  timeMap: (name, body) => [
    `static double ${name}(double t, const double *param)`,
    "{",
    ...indented(["(void)param;", ...body, "return out;"], INDENT),
    "}",
  ],
  reference: (name) => name,
  table: (name, rows) => ({
    definition: `static const double ${name}[] = {\n${rows.map((row) => INDENT + row.map(numberText).join(", ")).join(",\n")}\n};`,
    passed: `${name}, ${rows.length}, ${rows[0].length}`,
  }),
  helpers: () => functionsIn(embedded("c/helpers.c")),
};

/** A question mark could begin a trigraph. */
function stringText(text: string): string {
  const escaped = (sign: string): string => `\\${sign.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${text.replace(/["\\?]/g, "\\$&").replace(/[^ -\u{10ffff}]/gu, escaped)}"`;
}

const declared = ({ name, value }: Constant): string =>
  `const double dae_${name}${typeof value === "number" ? "" : "[]"}`;

function definition(constant: Constant): string {
  const { value, isWhole, isPublic, comment } = constant;
  const name = constant.name.toUpperCase();
  const remark = comment ? ` // ${comment}` : "";
  if (typeof value === "string") return `static const char ${name}[] = ${stringText(value)};`;
  if (typeof value === "number" && isWhole) return `enum { ${isPublic ? "DAE_" : ""}${name} = ${value} };${remark}`;
  const text = typeof value === "number" ? numberText(value) : list(value.map(isWhole ? String : numberText));
  if (isPublic) return `${declared(constant)} = ${text};${remark}`;
  return `static const ${isWhole ? "char" : "double"} ${name}${typeof value === "number" ? "" : "[]"} = ${text};${remark}`;
}

const BUILD = "`-lsundials_ida -lm`, and for SUNDIALS 7 `-lsundials_core` too";
const USAGE: Readonly<Record<Purpose, string>> = {
  functions: "It is C99, and needs only the math library.",
  driver: `It is C99 with a driver, dae_solve, for SUNDIALS 6 or 7. Link with ${BUILD}.`,
  main: `It is a C99 program for SUNDIALS 6 or 7 that prints the solution as CSV. Link with ${BUILD}.`,
};

export function cCode(program: Program, purpose: Purpose): string[] {
  const { form, routines, arrays, defaults } = program;
  const rowsOf = (name: string): number => routines.find((routine) => routine.name === name)?.shape[0] ?? 0;
  const lengthOf = (name: string): number =>
    (program.constants.find((constant) => constant.name === name)?.value as number[]).length;
  const counts = (values: Record<string, number>, isPublic: boolean): Constant[] =>
    Object.entries(values).map(([name, value]) => ({ name, value, isWhole: true, isPublic }));
  const sizes = {
    states: form.states.length,
    differential_rows: form.differential.length,
    constraints: form.algebraic.length,
    params: defaults.length,
    outputs: rowsOf("outputs"),
  };
  const constants: Constant[] = [
    ...counts(sizes, true),
    { name: "default_param", value: defaults, isPublic: true },
    ...program.constants.filter(({ name }) => name !== "header" || purpose === "main"),
  ];
  const [enums, values] = [true, undefined].map((isWhole) =>
    constants.filter((own) => own.isPublic && own.isWhole === isWhole),
  );
  const driver = (): string[] => [
    [
      ...constants.filter(({ isPublic }) => !isPublic),
      ...counts(
        {
          switches: rowsOf("switches"),
          barriers: rowsOf("barriers"),
          at_count: lengthOf("at"),
          stops_count: lengthOf("stops"),
        },
        false,
      ),
    ]
      .map(definition)
      .join("\n"),
    licenceNotice(c.comment),
    ...["projection", "driver", ...(purpose === "main" ? ["main"] : [])].map((name) => embedded(`c/${name}.c`).trim()),
  ];
  const usage = [USAGE[purpose], "With DAE_DECLARATIONS_ONLY defined, it serves as its own header file."];
  const convention =
    "Each function has the prefix dae_, takes (ARGUMENTS, out) and fills out, a matrix row by row. " +
    "dae_default_param holds the model's values, and NAN where it has none.";
  return [
    header(program, c, usage, convention),
    [
      ...enums.map(definition),
      ...values.map((constant) => `extern ${declared(constant)};`),
      ...routines.map((routine) => `${signature(routine, routine.takes ?? [...arrays.keys()])};`),
    ].join("\n"),
    ...(purpose === "functions" ? [] : [embedded("c/interface.c").trim()]),
    "#ifndef DAE_DECLARATIONS_ONLY\n#include <math.h>",
    values.map(definition).join("\n"),
    ...functionTexts(program, c),
    ...(purpose === "functions" ? [] : driver()),
    "#endif",
  ];
}
