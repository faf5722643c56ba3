import { withinBudget } from "../../algebra/poly/budget.js";
import { gradient } from "../../algebra/expr/derivative.js";
import { add, div, type Expr, Has, ONE, sub, sum, TIME, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { toFraction } from "../../algebra/poly/fraction.js";
import { gcdOfAll } from "../../algebra/poly/gcd.js";
import { angleExpander } from "../../algebra/poly/identities.js";
import { Polynomial } from "../../algebra/poly/polynomial.js";
import { simplify, withTermTakenOut } from "../../algebra/poly/simplify.js";
import { rewriter } from "../../algebra/expr/traverse.js";
import { certificateOf, isMarker, marker, MARKERS, multipliedOut } from "../certificate.js";
import type { Context } from "../context.js";
import { type Block, type Domain, type Redundant, shortestCompletion, type Space } from "../domain.js";
import type { CertificateTerm, Row } from "../types.js";
import { regularCompletion } from "./completion.js";
import { derivativeOf, entriesIn, type LinearRow, restricted, rowOf, sizeOf } from "./row.js";
import { LinearSpace } from "./space.js";

const FORCING_BUDGET = 1_000_000;
const GENERATORS_BUDGET = 200_000;
const MOST_COMPARED_CONDITIONS = 30;
const COMPLETION_BUDGET = 2_000_000;

/** Rows of a linear model in polynomial normal form: exact, with common factors cancelled, but able to grow. */
export class LinearDomain implements Domain<LinearRow> {
  private readonly withSimpleAngles: (e: Expr) => Expr;
  private readonly withoutUnknowns = rewriter((node) => (node.kind === "unknown" ? ZERO : undefined), Has.unknown);
  private readonly typedRows: Row[] = [];
  private forcing: Expr[] | undefined;

  /** `careful`: see `CrossEchelon`. `delayValues` replace these parameters in shifted coefficients. */
  constructor(
    private readonly context: Context,
    private readonly careful: boolean,
    private readonly delayValues: ReadonlyMap<Expr, Expr> = new Map(),
  ) {
    this.withSimpleAngles = angleExpander(context.coefficients());
  }

  equation(residual: Expr, index: number): LinearRow {
    const slopes = gradient(residual);
    const values = [...slopes.values(), ONE].map((value) => toFraction(this.withSimpleAngles(value)));
    return { terms: rowOf([...slopes.keys(), marker(index)], values).terms, equation: index };
  }

  unknownsOf(row: LinearRow): Unknown[] {
    return [...row.terms.keys()];
  }

  slopes(row: LinearRow, block: Block): Map<Unknown, Expr> {
    return new Map([...row.terms].filter(([column]) => block.holds(column)).map(([column, p]) => [column, p.toExpr()]));
  }

  stripped(row: LinearRow, block: Block): LinearRow | undefined {
    const entries = entriesIn(row, block.holds);
    if (entries.length === 0) return row;
    if (entries.some((p) => p.has === 0)) return undefined;
    if (entries.some((p) => !this.context.zero.isZero(p.toExpr()))) return undefined;
    for (const p of entries) this.context.vanishes(p.toExpr());
    return restricted(row, (column) => !block.holds(column));
  }

  isImplied(row: LinearRow): boolean {
    return this.context.zero.isZero(this.exported(row).residual);
  }

  /** A redundant row that displaced a pivot is differentiated too, which repeats its condition differentiated. */
  generators(rows: readonly LinearRow[]): readonly LinearRow[] {
    if (rows.length < 2 || rows.length > MOST_COMPARED_CONDITIONS) return rows;
    const orderOf = (row: LinearRow): number => Math.max(0, ...this.unknownsOf(row).map(({ order }) => order));
    const highest = Math.max(...rows.map(orderOf));
    const independent = (): LinearRow[] => {
      const span = this.space(MARKERS);
      return rows
        .toSorted((a, b) => orderOf(a) - orderOf(b))
        .filter((row) => {
          if (!span.extend(row)) return false;
          for (let derived = row; orderOf(derived) < highest;) span.extend((derived = derivativeOf(derived)));
          return true;
        });
    };
    return withinBudget(GENERATORS_BUDGET, independent) ?? rows;
  }

  derivative = derivativeOf;

  size = sizeOf;

  shifted(row: LinearRow, shift: (e: Expr) => Expr): LinearRow {
    const withValues = rewriter((node) => {
      const value = this.delayValues.get(node);
      if (value) this.context.specialZeros.add(sub(node, value));
      return value;
    }, Has.parameter);
    return rowOf(
      [...row.terms.keys()].map((column) => shift(column) as Unknown),
      [...row.terms.values()].map((p) => toFraction(withValues(shift(p.toExpr())))),
    );
  }

  space(block: Block): Space<LinearRow> {
    return new LinearSpace(this.context, block, this.careful);
  }

  completion(rows: Redundant<LinearRow>): LinearRow[] {
    const chosen = shortestCompletion(this, rows);
    return withinBudget(COMPLETION_BUDGET, () => regularCompletion(this.context, rows, chosen)) ?? chosen;
  }

  exported({ terms, equation }: LinearRow): Row {
    if (equation !== undefined)
      return (this.typedRows[equation] ??= {
        residual: this.context.residuals[equation],
        certificate: [{ equation, order: 0, at: TIME, shifts: 0, multiplier: ONE }],
        onManifold: false,
      });
    // A zero in disguise would be noise to a solver, and make a constraint seem to hold what it does not.
    const isIdle = (p: Polynomial): boolean => p.has !== 0 && p.length > 1 && this.context.isAlwaysZero(p.toExpr());
    const coefficients = [...terms].filter(([column, p]) => !isMarker(column) && !isIdle(p));
    const number = Polynomial.constant(coefficients.reduce((content, [, p]) => p.integerContent(content), 0n) || 1n);
    const multipliers = [...terms].filter(([column]) => isMarker(column));
    const certificateOver = (divisor: Polynomial): CertificateTerm[] =>
      certificateOf(
        multipliers.map(([column, p]) => [column, p.over(divisor)?.toExpr() ?? div(p.toExpr(), divisor.toExpr())]),
        this.context.shiftsTo,
      );
    this.forcing ??= this.context.residuals.map(this.withoutUnknowns);
    const forcing = simplify(multipliedOut(certificateOver(number), this.forcing), FORCING_BUDGET);
    const factor = this.needlessFactor(
      coefficients.map(([, p]) => p),
      forcing,
    );
    const divisor = number.mul(factor);
    const linearPart = sum(coefficients.map(([column, p]) => withTermTakenOut(p.exactlyOver(divisor), column)));
    const rest = factor.isOne ? forcing : simplify(div(forcing, factor.toExpr()), FORCING_BUDGET);
    return { residual: add(linearPart, rest), certificate: certificateOver(divisor), onManifold: false };
  }

  /** A factor in the parameters that the whole row has, and only its certificate lacks. */
  private needlessFactor(coefficients: readonly Polynomial[], forcing: Expr): Polynomial {
    if (coefficients.length === 0 || !coefficients.every((p) => p.has & Has.parameter)) return Polynomial.ONE;
    const content = withinBudget(FORCING_BUDGET, () => {
      const parts = [...coefficients, toFraction(forcing).numerator];
      return gcdOfAll(parts.flatMap((p) => [...p.collect(({ has }) => (has & Has.variation) !== 0).values()]));
    });
    if (!content || content.isConstant || this.context.zero.isZero(content.toExpr())) return Polynomial.ONE;
    this.context.cancelledFactors.add(content.toExpr());
    return content.exactlyOver(Polynomial.constant(content.integerContent()));
  }

  settled<T>(reduction: (domain: Domain<LinearRow>) => T): T {
    return reduction(this);
  }
}
