// Generated code for every target, with the start values that the solver finds.
import { inliner } from "../algebra/expr/definitions.js";
import { Has } from "../algebra/expr/expr.js";
import { withFormulaLimit } from "../algebra/expr/node.js";
import { StrangelessError, UnsolvableError, UsageError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { didYouMean } from "../base/suggest.js";
import { listed } from "../base/words.js";
import type { Course } from "../codegen/program/course.js";
import { forDriver, isStartFixed } from "../codegen/program/driver.js";
import { type Basis, basisOf, type Program, programOf } from "../codegen/program/program.js";
import { forOtherSolvers } from "../codegen/program/square.js";
import { cCode } from "../codegen/targets/c.js";
import { daeCode } from "../codegen/targets/dae.js";
import { javascriptCode, type WholeSolver } from "../codegen/targets/javascript.js";
import { latexCode } from "../codegen/targets/latex.js";
import { matlabCode } from "../codegen/targets/matlab.js";
import { hasDriver, type Target, TARGETS } from "../codegen/targets/names.js";
import { pythonCode } from "../codegen/targets/python.js";
import { genericSystem } from "../regularize/argument.js";
import type { Regularized } from "../regularize/types.js";
import type { Outcome, Task } from "../solve/attempt.js";
import { taskOf } from "../solve/solve.js";
import type { SolveOptions } from "../solve/types.js";
import { analysisHeading, analysisNotes } from "./analysis-text.js";
import { pathOf, runOf, startOf, trialRun } from "./code/course.js";
import { departureOf, obstacleIn, obstacleMet } from "./code/reach.js";
import { rehearsalFailure } from "./code/rehearsal.js";

const RUN_OPTIONS = ["rtol", "atol", "at", "points", "projectInit", "leastNorm"] as const;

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
  readonly program: Program;
  readonly whole?: WholeSolver;
}

interface Survey extends Course {
  /** Why the model cannot be solved. It still has a form. */
  readonly refusal?: StrangelessError;
  /** Why that form does not describe the whole solution. */
  readonly departure?: string;
}

function surveyOf(system: Regularized): Survey {
  try {
    const start = startOf(taskOf(system, {}));
    const trial = lazy((): Outcome => trialRun(system, "functions", { points: 2 }));
    const { equations, differentiated, events } = system.model;
    const inline = inliner(system.model);
    const switches =
      events.length > 0 ||
      [...equations.map(({ residual }) => residual), ...differentiated].some((e) => inline(e).has & Has.switch);
    const path = lazy(() => pathOf(trial()));
    return { start, path, departure: switches ? departureOf(system, trial()) : undefined };
  } catch (error) {
    if (!(error instanceof StrangelessError)) throw error;
    return { path: () => undefined, refusal: error, departure: departureOf(system) };
  }
}

function modelFile(system: Regularized, warnings: string[]): string[] {
  const survey = surveyOf(system);
  const { refusal, departure } = survey;
  if (departure)
    warnings.push(`No one form describes this model, because ${departure}. Its equations are written as they are.`);
  else if (refusal instanceof UnsolvableError && refusal.reason === "history-condition") {
    warnings.push(
      "The history breaks a condition that the form no longer holds. The form has a solution, but the model has none.",
    );
  }
  return daeCode(system, survey, warnings, departure !== undefined);
}

function functionsAlone(system: Regularized): Contents {
  const survey = surveyOf(system);
  const basis = basisOf(system);
  const addition = forOtherSolvers(basis, survey, survey.refusal?.message ?? "");
  const events = listed(system.model.events.map(({ text }) => `"${text}"`));
  const scope = "They hold where no rank drops, nothing slides and no state jumps.";
  const omissions = [
    ...(events ? [`The functions hold only the motion between events. They leave out ${events}.`] : []),
    ...(survey.departure
      ? [`The functions do not describe the whole model, because ${survey.departure}. ${scope}`]
      : []),
  ];
  const [notes, warnings] = [addition.notes, addition.warnings].map((own) => [...omissions, ...own]);
  return { program: programOf(basis, { ...addition, notes, warnings }) };
}

/** Where another language's driver would refuse other parameters, the whole solver does not. */
function startObstacle({ system, form, parameters }: Basis, projectInit: boolean): string | undefined {
  const isFixed = parameters.length > 0 && isStartFixed(system.model, form, projectInit);
  return isFixed ? "only the solver finds its start for other parameters" : undefined;
}

/** The program with the target's own driver, or why that will not do. */
function ownDriver(task: Task, target: Target, options: SolveOptions): Program | string {
  const { system } = task.prepared;
  if (task.variant.determines) return "only the solver finds the values of least norm";
  const basis = basisOf(system, task.start.mode.compiled.form.generations);
  const isJs = target === "js";
  const obstacle = obstacleIn(basis, target) ?? (isJs ? startObstacle(basis, task.settings.projectInit) : undefined);
  if (obstacle) return obstacle;
  const trial = trialRun(system, "driver", options);
  const met = obstacleMet(system, trial);
  if (met) return met;
  const program = programOf(basis, forDriver(basis, runOf(task, trial, options.at !== undefined)));
  return (isJs && rehearsalFailure(program, trial, task.settings)) || program;
}

function withDriver(system: Regularized, target: Target, options: SolveOptions): Contents {
  const task = taskOf(system, options);
  const own = ownDriver(task, target, options);
  if (typeof own !== "string") return { program: own };
  if (target !== "js") {
    throw new UsageError(
      `The ${target} driver cannot solve this model, because ${own}. ` +
        "Use --target js, or leave out --main and --driver to get the functions alone.",
    );
  }
  const addition = { routines: [], constants: [], notes: [], warnings: task.start.warnings };
  return { program: programOf(basisOf(system), addition), whole: { reason: own, options } };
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
  const { program, whole } = purpose === "functions" ? functionsAlone(system) : withDriver(system, target, settings);
  warnings.push(...program.warnings);
  if (target === "js") return javascriptCode(program, purpose, whole);
  if (target === "matlab") return matlabCode(program, purpose, warnings, name);
  return (target === "c" ? cCode : pythonCode)(program, purpose);
}

/** Writes the strangeness-free form as a model, as a program in one of four languages, or as a LaTeX document. */
export function generateCode(given: Regularized, options: CodeOptions): GeneratedCode {
  const system = genericSystem(given, "generateCode");
  if (!options) throw new UsageError('generateCode needs a target: generateCode(regularize(model), { target: "c" }).');
  const warnings: string[] = [];
  const blocks = withFormulaLimit(system.limits.formulaSize, () => blocksOf(system, options, warnings));
  return { code: `${blocks.join("\n\n")}\n`, warnings: [...system.analysis.warnings, ...warnings] };
}
