// How good the formulas are, measured in ball arithmetic so that cancellation in them cannot falsify it.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, sub, TIME, unknown } from "../algebra/expr/expr.js";
import { preciseEvaluator, type PreciseEvaluator } from "../algebra/ball/precise.js";
import { OutOfDomain, type Real, type Reals, toFloat } from "../algebra/ball/real.js";
import { StrangelessError } from "../base/errors.js";
import { numberText, timeText } from "../base/words.js";
import { solve } from "../solve/solve.js";
import { IntegrationError, type Solution } from "../solve/types.js";
import type { InitialValueProblem } from "./initial-value-problem.js";
import type { Largest, Pieces, UnknownError } from "./types.js";
import { evaluatorAt, NAMES, numberAt, settled } from "./values.js";

const GRID_STEPS = 100;
/** Breaking points are sampled from both sides, at this fraction of the piece, since a value may jump there. */
const BESIDE_BREAK = 1e-7;
const MOST_SAMPLED_PIECES = 200;
/** Moves the grid off the round times at which an `exact` line or the solve may place a jump differently. */
const GRID_OFFSET = 1e-6;
const POOR_APPROXIMATION = 0.1;
const TOLERANCES = [1e-12, 1e-10];
/** A loss in double precision is worth a warning when it exceeds the error, and this share of the largest value. */
const NOTABLE_ROUNDING = 1e-13;

function largest(values: readonly number[], times: readonly number[]): Largest {
  const undefinedAt = values.findIndex(Number.isNaN);
  const index =
    undefinedAt >= 0
      ? undefinedAt
      : values.reduce((best, value, i) => (Math.abs(value) > Math.abs(values[best]) ? i : best), 0);
  return { value: Math.abs(values[index]), t: times[index] };
}

/** The formulas as numbers. */
export class Sampler {
  private readonly starts: Map<string, number[]>;
  /** Empty when the interval or the formulas hold names without values. */
  readonly times: number[] = [];

  constructor(
    private readonly problem: InitialValueProblem,
    private readonly pieces: Pieces,
  ) {
    this.starts = new Map([...pieces].map(([name, own]) => [name, own.map(({ start }) => numberAt(start))]));
    const [from, to] = [numberAt(problem.start), problem.end ? numberAt(problem.end) : NaN];
    const hasNames = [...pieces.values()].flat().some(({ start, formula }) => (start.has | formula.has) & NAMES);
    if (hasNames || !(from < to)) return;
    const breaks = [...new Set([from, ...[...this.starts.values()].flat(), to])].sort((a, b) => a - b);
    const stride = Math.ceil(breaks.length / MOST_SAMPLED_PIECES);
    const beside = breaks
      .slice(1)
      .flatMap((end, k) =>
        (k % stride === 0 ? [BESIDE_BREAK, 0.5, 1 - BESIDE_BREAK] : []).map(
          (place) => breaks[k] + place * (end - breaks[k]),
        ),
      );
    const grid = Array.from(
      { length: GRID_STEPS - 1 },
      (_, k) => from + (to - from) * ((k + 1) / GRID_STEPS + GRID_OFFSET),
    );
    // At the very end, the solve and `exact` may already give the value after a jump.
    const ends = problem.endsAtBreak ? [] : [to];
    this.times = [...new Set([...beside, ...grid, ...ends])].sort((a, b) => a - b);
  }

  private formulaAt(name: string, t: number): Expr | undefined {
    const index = this.starts.get(name)?.findLastIndex((start) => start <= t) ?? -1;
    return index >= 0 ? this.pieces.get(name)?.[index].formula : this.problem.past(name);
  }

  private evaluator(reals: Reals, t: number): PreciseEvaluator {
    const now = reals.float(t);
    const atTime = new Map<Real, PreciseEvaluator>();
    return preciseEvaluator(reals, (leaf, at) => {
      if (leaf === TIME) return now;
      const formula = leaf.kind === "unknown" && at && this.formulaAt(leaf.name, toFloat(at));
      if (!formula) throw new OutOfDomain();
      if (!atTime.has(at)) atTime.set(at, evaluatorAt(reals, at));
      const value = atTime.get(at)?.(timeDerivative(formula, leaf.order));
      if (!value) throw new OutOfDomain();
      return value;
    });
  }

  /** Expressions in the unknowns at one time. */
  at(expressions: readonly Expr[], t: number): number[] {
    return settled((reals) => expressions.map(this.evaluator(reals, t)));
  }

  /** For each expression, its values at the sample times. */
  private sampled(expressions: readonly Expr[]): number[][] {
    const rows = this.times.map((t) => this.at(expressions, t));
    return expressions.map((_, i) => rows.map((row) => row[i]));
  }

  largestOf(expressions: readonly Expr[]): (Largest | null)[] {
    return this.times.length === 0
      ? expressions.map(() => null)
      : this.sampled(expressions).map((values) => largest(values, this.times));
  }

  /** A solve at the sample times that it reaches. */
  private solved(tolerance: number): Solution | undefined {
    const { system, warnings } = this.problem;
    const last = this.times[this.times.length - 1];
    try {
      return solve(system, {
        rtol: tolerance,
        atol: tolerance / 100,
        at: this.times,
        dense: false,
        onProgress: (t) => t <= last,
      });
    } catch (error) {
      if (!(error instanceof StrangelessError)) throw error;
      const partial = error instanceof IntegrationError ? error.solution : undefined;
      if (partial?.t.length !== this.times.length && tolerance === TOLERANCES[0]) {
        const extent = partial?.t.length
          ? "The error is measured only as far as the numeric solve came"
          : "No numeric solve is there to compare with";
        warnings.add(`${extent}. ${error.message}`);
      }
      return partial;
    }
  }

  /** Against `exact` where the model has it, else against a numeric solve. */
  errors(names: readonly string[]): UnknownError[] {
    const { model, zero, warnings } = this.problem;
    const { times } = this;
    if (times.length === 0) return [];
    const exactOf = (name: string): Expr | undefined => {
      const exact = model.exact.has(name) ? zero.inline(model.exact.get(name) as Expr) : undefined;
      return exact && !(exact.has & NAMES) ? exact : undefined;
    };
    const [fine, coarse] =
      model.interval && !names.every(exactOf) ? TOLERANCES.map((tolerance) => this.solved(tolerance)) : [];
    let poorFrom = Infinity;
    const found = names.flatMap((name): UnknownError[] => {
      const exact = exactOf(name);
      const [values, againstExact] = this.sampled([unknown(name), ...(exact ? [sub(unknown(name), exact)] : [])]);
      const missing = values.findIndex((value) => !Number.isFinite(value));
      if (missing >= 0)
        warnings.add(`The formula for ${name} has no finite real value at ${timeText(times[missing])}.`);
      const reference = fine?.values[name] ?? [];
      const errors = againstExact ?? reference.map((value, i) => values[i] - value);
      if (missing < 0) this.checkRounding(name, values, errors.length > 0 ? largest(errors, times).value : 0);
      if (errors.length === 0) return [];
      const scale = largest(
        errors.map((error, i) => values[i] - error),
        times,
      ).value;
      const astray = errors.findIndex((error) => Math.abs(error) > POOR_APPROXIMATION * scale);
      if (astray >= 0 && scale > 0) poorFrom = Math.min(poorFrom, times[astray]);
      const spread = exact
        ? []
        : (coarse?.values[name] ?? []).slice(0, reference.length).map((value, i) => Math.abs(value - reference[i]));
      const rounding = exact ? [] : reference.map((value) => Math.abs(value) * TOLERANCES[0]);
      return [
        {
          unknown: name,
          against: exact ? "exact" : "solve",
          largest: largest(errors, times),
          resolution: Math.max(0, ...spread, ...rounding),
        },
      ];
    });
    if (poorFrom < Infinity) {
      warnings.add(
        `The error first exceeds ${100 * POOR_APPROXIMATION}% of the solution's size near t = ${numberText(poorFrom, 3)}.`,
      );
    }
    return found;
  }

  private checkRounding(name: string, values: readonly number[], error: number): void {
    const losses = this.times.map((t, i) => valueAt(this.formulaAt(name, t) as Expr, t) - values[i]);
    const { value, t } = largest(losses, this.times);
    if (value <= Math.max(error, NOTABLE_ROUNDING * largest(values, this.times).value)) return;
    const loss = Number.isFinite(value) ? `is off by a further ${numberText(value, 2)}` : "overflows";
    this.problem.warnings.add(
      `Evaluate the formula for ${name} with extra digits: in double precision it ` +
        `${loss} at ${timeText(t)}. The error given here is free of that.`,
    );
  }
}
