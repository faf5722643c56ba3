// What is checked, compiled and started once for a system, however often it is solved.
import { inliner } from "../algebra/expr/definitions.js";
import { valueAt } from "../algebra/expr/evaluate.js";
import { Has } from "../algebra/expr/expr.js";
import { UnsolvableError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { evenGrid } from "../numeric/grids.js";
import type { FirstOrderForm, Regularized } from "../regularize/types.js";
import { requireHistoryConditions } from "./history-conditions.js";
import { Problem } from "./problem.js";
import { requireDetermined, requireInputConditions, requireNumbers } from "./refusals.js";
import { Regime } from "./regime.js";
import { SLIDING_SETTINGS, slidingForm, type SlidingMethod } from "./sliding.js";
import { type Start, type StartOptions, startValues } from "./start.js";

const DELAY_SAMPLES = 200;
/** The intervals to provide for in an advanced system whose delay depends on its unknowns. */
const UNFORESEEN_GENERATIONS = 10;
const MAX_REMEMBERED_STARTS = 16;

/** How many intervals of the method of steps the run may pass through. */
function generationsNeeded(
  { model, limits }: Regularized,
  form: FirstOrderForm,
  [start, end]: readonly number[],
): number {
  const times = [...new Set(form.delayed.map(({ value }) => value.args[0]))].map(inliner(model));
  if (times.some(({ has }) => has & Has.unknown)) return UNFORESEEN_GENERATIONS;
  const samples = evenGrid(start, end, DELAY_SAMPLES);
  const shortest = Math.min(...times.flatMap((time) => samples.map((t) => t - valueAt(time, t))));
  // A delay that varies may be shorter between the samples.
  const reserve = times.some((time) => Math.abs(end - valueAt(time, end) - shortest) > 1e-9 * shortest) ? 1 : 0;
  return Math.min(
    shortest > 0 ? Math.ceil((end - start) / shortest - 1e-9) + reserve : Infinity,
    limits.derivativeOrder + 1,
  );
}

export class Prepared {
  readonly interval: readonly [number, number];
  private readonly starts = new Map<string, Start | UnsolvableError>();
  private readonly slidingProblems = new Map<SlidingMethod, Problem>();

  constructor(private readonly system: Regularized) {
    requireDetermined(system);
    this.interval = requireNumbers(system.model);
  }

  private readonly checkConditions = lazy(() => {
    requireInputConditions(this.system);
    requireHistoryConditions(this.system);
    return true;
  });

  readonly problem = lazy((): Problem => {
    const { system } = this;
    this.checkConditions();
    const form = system.firstOrder();
    return new Problem(
      system,
      form.generations === Infinity
        ? form
        : system.firstOrder({ generations: generationsNeeded(system, form, this.interval) }),
    );
  });

  /** The problem in which every value that `init` sets is a state. The extra states would only slow the run itself. */
  private readonly startProblem = lazy((): Problem => {
    const { system } = this;
    const problem = this.problem();
    const derivatives = system.model.init
      .map(({ target }) => target)
      .filter((target) => !problem.freezer.layout.has(target));
    if (derivatives.length === 0) return problem;
    return new Problem(
      system,
      system.firstOrder({
        generations: Math.min(problem.form.generations, system.limits.derivativeOrder + 1),
        derivatives,
      }),
    );
  });

  sliding(method: SlidingMethod): Problem {
    const problem =
      this.slidingProblems.get(method) ?? new Problem(this.system, slidingForm(this.system, method), SLIDING_SETTINGS);
    this.slidingProblems.set(method, problem);
    return problem;
  }

  /** The consistent start in the states of a problem, or why there is none. */
  start(options: StartOptions, problem: Problem): Start | UnsolvableError {
    const source = this.startProblem();
    const key = `${options.rtol} ${options.atol} ${options.projectInit}`;
    let start = this.starts.get(key);
    if (!start) {
      if (this.starts.size >= MAX_REMEMBERED_STARTS) this.starts.clear();
      start = startValues(new Regime(source, options), options);
      this.starts.set(key, start);
    }
    if (source === problem || start instanceof UnsolvableError) return start;
    const { y, warnings } = start;
    return {
      y: Float64Array.from(problem.states, (state) => y[source.freezer.layout.get(state)?.index ?? -1] ?? 0),
      warnings,
    };
  }
}
