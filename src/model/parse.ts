import type { Expr } from "../algebra/expr/expr.js";
import { ModelError, UsageError } from "../base/errors.js";
import { defaultLimits, LimitError, type Limits, withLimits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import { decode } from "./syntax/decode.js";
import { elaborate } from "./elaborate/elaborate.js";
import { Evaluator } from "./elaborate/evaluator.js";
import { parseLoneExpression } from "./syntax/expression-parser.js";
import { withinLimits } from "./elaborate/guards.js";
import type { Model, ParameterValues, ReadOptions } from "./model.js";
import { ANYTHING, constant, type Role } from "./elaborate/role.js";
import { familyOf, Scope } from "./elaborate/scope.js";
import { parseStatements } from "./syntax/statement-parser.js";
import type { ModelSyntax } from "./syntax/syntax.js";
import { tokenize } from "./syntax/tokenize.js";

/** No encoding that is read takes more bytes for one character. */
const MAX_BYTES_PER_CHARACTER = 3;

/** What a model does not show of its reading: its functions and limits. */
const readings = new WeakMap<Model, { readonly scope: Scope; readonly limits: Limits }>();

function readExpression(text: string, scope: Scope, limits: Limits, role: Role): Expr {
  return withinLimits(limits, () => {
    const source = tokenize(text, limits);
    const isDeclared = (name: string): boolean => scope.meanings.has(name);
    const syntax = parseLoneExpression(source, { isDeclared, isMentioned: isDeclared });
    return new Evaluator(source, scope, true).evaluate(syntax, role);
  });
}

function readSettings(set: ParameterValues, syntax: ModelSyntax, limits: Limits): Map<string, Expr> {
  const names = syntax.declarations.filter(({ kind }) => kind === "param").map(({ name }) => name);
  return new Map(
    Object.entries(set).map(([typed, value]) => {
      const name = typed.normalize("NFKC");
      if (!names.includes(name)) {
        const listed = names.length > 0 ? ` Its parameters are ${names.join(", ")}.` : " It has no parameters.";
        throw new UsageError(`The model has no parameter ${name}.${didYouMean(name, names) || listed}`);
      }
      try {
        return [name, readExpression(String(value), new Scope(), limits, constant("A parameter"))];
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
        const comma = /^-?\d+,\d+$/.test(String(value)) ? " Decimals take a point." : "";
        throw new UsageError(
          `The value of ${name} must be a real number or a constant such as 1/3, not "${value}".${comma}`,
        );
      }
    }),
  );
}

/** Reads a model. Bytes may be UTF-8, UTF-16 or Windows-1252. */
export function parseModel(text: string | Uint8Array, options: ReadOptions = {}): Model {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new UsageError("parseModel takes the text of a model, as a string or as bytes.");
  }
  const limits = withLimits(options.limits);
  if (typeof text !== "string" && text.length > MAX_BYTES_PER_CHARACTER * limits.fileSize) {
    throw new LimitError("fileSize", limits.fileSize, `The model has ${text.length} bytes`);
  }
  const set = { ...options.set };
  const scope = new Scope();
  const content = withinLimits(limits, () => {
    const source = tokenize(decode(text), limits);
    const syntax = parseStatements(source);
    return elaborate(source, syntax, readSettings(set, syntax, limits), scope);
  });
  const model: Model = {
    ...content,
    withParameters: (changes) =>
      Object.keys(changes.set ?? {}).length === 0
        ? model
        : parseModel(content.source, { set: { ...set, ...changes.set }, limits: withLimits(changes.limits, limits) }),
  };
  readings.set(model, { scope, limits });
  return model;
}

/** The names of a model that was built or changed by a program. */
function scopeOf(model: Model): Scope {
  const scope = new Scope();
  for (const name of model.unknowns) {
    scope.unknowns.add(name);
    scope.meanings.set(familyOf(name), { kind: "var", indexed: name !== familyOf(name) });
  }
  for (const [name, value] of model.parameters) {
    scope.meanings.set(name, { kind: "param" });
    if (value) scope.values.set(name, scope.withValues(value));
  }
  for (const name of model.inputs.keys()) scope.meanings.set(name, { kind: "input" });
  for (const [name, value] of model.abbreviations) scope.meanings.set(name, { kind: "let", value });
  return scope;
}

/** Reads an expression in a model's names. Its unknowns may be taken at any time, the future too. */
export function parseExpression(text: string, model: Model): Expr {
  const { scope, limits } = readings.get(model) ?? { scope: scopeOf(model), limits: defaultLimits };
  return readExpression(text, scope, limits, ANYTHING);
}
