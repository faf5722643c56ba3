import { Reals } from "../../algebra/ball/real.js";
import { type Expr, Has, isPresent, type Unknown } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { simplify, writtenSize } from "../../algebra/poly/simplify.js";
import { formatExpr } from "../../algebra/print/format.js";
import { UnsolvableError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { certificateOf, marker, MARKERS } from "../certificate.js";
import type { Context } from "../context.js";
import { type Block, type Domain, NeedsLifting, type Redundant, shortestCompletion, type Space } from "../domain.js";
import type { Row } from "../types.js";
import { presentable } from "./cancel.js";
import { ManifoldTest } from "./manifold-test.js";
import { BITS, Point } from "./point.js";
import { derivativeOf, type ExpressionRow, mapped, slopesOf } from "./row.js";
import { NeedsGenericPoint, settled, Unsettled } from "./settle.js";
import { ExpressionSpace } from "./space.js";
import { matchedCompletion, plannedCompletion } from "./structure.js";
import { withoutBlock } from "./without-block.js";

const SIMPLIFIED_MULTIPLIER = 60;
const MOST_NAMED = 5;

interface Options {
  /** Constraints that the point must satisfy from the start. */
  readonly known?: readonly Expr[];
  /** Derivatives become states where they would be combined by a pivot that may vanish. */
  readonly staysImplicit?: boolean;
  /** The point of one run of a reduction, and whether the run may ask for another. */
  readonly run?: { readonly test: ManifoldTest; readonly isFinal: boolean };
}

/**
 * Rows as shared expressions that are never expanded, with ranks taken at one point on the constraints.
 * It serves nonlinear models, and linear ones whose normal forms grow too large. Each run has a domain of its own.
 */
export class ExpressionDomain implements Domain<ExpressionRow> {
  readonly test: ManifoldTest;
  private combinedUnsafely = false;
  /** Those that the run has found so far, until it ends. */
  private constraints: readonly ExpressionRow[] | undefined;

  /** `ranksVary`: the Jacobians depend on the unknowns. */
  constructor(
    private readonly context: Context,
    private readonly ranksVary: boolean,
    private readonly options: Options = {},
  ) {
    this.test = options.run?.test ?? new ManifoldTest(context, new Point(context, new Reals(BITS), 0));
  }

  equation(residual: Expr, index: number): ExpressionRow {
    return { residual: () => residual, certificate: () => marker(index), dropped: () => [] };
  }

  unknownsOf(row: ExpressionRow): Unknown[] {
    return unknownsIn([row.residual()]);
  }

  slopes = slopesOf;

  stripped(row: ExpressionRow, block: Block): ExpressionRow | undefined {
    const slopes = slopesOf(row, block);
    if (![...slopes.values()].every(this.test.isNegligible)) return undefined;
    this.test.relyOn(slopes.values());
    const freed = withoutBlock(this.test, row, block);
    if (freed || block.past || slopes.size > 0) return freed;
    throw seenBySwitchAlone(this.unknownsOf(row).filter(block.holds));
  }

  isImplied(row: ExpressionRow): boolean {
    const residual = row.residual();
    // Unknowns that could not be eliminated take their values from the constraints.
    return residual.has & Has.unknown ? this.test.isNegligible(residual) : this.context.zero.isZero(residual);
  }

  /** Only independent rows are differentiated here, so no condition is found twice. */
  generators(rows: readonly ExpressionRow[]): readonly ExpressionRow[] {
    return rows;
  }

  derivative = derivativeOf;

  shifted = mapped;

  space(block: Block): Space<ExpressionRow> {
    return new ExpressionSpace(this.test, block, {
      unsafeCombination: (values) => {
        if (this.options.staysImplicit) throw new NeedsLifting(values.map(({ name }) => name));
        this.combinedUnsafely = true;
      },
      dormantPivot: (pivot) => {
        if (this.constraints && !this.options.run?.isFinal) throw new NeedsGenericPoint();
        this.test.dividesByDormant = true;
        this.context.takeAsPivot(pivot);
      },
      constraints: () => this.constraints ?? [],
      grown: (basis) => {
        if (!this.constraints || block.level >= 0 || block.past) return;
        this.constraints = basis;
        // Where some rows depend on each other only on the manifold, passes taken off it find ever more that are false.
        if (this.test.usedConstraints) this.requireSettled();
      },
    });
  }

  implicit(): ExpressionDomain | undefined {
    const { known } = this.options;
    return this.combinedUnsafely
      ? new ExpressionDomain(this.context, this.ranksVary, { known, staysImplicit: true })
      : undefined;
  }

  completion(rows: Redundant<ExpressionRow>): ExpressionRow[] {
    const [derived, candidates] = [rows.derived, rows.candidates].map((list) =>
      list.map((row) => slopesOf(row, rows.block)),
    );
    const chosen =
      matchedCompletion(this.test, derived, candidates, rows.rank) ??
      plannedCompletion(this.test, derived, candidates, rows.rank);
    return chosen?.map((k) => rows.candidates[k]) ?? shortestCompletion(this, rows);
  }

  get dependsOnBranch(): boolean {
    return this.test.branchConditions.size > 0;
  }

  readonly onConstraints = (e: Expr): Expr => this.test.withExplicitValues()(e);

  branchConditions(row: ExpressionRow): Expr[] {
    return this.dependsOnBranch ? row.dropped().filter((e) => this.test.branchConditions.has(e)) : [];
  }

  size(row: ExpressionRow): number {
    return writtenSize(row.residual());
  }

  exported(found: ExpressionRow): Row {
    const row = found.derivativeOf ? presentable(this.context, found) : found;
    const certificate = lazy(() => {
      const multipliers = [...this.slopes(row, MARKERS)];
      return certificateOf(
        multipliers.map(([value, e]) => [value, writtenSize(e) < SIMPLIFIED_MULTIPLIER ? simplify(e) : e]),
        this.context.shiftsTo,
      );
    });
    const onManifold = lazy(() => row.dropped().some((e) => !this.context.zero.isZero(e)));
    return {
      residual: row.residual(),
      get certificate() {
        return certificate();
      },
      get onManifold() {
        return onManifold();
      },
    };
  }

  settled<T>(
    reduction: (domain: Domain<ExpressionRow>) => T,
    constraintsOf: (result: T) => readonly ExpressionRow[],
  ): T {
    const { context, ranksVary, options } = this;
    const isState = (value: Unknown): boolean =>
      !isPresent(value) || value.order < (context.orders.get(value.name) ?? 0);
    const isConstraint = (residual: Expr): boolean =>
      (residual.has & Has.present) !== 0 && unknownsIn([residual]).every(isState);
    return settled({
      context,
      constraints: ranksVary
        ? { known: options.known ?? [], first: context.residuals.filter(isConstraint) }
        : undefined,
      run(test, isFinal) {
        const domain = new ExpressionDomain(context, ranksVary, { ...options, run: { test, isFinal } });
        const result = domain.running(reduction);
        return { result, constraints: constraintsOf(result).map((row) => row.residual()) };
      },
    });
  }

  private running<T>(reduction: (domain: Domain<ExpressionRow>) => T): T {
    this.constraints = [];
    try {
      return reduction(this);
    } catch (error) {
      // A refusal stands only if it was reached on the constraints found up to then, and so does a want of another point.
      if (error instanceof UnsolvableError || error instanceof NeedsGenericPoint) this.requireSettled();
      throw error;
    } finally {
      this.constraints = undefined;
    }
  }

  private requireSettled(): void {
    const { point, dividesByDormant } = this.test;
    const found = this.ranksVary ? (this.constraints ?? []).map((row) => row.residual()) : [];
    const wanted = found.filter((constraint) => !dividesByDormant || point.valueOf(constraint));
    if (!wanted.every((constraint) => point.satisfies(constraint)))
      throw new Unsettled([...new Set([...point.constraints, ...wanted])]);
  }
}

function seenBySwitchAlone(values: readonly Unknown[]): UnsolvableError {
  const names = values.slice(0, MOST_NAMED).map(formatExpr);
  return new UnsolvableError(
    "changing-rank",
    `An equation holds ${names.join(", ")} only in the test of a switch, so it determines nothing while the switch is at rest, ` +
      "and no one form serves. Treat each piece as a model of its own, or give the switch a small leak.",
    { unknowns: names },
  );
}
