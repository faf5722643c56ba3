// What stays continuous where an input or the past jumps: what the model's equations differentiate.
import { add, type Expr, Has, mul, ONE, parameter, sub, sum, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { substitution } from "../../algebra/expr/traverse.js";
import { UnsolvableError } from "../../base/errors.js";
import { composed } from "../normal-form/composition.js";
import { Conditions } from "./conditions.js";
import type { InitialValueProblem } from "../initial-value-problem.js";
import { noClosedForm } from "../refusal.js";
import { sourceOf, type Stretch, sweep } from "./stretch.js";
import type { Pieces } from "../types.js";

/** Stands for a state's value or jump while that is sought, or for the strength of an impulse. No user's name holds a backtick. */
export const placeholder = (state: Unknown, impulse = 0): Expr =>
  parameter(`${state.name} \`${state.order} ${impulse}`);

type OnImpulse = "refuse" | "warn" | "ignore";

/** Follows the stretches of one sweep, and finds by how much each state jumps from one to the next. */
export class Jumps {
  private readonly momenta: (readonly { weight: Expr; value: Expr }[])[];
  private readonly watched: Expr[];
  private previous: Stretch | undefined;

  /** In an exact solution a momentum that must jump is an impulse. In an approximation it may be an artefact. */
  constructor(
    private readonly problem: InitialValueProblem,
    private readonly onImpulse: OnImpulse,
  ) {
    const { form } = problem;
    const momenta = [
      ...problem.balances.map(({ momentum }) => momentum),
      ...form.invariants.map((value) => [{ weight: ONE, value }]),
    ].map((terms) => terms.map(({ weight, value }) => ({ weight, value: form.reduce(value) })));
    const mayJump = momenta.flat().some(({ value }) => value.has & (Has.past | Has.switch));
    this.momenta = mayJump
      ? momenta.map((terms) => terms.map(({ weight, value }) => ({ weight: form.reduce(weight), value })))
      : [];
    this.watched = this.momenta.flat().flatMap(({ weight, value }) => [weight, value]);
  }

  /** The jumps at the start of a stretch. Call it on every stretch, in order. */
  at(stretch: Stretch): Map<Unknown, Expr> {
    const before = this.previous;
    this.previous = stretch;
    for (const e of this.watched) stretch.resolve(e);
    if (!before || this.watched.length === 0) return new Map();

    const {
      form: { states },
      signs,
    } = this.problem;
    const left = (e: Expr): Expr => composed(before.fill(before.resolve(e)), stretch.start);
    const moved = substitution(new Map(states.map((state) => [state, add(left(state), placeholder(state))])));
    const change = (e: Expr): Expr => sub(composed(moved(stretch.resolve(e)), stretch.start), left(e));
    const balances = this.momenta.map((terms) =>
      sum(terms.map(({ weight, value }) => mul(left(weight), change(value)))),
    );
    const still = substitution(new Map(states.map((state) => [placeholder(state), ZERO])));
    if (balances.every((balance) => signs.isZero(still(balance)))) return new Map();

    const conditions = new Conditions(new Map(states.map((state) => [placeholder(state), 0])), signs);
    conditions.impose(balances.slice(this.problem.balances.length));
    conditions.approach(balances);
    for (const state of states) conditions.approach([placeholder(state)]);
    if (!balances.every((balance) => signs.isZero(conditions.valueOf(balance)))) this.impulse(stretch.start);
    return new Map(states.map((state) => [state, conditions.valueOf(placeholder(state))]));
  }

  private impulse(time: Expr): void {
    if (this.problem.hasSpline) {
      throw noClosedForm(
        `The coefficients of a spline are rounded, so its pieces do not meet exactly, and it cannot be differentiated across t = ${formatExpr(time)}`,
      );
    }
    const finding = `At t = ${formatExpr(time)} the constraints force a jump in what the equations differentiate`;
    if (this.onImpulse === "refuse" && this.problem.signs.roundedTimes.size === 0) {
      throw new UnsolvableError(
        "no-closed-form",
        `${finding}, so the solution holds an impulse and no formula describes it.`,
      );
    }
    if (this.onImpulse !== "ignore") {
      this.problem.warnings.add(`${finding}. If the solution has an impulse there, the formulas leave it out.`);
    }
  }
}

export function checkForImpulses(problem: InitialValueProblem, differential: Pieces, onImpulse: OnImpulse): void {
  const jumps = new Jumps(problem, onImpulse);
  sweep(problem, sourceOf(differential), (stretch) => void jumps.at(stretch));
}
