// What a program or a command line says about a model: values of parameters, start values, the interval and columns.
import { type Expr, num, unknown, ZERO } from "../algebra/expr/expr.js";
import { ModelError, UsageError } from "../base/errors.js";
import type { Limits } from "../base/limits.js";
import { familyOf, writtenName } from "../base/names.js";
import { didYouMean } from "../base/suggest.js";
import { listed } from "../base/words.js";
import { intervalProblem } from "./elaborate/elaborate.js";
import { Evaluator } from "./elaborate/expressions/evaluator.js";
import { ANYTHING, constant } from "./elaborate/expressions/role.js";
import { refuseFuture } from "./elaborate/future.js";
import { Scope } from "./elaborate/scope.js";
import { GivenValues } from "./elaborate/start-values.js";
import type { Column, ModelContent, ParameterValues, ReadOptions } from "./model.js";
import { type Vocabulary, vocabularyOfNames } from "./syntax/cursor.js";
import { parseLoneExpression } from "./syntax/expression-parser.js";
import { parseLoneEquality } from "./syntax/statement-parser.js";
import type { Syntax } from "./syntax/syntax.js";
import { tokenize } from "./syntax/tokenize.js";
import { wholeOf } from "./transform/complex.js";

const vocabularyOf = ({ meanings }: Scope): Vocabulary => vocabularyOfNames((name) => meanings.has(name));

/** One expression in the names of a scope, ready to be evaluated. */
export function loneExpression(text: string, scope: Scope, limits: Limits, trusted = false): [Evaluator, Syntax] {
  const source = tokenize(text, limits);
  return [new Evaluator(source, scope, trusted), parseLoneExpression(source, vocabularyOf(scope))];
}

/** The text has no place in the model, so what is wrong with it is a wrong option. */
function asOption<T>(read: () => T, message: (problem: string) => string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof ModelError ? new UsageError(message(error.problem)) : error;
  }
}

/** `names` are those of the model's parameters, at least without their indices. */
export function parameterName(typed: string, names: ReadonlySet<string>): string {
  if (names.has(typed)) return typed;
  const tidy = typed.replaceAll("`", "").replace(/\[[-\d,\s]+\]$/, (indices) => indices.replace(/\s/g, ""));
  const isKnown = (name: string): boolean => names.has(name) || names.has(familyOf(wholeOf(name)));
  return [typed, tidy, tidy.normalize("NFKC")].find(isKnown) ?? refuseParameter(tidy.normalize("NFKC"), [...names]);
}

export function refuseParameter(name: string, names: readonly string[]): never {
  const all = names.length > 0 ? ` Its parameters are ${listed(names, 20)}.` : " It has no parameters.";
  const meant = familyOf(name) === name ? didYouMean(name, names) : "";
  throw new UsageError(`The model has no parameter ${name}.${meant || all}`);
}

export function parameterValues(set: ParameterValues, isComplex: boolean, limits: Limits): Map<string, Expr> {
  const scope = Object.assign(new Scope(), { isComplex });
  return new Map(
    Object.entries(set).map(([name, value]) => {
      if (typeof value === "number" && Number.isFinite(value)) return [name, num(value)];
      const read = (): Expr => {
        const [evaluator, syntax] = loneExpression(String(value), scope, limits, true);
        return evaluator.settled(evaluator.evaluateMarked(syntax, constant("A parameter")));
      };
      const comma = /^-?\d+,\d+$/.test(String(value)) ? " Decimals take a point." : "";
      const problem = `The value of ${name} must be a real number or a constant such as 1/3, not "${value}".${comma}`;
      return [name, asOption(read, () => problem)];
    }),
  );
}

function intervalGiven(time: NonNullable<ReadOptions["time"]>, scope: Scope, limits: Limits): [Expr, Expr] {
  if (!Array.isArray(time) || time.length !== 2) throw new UsageError("time must be [start, end].");
  const [start, end] = time.map((bound) => {
    const read = (): Expr => {
      const [evaluator, syntax] = loneExpression(String(bound), scope, limits);
      return evaluator.evaluate(syntax, constant("The interval"));
    };
    return asOption(read, (problem) => `The interval cannot have the bound "${bound}". ${problem}`);
  });
  const problem = intervalProblem([start, end], scope);
  if (problem) throw new UsageError(problem);
  return [start, end];
}

/** A name that the model has is taken exactly as typed, with any primes after it. */
function asWritten(text: string, { meanings, unknowns }: Scope): string {
  const name = [text, text.replace(/'+$/, "")].find((name) => meanings.has(name) || unknowns.has(name));
  return name === undefined ? text : writtenName(name) + text.slice(name.length);
}

function withStartValues(
  model: ModelContent,
  init: NonNullable<ReadOptions["init"]>,
  scope: Scope,
  limits: Limits,
): ModelContent {
  const given = new GivenValues("init", model.interval?.[0] ?? ZERO, false);
  for (const [name, value] of Object.entries(init)) {
    const read = (): void => {
      const source = tokenize(`${asWritten(name, scope)} = ${value}`, limits);
      given.add(new Evaluator(source, scope), parseLoneEquality(source, vocabularyOf(scope)));
    };
    asOption(read, (problem) => `Cannot start from ${name} = ${value}. ${withoutAdviceToDeclare(problem, model)}`);
  }
  const { values } = given;
  const targets = new Set<Expr>(values.map(({ target }) => target));
  return {
    ...model,
    init: [...model.init.filter(({ target }) => !targets.has(target)), ...values],
    initialEquations: model.initialEquations.filter(({ left }) => !targets.has(left)),
  };
}

/** Whoever types an option is not writing the model. */
function withoutAdviceToDeclare(problem: string, { unknowns }: ModelContent): string {
  return problem.replace(/(?<=is not declared\.) (List|Define) .*/, () => ` The unknowns are ${listed(unknowns)}.`);
}

export function overridden(
  model: ModelContent,
  { init, time }: ReadOptions,
  scope: Scope,
  limits: Limits,
): ModelContent {
  const timed = time === undefined ? model : { ...model, interval: intervalGiven(time, scope, limits) };
  return init && Object.keys(init).length > 0 ? withStartValues(timed, init, scope, limits) : timed;
}

export function columnOf(text: string, model: ModelContent, scope: Scope, limits: Limits): Column {
  if (typeof text !== "string") throw new UsageError("A column is a name or an expression, in a string.");
  const output = model.outputs.find(({ header }) => header === text);
  if (output) return output;
  if (scope.unknowns.has(text) && !scope.complex.has(text)) return { header: text, value: unknown(text) };
  const read = (): Expr => {
    const [evaluator, syntax] = loneExpression(asWritten(text, scope), scope, limits);
    const value = evaluator.evaluate(syntax, ANYTHING);
    refuseFuture(evaluator, [{ value }], model, scope);
    return value;
  };
  const names = [...model.unknowns, ...model.outputs.map(({ header }) => header), ...model.abbreviations.keys()];
  const explained = (problem: string): string => {
    const close = /is not declared|Square brackets/.test(problem) ? didYouMean(text, names) : "";
    return close || ` ${withoutAdviceToDeclare(problem, model)}`;
  };
  return { header: text, value: asOption(read, (problem) => `There is no column "${text}".${explained(problem)}`) };
}
