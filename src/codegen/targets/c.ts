import { atom } from "../../algebra/print/print.js";
import { C_DRIVER } from "./c-driver.js";
import { header } from "./header.js";
import { wordSet } from "./identifiers.js";
import { callWriter, floatLiteral, floatText, functionTexts, indented, type Language, listText } from "./language.js";
import type { Program, Run } from "./program.js";

/** Keywords, the functions that formulas call, and names that headers commonly define. */
const RESERVED = wordSet(`
  alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern false float for
  goto if inline int long nullptr register restrict return short signed sizeof static static_assert struct switch
  thread_local true typedef typeof typeof_unqual union unsigned void volatile while
  acos asin atan atan2 cos cosh exp fabs floor fmax fmin log mod pow sign sin sinh sqrt tan tanh
  DOMAIN EOF HUGE I INFINITY MAXFLOAT NAN NULL OVERFLOW PLOSS SING TLOSS UNDERFLOW X_TLOSS complex errno gamma i386 imaginary
  j0 j1 jn linux math_errhandling stderr stdin stdout sun unix y0 y1 yn`);
const MACRO =
  /^(M_(E|LOG2E|LOG10E|LN2|LN10|PI|PI_[24]|[12]_PI|2_SQRTPI|SQRT2|SQRT1_2)(f\d*x?|l)?|(FP_|HUGE_VAL|MATH_ERR|SNAN)[A-Z\d_]*[A-Z]|HUGE_VAL)$/;

const INDENT = "    ";
const continued = (value: string): string => value.replaceAll("\n", `\n${INDENT}`);

const c: Language = {
  unicode: false,
  isReserved: (name) => RESERVED.has(name) || MACRO.test(name),
  comment: "//",
  pi: String(Math.PI),
  notation: {
    literal: (value) => floatLiteral(value, floatText),
    power: (base, exponent) => atom(`pow(${base.text}, ${exponent.text})`),
    call: callWriter("", { abs: "fabs", min: "fmin", max: "fmax" }),
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `(${left} ${relation} ${right} ? ${whenTrue} : ${otherwise})`,
  },
  element: (array, [i, j], [, columns]) => `${array}[${j === undefined ? i : `${i}*${columns} + ${j}`}]`,
  declare: (name, value) => `const double ${name} = ${continued(value)};`,
  assign: (target, value) => `${target} = ${continued(value)};`,
  routine({ name, summary, shape }, arrays, body) {
    const unused = ["t", ...arrays, "out"].map((argument) => `(void)${argument};`).join(" ");
    const zeros = shape.length > 1 ? [`for (long k = 0; k < ${shape.join("L*")}; k++) out[k] = 0.0;`] : [];
    const parameters = ["double t", ...arrays.map((array) => `const double *${array}`), "double *out"];
    return [
      `// ${summary}`,
      `void dae_${name}(${parameters.join(", ")})`,
      "{",
      ...indented([unused, ...zeros, ...body], INDENT),
      "}",
    ];
  },
  timeMap: (name, body) => [
    `static double ${name}(double t, const double *param)`,
    "{",
    ...indented(["(void)param;", ...body, "return out;"], INDENT),
    "}",
  ],
  reference: (name) => name,
  helpers: {
    sign: "static double sign(double x) { return (x > 0) - (x < 0); }",
    mod: "static double mod(double a, double b) { return a - b*floor(a/b); }",
    invert: `
// The s at which an increasing map has the value, by bisection.
static double invert(double (*map)(double, const double *), double value, const double *param)
{
    double low = value, high = value, middle;
    for (double width = fabs(map(value, param) - value); !(map(low, param) <= value && value <= map(high, param)); width *= 2) {
        if (!(width < 1e300)) return NAN;
        if (!(map(low, param) <= value)) low = value - width;
        if (!(map(high, param) >= value)) high = value + width;
    }
    while (low < (middle = (low + high)/2) && middle < high) {
        if (map(middle, param) < value) low = middle;
        else high = middle;
    }
    return high;
}`,
  },
};

/** C has no empty arrays. */
const list = (values: readonly number[]): string =>
  `{${
    listText(
      values.map((x) => floatText(x).replace("NaN", "NAN")),
      `\n${INDENT}`,
    ) || "0"
  }}`;

function settings({ system, routines, timeSwitches }: Program, run: Run): string {
  const { times } = run;
  const outputTime =
    typeof times === "number"
      ? "const int gaps = OUTPUTS - 1;\n    return k == 0 ? START_TIME : k == gaps ? END_TIME : (START_TIME*(gaps - k) + END_TIME*k)/gaps;"
      : `static const double times[] = ${list(times)};\n    return times[k];`;
  return `
// The run. START is consistent for dae_default_param. For other values, its algebraic part is worked out anew.
static const double START_TIME = ${floatText(run.interval[0])}, END_TIME = ${floatText(run.interval[1])};
static const double RTOL = ${run.rtol}, ATOL = ${floatText(run.atol)};
static const double START[] = ${list(run.start)};
static const double RATE_GUESS[] = ${list(run.rates)};
static const char HEADER[] = ${JSON.stringify(run.header)};
enum {
    OUTPUTS = ${typeof times === "number" ? times : times.length},
    UNKNOWNS = ${system.model.unknowns.length}, // So many of the states, the first ones, are printed.
    SWITCHES = ${routines.find(({ name }) => name === "switches")?.shape[0]},
    TIME_SWITCHES = ${timeSwitches} // So many of them, the first ones, depend on t alone.
};

static double output_time(int k)
{
    ${outputTime}
}`.trim();
}

export function cCode(program: Program, run?: Run): string[] {
  const { states, differential, algebraic } = program.form;
  const usage = run
    ? "It is C99 for SUNDIALS 6. Built by `cc -O2 FILE -lsundials_ida -lm`, it prints the solution as CSV."
    : "It is C99, and needs only the math library.";
  const convention =
    "Each function has the prefix dae_, takes (ARGUMENTS, out) and fills out, a matrix row by row. " +
    "dae_default_param holds the model's values, and NAN where it has none.";
  return [
    header(program, c, usage, convention),
    "#include <math.h>",
    `enum { DAE_STATES = ${states.length}, DAE_DIFFERENTIAL_ROWS = ${differential.length}, DAE_CONSTRAINTS = ${algebraic.length} };`,
    `const double dae_default_param[] = ${list(program.defaults)};`,
    ...functionTexts(program, c),
    ...(run ? [settings(program, run), C_DRIVER.trim()] : []),
  ];
}
