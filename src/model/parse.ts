import type { Expr } from "../algebra/expr/expr.js";
import { StrangelessError, UsageError } from "../base/errors.js";
import { defaultLimits, type Limits, withLimits } from "../base/limits.js";
import { familyOf } from "../base/names.js";
import { elaborate } from "./elaborate/elaborate.js";
import { Evaluator } from "./elaborate/expressions/evaluator.js";
import { Guards, withinLimits } from "./elaborate/expressions/guards.js";
import { ANYTHING } from "./elaborate/expressions/role.js";
import { refuseFuture } from "./elaborate/future.js";
import { type Meaning, Scope, Valuation } from "./elaborate/scope.js";
import { checkSize, sheetReader } from "./files.js";
import { expressionsOf, type Model, type ModelContent, type ParameterValues, type ReadOptions } from "./model.js";
import { columnOf, loneExpression, overridden, parameterName, parameterValues, refuseParameter } from "./overrides.js";
import type { Sheet } from "./sheets/sheet.js";
import { decode } from "./syntax/decode.js";
import { tokenAt } from "./syntax/source.js";
import { parseStatements } from "./syntax/statement-parser.js";
import { tokenize } from "./syntax/tokenize.js";
import { partNames, partsOf, wholeOf } from "./transform/complex.js";
import type { Integrals } from "./transform/integrals.js";

/** A model as written, at some values of its parameters. Another start or interval needs no other reading. */
interface Reading {
  readonly content: ModelContent;
  readonly integrals: Integrals;
  readonly scope: Scope;
  readonly evaluator: Evaluator;
  readonly sheets: Map<string, Sheet>;
  /** The names of the parameters, without indices. */
  readonly declared: ReadonlySet<string>;
  readonly set: ParameterValues;
  readonly limits: Limits;
}

/** What a model does not show of its reading: its functions and limits. */
const readings = new WeakMap<Model, Pick<Reading, "scope" | "limits">>();

function byParameterName(set: ParameterValues | undefined, declared: ReadonlySet<string>): ParameterValues {
  return Object.fromEntries(Object.entries(set ?? {}).map(([typed, value]) => [parameterName(typed, declared), value]));
}

function read(text: string, options: ReadOptions, limits: Limits, sheets = new Map<string, Sheet>()): Reading {
  const source = tokenize(text, limits);
  const syntax = parseStatements(source);
  const declared = new Set(syntax.declarations.filter(({ kind }) => kind === "param").map(({ name }) => name));
  const set = byParameterName(options.set, declared);
  const values = parameterValues(
    set,
    syntax.declarations.some(({ kind }) => kind === "complex"),
    limits,
  );
  const evaluator = new Evaluator(source, new Scope());
  const { scope } = evaluator;
  const { content, integrals } = elaborate(evaluator, syntax, values, sheetReader(options.files, limits, sheets));
  const isParameter = (name: string): boolean =>
    [name, partNames(name)[0]].some((part) => content.parameters.has(part));
  const stray = [...values.keys()].find((name) => !declared.has(name) && !isParameter(name));
  if (stray !== undefined) refuseParameter(stray, [...content.parameters.keys()]);
  evaluator.guards.forgetChecks();
  return { content, integrals, scope, evaluator, sheets, declared, set, limits };
}

/** The same reading at other values. Undefined where these would change it, or where they are wrong. */
function revalued(reading: Reading, changes: ParameterValues, limits: Limits): Reading | undefined {
  const { content, scope, evaluator } = reading;
  const values = parameterValues(changes, scope.isComplex, limits);
  if ([...values].some(([name, value]) => !content.parameters.has(name) || partsOf(value).length > 1)) return undefined;
  const parameters = new Map([...content.parameters, ...values]);
  const [valuation, guards] = [new Valuation(), new Guards(evaluator.source)];
  try {
    for (const [name, value] of parameters)
      if (value) valuation.values.set(name, guards.result(valuation.withValues(value), tokenAt(0)));
    const other = scope.revalued(valuation);
    return (
      other && {
        ...reading,
        content: { ...content, parameters },
        scope: other,
        set: { ...reading.set, ...changes },
        limits,
      }
    );
  } catch (error) {
    if (error instanceof StrangelessError) return undefined;
    throw error;
  }
}

/** A later value for a whole array or a complex number also replaces the earlier ones for its parts. */
function merged<T>(
  earlier: Readonly<Record<string, T>> = {},
  later: Readonly<Record<string, T>> = {},
): Record<string, T> {
  const isReplaced = (name: string): boolean =>
    [name, wholeOf(name), familyOf(wholeOf(name))].some((key) => Object.hasOwn(later, key));
  return Object.fromEntries([
    ...Object.entries(earlier).filter(([name]) => !isReplaced(name)),
    ...Object.entries(later),
  ]);
}

function changed(model: Model, reading: Reading, changes: ReadOptions): Model {
  const isEmpty = (values = {}): boolean => Object.keys(values ?? {}).length === 0;
  if (isEmpty(changes.set) && isEmpty(changes.init) && changes.time === undefined && !changes.files) return model;
  const { init, time, files } = model.options;
  const limits = withLimits(changes.limits, reading.limits);
  return withinLimits(limits, () => {
    const set = byParameterName(changes.set, reading.declared);
    const other = changes.files ? undefined : isEmpty(set) ? reading : revalued(reading, set, limits);
    const newFiles = typeof changes.files === "function" ? changes.files : { ...files, ...changes.files };
    const sheets = changes.files ? undefined : reading.sheets;
    return modelOf(other ?? read(model.source, { set: merged(reading.set, set), files: newFiles }, limits, sheets), {
      init: merged(init, changes.init),
      time: changes.time ?? time,
    });
  });
}

function modelOf(reading: Reading, { init, time }: ReadOptions): Model {
  const { scope, evaluator, sheets, set, limits } = reading;
  const content = reading.integrals.completed(
    overridden(reading.content, { init, time }, scope, limits),
    scope.withValues,
  );
  if (content.delayed || evaluator.delays.size > 0) refuseFuture(evaluator, expressionsOf(content), content, scope);
  for (const name of content.auxiliary) enter(scope, name, { kind: "var", indexed: false });
  const files = Object.fromEntries([...sheets].map(([path, { text }]) => [path, text]));
  const model: Model = {
    ...content,
    options: { set, init, time, files, limits },
    withParameters: (changes) => changed(model, reading, changes),
    column: (text) => withinLimits(limits, () => columnOf(text, content, scope, limits)),
  };
  readings.set(model, reading);
  return model;
}

/** Reads a model. Bytes may be UTF-8, UTF-16 or Windows-1252. */
export function parseModel(text: string | Uint8Array, options: ReadOptions = {}): Model {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new UsageError("parseModel takes the text of a model, as a string or as bytes.");
  }
  const limits = withLimits(options.limits);
  if (typeof text !== "string") checkSize("The model", text, limits);
  return withinLimits(limits, () =>
    modelOf(read(decode(text), options, limits), { ...options, init: { ...options.init } }),
  );
}

/** A copy with some changes, whose expressions are still read in the names and limits of the original. */
export function amended(model: Model, changes: Partial<Model>): Model {
  const [copy, reading] = [{ ...model, ...changes }, readings.get(model)];
  if (reading) readings.set(copy, reading);
  return copy;
}

function enter(scope: Scope, name: string, meaning: Meaning): void {
  const family = familyOf(name);
  if (meaning.kind === "var") scope.unknowns.add(name);
  else scope.meanings.set(name, meaning);
  if (meaning.kind === "var" || family !== name)
    scope.meanings.set(family, meaning.kind === "var" ? meaning : { kind: "array" });
  scope.addMember(name);
}

/** The names of a model that was built or changed by a program. */
function scopeOf(model: Model): Scope {
  const scope = new Scope();
  for (const [name, value] of model.parameters) {
    enter(scope, name, { kind: "param" });
    if (value) scope.values.set(name, scope.withValues(value));
  }
  for (const [name, definition] of model.inputs) enter(scope, name, { kind: "input", definition });
  for (const [name, value] of model.abbreviations) enter(scope, name, { kind: "let", value });
  for (const name of model.unknowns) enter(scope, name, { kind: "var", indexed: name !== familyOf(name) });
  return scope;
}

/** Reads an expression in a model's names. Its unknowns may be taken at any time, the future too. */
export function parseExpression(text: string, model: Model): Expr {
  const { scope, limits } = readings.get(model) ?? { scope: scopeOf(model), limits: defaultLimits };
  return withinLimits(limits, () => {
    const [evaluator, syntax] = loneExpression(text, scope, limits, true);
    return evaluator.evaluate(syntax, ANYTHING);
  });
}
