import { preciseEvaluator, type PreciseEvaluator } from "../../algebra/ball/precise.js";
import { isZeroBall, type Real, Reals, toFloat } from "../../algebra/ball/real.js";
import { gradient, partialDerivative } from "../../algebra/expr/derivative.js";
import { floatEvaluator, type LeafValue } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, isPresent, TIME } from "../../algebra/expr/expr.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { lazy } from "../../base/lazy.js";
import { type Context, symbolicValue } from "../context.js";
import { moderation } from "./moderation.js";
import { type Refinement, solutionOf, type Values } from "./projection.js";

/**
 * How far each attempt strays from the start: relative to a value, and absolutely where that is zero or not given.
 * The start itself may be a special point, such as a state of rest, where coefficients vanish by accident.
 */
const STRAYS = [
  { relative: 1e-3, absolute: 1e-2 },
  { relative: 1e-3, absolute: 1 },
  { relative: 1e-7, absolute: 1e-7 },
  { relative: 1e-2, absolute: -1 },
  { relative: 1e-12, absolute: 1e-14 },
  { relative: 0.3, absolute: 30 },
];
export const ATTEMPTS = STRAYS.length;
/** Enough to prove most ranks that are full, and too few to confirm any zero. */
export const BITS = 128;

/** How far a neighbour lies from a point, relative to each value and to its seed. */
const NEIGHBOURHOOD = 1e-4;
/** The later attempts are themselves a search from other starts, and need no other. */
const PERSISTENT_ATTEMPTS = 2;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const MOST_MET_SINGLY = 60;

interface Placement {
  /** The values that have left their seeds. */
  readonly moved: Values;
  /** What they were last moved onto, and the means to do that with more bits. */
  readonly constraints: readonly Expr[];
  readonly refinement?: Refinement;
  /** Those of the constraints that held once the others did. */
  readonly implied?: ReadonlySet<Expr>;
  /** Set at a generic point: see `moderation`. */
  readonly moderate?: (e: Expr) => Expr;
}

/** A seeded point near the start, in ball arithmetic, at which ranks are taken. */
export class Point {
  readonly t: number;
  private readonly evaluate: PreciseEvaluator;
  private readonly moderation = lazy(() => moderation(this.context.zero, floatEvaluator(this.roughValue)));

  constructor(
    private readonly context: Context,
    private readonly reals: Reals,
    private readonly attempt: number,
    private readonly placement: Placement = { moved: new Map(), constraints: [] },
  ) {
    const [start, end] = context.zero.interval ?? [0, 1];
    this.t =
      start + Math.min(end - start, 1) * Math.max(STRAYS[attempt].relative, 1e-7) * (1 + seededFraction("t", attempt));
    this.evaluate = preciseEvaluator(
      reals,
      (leaf, at) => placement.moved.get(leaf) ?? reals.float(this.seededValue(leaf, at && toFloat(at))),
    );
  }

  get constraints(): readonly Expr[] {
    return this.placement.constraints;
  }

  get isGeneric(): boolean {
    return this.placement.moderate !== undefined;
  }

  /** Undefined where e has no real value. */
  valueOf(e: Expr): Real | undefined {
    return this.evaluate(this.written(e));
  }

  /** To the working precision, which proves nothing. */
  satisfies(constraint: Expr): boolean {
    const value = this.valueOf(constraint);
    return value !== undefined && isZeroBall(value);
  }

  /** Whether more bits might resolve a cancellation in e or in the constraints, and whether hardly any were left. */
  doubtAbout(e: Expr): "none" | "some" | "grave" {
    // The flags stay up once they are raised, so a doubt here may be about some earlier expression.
    const point = this.reals.doubtful ? this.placed(this.placement) : this;
    for (const own of [e, ...this.constraints]) point.valueOf(own);
    return point.reals.exhausted ? "grave" : point.reals.doubtful ? "some" : "none";
  }

  /** Whether the value here is that of a moderated expression, and not its own. */
  alters(e: Expr): boolean {
    return this.written(e) !== this.context.zero.inline(e);
  }

  /** Whether some part of e is shut off here, by a switch or a gate. */
  hidesPartOf(e: Expr): boolean {
    return this.moderation()(this.written(e)) !== this.written(e);
  }

  /** The same values, in the model with its switches and gates opened. They no longer satisfy the constraints. */
  generic(): Point {
    return this.placed({ moved: this.placement.moved, constraints: [], moderate: this.moderation() });
  }

  /** Where it began. */
  seed(): Point {
    return this.placed({ moved: new Map(), constraints: [], moderate: this.placement.moderate });
  }

  /** Close by, and off the constraints. */
  neighbour(): Point {
    const moved = [...this.placement.moved].map(([leaf, value]): [Expr, Real] => {
      const reach = NEIGHBOURHOOD * (Math.abs(toFloat(value)) + Math.abs(this.seededValue(leaf, undefined)));
      return [leaf, this.reals.float(toFloat(value) + reach * (0.25 + seededFraction("neighbour", leaf.hash)))];
    });
    return this.placed({ moved: new Map(moved), constraints: [], moderate: this.placement.moderate });
  }

  withBits(bits: number): Point | undefined {
    const { refinement, moved, constraints } = this.placement;
    const at = (values: Values): Point =>
      new Point(this.context, new Reals(bits), this.attempt, {
        ...this.placement,
        moved: new Map([...moved, ...values]),
      });
    const refined = refinement ? refinement(bits, (values) => at(values).evaluate) : moved;
    const point = refined && at(refined);
    return point && constraints.every((constraint) => point.satisfies(constraint)) ? point : undefined;
  }

  /**
   * The nearest point at which the constraints hold. Values that the model gives move later, and past ones last, each
   * held as its argument moves. Parameters and inputs without a value move only if nothing else helps.
   */
  projected(constraints: readonly Expr[]): Point | undefined {
    const point = this.approaching(constraints, constraints.length - 1);
    return point?.constraints.length === constraints.length ? point : undefined;
  }

  /** The same, or else a point on the first of them, if that is more than `met`. */
  approaching(constraints: readonly Expr[], met: number): Point | undefined {
    const { implied = new Set() } = this.placement;
    const isLastResort = constraints.length < 2 || constraints.length > MOST_MET_SINGLY;
    const together = this.movedOnto(constraints, implied, isLastResort);
    if (together) return together;
    if (isLastResort) {
      const fewer = met + Math.floor((constraints.length - met) / 2);
      return fewer > met ? this.approaching(constraints.slice(0, fewer), met) : undefined;
    }
    // Newton's method cannot see that a constraint is redundant before the others hold, and then it has lost its way.
    let point = this.neighbour();
    const following = new Set<Expr>();
    for (const [k, constraint] of constraints.entries()) {
      if (point.satisfies(constraint)) following.add(constraint);
      const next = point.movedOnto(constraints.slice(0, k + 1), following, true);
      if (!next) return k > met ? point : undefined;
      point = next;
    }
    return point;
  }

  /** The constraints in `implied` must come out satisfied without being solved. */
  private movedOnto(constraints: readonly Expr[], implied: ReadonlySet<Expr>, persists: boolean): Point | undefined {
    const residuals = constraints.filter((own) => !implied.has(own)).map((own) => this.written(own));
    const onto = (slopes: readonly ReadonlyMap<Expr, Expr>[]): Point | undefined => {
      const refinement = solutionOf({
        residuals,
        slopes,
        leafValue: this.roughValue,
        startOf: (value) => toFloat(this.evaluate(value) ?? this.reals.one),
        sizeOf: (value) => Math.abs(this.seededValue(value, undefined)),
        priorityOf: (value) => this.priorityOf(value),
        isLarge: this.context.isLarge,
        persists: persists && this.attempt < PERSISTENT_ATTEMPTS,
      });
      return (
        refinement && this.placed({ ...this.placement, constraints, implied, refinement }).withBits(this.reals.bits)
      );
    };
    const isSymbolic = residuals.some(({ has }) => has & (Has.parameter | Has.input));
    return onto(residuals.map(gradient)) ?? (isSymbolic ? onto(residuals.map(slopesByAllNames)) : undefined);
  }

  private placed(placement: Placement): Point {
    return new Point(this.context, new Reals(this.reals.bits), this.attempt, placement);
  }

  private written(e: Expr): Expr {
    const inlined = this.context.zero.inline(e);
    return this.placement.moderate?.(inlined) ?? inlined;
  }

  private priorityOf(value: Expr): number {
    if (value.kind !== "unknown") return value.kind === "input" ? 3 : 4;
    return !isPresent(value) ? 2 : this.context.givenValue(value, this.t) === undefined ? 0 : 1;
  }

  private readonly roughValue: LeafValue = (leaf, at) => {
    const moved = this.placement.moved.get(leaf);
    return moved ? toFloat(moved) : this.seededValue(leaf, at);
  };

  private seededValue(leaf: Expr, at: number | undefined): number {
    if (leaf === TIME) return this.t;
    if (leaf.kind !== "unknown") return symbolicValue(leaf, Number.isNaN(at) ? undefined : at);
    const { relative, absolute } = STRAYS[this.attempt];
    // By place and not by name, and in the sequence by which `nearestSolution` breaks a tie between two branches.
    const place = this.context.position.get(leaf.name) ?? leaf.hash;
    const own = seededFraction(`${place}'${leaf.order}@${leaf.args[0].hash}`, this.attempt);
    const noise =
      0.25 +
      (this.attempt === 0 && isPresent(leaf) && leaf.order === 0
        ? 0.9 * (((place + 1) * GOLDEN_RATIO) % 1) + 0.1 * own
        : own);
    const given = this.context.givenValue(leaf, at ?? this.t);
    if (given === undefined) return absolute * noise;
    if (given !== 0) return given * (1 + relative * noise);
    // Beside small values, a zero must stray less, or another branch of the constraints becomes the nearest.
    return Math.max(relative, absolute / 10) * noise * (this.attempt === 0 ? this.context.smallestGivenValue() : 1);
  }
}

function slopesByAllNames(residual: Expr): Map<Expr, Expr> {
  const names = postOrder([residual], ({ kind }) => kind !== "unknown").filter(
    ({ kind }) => kind === "parameter" || kind === "input",
  );
  return new Map([...gradient(residual), ...names.map((name) => [name, partialDerivative(residual, name)] as const)]);
}
