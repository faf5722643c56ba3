// From syntax to a model: names are looked up, loops are run, and the whole is checked.
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, sub, TIME, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { ModelError, type Place } from "../../base/errors.js";
import { declare } from "./declarations.js";
import { Evaluator } from "./evaluator.js";
import { refuseFuture } from "./future.js";
import { checkLoops, repeat } from "./loops.js";
import { leadingMatrix, matrixEquations } from "./matrix-form.js";
import type { Equation, Model, StartValue } from "../model.js";
import { unknownFunction } from "./name-errors.js";
import { ANYTHING, constant, knownFunction } from "./role.js";
import { familyOf, NOUNS, type Scope } from "./scope.js";
import type { Source } from "../syntax/source.js";
import type { Declaration, Equality, ModelSyntax, Statement, Syntax } from "../syntax/syntax.js";

type ValueKind = Exclude<Statement["kind"], "equation">;

const VALUE_NOUNS: Readonly<Record<ValueKind, string>> = {
  init: "A start value",
  guess: "A guess",
  history: "A history",
  exact: "An exact solution",
};

/** x1 … xn, for matrices without a `var`. */
function defaultUnknowns(source: Source, { matrices, declarations }: ModelSyntax): Declaration[] {
  if (matrices.size === 0 || declarations.some(({ kind }) => kind === "var")) return [];
  const { rows, from, to } = leadingMatrix(source, matrices);
  return rows[0].map((_, column) => ({ kind: "var", name: `x${column + 1}`, uses: [], from, to }));
}

function intervalOf(evaluator: Evaluator, { interval }: ModelSyntax): Model["interval"] {
  if (!interval) return undefined;
  const { source, scope } = evaluator;
  const [start, end] = [interval.first, interval.last].map((syntax) => {
    const bound = evaluator.evaluate(syntax, constant("The interval"));
    const value = scope.withValues(bound);
    if (value.has & Has.parameter || Number.isFinite(valueAt(value))) return bound;
    throw source.error(`The interval needs finite bounds, and ${source.quote(syntax)} is not one.`, syntax);
  });
  const length = valueAt(scope.withValues(sub(end, start)));
  if (length <= 0) {
    throw source.error(
      `The interval ${length < 0 ? "runs backward" : "is empty"}: it must end after it starts.`,
      interval,
    );
  }
  return [start, end];
}

function equationOf(evaluator: Evaluator, equality: Equality, place: Place): Equation {
  const { source } = evaluator;
  const replacements = (evaluator.replacements = new Map());
  const [left, right] = [evaluator.evaluate(equality.left, ANYTHING), evaluator.evaluate(equality.right, ANYTHING)];
  evaluator.replacements = undefined;
  if (left.kind === "unknown" && !((left.args[0].has | right.has) & Has.variation)) {
    throw source.error(`An equation holds at all times. A start value is written init ${left.name} = ...`, equality);
  }
  return { residual: sub(left, right), left, text: source.typed(equality, replacements), place };
}

/** The unknown on the left of an `init`, `guess`, `history` or `exact`. It may be written `x(0)` or `x(t)`. */
function targetOf(evaluator: Evaluator, kind: ValueKind, left: Syntax, start: Expr): Unknown {
  const { source, scope } = evaluator;
  const isStart = kind === "init" || kind === "guess";
  const args = left.kind === "name" && scope.meanings.has(left.name) ? left.args : undefined;
  const target = evaluator.evaluate(args && left.kind === "name" ? { ...left, args: undefined } : left, ANYTHING);
  if (target.kind !== "unknown" || target.args[0] !== TIME) {
    const meaning = left.kind === "name" ? scope.meanings.get(left.name) : undefined;
    const what = `${source.quote(left)} is ${meaning ? NOUNS[meaning.kind] : "not one"}`;
    throw source.error(`${kind} gives the value of an unknown, but ${what}.`, left);
  }
  if (!isStart && target.order > 0) {
    throw source.error(`${kind} takes ${target.name} itself: its derivatives follow from that.`, left);
  }
  const time = args ? scope.withValues(evaluator.evaluate(args[0], ANYTHING)) : TIME;
  if ((args && args.length > 1) || (time !== TIME && !(isStart && time === scope.withValues(start)))) {
    const when = isStart ? "at the start of the interval" : "as a function of t";
    throw source.error(`${kind} gives ${target.name} ${when}. Write it without an argument.`, left);
  }
  return unknown(target.name, target.order);
}

function valuesOf(evaluator: Evaluator, syntax: ModelSyntax, kind: ValueKind, start: Expr): StartValue[] {
  const values = new Map<Unknown, StartValue>();
  const role = { ...knownFunction(VALUE_NOUNS[kind]), optional: kind === "exact" };
  forEachEquality(evaluator, syntax, kind, ({ left, right }, place) => {
    const target = targetOf(evaluator, kind, left, start);
    const earlier = values.get(target);
    if (earlier) {
      const name = target.name + "'".repeat(target.order);
      throw evaluator.source.error(`${kind} gives ${name} twice: first in line ${earlier.place?.line}.`, left);
    }
    values.set(target, { target, value: evaluator.evaluate(right, role), place });
  });
  return [...values.values()];
}

function forEachEquality(
  evaluator: Evaluator,
  { statements }: ModelSyntax,
  kind: Statement["kind"],
  visit: (equality: Equality, place: Place) => void,
): void {
  for (const { loops, equalities } of statements.filter((statement) => statement.kind === kind)) {
    const places = equalities.map((equality) => evaluator.source.place(equality));
    repeat(evaluator, loops, () => equalities.forEach((equality, i) => visit(equality, places[i])));
  }
}

/** The unknowns that no `var` lists, by first use and then by index. */
function implicitUnknowns({ source, scope, implicit }: Evaluator): string[] {
  const firstUse = new Map<string, number>();
  for (const [name, uses] of implicit) {
    const isOnlyCalled = uses.every(({ args, order }) => args && order === 0) && !scope.histories.has(name);
    const problem = isOnlyCalled ? unknownFunction(name) : undefined;
    if (problem) throw source.error(`${problem} If ${name} is an unknown, list the unknowns in var.`, uses[0]);
    firstUse.set(
      name,
      uses.reduce((first, use) => Math.min(first, use.from), Infinity),
    );
  }
  const keyed = [...scope.unknowns].map((name) => {
    const family = familyOf(name);
    return {
      name,
      key: [
        firstUse.get(family) ?? 0,
        ...name
          .slice(family.length + 1, -1)
          .split(",")
          .map(Number),
      ],
    };
  });
  keyed.sort((a, b) => a.key.reduce((order, part, i) => order || part - b.key[i], 0));
  return keyed.map(({ name }) => name);
}

export function elaborate(
  source: Source,
  syntax: ModelSyntax,
  set: ReadonlyMap<string, Expr>,
  scope: Scope,
): Omit<Model, "withParameters"> {
  const evaluator = new Evaluator(source, scope);
  const declarations = [...defaultUnknowns(source, syntax), ...syntax.declarations];
  scope.isOpen = !declarations.some(({ kind }) => kind === "var");
  for (const { kind, equalities } of syntax.statements) {
    for (const { left } of equalities) if (kind === "history" && left.kind === "name") scope.histories.add(left.name);
  }
  const declared = declare(evaluator, declarations, set);
  const interval = intervalOf(evaluator, syntax);
  checkLoops(evaluator, syntax.statements);

  const equations = syntax.matrices.size > 0 ? matrixEquations(evaluator, syntax.matrices, declared.unknowns) : [];
  forEachEquality(evaluator, syntax, "equation", (equality, place) => {
    equations.push(equationOf(evaluator, equality, place));
  });
  if (equations.length === 0) throw new ModelError("The model has no equations. Write one a line, such as x' = -x.");
  if (scope.unknowns.size === 0) throw new ModelError("The model has no unknowns.", equations[0].place);
  scope.isOpen = false;
  const differentiated = [...evaluator.differentiated];

  const values = (kind: ValueKind): StartValue[] => valuesOf(evaluator, syntax, kind, interval?.[0] ?? ZERO);
  const functions = (kind: ValueKind): Map<string, Expr> => new Map(values(kind).map((v) => [v.target.name, v.value]));
  const given = {
    init: values("init"),
    guess: values("guess"),
    history: functions("history"),
    exact: functions("exact"),
  };
  const unknowns = evaluator.implicit.size > 0 ? implicitUnknowns(evaluator) : declared.unknowns;
  const delayed =
    syntax.matrices.has("B") || evaluator.delays.size > 0 || equations.some(({ residual }) => residual.has & Has.past);
  const model = {
    events: [],
    discrete: [],
    auxiliary: [],
    outputs: [],
    initialEquations: [],
    ...declared,
    ...given,
    unknowns,
    equations,
    delayed,
    differentiated,
    interval,
    source: source.text,
  };
  refuseFuture(evaluator, model);
  return model;
}
