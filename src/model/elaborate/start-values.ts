// The statements `init`, `guess`, `history` and `exact`.
import { type Expr, Has, isPresent, sub, TIME, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import type { Place } from "../../base/errors.js";
import type { Equation, StartValue } from "../model.js";
import type { Equality, Statement, Syntax } from "../syntax/syntax.js";
import { equationsOf } from "./equations.js";
import { distributed, membersAt } from "./expressions/arrays.js";
import type { Context } from "./expressions/context.js";
import { ANYTHING, knownFunction, type Role } from "./expressions/role.js";
import { NOUNS } from "./scope.js";

export type ValueKind = Exclude<Statement["kind"], "equation">;

const VALUE_NOUNS: Readonly<Record<ValueKind, string>> = {
  init: "A start value",
  guess: "A guess",
  history: "A history",
  exact: "An exact solution",
};

/** The unknown that stands on the left, or the two parts of a complex one. Undefined for anything else. */
export function targetsOf(context: Context, left: Syntax, role: Role): readonly Unknown[] | undefined {
  const parts = context.evaluateParts(left, role);
  return parts.every(isPresent) ? (parts as Unknown[]) : undefined;
}

/** What the left side is, in place of an unknown. */
export function notAnUnknown({ source, scope }: Context, left: Syntax): string {
  const meaning = left.kind === "name" ? scope.meanings.get(left.name) : undefined;
  return `${source.quote(left)} is ${meaning && meaning.kind !== "var" ? NOUNS[meaning.kind] : "not one"}`;
}

/** One value for each target. */
export function valuesFor(context: Context, targets: readonly Unknown[], right: Syntax, role: Role): Expr[] {
  if (targets.length === 1) return [context.evaluate(right, role)];
  const [re, im = ZERO] = context.evaluateParts(right, role);
  return [re, im];
}

/** The equality itself, or one for each member of an array that stands on its left without indices. */
export function memberwise(context: Context, equality: Equality): Equality[] {
  const members = membersAt(context, equality.left);
  if (!members) return [equality];
  const entry = distributed(context, context.source.quote(equality.left), [members.length], equality.right);
  return members.map((left, k) => ({ ...equality, left, right: entry(k) }));
}

/** Gathers the statements of one kind. */
export class GivenValues {
  readonly equations: Equation[] = [];
  private readonly named = new Map<Unknown, StartValue>();
  private readonly ofWholeArrays = new Map<Unknown, StartValue>();
  private readonly role: Role;

  /** `allowsEquations` lets an `init` be any equation that holds at the start. */
  constructor(
    private readonly kind: ValueKind,
    private readonly start: Expr,
    private readonly allowsEquations = kind === "init",
  ) {
    this.role = allowsEquations
      ? { ...ANYTHING, start }
      : { ...knownFunction(VALUE_NOUNS[kind]), optional: kind === "exact" };
  }

  /** A value for a whole array holds for the members that no other statement has on its left. */
  get values(): StartValue[] {
    const taken = new Set([...this.named.keys(), ...unknownsIn(this.equations.map(({ left }) => left))]);
    return [...this.named.values(), ...[...this.ofWholeArrays.values()].filter(({ target }) => !taken.has(target))];
  }

  add(context: Context, equality: Equality, place?: Place): void {
    for (const member of memberwise(context, equality)) {
      this.addOne(context, member, member === equality ? this.named : this.ofWholeArrays, place);
    }
  }

  private addOne(context: Context, equality: Equality, given: Map<Unknown, StartValue>, place?: Place): void {
    const { kind, role } = this;
    const { left, right } = equality;
    const targets = this.targets(context, left);
    const values = targets && valuesFor(context, targets, right, role);
    if (!targets || !values || values.some(({ has }) => has & Has.unknown)) return this.addEquation(context, equality);
    targets.forEach((target, k) => {
      const earlier = given.get(target);
      if (earlier?.place) {
        const name = target.name + "'".repeat(target.order);
        throw context.source.error(`${kind} gives ${name} twice: first in line ${earlier.place.line}.`, left);
      }
      given.set(target, { target, value: values[k], place });
    });
  }

  private addEquation(context: Context, equality: Equality): void {
    const { source } = context;
    const equations = this.allowsEquations ? equationsOf(context, equality, source.place(equality), this.role) : [];
    const has = equations.reduce((all, { residual }) => all | residual.has, 0);
    if (has & Has.past) throw source.error("An equation at the start takes the unknowns at the start alone.", equality);
    if (!(has & Has.unknown)) {
      throw source.error(
        `${this.kind} gives the value of an unknown, but ${notAnUnknown(context, equality.left)}.`,
        equality.left,
      );
    }
    this.equations.push(...equations);
  }

  /** The left side may be written `x(0)` or `x(t)`. */
  private targets(context: Context, left: Syntax): readonly Unknown[] | undefined {
    const { source, scope } = context;
    const { kind, start } = this;
    const isStart = kind === "init" || kind === "guess";
    const meaning = left.kind === "name" ? scope.meanings.get(left.name)?.kind : undefined;
    const args = left.kind === "name" && (meaning === "var" || meaning === "let") ? left.args : undefined;
    const bare = args && left.kind === "name" ? { ...left, args: undefined } : left;
    const targets = targetsOf(context, bare, isStart ? { ...ANYTHING, start } : ANYTHING);
    if (!targets) return undefined;
    const [{ name, order }] = targets;
    if (!isStart && order > 0)
      throw source.error(`${kind} takes ${name} itself: its derivatives follow from that.`, left);
    const time = args ? scope.fix(context.evaluate(args[0], ANYTHING)) : TIME;
    if ((args && args.length > 1) || (time !== TIME && !(isStart && scope.fix(sub(time, start)) === ZERO))) {
      const when = isStart ? "at the start of the interval" : "as a function of t";
      throw source.error(`${kind} gives ${name} ${when}. Write it without an argument.`, left);
    }
    return targets;
  }
}
