// The value of an expression.
import { ModelError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Expression, LoopIndex, Path } from "../syntax/tree.js";
import * as term from "../term.js";
import { integer, ONE, type Relation, type Term } from "../term.js";
import { branched } from "./branches.js";
import { localOf } from "./calls.js";
import type { Context, Scope } from "./context.js";
import { instanceOf } from "./declarations.js";
import { LIBRARY_VALUES } from "./library.js";
import { lookUp } from "./lookup.js";
import { passesOf, subscripted } from "./subscripts.js";
import * as value from "./value.js";
import { elementwise, isArray, logical, mapped, numeric, pairwise, scalar, shapeOf, type Value } from "./value.js";

const ARITHMETIC: Readonly<Record<string, (a: Term, b: Term) => Term>> = {
  "+": term.plus,
  "-": term.minus,
  "*": term.times,
  "/": term.over,
  "^": term.power,
};
const MESSAGE_LENGTH = 400;

function valueNamed(context: Context, path: Path, scope: Scope): Value {
  const name = path.join(".");
  const local = scope.indices.get(name) ?? scope.locals.get(name);
  if (local) return local;
  const meaning = lookUp(scope.owner, path);
  switch (meaning.kind) {
    case "component": {
      const { component, owner } = meaning;
      const isLocal = owner === scope.owner && owner.restriction === "function";
      return isLocal ? localOf(context, component, scope) : instanceOf(context, component, owner);
    }
    case "literal":
      return integer(meaning.position);
    case "class":
      throw new ModelError(`${name} is a ${meaning.found.restriction}, and has no value.`);
    case "library": {
      const known = name === "time" ? term.TIME : meaning.names.map((full) => LIBRARY_VALUES.get(full)).find(Boolean);
      if (known) return known;
      const hint = name === "t" ? " Time is called time." : name === "pi" ? " Did you mean Modelica.Constants.pi?" : "";
      throw new ModelError(`${name} is not declared.${hint || didYouMean(name, scope.owner.components.keys())}`);
    }
  }
}

function binary(context: Context, operator: string, a: Value, b: Value): Value {
  if (operator === "and" || operator === "or") return pairwise(a, b, (x, y) => term[operator](logical(x), logical(y)));
  if (/^[<>=]/.test(operator)) {
    const [left, right] = [scalar(a), scalar(b)];
    if (left.type === "String") throw new ModelError("A comparison of strings is not covered.");
    return term.compare(left, operator === "<>" ? "!=" : (operator as Relation), value.like(left, right));
  }
  if (operator === "+" && !isArray(a) && !isArray(b) && a.op === "text" && b.op === "text") {
    return term.text((a.text + b.text).slice(0, MESSAGE_LENGTH));
  }
  const combine = (x: Term, y: Term): Term => ARITHMETIC[operator.slice(-1)](numeric(x), numeric(y));
  switch (operator) {
    case "+":
    case "-":
      return pairwise(a, b, combine);
    case "*":
      context.spend("formulaSize", value.sizeOf(shapeOf(a)) * value.sizeOf(shapeOf(b).slice(isArray(a) ? 1 : 0)));
      return value.product(a, b);
    case "/":
      return elementwise([a, scalar(b)], combine);
    case "^":
      return combine(scalar(a), scalar(b));
    default:
      return elementwise([a, b], combine);
  }
}

function range(context: Context, parts: readonly Term[]): Value {
  const [from, step, to] = parts.length === 2 ? [parts[0], ONE, parts[1]] : parts;
  const steps = context.known(term.over(term.minus(to, from), step));
  if (steps === undefined) throw new ModelError("The length of a range must follow from parameters that have values.");
  if (!Number.isFinite(steps)) throw new ModelError("The step of a range cannot be 0.");
  // 0:0.1:0.3 has four entries, though the quotient is rounded to just below 3.
  const length = Math.max(0, Math.floor(steps * (1 + 4 * Number.EPSILON)) + 1);
  const entry = ([i]: number[]): Term => term.plus(from, term.times(integer(i - 1), step));
  return value.generated(context.shape([integer(Math.min(length, Number.MAX_SAFE_INTEGER))]), entry);
}

/** The last index runs through the first dimension. */
function comprehension(context: Context, item: Expression, indices: readonly LoopIndex[], scope: Scope): Value {
  const last = indices.at(-1);
  if (!last) return context.evaluate(item, scope);
  const entry = (pass: Scope): Value => comprehension(context, item, indices.slice(0, -1), pass);
  return context.at(item, () => value.arrayOf(passesOf(context, last, scope).map(entry)));
}

export function evaluate(context: Context, expression: Expression, scope: Scope): Value {
  const inner = (part: Expression): Value => context.evaluate(part, scope);
  switch (expression.kind) {
    case "number":
      return term.number(expression.value, expression.isInteger ? "Integer" : "Real");
    case "boolean":
      return term.boolean(expression.value);
    case "string":
      return term.text(expression.text.slice(0, MESSAGE_LENGTH));
    case "reference":
      return subscripted(context, valueNamed(context, expression.path, scope), expression.subscripts, scope);
    case "subscripted":
      return subscripted(context, inner(expression.array), expression.subscripts, scope);
    case "call": {
      const [first] = context.resultsOf(expression, scope);
      if (!first) throw new ModelError(`${expression.path.join(".")} has no output.`);
      return first;
    }
    case "negative":
      return mapped(inner(expression.operand), (entry) => term.negative(numeric(entry)));
    case "not":
      return mapped(inner(expression.operand), (entry) => term.not(logical(entry)));
    case "chain":
      return expression.operands.map(inner).reduce((a, b, i) => binary(context, expression.operators[i - 1], a, b));
    case "if":
      return branched(context, expression, scope, context.evaluate, value.chosen);
    case "range":
      return range(context, expression.parts.map(inner).map(scalar).map(numeric));
    case "array":
      return value.arrayOf(expression.items.map(inner));
    case "matrix": {
      const rows = expression.rows.map((row) => value.concatenated(2, row.map(inner).map(value.asMatrix)));
      return value.concatenated(1, rows);
    }
    case "comprehension":
      return comprehension(context, expression.item, expression.indices, scope);
    case "last":
      if (scope.last !== undefined) return integer(scope.last);
      throw new ModelError("end has a value only in a subscript.");
    default:
      throw new ModelError("A list in round brackets has no value. An array is written {a, b}.");
  }
}
