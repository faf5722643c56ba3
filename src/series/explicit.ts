// Solves the strangeness-free form for one derivative of each unknown, which is the shape that the three methods need.
import { spend } from "../algebra/poly/budget.js";
import { gradient, timeDerivative } from "../algebra/expr/derivative.js";
import { div, type Expr, Has, isPresent, mul, neg, sub, unknown, type Unknown, ZERO } from "../algebra/expr/expr.js";
import { writtenSize } from "../algebra/poly/simplify.js";
import { atTime, rewriter, substitution, unknownsIn } from "../algebra/expr/traverse.js";
import type { ZeroTest } from "../algebra/zero/zero.js";
import { cancelled } from "./normal-form/formula.js";
import { noClosedForm } from "./refusal.js";
import { nearestZero } from "./pieces/zeros.js";

/** The derivative of this order equals `right`, which holds only states and past values. Order 0 is an algebraic unknown. */
export interface Rule {
  readonly order: number;
  readonly right: Expr;
}

interface Elimination {
  readonly zero: ZeroTest;
  /** The highest derivative of an unknown in the model: 0 for one that is never differentiated. */
  orderOf(name: string): number;
  /** A rough value at the start, or NaN. */
  nearStart(e: Expr): number;
}

/** An unknown and its derivatives below an order. */
export function statesBelow(name: string, order: number): Unknown[] {
  return Array.from({ length: order }, (_, k) => unknown(name, k));
}

const presentIn = (e: Expr): Unknown[] => unknownsIn([e]).filter(isPresent);

export class ExplicitForm {
  readonly rules = new Map<string, Rule>();
  /** Rows that could not be solved for a leading unknown. The rules keep them constant, and the start must satisfy them. */
  readonly invariants: Expr[] = [];
  /** What the rules divide by. */
  readonly pivots: Expr[] = [];

  constructor(
    unknowns: readonly string[],
    rows: readonly Expr[],
    private readonly context: Elimination,
  ) {
    const waiting = [...rows];
    const nonlinear: Expr[] = [];
    while (waiting.length > 0 || (nonlinear.length > 0 && this.rules.size < unknowns.length)) {
      const isLastResort = waiting.length === 0;
      const row = this.reduce((waiting.shift() ?? nonlinear.shift()) as Expr);
      if (presentIn(row).length === 0 || context.zero.isZero(row)) continue;
      const solved =
        this.solveLinear(row) ?? (isLastResort || presentIn(row).length === 1 ? this.solveNonlinear(row) : undefined);
      if (solved) waiting.unshift(...this.addRule(...solved));
      else if (!isLastResort) nonlinear.push(row);
      else if (this.invariants.push(row) <= rows.length) waiting.push(timeDerivative(row));
      else break;
    }
    this.invariants.push(...nonlinear);
    const open = unknowns.filter((name) => !this.rules.has(name));
    if (open.length > 0) throw noClosedForm(`The form cannot be solved for ${open.join(", ")} or a derivative of it`);
  }

  /** The derivatives below each rule's, which the start must supply. */
  get states(): Unknown[] {
    return [...this.rules].flatMap(([name, { order }]) => statesBelow(name, order));
  }

  /** The rules that are differential equations. */
  get differential(): [string, Rule][] {
    return [...this.rules].filter(([, { order }]) => order > 0);
  }

  /** Writes the present in states alone. */
  reduce(e: Expr): Expr {
    const rewrite: (e: Expr) => Expr = rewriter((node) => {
      const rule = node.kind === "unknown" && isPresent(node) ? this.rules.get(node.name) : undefined;
      if (node.kind !== "unknown" || !rule || node.order < rule.order) return undefined;
      spend(1);
      return node.order === rule.order
        ? rule.right
        : rewrite(timeDerivative(rewrite(unknown(node.name, node.order - 1))));
    }, Has.present);
    return cancelled(rewrite(e));
  }

  /** A derivative of an unknown at another time, in states at that time. */
  reduceAt(name: string, order: number, at: Expr): Expr {
    return atTime(this.reduce(unknown(name, order)), at);
  }

  /** The unknowns of a row that are nearest to their highest derivative in the model, with the row's derivatives by them. */
  private leaders(row: Expr): [Unknown, Expr][] {
    const { zero, orderOf } = this.context;
    const rank = (x: Unknown): number => x.order - orderOf(x.name);
    const inArguments = new Set(unknownsIn(unknownsIn([row]).map((x) => x.args[0])));
    const slopes = [...gradient(row)].filter(([x, slope]) => isPresent(x) && !zero.isZero(slope));
    const leading = Math.max(...slopes.map(([x]) => rank(x)));
    return slopes.filter(([x]) => rank(x) === leading && !inArguments.has(x));
  }

  private solveLinear(row: Expr): [Unknown, Expr] | undefined {
    const { zero, nearStart } = this.context;
    const choices = this.leaders(row).flatMap(([x, slope]) => {
      const pivot = cancelled(slope);
      if (presentIn(pivot).includes(x)) return [];
      const rest = substitution(new Map([[x, ZERO]]))(row);
      if (row.has & Has.switch && !zero.isZero(sub(sub(row, rest), mul(pivot, x)))) return [];
      const cost = [
        Number(nearStart(pivot) === 0),
        -x.order,
        Number((pivot.has & Has.variation) !== 0),
        writtenSize(pivot),
      ];
      return [{ x, pivot, rest, cost }];
    });
    const [best] = choices.sort((a, b) => a.cost.reduce((verdict, c, i) => verdict || c - b.cost[i], 0));
    if (!best) return undefined;
    this.pivots.push(best.pivot);
    return [best.x, div(neg(best.rest), best.pivot)];
  }

  /** The branch is the one through the start. */
  private solveNonlinear(row: Expr): [Unknown, Expr] | undefined {
    for (const [x] of this.leaders(row)) {
      const value = nearestZero(row, x, this.context.nearStart, this.context.zero.isZero);
      if (value) return [x, value];
    }
    return undefined;
  }

  /** Returns the earlier rules that the new one unsettles, as rows. */
  private addRule({ name, order }: Unknown, value: Expr): Expr[] {
    const unsettled = [...this.rules].filter(
      ([own, { right }]) => own === name || presentIn(right).some((x) => x.name === name && x.order >= order),
    );
    const isDifferentiated = ([own, { right }]: [string, Rule]): boolean =>
      own === name || presentIn(right).some((x) => x.name === name && x.order > order);
    // A derivative of the new rule may lead back to the rule that it is put into, so those rules start again as rows.
    const displaced = unsettled.filter(isDifferentiated);
    for (const [own] of displaced) this.rules.delete(own);
    this.rules.set(name, { order, right: cancelled(value) });
    for (const [own, rule] of unsettled.filter((entry) => !isDifferentiated(entry))) {
      this.rules.set(own, { order: rule.order, right: this.reduce(rule.right) });
    }
    return displaced.map(([own, rule]) => sub(unknown(own, rule.order), rule.right));
  }
}
