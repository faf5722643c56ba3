// A plan written out as straight-line code. It does the arithmetic of LoopedLu in the same order, so results are identical.
import { compileFunction } from "../code/javascript.js";
import { type LuKernels, type LuPlan, MAX_GROWTH } from "./plan.js";

interface Step {
  readonly row: number;
  readonly pivot: number;
  /** Positions in the factors. */
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /** The position in the matrix of each column that the row holds before any fill. */
  readonly source: ReadonlyMap<number, number>;
}

function between(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, k) => from + k);
}

function stepsOf({ row, start, diagonal, pattern }: LuPlan): Step[] {
  return Array.from(row, (source, k) => ({
    row: source,
    pivot: diagonal[k],
    lower: between(start[k], diagonal[k]),
    upper: between(diagonal[k] + 1, start[k + 1]),
    source: new Map(
      between(pattern.rowStart[source], pattern.rowStart[source + 1]).map((at) => [pattern.column[at], at]),
    ),
  }));
}

/** Entry `at` of the factors is the variable r`at`, with the imaginary part i`at`. */
function factorCode({ column, stepOf }: LuPlan, steps: readonly Step[], complex: boolean): string[] {
  const code = ["let stable = true, re = 0, unit = 0, factor = 0;"];
  for (const { pivot, lower, upper, source } of steps) {
    const entries = [...lower, pivot, ...upper];
    const position = new Map(entries.map((at) => [column[at], at]));
    for (const at of entries) {
      const from = source.get(column[at]);
      code.push(`let r${at} = ${from === undefined ? 0 : `shift * e[${from}] + j[${from}]`};`);
      if (complex) code.push(`let i${at} = ${from === undefined ? 0 : `shiftIm * e[${from}]`};`);
    }
    for (const at of lower) {
      const { pivot: p, upper: pivotRow } = steps[stepOf[column[at]]];
      code.push(
        complex
          ? `re = r${at} * r${p} - i${at} * i${p}; i${at} = r${at} * i${p} + i${at} * r${p}; r${at} = re;`
          : `r${at} *= r${p};`,
      );
      for (const u of pivotRow) {
        const to = position.get(column[u]) as number;
        code.push(
          complex
            ? `r${to} -= r${at} * r${u} - i${at} * i${u}; i${to} -= r${at} * i${u} + i${at} * r${u};`
            : `r${to} -= r${at} * r${u};`,
        );
      }
    }
    const [r, i] = [`r${pivot}`, `i${pivot}`];
    if (complex) {
      code.push(`unit = 1 / (Math.abs(${r}) + Math.abs(${i})); ${r} *= unit; ${i} *= unit;`);
      code.push(`factor = unit / (${r} * ${r} + ${i} * ${i}); ${r} *= factor; ${i} = -${i} * factor;`);
      code.push(...entries.map((at) => `lu[${2 * at}] = r${at}; lu[${2 * at + 1}] = i${at};`));
    } else {
      const weight = [pivot, ...upper].map((at) => `Math.abs(r${at}) * scale[${column[at]}]`).join(" + ");
      code.push(`if (!(${weight} < ${MAX_GROWTH} * Math.abs(${r}) * scale[${column[pivot]}])) stable = false;`);
      code.push(`${r} = 1 / ${r};`, ...entries.map((at) => `lu[${at}] = r${at};`));
    }
  }
  return [...code, "return stable;"];
}

function solveCode({ column }: LuPlan, steps: readonly Step[]): string[] {
  const terms = (entries: readonly number[]): string => entries.map((at) => ` - lu[${at}] * x${column[at]}`).join("");
  return [
    ...steps.map(({ row, pivot, lower }) => `let x${column[pivot]} = b[${row}]${terms(lower)};`),
    ...steps.toReversed().map(({ pivot, upper }) => {
      const c = column[pivot];
      return `x[${c}] = x${c} = (x${c}${terms(upper)}) * lu[${pivot}];`;
    }),
  ];
}

function complexSolveCode({ column, pattern }: LuPlan, steps: readonly Step[]): string[] {
  const product = (at: number): [string, string] => [
    `lu[${2 * at}] * r${column[at]} - lu[${2 * at + 1}] * i${column[at]}`,
    `lu[${2 * at}] * i${column[at]} + lu[${2 * at + 1}] * r${column[at]}`,
  ];
  const subtract = (c: number, entries: readonly number[]): string[] =>
    entries.map(product).map(([re, im]) => `r${c} -= ${re}; i${c} -= ${im};`);
  return [
    "let re = 0;",
    ...steps.flatMap(({ row, pivot, lower }) => [
      `let r${column[pivot]} = b[bAt + ${row}], i${column[pivot]} = b[bAt + ${pattern.rows + row}];`,
      ...subtract(column[pivot], lower),
    ]),
    ...steps.toReversed().flatMap(({ pivot, upper }) => {
      const c = column[pivot];
      const [re, im] = product(pivot);
      return [
        ...subtract(c, upper),
        `re = ${re}; x[xAt + ${steps.length + c}] = i${c} = ${im}; x[xAt + ${c}] = r${c} = re;`,
      ];
    }),
  ];
}

export function unrolledLu(plan: LuPlan): LuKernels {
  const steps = stepsOf(plan);
  const compile = <Name extends keyof LuKernels>(
    name: Name,
    parameters: string,
    code: readonly string[],
  ): LuKernels[Name] =>
    compileFunction<() => LuKernels[Name]>([], `return function ${name}(${parameters}) {\n${code.join("\n")}\n};`)();
  return {
    factor: compile("factor", "e, j, shift, scale, lu", factorCode(plan, steps, false)),
    factorComplex: compile("factorComplex", "e, j, shift, shiftIm, lu", factorCode(plan, steps, true)),
    solve: compile("solve", "lu, b, x", solveCode(plan, steps)),
    solveComplex: compile("solveComplex", "lu, b, bAt, x, xAt", complexSolveCode(plan, steps)),
  };
}
