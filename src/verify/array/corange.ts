// The corange of a matrix of expressions: the vectors z with zᵀA = 0.
import { withinBudget } from "../../algebra/poly/budget.js";
import { Elimination } from "../../algebra/linear/elimination.js";
import { type Expr, neg, ONE, unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { toFraction } from "../../algebra/poly/fraction.js";
import { gcdOfAll } from "../../algebra/poly/gcd.js";
import { angleExpander } from "../../algebra/poly/identities.js";
import { withFormulaLimit } from "../../algebra/expr/node.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { shortened, withTermTakenOut, writtenSize } from "../../algebra/poly/simplify.js";
import { startsNegative } from "../../algebra/print/term-order.js";
import { ModelError, UsageError } from "../../base/errors.js";
import { defaultLimits, LimitError } from "../../base/limits.js";
import { builtinName, FUNCTION_NAMES } from "../../model/elaborate/builtins.js";
import type { MatrixEntry } from "../../model/matrices.js";
import type { Model } from "../../model/model.js";
import { parseExpression, parseModel } from "../../model/parse.js";
import { tokenize } from "../../model/syntax/tokenize.js";
import { isMarker, marker } from "../../regularize/certificate.js";
import { Context } from "../../regularize/context.js";
import { rowOf } from "../../regularize/linear/row.js";
import { LinearSpace } from "../../regularize/linear/space.js";

export type ExprMatrix = readonly (readonly Expr[])[];

const NORMAL_FORM_BUDGET = 3_000_000;

export const transposed = (matrix: ExprMatrix, columns = matrix[0]?.length ?? 0): Expr[][] =>
  Array.from({ length: columns }, (_, j) => matrix.map((row) => row[j]));

/** Vectors without denominators or common factors. */
function inNormalForm(context: Context, matrix: ExprMatrix): Expr[][] {
  const withSimpleAngles = angleExpander(matrix.flat());
  const space = new LinearSpace(context, { holds: (column) => !isMarker(column), past: false, level: 0 });
  return matrix.flatMap((row, i) => {
    const parts = [...row.map((entry, j) => [unknown("*", j), entry] as const), [marker(i), ONE] as const].filter(
      ([, entry]) => entry !== ZERO,
    );
    const values = parts.map(([, entry]) => toFraction(withSimpleAngles(entry)));
    const terms = space
      .add([
        rowOf(
          parts.map(([column]) => column),
          values,
        ),
      ])
      .at(0)?.terms;
    if (!terms) return [];
    const common = gcdOfAll(terms.values());
    return [matrix.map((_, k) => withTermTakenOut((terms.get(marker(k)) ?? Polynomial.ZERO).exactlyOver(common), ONE))];
  });
}

/** Expresses rows by the earlier ones, on shared expressions that are never expanded. */
export class RowSpan<Column, Tag> {
  private readonly elimination: Elimination<Column, Tag>;

  constructor(private readonly context: Context) {
    this.elimination = new Elimination(context.zero.isZero);
  }

  /** Adds the row if it is independent. Else returns the multiples of the earlier rows that cancel it. */
  add(tag: Tag, row: ReadonlyMap<Column, Expr>): Map<Tag, Expr> | undefined {
    const reduced = this.elimination.reduce(row);
    const pivot = [...reduced.entries]
      .sort(([, a], [, b]) => writtenSize(a) - writtenSize(b))
      .find(([, entry]) => !this.context.zero.isZero(entry));
    if (!pivot) return this.elimination.multipliers(reduced);
    this.elimination.append(tag, reduced, pivot[0]);
    return undefined;
  }
}

function asQuotients(context: Context, matrix: ExprMatrix): Expr[][] {
  const span = new RowSpan<number, number>(context);
  return matrix.flatMap((row, i) => {
    const multipliers = span.add(i, new Map([...row.entries()].filter(([, entry]) => entry !== ZERO)))?.set(i, ONE);
    return multipliers ? [matrix.map((_, k) => shortened(multipliers.get(k) ?? ZERO))] : [];
  });
}

/** A basis of the corange over the functions of t, at the given parameter values. */
export function corangeOf(context: Context, matrix: ExprMatrix): Expr[][] {
  const basis = withinBudget(NORMAL_FORM_BUDGET, () => inNormalForm(context, matrix)) ?? asQuotients(context, matrix);
  return basis.map((vector) =>
    startsNegative(vector.find((entry) => entry !== ZERO) ?? ONE) ? vector.map(neg) : vector,
  );
}

/**
 * A model that declares the names in some formulas: as inputs those with a prime or an argument, the others as
 * parameters.
 */
function modelOfNames(formulas: readonly string[]): Model {
  const names = new Map<string, string>();
  for (const formula of formulas) {
    const { tokens } = tokenize(formula, defaultLimits);
    tokens.forEach(({ kind, text }, i) => {
      if (
        kind !== "name" ||
        ["t", "pi", "π", ...FUNCTION_NAMES].includes(text) ||
        (tokens[i + 1].text === "(" && builtinName(text))
      )
        return;
      names.set(text, /^['(]/.test(tokens[i + 1].text) ? "input" : (names.get(text) ?? "param"));
    });
  }
  let unused = "x";
  while (names.has(unused)) unused += "x";
  return parseModel([...[...names].map(([name, role]) => `${role} ${name}`), `${unused}' = 0`].join("\n"));
}

function entryTexts(matrix: readonly (readonly MatrixEntry[])[]): string[][] {
  if (!Array.isArray(matrix) || !matrix.every(Array.isArray))
    throw new UsageError("corange takes a matrix as an array of rows.");
  return matrix.map((row: readonly unknown[], i) => {
    if (row.length !== matrix[0].length)
      throw new UsageError(`Row ${i + 1} of the matrix has ${row.length} entries, but row 1 has ${matrix[0].length}.`);
    return Array.from(row, (entry, j) => {
      if (typeof entry === "string" || Number.isFinite(entry)) return `${entry}`;
      throw new UsageError(
        `The entry in row ${i + 1}, column ${j + 1} must be a finite number or a formula in a string.`,
      );
    });
  });
}

/**
 * A basis of the vectors z with zᵀA = 0, exactly and in the model language. Entries are numbers or formulas in t.
 * With a model, its parameters and inputs have their values and definitions. Without one, every name is symbolic.
 */
export function corange(
  matrix: readonly (readonly MatrixEntry[])[],
  { model }: { readonly model?: Model } = {},
): string[][] {
  const texts = entryTexts(matrix);
  const names = model ?? modelOfNames(texts.flat());
  const entries = texts.map((row, i) =>
    row.map((text, j) => {
      try {
        return parseExpression(text, names);
      } catch (error) {
        throw error instanceof ModelError
          ? new ModelError(`In row ${i + 1}, column ${j + 1} of the matrix: ${error.problem}`)
          : error;
      }
    }),
  );
  const { formulaSize } = defaultLimits;
  const basis = withFormulaLimit(formulaSize, () => corangeOf(new Context(names, defaultLimits), entries));
  if (basis.flat().reduce((total, entry) => total + writtenSize(entry), 0) > formulaSize) {
    throw new LimitError("formulaSize", formulaSize, "The corange is too large to write out");
  }
  return basis.map((vector) => vector.map(formatExpr));
}
