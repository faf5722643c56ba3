import { Binding, bound } from "../../algebra/print/print.js";
import { header } from "./header.js";
import { wordSet } from "./identifiers.js";
import { callWriter, floatLiteral, floatText, functionTexts, indented, type Language, listText } from "./language.js";
import type { Program, Run } from "./program.js";
import { PYTHON_DRIVER } from "./python-driver.js";

const RESERVED = wordSet(`
  False None True and as assert async await break class continue def del elif else except finally for from global if import
  in is lambda nonlocal not or pass raise return try while with yield np floats`);

const INDENT = "    ";
const assign = (target: string, value: string): string =>
  `${target} = ${value.includes("\n") ? `(${value.replaceAll("\n", `\n${INDENT}`)})` : value}`;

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
      min: "np.minimum",
      max: "np.maximum",
    }),
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `np.float64(${whenTrue} if ${left} ${relation} ${right} else ${otherwise})`,
  },
  element: (array, indices) => `${array}[${indices.join(", ")}]`,
  declare: assign,
  assign,
  routine({ name, summary, shape }, arrays, body) {
    const parameters = ["t", ...arrays].join(", ");
    const zeros = `out = np.zeros(${shape.length > 1 ? `(${shape.join(", ")})` : shape[0]})`;
    const lines = [`"""${summary}"""`, `${parameters} = floats(${parameters})`, zeros, ...body, "return out"];
    return ['@np.errstate(all="ignore")', `def ${name}(${parameters}):`, ...indented(lines, INDENT)];
  },
  timeMap: (name, body) => [`def ${name}(t, param):`, ...indented([...body, "return out"], INDENT)],
  reference: (name) => name,
  helpers: {
    floats: `
def floats(t, *arrays):
    """NumPy's numbers give NaN where Python's raise, as they may in a branch that is not taken."""
    return np.float64(t), *(np.asarray(array, dtype=float) for array in arrays)`,
    invert: `
def invert(increasing, value, param):
    """The s at which an increasing map has the value, by bisection."""
    low = high = value
    width = abs(increasing(value, param) - value)
    while not increasing(low, param) <= value <= increasing(high, param):
        if not width < 1e300:
            return np.float64("nan")
        low = low if increasing(low, param) <= value else value - width
        high = high if increasing(high, param) >= value else value + width
        width *= 2
    while low < (middle := (low + high)/2) < high:
        low, high = (middle, high) if increasing(middle, param) < value else (low, middle)
    return high`,
  },
};

const list = (values: readonly number[]): string =>
  `[${listText(
    values.map((x) => floatText(x).replace("NaN", "np.nan")),
    `\n${INDENT}`,
  )}]`;

function settings({ system, timeSwitches }: Program, run: Run): string {
  const { times } = run;
  const spaced = (gaps: number): string =>
    `[START_TIME, *((START_TIME*(${gaps} - k) + END_TIME*k)/${gaps} for k in range(1, ${gaps})), END_TIME]`;
  return `
# The run. START is consistent for DEFAULT_PARAM. For other values, its algebraic part is worked out anew.
START_TIME, END_TIME = ${run.interval.map(floatText).join(", ")}
TIMES = ${typeof times === "number" ? spaced(times - 1) : list(times)}
RTOL, ATOL = ${run.rtol}, ${run.atol}
START = ${list(run.start)}
RATE_GUESS = ${list(run.rates)}
HEADER = ${JSON.stringify(run.header)}
UNKNOWNS = ${system.model.unknowns.length}  # So many of the states, the first ones, are printed.
TIME_SWITCHES = ${timeSwitches}  # So many of the switches, the first ones, depend on t alone.`.trim();
}

export function pythonCode(program: Program, run?: Run): string[] {
  const usage = run
    ? "`python3 FILE` prints the solution as CSV. It needs NumPy and SciPy."
    : "It is a Python module that needs NumPy.";
  const convention =
    "Each function takes (ARGUMENTS) and returns a new array. DEFAULT_PARAM holds the model's values, and NaN where it has none.";
  const imports = run
    ? "import sys\nimport warnings\n\nimport numpy as np\nimport scipy.linalg\nimport scipy.sparse.linalg"
    : "import numpy as np";
  const definitions = [
    ...functionTexts(program, python),
    ...(run ? [settings(program, run), PYTHON_DRIVER.trim()] : []),
  ];
  return [
    header(program, python, usage, convention),
    imports,
    `DEFAULT_PARAM = ${list(program.defaults)}`,
    ...definitions.map((text) => `\n${text}`),
  ];
}
