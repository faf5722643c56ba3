// The arguments of `interp` and `spline`, and the columns of a table as functions.
import { partialDerivative } from "../../../algebra/expr/derivative.js";
import { floatEvaluator, valueAt } from "../../../algebra/expr/evaluate.js";
import { type Expr, Has, input, lookup, num, sub } from "../../../algebra/expr/expr.js";
import { Rational } from "../../../algebra/expr/rational.js";
import { Table, type TableShape } from "../../../algebra/expr/table.js";
import { substitution } from "../../../algebra/expr/traverse.js";
import { writtenName } from "../../../base/names.js";
import { SheetError } from "../../sheets/sheet.js";
import type { Span } from "../../syntax/source.js";
import type { NameSyntax, Syntax } from "../../syntax/syntax.js";
import { brokenLine, superposedSpline } from "../../transform/tables.js";
import type { Meaning, Valuation } from "../scope.js";
import { columnAt, entriesAt } from "./arrays.js";
import type { Context } from "./context.js";

type Column = Extract<Meaning, { kind: "column" }>;

/** Up to this many points may be expressions that stay in the equations. */
const MOST_SYMBOLIC_POINTS = 32;
const ARGUMENT = input("#argument");

/** What is wrong in a file is reported at the place that uses it. */
export function fromSheet<T>({ source }: Pick<Context, "source">, span: Span, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof SheetError ? source.error(error.message, span) : error;
  }
}

/** Tables of columns, since a loop may name the same ones many times. */
const tables = new WeakMap<Float64Array, Map<Float64Array, Map<string, Table>>>();

function tableOf(context: Context, shape: TableShape, knots: Column, values: Column, span: Span): Table {
  const [x, y] = fromSheet(context, span, () => [
    knots.sheet.ascending(knots.column),
    values.sheet.numbers(values.column),
  ]);
  checkLengths(context, x.length, y.length, span);
  const label = ({ table, sheet, column }: Column): string => writtenName(`${table}.${sheet.headers[column]}`);
  const labels = { knots: label(knots), values: label(values) };
  const key = `${shape} ${labels.knots} ${labels.values}`;
  const byValues = tables.get(x) ?? new Map<Float64Array, Map<string, Table>>();
  const byKey = byValues.get(y) ?? new Map<string, Table>();
  const table = byKey.get(key) ?? Table.of(shape, x, y, labels);
  tables.set(x, byValues.set(y, byKey.set(key, table)));
  return table;
}

/** `road.height(u)`, which runs over the first column. */
export function columnFunction(context: Context, node: NameSyntax, column: Column): Expr {
  if (node.args?.length !== 1 || node.indices) {
    const name = writtenName(node.name);
    throw context.source.error(`${name} is a whole column. Its value at a time is ${name}(t).`, node);
  }
  return lookup(
    tableOf(context, "interp", { ...column, column: 0 }, column, node),
    context.real(node.args[0]),
    node.order,
  );
}

function checkLengths({ source }: Context, knots: number, values: number, span: Span): void {
  if (knots !== values) throw source.error(`The two arrays differ in length: ${knots} and ${values}.`, span);
  if (knots < 2) throw source.error("A table needs at least two points.", span);
}

function pointsOf(context: Context, node: Syntax): Expr[] {
  const column = columnAt(context, node);
  if (column)
    return Array.from(
      fromSheet(context, node, () => column.sheet.numbers(column.column)),
      (x) => num(x),
    );
  const entries = entriesAt(context, node);
  if (entries) return entries.map((entry) => context.real(entry));
  // An undeclared name has the better message.
  if (node.kind === "name" && !context.scope.isOpen) context.value(node);
  const problem = "Expected an array, such as [0, 1, 2], an indexed parameter or a column of a table";
  throw context.source.error(`${problem}, but ${context.source.quote(node)} is none.`, node);
}

function numbersOf(context: Context, points: readonly Expr[], span: Span): number[] {
  const toFloat = floatEvaluator();
  return points.map((point, k) => {
    const value = point.kind === "number" ? point.value.toNumber() : toFloat(context.scope.fix(point));
    if (Number.isFinite(value)) return value;
    const which = `The knots of a spline, and all of a table of more than ${MOST_SYMBOLIC_POINTS} points,`;
    const problem = point.has ? `${which} must be constants with a value` : "The points of a table must be finite";
    throw context.source.error(`${problem}, and entry ${k + 1} is not.`, span);
  });
}

function refuseDisorder({ source }: Context, k: number, isRepeated: boolean, span: Span): never {
  const cause = isRepeated ? `repeats entry ${k}. For a jump, use if or two close points` : `is less than entry ${k}`;
  throw source.error(`The first array must increase, but entry ${k + 1} ${cause}.`, span);
}

/** A double stands for its shortest decimal, so a table holds such a number exactly. */
function isDecimal(point: Expr): boolean {
  const value = point.kind === "number" ? point.value.toNumber() : NaN;
  return point.kind === "number" && Number.isFinite(value) && Rational.fromNumber(value).equals(point.value);
}

function curve(context: Context, shape: TableShape, node: NameSyntax, [, first, second]: readonly Syntax[]): Expr {
  const columns = [columnAt(context, first), columnAt(context, second)];
  if (columns[0] && columns[1]) return lookup(tableOf(context, shape, columns[0], columns[1], node), ARGUMENT);
  const [knots, values] = [pointsOf(context, first), pointsOf(context, second)];
  checkLengths(context, knots.length, values.length, node);
  const isSymbolic = knots.length <= MOST_SYMBOLIC_POINTS && ![...knots, ...values].every(isDecimal);
  if (isSymbolic && shape === "interp") {
    knots.slice(1).forEach((knot, k) => {
      const width = ({ withValues }: Valuation): number => valueAt(withValues(sub(knot, knots[k])));
      if (context.scope.assume(`${knots[k].id} < ${knot.id}`, (valuation) => !(width(valuation) <= 0))) return;
      refuseDisorder(context, k + 1, width(context.scope) === 0, first);
    });
    return brokenLine(ARGUMENT, knots, values);
  }
  const x = numbersOf(context, knots, first);
  const disorder = x.findIndex((knot, k) => k > 0 && knot <= x[k - 1]);
  if (disorder > 0) refuseDisorder(context, disorder, x[disorder] === x[disorder - 1], first);
  if (isSymbolic && values.some(({ has }) => has & (Has.parameter | Has.variation)))
    return superposedSpline(ARGUMENT, x, values);
  return lookup(Table.of(shape, x, numbersOf(context, values, second)), ARGUMENT);
}

/** `interp(u, knots, values)` or `spline(…)`. A prime on the name differentiates by u. */
export function interpolation(context: Context, shape: TableShape, node: NameSyntax, args: readonly Syntax[]): Expr {
  if (args.length !== 3 || entriesAt(context, args[0]) || columnAt(context, args[0])) {
    throw context.source.error(
      `${shape} takes its argument and then two arrays: ${shape}(t, [0, 1], [5, 7]).`,
      args[0],
    );
  }
  const at = context.real(args[0]);
  let result = curve(context, shape, node, args);
  for (let k = 0; k < node.order; k++) result = partialDerivative(result, ARGUMENT);
  return substitution(new Map([[ARGUMENT, at]]))(result);
}
