// The points at which ranks and identities are tried.
import { spend } from "../../algebra/poly/budget.js";
import { type LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, isPresent, type Unknown } from "../../algebra/expr/expr.js";
import type { Interval } from "../../algebra/ball/enclosure.js";
import type { PreciseEvaluator } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, type Reals } from "../../algebra/ball/real.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { StrangelessError } from "../../base/errors.js";
import { counted, listed } from "../../base/words.js";
import { type Context } from "../../regularize/context.js";
import { totalGradient } from "../../regularize/nonlinear/row.js";
import { CannotTell, shortNumber } from "../checks/check.js";
import type { Subject } from "../subject.js";
import { evaluatorOf, projected, type Seed } from "./projection.js";
import { seededAt, type Survey, surveyOf } from "./survey.js";

export interface Sample {
  readonly t: number;
  /** It lies on the constraints. Otherwise the ranks depend on t alone. */
  readonly isProjected: boolean;
  /** Values at which the rows hold, as far as the ranks depend on that. They write out definitions. */
  at(reals: Reals, rows: readonly Expr[]): PreciseEvaluator;
}

/** In bits. The later ones serve while a zero is in doubt. */
export const PRECISIONS = [320, 1280, 5120];

/** Units of work for finding a consistent point, per node of the rows. */
const PROJECTION_COST = 1000;
const MOST_TIMES_LISTED = 3;

/**
 * How far a seed lies from the solution: relative to a value, and absolutely where that is zero or not known.
 * The solution itself may be special, as a state of rest is, where coefficients vanish by accident.
 */
interface Stray {
  readonly relative: number;
  readonly absolute: number;
}

const STRAYS_AT_START: readonly Stray[] = [
  { relative: 1e-6, absolute: 1e-2 },
  { relative: 1e-3, absolute: 1 },
  { relative: 1e-2, absolute: -1 },
  { relative: 0.3, absolute: 30 },
  { relative: 1e-7, absolute: 1e-7 },
];
/** Small enough to stay inside a narrow piece. */
const STRAY_IN_PIECE: Stray = { relative: 1e-11, absolute: 1e-2 };

export const intervalOf = (context: Context): Interval => context.zero.interval ?? [0, 1];

const withDefinitions =
  ({ zero }: Context, evaluate: PreciseEvaluator): PreciseEvaluator =>
  (e) =>
    evaluate(zero.inline(e));

/** Values at a time, with seeded ones for the names that have none. */
export function timeSample(context: Context, t: number): Sample {
  return { t, isProjected: false, at: (reals) => withDefinitions(context, evaluatorOf(reals, seededAt(t))) };
}

/** Beside the solution where there is one, so on its branch. Otherwise beside the start. */
function seedAt({ context, trace, start }: Subject, t: number, { relative, absolute }: Stray): Seed {
  const found = trace ? undefined : start();
  const atStart = found instanceof StrangelessError ? undefined : found;
  const knownValue = (value: Unknown, at: number): number | undefined => {
    const solved = trace?.valueAt(value, at) ?? (isPresent(value) ? atStart?.(value) : undefined) ?? NaN;
    return Number.isNaN(solved) ? context.givenValue(value, at) : solved;
  };
  const seeds = new Map<Expr, number>();
  const strayed = (leaf: Unknown, at: number): number => {
    const share = 0.25 + seededFraction(`${leaf.hash} ${t}`, 0);
    const known = knownValue(leaf, at);
    return known ? known * (1 + relative * share) : (absolute * share) / (known === 0 ? 10 : 1);
  };
  const valueOf: LeafValue = (leaf, at) => {
    if (leaf.kind !== "unknown") return seededAt(t)(leaf, at);
    if (!seeds.has(leaf)) seeds.set(leaf, strayed(leaf, at));
    return seeds.get(leaf) as number;
  };
  const priorityOf = (value: Unknown): number => (isPresent(value) ? Number(knownValue(value, t) !== undefined) : 2);
  return { valueOf, priorityOf };
}

/** A point at a time at which given rows hold. */
export function consistentSample(subject: Subject, t: number, stray = STRAY_IN_PIECE): Sample {
  const { context } = subject;
  return {
    t,
    isProjected: true,
    at(reals, rows) {
      spend(PROJECTION_COST * postOrder(rows).length);
      const evaluate = projected(rows.map(context.zero.inline), reals, seedAt(subject, t, stray));
      if (evaluate) return withDefinitions(context, evaluate);
      throw new CannotTell("no consistent point was found near the start; `guess` values may help");
    },
  };
}

/** Points near the start. Each is looked for from its own direction. */
export function samplesAtStart(subject: Subject): Sample[] {
  const [start, end] = subject.trace?.solution.span ?? intervalOf(subject.context);
  return STRAYS_AT_START.map((stray, k) =>
    consistentSample(subject, start + 1e-3 * Math.min(end - start, 1) * (1 + seededFraction("start", k)), stray),
  );
}

/** Along the solution where there is one, else over the interval. */
export const surveyAlong = ({ trace, context }: Subject, roots: readonly Expr[]): Survey =>
  trace?.surveyOf(roots) ?? surveyOf(roots, intervalOf(context));

export function samplesText(samples: readonly Sample[]): string {
  if (samples.length > 1 && samples[0].isProjected) return counted(samples.length, "consistent point");
  const times = samples.map(({ t }) => t).sort((a, b) => a - b);
  const text = `t = ${listed(
    times.map((t) => shortNumber(t)),
    MOST_TIMES_LISTED,
  )}`;
  return samples[0].isProjected ? `a consistent point at ${text}` : text;
}

/** The row's derivatives by the values of unknowns, without those that vanish. */
export function jacobianRow(evaluate: PreciseEvaluator, residual: Expr): Map<Unknown, Real> {
  return new Map(
    [...totalGradient(residual)].flatMap(([column, slope]) => {
      const value = evaluate(slope);
      if (!value) throw new CannotTell("a coefficient has no real value at the sample point");
      return isZeroBall(value) ? [] : [[column, value] as const];
    }),
  );
}
