import { ModelError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { Interval } from "../ball/enclosure.js";
import { type Definitions, inliner } from "../expr/definitions.js";
import { valueAt } from "../expr/evaluate.js";
import { type Expr, ZERO } from "../expr/expr.js";
import { postOrder } from "../expr/traverse.js";
import type { Signature } from "../modular/signature.js";
import { formatExpr } from "../print/format.js";
import { type Failure, hasIndependentGenerators, Identities } from "./identity.js";
import { Region } from "./region.js";
import { hasWitness, quickWitness } from "./witness.js";

interface ZeroTestContext extends Partial<Definitions> {
  readonly interval?: readonly [Expr, Expr];
  /** A zero must hold after the end of the interval too. */
  readonly isOpenEnded?: boolean;
}

export type ZeroVerdict = "zero" | "nonzero" | "undecided";

export interface ZeroTest {
  /**
   * Whether e is zero for all t in the interval, at the given parameter values, and for all values of the other names.
   * "zero" rests on an algebraic identity in every branch that intervals do not rule out. "nonzero" rests on a ball
   * that excludes zero, or on the failure of an identity between generators that are independent.
   */
  verdict(e: Expr): ZeroVerdict;
  /** It is proved to be zero. */
  isZero(e: Expr): boolean;
  /** It is not ruled out that e is zero throughout one branch of its switches. */
  mayVanishOnBranch(e: Expr): boolean;
  /** The value modulo a prime at a generic point, with the definitions written out. */
  readonly signature: Signature;
  /** Writes out the definitions. */
  readonly inline: (e: Expr) => Expr;
  /** The model's interval, when it is given in numbers. */
  readonly interval: Interval | undefined;
}

/** Where to look for the pieces of a switch when the model has no interval. */
export const DEFAULT_INTERVAL: Interval = [0, 1000];

const LONGEST_QUOTED = 60;

export function zeroTest(context: ZeroTestContext = {}): ZeroTest {
  const inline = inliner(context);
  const ends = context.interval?.map(inline);
  const [start, end] = ends?.map((e) => valueAt(e)) ?? [];
  const interval: Interval | undefined = Number.isFinite(end - start) ? [start, end] : undefined;
  // Without an interval, time runs from 0 for ever.
  const domain = lazy(() => Region.over(ends?.slice(0, context.isOpenEnded ? 1 : 2) ?? [ZERO]));
  const identities = new Identities();
  const isSeenNonzero = quickWitness(interval ?? [start || 0, (start || 0) + 1]);
  const outcomes = new Map<Expr, { isZero: boolean; verdict(): ZeroVerdict }>();

  function judged(e: Expr, failure: Failure): ZeroVerdict {
    const { expression, region, inconclusive } = failure;
    if (!inconclusive && hasIndependentGenerators(expression) && region.reach().reached === "yes") return "nonzero";
    return hasWitness(e, failure, interval ?? DEFAULT_INTERVAL) ? "nonzero" : "undecided";
  }

  function decide(e: Expr): ZeroVerdict | Failure {
    if (identities.holdsForAllValues(e)) return "zero";
    if (hasIndependentGenerators(e) ? !Number.isNaN(identities.signature(e)) : isSeenNonzero(e)) return "nonzero";
    const outcome = identities.prove(e, domain());
    if (outcome !== "undefined") return outcome === "holds" ? "zero" : outcome;
    const text = postOrder([e]).length < LONGEST_QUOTED ? formatExpr(e) : "A coefficient";
    throw new ModelError(`${text} has no real value, so it cannot be compared with zero`);
  }

  function outcomeOf(written: Expr): { isZero: boolean; verdict(): ZeroVerdict } {
    const e = inline(written);
    let outcome = outcomes.get(e);
    if (!outcome) {
      const found = e.kind === "number" ? (e === ZERO ? "zero" : "nonzero") : decide(e);
      outcome = {
        isZero: found === "zero",
        verdict: lazy(() => (typeof found === "string" ? found : judged(e, found))),
      };
      outcomes.set(e, outcome);
    }
    return outcome;
  }

  return {
    verdict: (e) => outcomeOf(e).verdict(),
    isZero: (e) => outcomeOf(e).isZero,
    mayVanishOnBranch: (e) => identities.mayHoldOnBranch(inline(e), domain()),
    signature: (e) => identities.signature(inline(e)),
    inline,
    interval,
  };
}
