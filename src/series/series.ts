import { withinBudget } from "../algebra/poly/budget.js";
import { type Expr, Has, unknown, ZERO } from "../algebra/expr/expr.js";
import { formatExpr } from "../algebra/print/format.js";
import { withFormulaLimit } from "../algebra/expr/node.js";
import { StrangelessError, UnsolvableError, UsageError } from "../base/errors.js";
import { LimitError } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import { listed, timeText } from "../base/words.js";
import { genericSystem } from "../regularize/argument.js";
import type { Regularized } from "../regularize/types.js";
import { visibleUnknowns } from "../solve/output.js";
import { requireDetermined } from "../solve/refusals.js";
import { Sampler } from "./accuracy.js";
import { openConditions, parameterAssumptions } from "./assumptions.js";
import { checkForImpulses } from "./pieces/continuity.js";
import { normal } from "./normal-form/formula.js";
import { adomianDecomposition, variationalIteration } from "./methods/iteration.js";
import { exactText, joinedText, presented, type PresentedPiece } from "./normal-form/presentation.js";
import { InitialValueProblem } from "./initial-value-problem.js";
import { noClosedForm, quoted } from "./refusal.js";
import { startValues } from "./start.js";
import { methodOfSteps } from "./methods/steps.js";
import { merged, piecesOf, sourceOf } from "./pieces/stretch.js";
import {
  type Piece,
  type Pieces,
  type Series,
  type SeriesMethod,
  seriesMethods,
  type SeriesOptions,
  type WrittenPiece,
} from "./types.js";
import { NAMES, numberAt } from "./values.js";

export const DEFAULT_TERMS = 4;
/** Operations on terms that go with each node that `limits.formulaSize` allows. */
const WORK_PER_NODE = 8;
/** The work that a residual's formula is worth, and the length at which it no longer helps a reader. */
const RESIDUAL_WORK = 300_000;
const LONGEST_RESIDUAL = 500;

interface Found {
  readonly problem: InitialValueProblem;
  readonly method: SeriesMethod;
  readonly terms: number;
  readonly complete: boolean;
  readonly pieces: Pieces;
  readonly conditions: readonly string[];
}

function checkOptions({ method, terms, taylor }: SeriesOptions): void {
  if (method !== undefined && !seriesMethods.includes(method)) {
    throw new UsageError(
      `The method must be one of ${seriesMethods.join(", ")}.${didYouMean(String(method), seriesMethods)}`,
    );
  }
  for (const [name, value, least] of [
    ["terms", terms, method === "vim" ? 0 : 1],
    ["taylor", taylor, 1],
  ] as const) {
    if (value !== undefined && !(Number.isSafeInteger(value) && value >= least)) {
      throw new UsageError(`${name} must be a whole number of at least ${least}, but it is ${value}.`);
    }
  }
}

function find(system: Regularized, method: SeriesMethod, { terms = DEFAULT_TERMS, taylor }: SeriesOptions): Found {
  const problem = new InitialValueProblem(system);
  const { form, start } = problem;
  const found = { problem, method, terms, complete: false, conditions: openConditions(problem) };
  if ([...form.rules.values()].every(({ order, right }) => order === 0 && !(right.has & Has.past))) {
    if (system.model.init.length + system.model.initialEquations.length > 0) startValues(problem);
    if (problem.end && [...form.rules.values()].every(({ right }) => !(right.has & NAMES))) {
      checkForImpulses(problem, new Map(), "refuse");
    }
    return {
      ...found,
      complete: true,
      pieces: new Map([...form.rules].map(([name, { right }]) => [name, [{ start, formula: right }]])),
    };
  }
  const request = { terms, taylor, startValue: startValues(problem) };
  if (method !== "steps") {
    return { ...found, pieces: (method === "vim" ? variationalIteration : adomianDecomposition)(problem, request) };
  }
  const { pieces, intervals } = methodOfSteps(problem, request);
  return { ...found, pieces, terms: intervals };
}

function findByAnyMethod(system: Regularized, options: SeriesOptions): Found {
  if (options.method) return find(system, options.method, options);
  try {
    return find(system, "steps", options);
  } catch (error) {
    if (!(error instanceof UsageError || (error instanceof UnsolvableError && error.reason === "no-closed-form")))
      throw error;
    return find(system, "vim", options);
  }
}

/** Null where a residual is long, or cannot be followed exactly. */
function residualFormula(problem: InitialValueProblem, pieces: Pieces, equation: Expr): string | null {
  try {
    return (
      withinBudget(RESIDUAL_WORK, () => {
        const parts = piecesOf(problem, sourceOf(pieces), [equation])[0].map(({ start, formula }) => ({
          start,
          formula: problem.signs.isZero(formula) ? ZERO : formula,
        }));
        const text = joinedText(merged(parts).map(presented));
        return text.length > LONGEST_RESIDUAL ? null : text;
      }) ?? null
    );
  } catch (error) {
    if (error instanceof StrangelessError) return null;
    throw error;
  }
}

function outputPieces(problem: InitialValueProblem, pieces: Pieces, complete: boolean, output: Expr): Piece[] {
  const value = problem.form.reduce(problem.inline(output));
  return complete && !(value.has & Has.past)
    ? [{ start: problem.start, formula: value }]
    : piecesOf(problem, sourceOf(pieces), [value])[0];
}

function describe(
  { problem, method, terms, complete, conditions, ...found }: Found,
  taylor: number | undefined,
): Series {
  const { model, start, end, warnings, system } = problem;
  const pieces = new Map(model.unknowns.map((name) => [name, (found.pieces.get(name) as Piece[]).map(presented)]));
  const shown = visibleUnknowns(model);
  const outputs = model.outputs.map(({ header, value }) => ({
    header,
    own: outputPieces(problem, found.pieces, complete, value).map(presented),
  }));
  const allPieces = [...pieces.values(), ...outputs.map(({ own }) => own)].flat();
  const assumptions = [
    ...new Set([
      ...parameterAssumptions(
        problem,
        allPieces.map(({ formula }) => formula),
      ),
      ...conditions,
    ]),
  ];
  const isUnbounded = complete && !model.interval;
  const interval = [isUnbounded ? null : formatExpr(start), end ? formatExpr(end) : null] as const;
  const byUnknown = <T>(value: (own: PresentedPiece[], name: string) => T): Record<string, T> =>
    Object.fromEntries(shown.map((name) => [name, value(pieces.get(name) ?? [], name)]));
  const written = (own: readonly PresentedPiece[]): WrittenPiece[] =>
    own.map(({ start: first, text }, i) => ({
      from: i === 0 ? interval[0] : formatExpr(first),
      to: i + 1 < own.length ? formatExpr(own[i + 1].start) : interval[1],
      formula: text,
    }));
  const approximation = byUnknown((own, name) => {
    const past = problem.withHistory.has(name) && !complete ? problem.past(name) : undefined;
    const differs = past && normal(past) !== found.pieces.get(name)?.[0].formula;
    return joinedText(differs ? [{ start, formula: past, text: exactText(past) }, ...own] : own);
  });

  const sampler = new Sampler(problem, pieces);
  const largest = sampler.largestOf(problem.equations);
  const errors = sampler.errors(shown);
  const [from, to] = [isUnbounded ? -Infinity : numberAt(start), end ? numberAt(end) : Infinity];
  const rounded = [...problem.signs.roundedTimes].filter(
    (time) => time === end || allPieces.some((piece) => piece.start === time),
  );
  if (rounded.length > 0) {
    warnings.add(`These breaking points have no closed form, and are rounded: ${listed(rounded.map(formatExpr))}.`);
  }
  for (const guard of problem.signs.unsure) {
    warnings.add(`A brief change of the sign of ${quoted(guard)} could not be ruled out. The formulas hold none.`);
  }
  for (const time of system.analysis.singularTimes.filter((t) => t >= from && t <= to)) {
    warnings.add(`A rank drops at ${timeText(time)}. The formulas need not hold there or beyond.`);
  }
  return {
    method,
    terms,
    taylor: complete ? null : (taylor ?? null),
    complete,
    interval,
    approximation,
    pieces: byUnknown(written),
    outputs: Object.fromEntries(outputs.map(({ header, own }) => [header, written(own)])),
    residuals: problem.equations.map((equation, i) => ({
      equation: model.equations[i].text,
      formula: residualFormula(problem, found.pieces, equation),
      largest: largest[i],
    })),
    errors,
    samples: sampler.times.length,
    assumptions,
    warnings: [...warnings],
    at(t: number): number[] {
      if (allPieces.some((piece) => (piece.start.has | piece.formula.has) & NAMES)) {
        throw new UsageError("The formulas hold names without values, so they cannot be evaluated.");
      }
      if (!(Number.isFinite(t) && t >= from && t <= to)) {
        throw new UsageError(`The formulas apply from ${from} to ${to}, but t is ${t}.`);
      }
      return sampler.at(
        shown.map((name) => unknown(name)),
        t,
      );
    },
  };
}

function seriesOf(system: Regularized, options: SeriesOptions): Series {
  requireDetermined(system);
  const size = options.limits?.formulaSize ?? system.limits.formulaSize;
  const result = withFormulaLimit(size, () =>
    withinBudget(WORK_PER_NODE * size, () => describe(findByAnyMethod(system, options), options.taylor)),
  );
  if (result) return result;
  throw new LimitError(
    "formulaSize",
    size,
    "The formulas grow too large (fewer terms, or --taylor N, keep them small)",
  );
}

/**
 * The solution of a regularized model as formulas, in exact arithmetic, with their residuals and errors.
 * Throws an `UnsolvableError` with the reason "no-closed-form" where an integral or a root has none.
 */
export function series(system: Regularized, options: SeriesOptions = {}): Series {
  const generic = genericSystem(system, "series");
  checkOptions(options);
  const event = system.model.events.find(({ renews }) => !renews);
  if (event) throw new UsageError(`A series cannot follow events, such as "${event.text}". Use solve for numbers.`);
  const { modes = [] } = system;
  if (modes.length === 0) return seriesOf(generic, options);
  const change = `Switches change the structure of the model (${listed(
    modes.map(({ when }) => when),
    3,
  )}), and a series follows only one structure`;
  try {
    const result = seriesOf(generic, options);
    return { ...result, warnings: [...result.warnings, `${change}. The formulas do not hold beyond a change.`] };
  } catch (error) {
    throw error instanceof UnsolvableError || error instanceof UsageError ? noClosedForm(change) : error;
  }
}
