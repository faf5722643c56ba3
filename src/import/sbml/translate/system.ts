// The part that each quantity plays in the equations.
import type { Limits } from "../../../base/limits.js";
import { holds, type Network, partsOf, type Quantity, quantitiesIn, type Term } from "../network/network.js";
import { algebraicQuantities } from "./algebraic.js";
import { dependents, RuleWalker } from "./dependencies.js";

/** A `fast` species is held at equilibrium by a fast reaction. */
type Role = "constant" | "assigned" | "differential" | "fast" | "algebraic" | "discrete";

export interface System extends Network {
  roleOf(quantity: Quantity): Role;
  /** The quantities that these terms read, directly or through rules. */
  readBy(terms: readonly Term[]): Set<Quantity>;
  /** Those that may change at all. */
  readonly varying: ReadonlySet<Quantity>;
  /** Whether it stays the same between events. */
  isStepwise(term: Term): boolean;
  /** Those whose past a delay reads. */
  readonly delayed: ReadonlySet<Quantity>;
  /** Those whose start value only the solver can find, since an algebraic rule or a rate enters it. */
  readonly solvedAtStart: ReadonlySet<Quantity>;
  /** Those that depend on the time before the start, where initial assignments hold like rules. */
  readonly varyingInPast: ReadonlySet<Quantity>;
}

function delayedTerms({ quantities, algebraicRules, constraints, events }: Network): Term[] {
  const statements = [...quantities.flatMap(({ rule, rate }) => rule ?? rate ?? []), ...algebraicRules, ...constraints];
  return [
    ...statements.map(({ term }) => term),
    ...quantities.flatMap(({ changes }) => changes.map(({ coefficient }) => coefficient)),
    ...events.flatMap(({ trigger, assignments }) => [trigger, ...assignments.values()]),
  ].flatMap((term) =>
    partsOf(term, ({ kind }) => kind !== "delay").flatMap((part) => (part.kind === "delay" ? [part.args[0]] : [])),
  );
}

export function systemOf(network: Network, limits: Limits, warn: (sentence: string) => void): System {
  const { quantities, events } = network;
  const walker = new RuleWalker(limits);
  const algebraic = algebraicQuantities(network, walker, warn);
  const reset = new Set(events.flatMap(({ assignments }) => [...assignments.keys()]));
  const delayed = walker.readBy(delayedTerms(network));
  const ruleOf = ({ rule }: Quantity): Term | undefined => rule?.term;
  const pastOf = ({ rule, initial }: Quantity): Term | undefined => (rule ?? initial)?.term;
  const solvedAtStart = dependents(quantities, pastOf, (each) => algebraic.has(each) || holds(pastOf(each), "rateOf"));
  const varyingInPast = dependents(quantities, pastOf, (each) => holds(pastOf(each), "time"));

  const roleOf = (quantity: Quantity): Role => {
    const { rule, rate, changes } = quantity;
    if (rule) return "assigned";
    if (changes.some(({ reaction }) => reaction.isFast)) return "fast";
    if (rate || changes.length > 0) return "differential";
    if (algebraic.has(quantity)) return "algebraic";
    const hasHistory = delayed.has(quantity) && varyingInPast.has(quantity);
    return reset.has(quantity) || solvedAtStart.has(quantity) || hasHistory ? "discrete" : "constant";
  };
  const roles = new Map(quantities.map((quantity) => [quantity, roleOf(quantity)]));
  const plays = (quantity: Quantity, ...parts: Role[]): boolean => parts.includes(roles.get(quantity) as Role);
  const moves = (each: Quantity): boolean =>
    plays(each, "differential", "fast", "algebraic") || holds(ruleOf(each), "time");
  const varying = dependents(quantities, ruleOf, (each) => moves(each) || plays(each, "discrete"));
  const continuous = dependents(quantities, ruleOf, (each) => moves(each) || holds(ruleOf(each), "delay"));
  return {
    ...network,
    roleOf: (quantity) => roles.get(quantity) as Role,
    readBy: (terms) => walker.readBy(terms),
    varying,
    isStepwise: (term) => !holds(term, "time", "delay") && !quantitiesIn(term).some((used) => continuous.has(used)),
    delayed,
    solvedAtStart,
    varyingInPast,
  };
}
