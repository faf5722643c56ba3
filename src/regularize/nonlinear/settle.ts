// Ranks must be taken where the constraints hold, and the constraints are found by taking ranks. So a reduction is run
// again, each time at a point on the constraints that it found before, until it finds no others.
import { Reals } from "../../algebra/ball/real.js";
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { UnsolvableError } from "../../base/errors.js";
import { counted } from "../../base/words.js";
import type { Context } from "../context.js";
import { BadPoint, ManifoldTest, SingularPoint } from "./manifold-test.js";
import { ATTEMPTS, BITS, Point } from "./point.js";

/** Each move puts the point on at least one more constraint, usually on all. */
const MOST_MOVES = 40;
/** Enough to tell apart, close to a point, two constraints that touch there to a high order. */
const CONTACT_BITS = 640;

/** A rank rests on a coefficient that a switch or a gate shuts off at this point. */
export class NeedsGenericPoint extends Error {}

/** The run stopped at these constraints, which the point does not satisfy. */
export class Unsettled extends Error {
  constructor(readonly constraints: readonly Expr[]) {
    super();
  }
}

interface Run<T> {
  readonly result: T;
  /** The independent constraints that it found. */
  readonly constraints: readonly Expr[];
}

interface Reducing<T> {
  readonly context: Context;
  /** Constraints that the point must satisfy: throughout, or in the first run. Undefined if no rank depends on the unknowns. */
  readonly constraints?: { readonly known: readonly Expr[]; readonly first: readonly Expr[] };
  /** Unless `isFinal`, it may ask for a generic point. */
  run(test: ManifoldTest, isFinal: boolean): Run<T>;
}

type Outcome<T> = { readonly result: T } | { readonly unmet: Expr; readonly point: Point } | { readonly shut: Point };

/**
 * A constraint that lost its rank is redundant only if it holds all around the point, where the others do.
 * Neither (x − y)² = 0 does, nor y = 1 on the unit circle.
 */
function singularAmong(point: Point, kept: readonly Expr[]): Expr | undefined {
  const isKept = new Set(kept);
  const dropped = point.constraints.filter((constraint) => !isKept.has(constraint));
  if (dropped.length === 0) return undefined;
  const nearby = (kept.length > 0 ? point.neighbour().projected(kept) : point.neighbour())?.withBits(CONTACT_BITS);
  return nearby && dropped.find((constraint) => !nearby.satisfies(constraint));
}

/** Every row that a reduction finds is a true consequence wherever its ranks were taken, so all can guide the point. */
function settledFrom<T>({ context, constraints: given, run }: Reducing<T>, first: Point, isFinal: boolean): Outcome<T> {
  const known = given?.known ?? [];
  let point = (given?.first.length && first.projected(given.first)) || first;
  let constraints = known;
  let latest: { run: Run<T>; test: ManifoldTest } | undefined;
  for (let move = 0; ; move++) {
    // What is divided by a dormant pivot has no value here, and cannot be met.
    const hasValue = (constraint: Expr): boolean => !latest?.test.dividesByDormant || !!point.valueOf(constraint);
    constraints = constraints.filter(hasValue);
    const firstUnmet = given ? constraints.findIndex((constraint) => !point.satisfies(constraint)) : -1;
    if (firstUnmet < 0 && latest) {
      const singular = latest.test.usedConstraints ? singularAmong(point, constraints) : undefined;
      return singular ? { unmet: singular, point } : latest.run;
    }
    if (firstUnmet >= 0) {
      context.progress.stage = `finding a point on ${counted(constraints.length, "constraint")}`;
      // Constraints found off the manifold can be singular on it, so when all cannot be met, the earlier ones come first.
      const moved = move < MOST_MOVES ? point.approaching(constraints, firstUnmet) : undefined;
      if (!moved) return { unmet: constraints[firstUnmet], point };
      point = moved;
    }
    try {
      const test = new ManifoldTest(context, point);
      latest = { run: run(test, isFinal), test };
      constraints = [...known, ...latest.run.constraints];
    } catch (error) {
      if (error instanceof NeedsGenericPoint) return { shut: point };
      if (!(error instanceof Unsettled)) throw error;
      [latest, constraints] = [undefined, [...known, ...error.constraints]];
    }
  }
}

function attempted<T>(reducing: Reducing<T>, seed: Point): Outcome<T> {
  const real = settledFrom(reducing, seed, false);
  if ("result" in real) return real;
  const stuck = "shut" in real ? real.shut : real.point;
  if ("unmet" in real && !stuck.hidesPartOf(real.unmet)) return real;
  const generic = settledFrom(reducing, stuck.generic(), true);
  return "result" in generic ? generic : "shut" in real ? settledFrom(reducing, seed, true) : real;
}

export function settled<T>(reducing: Reducing<T>): T {
  let unmet: Expr | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      const outcome = attempted(reducing, new Point(reducing.context, new Reals(BITS), attempt));
      if ("result" in outcome) return outcome.result;
      if ("unmet" in outcome) unmet ??= outcome.unmet;
    } catch (error) {
      if (!(error instanceof BadPoint)) throw error;
      if (error instanceof SingularPoint) unmet ??= error.constraint;
    }
  }
  throw unmet ? noRegularPoint(reducing.context, unmet) : new BadPoint();
}

function noRegularPoint(context: Context, unmet: Expr): UnsolvableError {
  const condition = writtenSize(unmet) < 100 ? `${formatExpr(unmet)} = 0` : undefined;
  const symbolic = unmet.has & Has.input ? " and inputs" : "";
  const hasValue = (e: Expr): boolean => !Number.isNaN(context.atStart(e));
  // A hidden constraint holds values that are seldom given. Then the equations whose values are given speak for it.
  const isHidden = !context.residuals.includes(unmet);
  const witnesses = hasValue(unmet) ? [unmet] : isHidden ? context.residuals.filter(hasValue) : [];
  const why =
    witnesses.length > 0 && witnesses.every((e) => context.holdsAtStart(e))
      ? "the start values satisfy the equations, but there a gradient vanishes or depends on the others, " +
        "as for a squared constraint or two that touch. Write constraints that cross, or start from other values."
      : "there may be no real solution, or only ones where the gradient vanishes, as for a squared constraint. " +
        `Check it, or give \`guess\` values and values for the parameters${symbolic}.`;
  return new UnsolvableError(
    "no-consistent-point",
    `No regular point was found at which ${condition ? `the constraint ${condition} holds` : "the hidden constraints hold"}: ${why}`,
    { condition },
  );
}
