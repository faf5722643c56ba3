import { type Expr, Has, type Unknown } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { Reals, withEnoughBits } from "../../algebra/ball/real.js";
import { simplify, writtenSize } from "../../algebra/poly/simplify.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { UnsolvableError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { certificateOf, marker, MARKERS } from "../certificate.js";
import type { Context } from "../context.js";
import { type Block, type Domain, NeedsLifting, type Redundant, shortestCompletion, type Space } from "../domain.js";
import type { Row } from "../types.js";
import { presentable } from "./cancel.js";
import { ATTEMPTS, Point } from "./point.js";
import { derivativeOf, type ExpressionRow, mapped, slopesOf } from "./row.js";
import { BadPoint, changingRank, ExpressionSpace, isNegligible } from "./space.js";
import { matchedCompletion } from "./structure.js";
import { withoutBlock } from "./without-block.js";

/** Each move puts the point on at least one more constraint, usually on all. */
const MOST_MOVES = 40;
/** The first proves ranks that are full, and is too low to confirm any zero. Moving the point of a large model is dear. */
const PRECISIONS = { small: [128, 384, 1024, 5120], large: [128, 384, 1280] };
const SIMPLIFIED_MULTIPLIER = 60;

/**
 * Rows as shared expressions that are never expanded, with ranks taken at a point on the constraints.
 * It serves nonlinear models, and linear ones whose normal forms grow too large.
 */
export class ExpressionDomain implements Domain<ExpressionRow> {
  point: Point;
  private tookRisks = false;
  private staysImplicit = false;
  private latestConstraints: Space<ExpressionRow> | undefined;

  /** `ranksVary`: the Jacobians depend on the unknowns. `known`: constraints that the point must satisfy from the start. */
  constructor(
    private readonly context: Context,
    private readonly ranksVary: boolean,
    private readonly known: readonly Expr[] = [],
  ) {
    this.point = new Point(context, new Reals(64), 0);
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
    if ([...slopes.values()].some((slope) => !isNegligible(this.context, this.point, slope))) return undefined;
    const freed = withoutBlock(this.context, this.point, row, block);
    if (freed || block.past || slopes.size > 0) return freed;
    // Only a switch sees these values.
    throw changingRank(this.unknownsOf(row).filter(block.holds));
  }

  isImplied(row: ExpressionRow): boolean {
    const residual = this.context.zero.inline(row.residual());
    // Unknowns that could not be eliminated take their values from the point, which speaks for one piece of a switch only.
    return residual.has & Has.unknown && !(residual.has & Has.switch)
      ? this.point.satisfies(residual)
      : this.context.zero.isZero(residual);
  }

  /** Only independent rows are differentiated here, so no condition is found twice. */
  generators(rows: readonly ExpressionRow[]): readonly ExpressionRow[] {
    return rows;
  }

  derivative = derivativeOf;

  shifted = mapped;

  space(block: Block): Space<ExpressionRow> {
    const space = new ExpressionSpace(this.context, this.point, block, (values) => {
      if (this.staysImplicit) throw new NeedsLifting(values.map(({ name }) => name));
      this.tookRisks = true;
    });
    if (block.level < 0 && !block.past) this.latestConstraints = space;
    return space;
  }

  implicit(): ExpressionDomain | undefined {
    if (!this.tookRisks) return undefined;
    const domain = new ExpressionDomain(this.context, this.ranksVary, this.known);
    domain.staysImplicit = true;
    return domain;
  }

  completion(rows: Redundant<ExpressionRow>): ExpressionRow[] {
    const [derived, candidates] = [rows.derived, rows.candidates].map((list) =>
      list.map((row) => slopesOf(row, rows.block)),
    );
    return (
      matchedCompletion(this.point, derived, candidates, rows.rank)?.map((k) => rows.candidates[k]) ??
      shortestCompletion(this, rows)
    );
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

  settled<T>(reduction: () => T, constraintsOf: (result: T) => readonly ExpressionRow[]): T {
    const precisions = this.context.isLarge ? PRECISIONS.large : PRECISIONS.small;
    const outcome = withEnoughBits((reals) => {
      let unmet: Expr | undefined;
      for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
        try {
          const settling = this.settleFrom(new Point(this.context, reals, attempt), reduction, constraintsOf);
          if ("result" in settling) return settling.result;
          unmet ??= settling.unmet;
        } catch (error) {
          if (!(error instanceof BadPoint)) throw error;
        }
      }
      throw noPoint(unmet);
    }, precisions);
    if (outcome) return outcome.value;
    throw new UnsolvableError(
      "no-consistent-point",
      `A rank could not be decided with ${precisions.at(-1)} bits: the model is too close to singular.`,
    );
  }

  /** Every row that a reduction finds is a true consequence wherever its ranks were taken, so all can guide the point. */
  private settleFrom<T>(
    first: Point,
    reduction: () => T,
    constraintsOf: (result: T) => readonly ExpressionRow[],
  ): { result: T } | { unmet: Expr } {
    this.point = first;
    let outcome: { result: T } | undefined;
    let [constraints, imposed]: (readonly Expr[])[] = [this.known, []];
    for (let move = 0; ; move++) {
      const firstUnmet = this.ranksVary ? constraints.findIndex((constraint) => !this.point.satisfies(constraint)) : -1;
      if (firstUnmet < 0 && outcome) {
        const singular = this.singularAmong(imposed, constraints, first);
        return singular ? { unmet: singular } : outcome;
      }
      if (firstUnmet >= 0) {
        const moved = move < MOST_MOVES ? this.movedOnto(constraints, firstUnmet) : undefined;
        if (!moved) return { unmet: constraints[firstUnmet] };
        [this.point, imposed] = [moved, constraints];
      }
      try {
        outcome = { result: reduction() };
        constraints = [...this.known, ...constraintsOf(outcome.result).map((row) => row.residual())];
      } catch (error) {
        // A refusal stands only if it was reached on the constraints found up to then.
        [outcome, constraints] = [
          undefined,
          [...imposed, ...(this.latestConstraints?.basis() ?? []).map((row) => row.residual())],
        ];
        const isPremature =
          error instanceof UnsolvableError && this.ranksVary && constraints.some((own) => !this.point.satisfies(own));
        if (!isPremature) throw error;
      }
    }
  }

  /** A constraint that lost its rank on the manifold is redundant only if the others imply it. (x − y)² = 0 is not. */
  private singularAmong(imposed: readonly Expr[], kept: readonly Expr[], first: Point): Expr | undefined {
    if (kept.length >= imposed.length) return undefined;
    const without = kept.length > 0 ? first.projected(kept) : first;
    return imposed.find((constraint) => this.point.satisfies(constraint) && without?.satisfies(constraint) === false);
  }

  /** Constraints found off the manifold can be singular on it, so when all cannot be met, the earlier ones come first. */
  private movedOnto(constraints: readonly Expr[], firstUnmet: number): Point | undefined {
    for (let count = constraints.length - firstUnmet; count >= 1; count = Math.floor(count / 2)) {
      const moved = this.point.projected(constraints.slice(0, firstUnmet + count));
      if (moved) return moved;
    }
    return undefined;
  }
}

function noPoint(unmet: Expr | undefined): UnsolvableError {
  if (!unmet) return new BadPoint();
  const condition = writtenSize(unmet) < 100 ? `${formatExpr(unmet)} = 0` : undefined;
  const symbolic = unmet.has & Has.input ? " and inputs" : "";
  return new UnsolvableError(
    "no-consistent-point",
    `No regular point was found at which ${condition ? `the constraint ${condition} holds` : "the hidden constraints hold"}: ` +
      "there may be no real solution, or only ones where the gradient vanishes, as for a squared constraint. " +
      `Check it, or give \`guess\` values and values for the parameters${symbolic}.`,
    { condition },
  );
}
