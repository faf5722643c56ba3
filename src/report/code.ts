// Generated code for every target, with the start values that the solver finds.
import { withFormulaLimit } from "../algebra/expr/node.js";
import { StrangelessError, UnsolvableError, UsageError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { didYouMean } from "../base/suggest.js";
import type { Course } from "../codegen/program/course.js";
import { forDriver, isStartFixed } from "../codegen/program/driver.js";
import { type Addition, type Basis, basisOf, programOf } from "../codegen/program/program.js";
import { forOtherSolvers } from "../codegen/program/square.js";
import { cCode } from "../codegen/targets/c.js";
import { daeCode } from "../codegen/targets/dae.js";
import { javascriptCode, type WholeSolver } from "../codegen/targets/javascript.js";
import { latexCode } from "../codegen/targets/latex.js";
import { matlabCode } from "../codegen/targets/matlab.js";
import { hasDriver, type Target, TARGETS } from "../codegen/targets/names.js";
import { pythonCode } from "../codegen/targets/python.js";
import { omissions } from "../codegen/writer/header.js";
import type { Regularized } from "../regularize/types.js";
import type { SolveOptions } from "../solve/types.js";
import { analysisHeading, analysisNotes } from "./analysis-text.js";
import { beginningOf, pathOf, runOf, trialRun } from "./code/course.js";
import { obstacleIn, obstacleMet } from "./code/reach.js";

const RUN_OPTIONS = ["rtol", "atol", "at", "points", "projectInit"] as const;

export interface CodeOptions extends Pick<SolveOptions, (typeof RUN_OPTIONS)[number]> {
  readonly target: Target;
  /** Adds a driver for a program to call. The options of a solve become its defaults. */
  readonly driver?: boolean;
  /** Adds the driver, and a main program that prints the CSV of `solve`. */
  readonly main?: boolean;
  /** The name of the file, without its extension. A MATLAB function must bear it. */
  readonly name?: string;
}

export interface GeneratedCode {
  readonly code: string;
  readonly warnings: string[];
}

interface Contents {
  readonly basis: Basis;
  readonly addition: Addition;
  readonly whole?: WholeSolver;
}

/** Beyond so many states, the dense matrices of the JavaScript driver are much slower than the solver's sparse ones. */
const MOST_DENSE_STATES = 100;

/** A model that cannot be solved still has a form. */
function courseOf(system: Regularized): Course & { readonly refusal?: StrangelessError } {
  try {
    return { start: beginningOf(system, {}).start, path: lazy(() => pathOf(trialRun(system, { points: 2 }))) };
  } catch (error) {
    if (!(error instanceof StrangelessError)) throw error;
    return { path: () => undefined, refusal: error };
  }
}

function modelFile(system: Regularized, warnings: string[]): string[] {
  const course = courseOf(system);
  if (course.refusal instanceof UnsolvableError && course.refusal.reason === "history-condition") {
    warnings.push(
      "The history breaks a condition that the form no longer holds. The form has a solution, but the model has none.",
    );
  }
  return daeCode(system, course, warnings, false);
}

function functionsAlone(system: Regularized): Contents {
  const course = courseOf(system);
  const basis = basisOf(system);
  const addition = forOtherSolvers(basis, course, course.refusal?.message ?? "");
  return { basis, addition: { ...addition, warnings: [...addition.warnings, ...omissions(system)] } };
}

/** JavaScript has the whole solver to fall back on, so it takes that wherever its own driver would serve less well. */
function drawbackOf({ system, form, parameters }: Basis, { projectInit = false }: SolveOptions): string | undefined {
  if (form.states.length > MOST_DENSE_STATES) return `its ${form.states.length} states call for sparse matrices`;
  const needsSolver = parameters.length > 0 && isStartFixed(system.model, form, projectInit);
  return needsSolver ? "only the solver finds its start for other parameters" : undefined;
}

function withDriver(system: Regularized, target: Target, options: SolveOptions): Contents {
  const beginning = beginningOf(system, options);
  const basis = basisOf(system, beginning.generations);
  const trial = lazy(() => trialRun(system, options));
  const reason =
    obstacleIn(basis, target) ?? (target === "js" ? drawbackOf(basis, options) : undefined) ?? obstacleMet(trial());
  if (!reason) return { basis, addition: forDriver(basis, runOf(beginning, trial(), options)) };
  if (target !== "js") {
    throw new UsageError(
      `The ${target} driver cannot solve this model, because ${reason}. ` +
        "Use --target js, or leave out --main and --driver to get the functions alone.",
    );
  }
  const addition = { routines: [], constants: [], notes: [], warnings: beginning.start.warnings };
  return { basis: basisOf(system), addition, whole: { reason, options } };
}

function blocksOf(system: Regularized, options: CodeOptions, warnings: string[]): string[] {
  const { target, main, driver, name } = options;
  const purpose = main ? "main" : driver ? "driver" : "functions";
  if (!TARGETS.includes(target))
    throw new UsageError(`The target must be one of ${TARGETS.join(", ")}.${didYouMean(String(target), TARGETS)}`);
  if (purpose !== "functions" && !hasDriver(target))
    throw new UsageError(
      `The target ${target} has no driver. --${purpose} belongs to ${TARGETS.filter(hasDriver).join(", ")}.`,
    );
  if (target === "dae") return modelFile(system, warnings);
  if (target === "latex") return latexCode(system, analysisHeading(system), analysisNotes(system));
  const settings = Object.fromEntries(RUN_OPTIONS.map((key) => [key, options[key]]));
  const { basis, addition, whole } =
    purpose === "functions" ? functionsAlone(system) : withDriver(system, target, settings);
  const program = programOf(basis, addition);
  warnings.push(...addition.warnings);
  if (target === "js") return javascriptCode(program, purpose, whole);
  if (target === "matlab") return matlabCode(program, purpose, warnings, name);
  return (target === "c" ? cCode : pythonCode)(program, purpose);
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
