// Cuts time into stretches on which no switch changes and every delayed value lies in one piece of the past.
import { spend } from "../../algebra/poly/budget.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, num, sub, TIME, type Unknown, withArgs } from "../../algebra/expr/expr.js";
import { rewriter } from "../../algebra/expr/traverse.js";
import { type Switch, switchOf } from "../../algebra/switches/switch.js";
import { ModelError } from "../../base/errors.js";
import { composed } from "../normal-form/composition.js";
import { cancelled, normal } from "../normal-form/formula.js";
import type { InitialValueProblem } from "../initial-value-problem.js";
import { noClosedForm, quoted } from "../refusal.js";
import type { Piece, Pieces } from "../types.js";
import { numberAt } from "../values.js";

/** The work that a stretch counts as, so that endless switching meets the limit. */
const STRETCH_WORK = 2000;
const MOST_OPEN_ENDED_STRETCHES = 300;
/** How many times an algebraic unknown may refer to its own past before it reaches the history. */
const DEEPEST_RECURSION = 400;

/** A derivative of an unknown at a time from the start on. Undefined leaves an algebraic unknown to its rule. */
export type Source = (value: Unknown, stretch: Stretch) => Expr | undefined;

export function sourceOf(pieces: Pieces): Source {
  return (value, stretch) => {
    const own = pieces.get(value.name);
    return own && stretch.lookUp(own, value);
  };
}

export class Stretch {
  /** The first change so far. Resolving more can bring it forward. Undefined if nothing changes before the end. */
  end: Expr | undefined;
  private readonly resolved = new Map<Expr, Expr>();
  private depth = 0;

  constructor(
    private readonly problem: InitialValueProblem,
    readonly start: Expr,
    private readonly source: Source,
    /** Vets the function whose sign decides a branch. */
    private readonly vet: (guard: Expr) => void = () => {},
  ) {
    spend(STRETCH_WORK);
  }

  /** The sign of a function of t on this stretch, which ends where that changes. */
  sign(guard: Expr): number {
    const filled = this.fill(guard);
    this.vet(filled);
    const { sign, change } = this.problem.signs.after(filled, this.start, this.problem.end);
    if (change && this.problem.isBeforeEnd(change) && (!this.end || this.problem.signs.of(sub(change, this.end)) < 0)) {
      this.end = change;
    }
    return sign;
  }

  lookUp(pieces: readonly Piece[], { order, args: [at] }: Unknown): Expr {
    let [low, high] = [0, pieces.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.sign(sub(at, pieces[middle].start)) < 0) high = middle;
      else low = middle;
    }
    let { formula } = pieces[low];
    for (let k = 0; k < order; k++) formula = normal(timeDerivative(formula));
    return this.resolve(composed(formula, at));
  }

  /** An expression in states and past values, with its branches taken and its past written out. The states stay. */
  resolve(e: Expr): Expr {
    if (!(e.has & (Has.switch | Has.past))) return e;
    if (!this.resolved.has(e)) this.resolved.set(e, this.resolveNode(e));
    return this.resolved.get(e) as Expr;
  }

  /** Puts in the states too. */
  readonly fill = rewriter((node) => (node.kind === "unknown" ? this.source(node, this) : undefined), Has.present);

  private resolveNode(node: Expr): Expr {
    const found = switchOf(node);
    if (found) return this.resolve(found.branch(this.modeOf(found)));
    const args = node.args.map((arg) => this.resolve(arg));
    return node.kind === "unknown"
      ? this.pastValue(withArgs(node, [normal(this.fill(args[0]))]) as Unknown)
      : withArgs(node, args);
  }

  /** The mode on this stretch. A number suggests it, and exact signs against both its bounds decide. */
  private modeOf({ node, test, partition }: Switch): number {
    const resolved = this.resolve(test);
    if (partition.kind === "sign") return this.sign(resolved);
    const filled = this.fill(resolved);
    this.vet(filled);
    const atStart = numberAt(composed(filled, this.start));
    if (!Number.isFinite(atStart)) {
      throw noClosedForm(`${quoted(node, "A switch")} has no value as a number`, "Give its parameters values.");
    }
    const isBelow = (bound: number): boolean =>
      Number.isFinite(bound) ? this.sign(sub(resolved, num(bound))) < 0 : bound > 0;
    for (let mode = partition.modeOf(atStart); ;) {
      const [low, high] = partition.bounds(mode);
      if (isBelow(low)) mode--;
      else if (isBelow(high)) return mode;
      else mode++;
    }
  }

  private pastValue(value: Unknown): Expr {
    const {
      name,
      order,
      args: [at],
    } = value;
    if (at !== TIME && this.sign(sub(at, this.problem.start)) < 0) return this.resolve(this.problem.history(value));
    const known = this.source(value, this);
    if (known) return known;
    if (this.depth >= DEEPEST_RECURSION) {
      throw noClosedForm(
        `The algebraic unknown ${name} refers to its own past more than ${DEEPEST_RECURSION} times over`,
        "Use steps, or a shorter interval.",
      );
    }
    this.depth++;
    const result = normal(this.fill(this.resolve(this.problem.form.reduceAt(name, order, at))));
    this.depth--;
    return result;
  }
}

/** Calls `visit` on one stretch after another, up to the end. */
export function sweep(
  problem: InitialValueProblem,
  source: Source,
  visit: (stretch: Stretch) => boolean | void,
  vet?: (guard: Expr) => void,
): Expr | undefined {
  for (let start: Expr | undefined = problem.start, count = 0; start; count++) {
    if (!problem.end && count > MOST_OPEN_ENDED_STRETCHES) {
      throw new ModelError(
        "The breaking points go on without end, so a series needs an interval (write `time 0 .. 10`).",
      );
    }
    const stretch: Stretch = new Stretch(problem, start, source, vet);
    const goOn = visit(stretch);
    start = stretch.end;
    if (goOn === false) return start ?? problem.end;
  }
  return problem.end;
}

/** Without the breaks at which the formula stays the same. */
export function merged(pieces: readonly Piece[]): Piece[] {
  return pieces.filter(({ formula }, i) => formula !== pieces[i - 1]?.formula);
}

/** Expressions in the unknowns as functions of t, piece by piece. `finish` brings each piece to its normal form. */
export function piecesOf(
  problem: InitialValueProblem,
  source: Source,
  expressions: readonly Expr[],
  finish: (e: Expr, start: Expr) => Expr = cancelled,
): Piece[][] {
  const result = expressions.map((): Piece[] => []);
  sweep(problem, source, (stretch) => {
    const { start } = stretch;
    expressions.forEach((e, i) => result[i].push({ start, formula: finish(stretch.fill(stretch.resolve(e)), start) }));
  });
  return result.map(merged);
}
