// What the solver has found out about a model, for the generators, which cannot call it.
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import { type Expr, TIME, unknown, type Unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { lazy } from "../../base/lazy.js";
import { symbolicValue } from "../../regularize/context.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";
import type { Judge } from "./tangents.js";

/** Consistent values, by state. */
export interface Start {
  readonly interval: readonly [number, number];
  readonly values: ReadonlyMap<Unknown, number>;
  /** There are some if it does not follow from `init` and `history` alone. */
  readonly warnings: readonly string[];
}

/** Times along the solution, and the value of an unknown or of its derivative at any time. */
export interface Path {
  readonly times: readonly number[];
  valueOf(value: Unknown, at: number): number;
}

/** A model that cannot be solved has neither. */
export interface Course {
  readonly start?: Start;
  path(): Path | undefined;
}

/** What a driver starts from and prints. */
export interface Run {
  readonly start: Start;
  /** The times that no step may pass, ascending. */
  readonly stops: readonly number[];
  /** The output times, or how many equally spaced ones. */
  readonly times: readonly number[] | number;
  readonly rtol: number;
  atol(state: Unknown): number;
  readonly projectInit: boolean;
  /** What `solve` says of this run, such as a time at which solutions branch. A driver would not notice. */
  readonly warnings: readonly string[];
  /** The first line of the CSV. */
  readonly header: string;
}

/** The one point that stands for the whole path. */
export function pathAt({ interval, values }: Start): Path {
  return { times: [interval[0]], valueOf: ({ name, order }) => values.get(unknown(name, order)) ?? 0 };
}

/** Without a path, it samples the point where the ranks were taken. */
export function judgeOf({ model, analysis }: Regularized, form: FirstOrderForm, path: Course["path"]): Judge {
  const { isZero, inline, interval } = zeroTest(model);
  const derivatives = new Map<Expr, Unknown>(
    form.rates.map((rate, j) => [rate, unknown(form.states[j].name, form.states[j].order + 1)]),
  );
  const atRankPoint = (value: Unknown, at: number): number =>
    new Map(Object.entries(analysis.rankPoint ?? {})).get(formatExpr(value)) ?? symbolicValue(value, at);
  const evaluators = lazy(() => {
    const { times, valueOf } = path() ?? { times: [interval?.[0] ?? 0], valueOf: atRankPoint };
    return times.map((t) =>
      floatEvaluator((leaf, at) => {
        if (leaf === TIME) return t;
        return leaf.kind === "unknown" ? valueOf(derivatives.get(leaf) ?? leaf, at) : symbolicValue(leaf, at);
      }),
    );
  });
  return { isZero, samples: (e) => evaluators().map((evaluate) => evaluate(inline(e))) };
}
