// From syntax to a model: names are looked up, loops are run, and the whole is checked.
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, sub, unknown, ZERO } from "../../algebra/expr/expr.js";
import { ModelError, type Place } from "../../base/errors.js";
import { writtenName } from "../../base/names.js";
import type { Equation, ModelContent } from "../model.js";
import type { SheetReader } from "../sheets/sheet.js";
import { nameOf, type Source } from "../syntax/source.js";
import type { Declaration, Equality, ModelSyntax, Statement } from "../syntax/syntax.js";
import { partNames } from "../transform/complex.js";
import { Integrals } from "../transform/integrals.js";
import { holdsAge } from "../transform/kernels.js";
import { FIRM_NAMES } from "./builtins.js";
import { declare, type Declared } from "./declarations.js";
import { equationsOf } from "./equations.js";
import { eventsOf } from "./events.js";
import type { Context } from "./expressions/context.js";
import type { Evaluator } from "./expressions/evaluator.js";
import { checkLoops, repeat } from "./expressions/loops.js";
import { unknownFunction } from "./expressions/name-errors.js";
import { ANYTHING, constant } from "./expressions/role.js";
import { leadingMatrix, matrixEquations } from "./matrix-form.js";
import { outputsOf } from "./outputs.js";
import { byIndices, type Scope, type Valuation } from "./scope.js";
import { GivenValues, type ValueKind } from "./start-values.js";

/** x1 … xn, for matrices without a `var`. */
function defaultUnknowns(source: Source, { matrices, declarations }: ModelSyntax): Declaration[] {
  if (matrices.size === 0 || declarations.some(({ kind }) => kind === "var")) return [];
  const { rows, from, to } = leadingMatrix(source, matrices);
  return rows[0].map((_, column) => ({ kind: "var", name: `x${column + 1}`, loops: [], uses: [], from, to }));
}

/** What is wrong with an interval at these values, if anything. */
export function intervalProblem([start, end]: readonly Expr[], { withValues }: Valuation): string | undefined {
  const isFinite = (bound: Expr): boolean => (bound.has & Has.parameter) !== 0 || Number.isFinite(valueAt(bound));
  if (![start, end].map(withValues).every(isFinite)) return "The interval needs finite bounds.";
  const length = valueAt(withValues(sub(end, start)));
  return length <= 0
    ? `The interval ${length < 0 ? "runs backward" : "is empty"}: it must end after it starts.`
    : undefined;
}

function intervalOf(context: Context, { interval }: ModelSyntax): ModelContent["interval"] {
  if (!interval) return undefined;
  const [start, end] = [interval.first, interval.last].map((bound) =>
    context.evaluate(bound, constant("The interval")),
  );
  if (context.scope.assume(interval, (valuation) => !intervalProblem([start, end], valuation))) return [start, end];
  throw context.source.error(intervalProblem([start, end], context.scope) ?? "", interval);
}

function forEachEquality(
  context: Context,
  { statements }: ModelSyntax,
  kind: Statement["kind"],
  visit: (equality: Equality, place: Place) => void,
): void {
  for (const { loops, equalities } of statements.filter((statement) => statement.kind === kind)) {
    const places = equalities.map((equality) => context.source.place(equality));
    repeat(context, loops, () => equalities.forEach((equality, i) => visit(equality, places[i])));
  }
}

function writtenEquations(evaluator: Evaluator, syntax: ModelSyntax, unknowns: readonly string[]): Equation[] {
  const equations = syntax.matrices.size > 0 ? matrixEquations(evaluator, syntax.matrices, unknowns) : [];
  forEachEquality(evaluator, syntax, "equation", (equality, place) => {
    const refuseStartValue = (left: Expr, right: Expr): void => {
      if (left.kind !== "unknown" || (left.args[0].has | right.has) & Has.variation) return;
      const problem = `An equation holds at all times. A start value is written init ${writtenName(left.name)} = ...`;
      throw evaluator.source.error(problem, equality);
    };
    equations.push(...equationsOf(evaluator, equality, place, ANYTHING, refuseStartValue));
  });
  return equations;
}

/** The unknowns that a declaration of one of these kinds lists, in the order written. */
function listedBy({ listed }: Declared, declarations: readonly Declaration[], kinds: readonly string[]): string[] {
  return declarations.flatMap((declaration) =>
    kinds.includes(declaration.kind) ? (listed.get(declaration) ?? []) : [],
  );
}

/** The unknowns that nothing declares, by first use and then by index. */
function implicitUnknowns({ source, scope, implicit }: Evaluator): string[] {
  const families = [...implicit].map(([name, uses]) => {
    const isOnlyCalled =
      uses.every(({ args, order, quoted }) => args && order === 0 && !quoted) && !scope.histories.has(name);
    const problem = isOnlyCalled ? unknownFunction(name, FIRM_NAMES) : undefined;
    if (problem) throw source.error(`${problem} If ${name} is an unknown, list the unknowns in var.`, uses[0]);
    return { name, firstUse: uses.reduce((first, use) => Math.min(first, use.from), Infinity) };
  });
  families.sort((a, b) => a.firstUse - b.firstUse);
  return families.flatMap(({ name }) => byIndices(scope.families.get(name) ?? [name]));
}

function realNames(scope: Scope, names: Iterable<string>): string[] {
  return [...names].flatMap((name) => (scope.complex.has(name) ? partNames(name) : [name]));
}

/** Each `discrete` unknown with its equation. */
function heldConstant({ source, scope }: Context, { listed }: Declared): Map<string, Equation> {
  const equations = new Map<string, Equation>();
  for (const [declaration, members] of listed) {
    for (const name of declaration.kind === "discrete" ? realNames(scope, members) : []) {
      const left = unknown(name, 1);
      equations.set(name, {
        residual: left,
        left,
        text: `${writtenName(name)}' = 0`,
        place: source.place(declaration),
      });
    }
  }
  return equations;
}

/** In results a derivative is its name with primes, so no other name may look like that. */
function refusePrimedNames(unknowns: readonly string[]): void {
  const primed = unknowns.filter((name) => name.endsWith("'"));
  const stem = (name: string): string => name.replace(/'+$/, "");
  const clash = primed.find((name) => unknowns.some((other) => other !== name && stem(other) === stem(name)));
  if (clash)
    throw new ModelError(
      `The name ${writtenName(clash)} cannot be told from a derivative of ${writtenName(stem(clash))}.`,
    );
}

/** What the evaluator must know of the whole text before it starts. */
function prepare(evaluator: Evaluator, syntax: ModelSyntax, declarations: readonly Declaration[]): Integrals {
  const { scope, source } = evaluator;
  scope.isOpen = !declarations.some(({ kind }) => kind === "var");
  scope.isComplex = declarations.some(({ kind }) => kind === "complex");
  for (const { name, args, order } of scope.isOpen ? syntax.uses : []) if (!args || order > 0) scope.uncalled.add(name);
  for (const { kind, equalities } of syntax.statements) {
    for (const { left } of equalities) {
      if (left.kind === "name" && kind === "history") scope.histories.add(left.name);
      if (left.kind === "name" && kind !== "equation") scope.uncalled.add(left.name);
    }
  }
  let prefix = "integral";
  const isTaken = (): boolean =>
    source.tokens.some((token) => token.text !== prefix && nameOf(token).startsWith(prefix));
  while (isTaken()) prefix = `_${prefix}`;
  return new Integrals(prefix);
}

/** The model as written, and the integrals that have yet to be added to it. `set` replaces the values of parameters. */
export function elaborate(
  evaluator: Evaluator,
  syntax: ModelSyntax,
  set: ReadonlyMap<string, Expr>,
  sheetAt: SheetReader,
): { content: ModelContent; integrals: Integrals } {
  const { source, scope } = evaluator;
  const declarations = [...defaultUnknowns(source, syntax), ...syntax.declarations];
  const integrals = (evaluator.integrals = prepare(evaluator, syntax, declarations));
  const declared = declare(evaluator, { ...syntax, declarations }, set, sheetAt);
  const interval = intervalOf(evaluator, syntax);
  for (const { loops } of [...syntax.statements, ...syntax.events, ...syntax.outputs]) checkLoops(evaluator, loops);

  const continuous = [...new Set(listedBy(declared, declarations, ["var", "complex"]))];
  const held = heldConstant(evaluator, declared);
  const equations = [...writtenEquations(evaluator, syntax, continuous), ...held.values()];
  if (equations.length === 0) throw new ModelError("The model has no equations. Write one a line, such as x' = -x.");
  if (scope.unknowns.size === 0) throw new ModelError("The model has no unknowns.", equations[0].place);
  scope.isOpen = false;
  const differentiated = [...evaluator.differentiated];
  const isDelay = (value: Expr): boolean => !holdsAge(value);
  const delayed =
    syntax.matrices.has("B") ||
    [...evaluator.delays.keys()].some(isDelay) ||
    equations.some(({ residual }) => residual.has & Has.past);

  const givenBy = (kind: ValueKind): GivenValues => {
    const given = new GivenValues(kind, interval?.[0] ?? ZERO);
    forEachEquality(evaluator, syntax, kind, (equality, place) => given.add(evaluator, equality, place));
    return given;
  };
  evaluator.integrals = undefined;
  const [init, guess, history, exact] = (["init", "guess", "history", "exact"] as const).map(givenBy);
  const byUnknown = ({ values }: GivenValues): Map<string, Expr> =>
    new Map(values.map(({ target, value }) => [target.name, value]));
  evaluator.integrals = integrals;

  const written = [...continuous, ...implicitUnknowns(evaluator), ...listedBy(declared, declarations, ["discrete"])];
  const unknowns = realNames(scope, new Set(written));
  refusePrimedNames(unknowns);
  const outputs = outputsOf(evaluator, syntax.outputs, unknowns);
  const events = eventsOf(evaluator, syntax.events, equations);
  const content: ModelContent = {
    unknowns,
    parameters: declared.parameters,
    inputs: declared.inputs,
    abbreviations: declared.abbreviations,
    tables: new Map(syntax.tables.map(({ name, path }) => [name, path])),
    fixedParameters: [...scope.fixed].filter((name) => declared.parameters.has(name)),
    equations,
    delayed,
    differentiated,
    events,
    discrete: [...held.keys()],
    auxiliary: [],
    windows: [],
    outputs,
    initialEquations: init.equations,
    init: init.values,
    guess: guess.values,
    history: byUnknown(history),
    exact: byUnknown(exact),
    interval,
    source: source.text,
  };
  return { content, integrals };
}
