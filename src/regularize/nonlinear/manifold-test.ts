// Whether a coefficient is zero wherever the constraints hold, on the branch of their solutions that a point is on.
import { excludesZero, type Real } from "../../algebra/ball/real.js";
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { UnsolvableError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { Context } from "../context.js";
import { explicitSubstitution } from "./explicit-constraints.js";
import type { Point } from "./point.js";

/** A dormant coefficient cannot be told from zero at the point, and is not shown to be zero elsewhere. It is kept. */
type Standing = "nonzero" | "negligible" | "dormant";

/** In bits, for what cancels at the point. Moving the point of a large model is dear. */
const PRECISIONS = { small: [384, 1024, 5120], large: [384, 1280] };
const LONGEST_SUBSTITUTED = 200;

/** A coefficient has no real value at the point. */
export class BadPoint extends UnsolvableError {
  constructor() {
    super(
      "no-consistent-point",
      "The equations have no real value near the start. Give `guess` values at which they do.",
    );
  }
}

/** The constraints are met at the point only as a multiple root is, to a few bits. */
export class SingularPoint extends BadPoint {
  constructor(readonly constraint: Expr) {
    super();
  }
}

export class ManifoldTest {
  /** A rank rests on something that vanishes because the constraints hold. */
  usedConstraints = false;
  /** Those of such things that no substitution shows: they may be zero on this branch of the constraints only. */
  readonly branchConditions = new Set<Expr>();
  /** A dormant pivot was taken, so what is divided by it has no value at the point. */
  dividesByDormant = false;
  private readonly standings = new Map<Expr, Standing>();
  private readonly evidence = new Map<Expr, "substitution" | "point">();
  private readonly sharpValues = new Map<Expr, Real>();
  private readonly sharper: (() => Point | undefined)[];
  private readonly seed = lazy(() => this.point.seed());
  private readonly hidesConstraint = lazy(() => this.point.constraints.some((own) => this.point.hidesPartOf(own)));
  private readonly generic = lazy(() => {
    const point = this.point.isGeneric ? undefined : this.point.generic().projected(this.point.constraints);
    return point && new ManifoldTest(this.context, point);
  });
  readonly withExplicitValues = lazy(() => explicitSubstitution(this.point.constraints, this.context.isLarge));

  constructor(
    readonly context: Context,
    readonly point: Point,
  ) {
    this.sharper = PRECISIONS[context.isLarge ? "large" : "small"].map((bits) => lazy(() => point.withBits(bits)));
  }

  standing(e: Expr): Standing {
    if (!this.standings.has(e)) this.standings.set(e, this.decide(e));
    return this.standings.get(e) as Standing;
  }

  readonly isNegligible = (e: Expr): boolean => this.standing(e) === "negligible";

  /** It is zero whether or not the constraints hold. */
  readonly isIdentity = (e: Expr): boolean =>
    (!excludesZero(this.point.valueOf(e)) || this.point.alters(e)) && this.context.vanishes(e);

  /** Notes that a rank rests on these being negligible. */
  relyOn(negligible: Iterable<Expr>): void {
    for (const e of negligible) {
      this.usedConstraints ||= this.evidence.has(e);
      if (this.evidence.get(e) === "point") this.branchConditions.add(e);
    }
  }

  /** log2 of its magnitude at the point. */
  sizeOf(e: Expr): number {
    return (this.sharpValues.get(e) ?? this.point.valueOf(e))?.size ?? -Infinity;
  }

  private decide(e: Expr): Standing {
    const { context, point } = this;
    const isSeen = excludesZero(point.valueOf(e));
    if (isSeen && !point.alters(e)) return "nonzero";
    // A long elimination wears 128 bits out, and more bits are cheaper than a search for an identity that fails.
    if (!point.alters(e) && context.zero.signature(e) !== 0 && this.isSeenSharply(e)) return "nonzero";
    if (context.vanishes(e)) return "negligible";
    const isConstrained = point.constraints.length > 0 && (e.has & Has.unknown) !== 0;
    if (isConstrained && this.vanishesBySubstitution(e)) return this.negligibleBy("substitution", e);
    if (isSeen) return "nonzero";
    if (point.hidesPartOf(e) || (isConstrained && this.hidesConstraint())) {
      const generic = isConstrained ? this.generic() : undefined;
      if (generic) return generic.vanishesAtPoint(e) === "negligible" ? this.negligibleBy("point", e) : "dormant";
      if (point.hidesPartOf(e)) return "dormant";
    }
    const standing = this.vanishesAtPoint(e);
    if (!standing && !this.dividesByDormant) throw new BadPoint();
    return standing === "negligible" ? this.negligibleBy("point", e) : (standing ?? "dormant");
  }

  private isSeenSharply(e: Expr): boolean {
    const value = this.sharper[0]()?.valueOf(e);
    if (excludesZero(value)) this.sharpValues.set(e, value);
    return excludesZero(value);
  }

  private negligibleBy(evidence: "substitution" | "point", e: Expr): Standing {
    this.evidence.set(e, evidence);
    return "negligible";
  }

  private vanishesBySubstitution(e: Expr): boolean {
    const substituted = this.context.isLarge && writtenSize(e) > LONGEST_SUBSTITUTED ? e : this.withExplicitValues()(e);
    return substituted !== e && this.point.valueOf(substituted) !== undefined && this.context.vanishes(substituted);
  }

  /**
   * An analytic function that is zero at a generic point of a branch is zero all over it. So it must cancel there far
   * below its smallest ingredient, and not where the constraints do not hold. Undefined if it has no value.
   */
  private vanishesAtPoint(e: Expr): Standing | undefined {
    let value = this.point.valueOf(e);
    if (excludesZero(value)) return "nonzero";
    let isResolved = false;
    for (const [k, refined] of this.sharper.entries()) {
      const point = refined();
      if (!point && k === 0) throw new SingularPoint(this.point.constraints[0]);
      if (!point) break;
      const doubt = point.doubtAbout(e);
      value = point.valueOf(e);
      if (excludesZero(value)) {
        this.sharpValues.set(e, value);
        return "nonzero";
      }
      isResolved = doubt === "none" || (doubt === "some" && k === this.sharper.length - 1);
      if (isResolved) break;
    }
    if (!value) return undefined;
    return isResolved && !this.seed().satisfies(e) ? "negligible" : "dormant";
  }
}
