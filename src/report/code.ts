// Generated code for every target, with the start values that the solver finds.
import { inliner } from "../algebra/expr/definitions.js";
import { gradient } from "../algebra/expr/derivative.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, Has, unknown, type Unknown } from "../algebra/expr/expr.js";
import { withFormulaLimit } from "../algebra/expr/node.js";
import { unknownsIn } from "../algebra/expr/traverse.js";
import { StrangelessError, UnsolvableError, UsageError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { cCode } from "../codegen/targets/c.js";
import { type Course, daeCode } from "../codegen/targets/dae.js";
import { javascriptCode } from "../codegen/targets/javascript.js";
import { latexCode } from "../codegen/targets/latex.js";
import { matlabCode } from "../codegen/targets/matlab.js";
import { hasDriver, type Target, TARGETS } from "../codegen/targets/names.js";
import { programOf, type Run } from "../codegen/targets/program.js";
import { pythonCode } from "../codegen/targets/python.js";
import { evenGrid } from "../numeric/grids.js";
import type { FirstOrderForm, Regularized } from "../regularize/types.js";
import { settingsOf } from "../solve/options.js";
import { Prepared } from "../solve/prepared.js";
import type { SolveOptions } from "../solve/types.js";
import { analysisHeading, analysisNotes } from "./analysis-text.js";
import { csvField } from "./csv.js";
import { runSolve } from "./run.js";

const RUN_OPTIONS = ["rtol", "atol", "at", "points", "projectInit"] as const;

export interface CodeOptions extends Pick<SolveOptions, (typeof RUN_OPTIONS)[number]> {
  readonly target: Target;
  /** Adds a driver that prints the CSV of `solve`. The options of a solve apply to it. */
  readonly main?: boolean;
  /** The name of the file, without its extension. A MATLAB function must bear it. */
  readonly name?: string;
}

export interface GeneratedCode {
  readonly code: string;
  readonly warnings: string[];
}

/** A solve that only informs the generator ends after this many steps. */
const TRIAL_STEPS = 20_000;
const PATH = { samples: 400, difference: 1e-4 };

interface Beginning {
  readonly run: Run;
  readonly states: readonly Unknown[];
  readonly warnings: readonly string[];
}

/** What `init` or `guess` say. Else 0, or 1 where a row is not linear in the rate and may be flat at 0. */
function rateGuesses({ model }: Regularized, { states, rates, differential }: FirstOrderForm, start: number): number[] {
  const given = new Map<Expr, Expr>([...model.guess, ...model.init].map(({ target, value }) => [target, value]));
  const isRate = new Set<Expr>(rates);
  const curved = new Set(
    unknownsIn(
      differential.flatMap((row) => [...gradient(row)].flatMap(([by, slope]) => (isRate.has(by) ? slope : []))),
    ),
  );
  const inline = inliner(model);
  return states.map(({ name, order }, j) => {
    const value = given.get(unknown(name, order + 1));
    return value ? valueAt(inline(value), start) : curved.has(rates[j]) ? 1 : 0;
  });
}

/** Throws what `solve` would throw before its first step. */
function beginningOf(system: Regularized, options: SolveOptions): Beginning {
  const prepared = new Prepared(system);
  const { interval } = prepared;
  const { unknowns } = system.model;
  const settings = settingsOf(options, interval, unknowns.length, system.limits);
  const problem = prepared.problem();
  const start = prepared.start(settings, problem);
  if (start instanceof UnsolvableError) throw start;
  const { rtol, atol, projectInit, times } = settings;
  const run: Run = {
    interval,
    rtol,
    atol,
    projectInit,
    start: [...start.y],
    rates: rateGuesses(system, problem.form, interval[0]),
    times: options.at ? times : times.length,
    header: ["t", ...unknowns].map(csvField).join(","),
  };
  return { run, states: problem.states, warnings: start.warnings };
}

const trialRun = (system: Regularized, options: SolveOptions): ReturnType<typeof runSolve> =>
  runSolve(system, { ...options, limits: { steps: TRIAL_STEPS } });

function pathOf(system: Regularized): ReturnType<Course["path"]> {
  const {
    solution,
    span: [start, end],
  } = trialRun(system, { points: 2 });
  const step = PATH.difference * (end - start);
  const columns = new Map(solution.unknowns.map((name, j) => [name, j]));
  const derivative = (j: number, order: number, t: number): number => {
    if (order === 0) return solution.at(Math.min(Math.max(t, start), end))[j];
    const [before, after] = [Math.max(t - step, start), Math.min(t + step, end)];
    return before < after ? (derivative(j, order - 1, after) - derivative(j, order - 1, before)) / (after - before) : 0;
  };
  const times = evenGrid(start, end, PATH.samples).slice(0, -1);
  return end > start
    ? { times, valueOf: ({ name, order }, at) => derivative(columns.get(name) as number, order, at) }
    : undefined;
}

/** A model that cannot be solved still has a form. */
function modelFile(system: Regularized, warnings: string[]): string[] {
  let course: Course = { start: new Map(), isAssumed: false, path: () => undefined };
  try {
    const { run, states, warnings: assumed } = beginningOf(system, {});
    course = {
      start: new Map(states.map((state, j) => [state, run.start[j]])),
      isAssumed: assumed.length > 0,
      path: () => pathOf(system),
    };
  } catch (error) {
    if (!(error instanceof StrangelessError)) throw error;
    if (error instanceof UnsolvableError && error.reason === "history-condition") {
      warnings.push(
        "The history breaks a condition that the form no longer holds. The form has a solution, but the model has none.",
      );
    }
  }
  return daeCode(system, course, warnings);
}

/** The drivers of the other languages would pass over an impulse, or take for ever at a switch that chatters. */
function requirePlainSwitches(system: Regularized, options: SolveOptions): void {
  const inline = inliner(system.model);
  const switches = [...system.model.inputs.values(), ...system.model.equations.map(({ residual }) => residual)].some(
    (e) => e && inline(e).has & Has.switch,
  );
  const error = switches ? trialRun(system, options).error : undefined;
  if (error?.reason === "impulse" || error?.reason === "chattering") {
    throw new UsageError(`Only the js driver can follow this model to where it stops. ${error.message}`);
  }
}

function driverRun(system: Regularized, target: Target, options: SolveOptions, warnings: string[]): Run {
  if (target !== "js" && system.analysis.delayType !== null) {
    throw new UsageError(
      `The ${target} driver cannot solve a model with delays. Use --target js, or leave out --main to get the functions alone.`,
    );
  }
  const beginning = beginningOf(system, options);
  if (target !== "js") requirePlainSwitches(system, options);
  warnings.push(...beginning.warnings);
  return beginning.run;
}

function blocksOf(system: Regularized, { target, main, name, ...rest }: CodeOptions, warnings: string[]): string[] {
  if (!TARGETS.includes(target))
    throw new UsageError(`The target must be one of ${TARGETS.join(", ")}.${didYouMean(String(target), TARGETS)}`);
  if (main && !hasDriver(target))
    throw new UsageError(
      `The target ${target} has no driver. --main belongs to ${TARGETS.filter(hasDriver).join(", ")}.`,
    );
  if (target === "dae") return modelFile(system, warnings);
  if (target === "latex") return latexCode(system, analysisHeading(system), analysisNotes(system));
  const options = Object.fromEntries(RUN_OPTIONS.map((key) => [key, rest[key]]));
  const run = main ? driverRun(system, target, options, warnings) : undefined;
  const program = programOf(system, main && target !== "js");
  return target === "matlab"
    ? matlabCode(program, run, name)
    : { js: javascriptCode, c: cCode, python: pythonCode }[target](program, run);
}

/** Writes the strangeness-free form as a model, as a program in one of four languages, or as a LaTeX document. */
export function generateCode(system: Regularized, options: CodeOptions): GeneratedCode {
  if (typeof system?.firstOrder !== "function" || !options) {
    throw new UsageError(
      'generateCode takes a regularized model and a target: generateCode(regularize(model), { target: "c" }).',
    );
  }
  const warnings: string[] = [];
  const blocks = withFormulaLimit(system.limits.formulaSize, () => blocksOf(system, options, warnings));
  return { code: `${blocks.join("\n\n")}\n`, warnings: [...system.analysis.warnings, ...warnings] };
}
