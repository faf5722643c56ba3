// What depends on what. Rules may form chains of any length, so nothing here recurses along them.
import { LimitError, type Limits } from "../../../base/limits.js";
import { partsOf, type Quantity, quantitiesIn, type Term } from "../network/network.js";

function reachable<T>(seeds: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(seeds);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}

/** Every event and algebraic rule may lead through all the rules, so these walks share one limit. */
export class RuleWalker {
  private work = 0;

  constructor(private readonly limits: Limits) {}

  reached(seeds: Iterable<Quantity>, next: (quantity: Quantity) => Iterable<Quantity>): Set<Quantity> {
    const { formulaSize } = this.limits;
    return reachable(seeds, (quantity) => {
      this.work += quantity.rule ? partsOf(quantity.rule.term).length : 1;
      if (this.work <= formulaSize) return next(quantity);
      throw new LimitError(
        "formulaSize",
        formulaSize,
        "With the rules written out, the formulas grow too large",
        quantity.origin,
      );
    });
  }

  /** The quantities that these terms read, directly or through rules. */
  readBy(terms: readonly Term[]): Set<Quantity> {
    return this.reached(terms.flatMap(quantitiesIn), ({ rule }) => quantitiesIn(rule?.term));
  }
}

/** The seeds, and the quantities whose definitions lead to one. */
export function dependents(
  quantities: readonly Quantity[],
  definitionOf: (quantity: Quantity) => Term | undefined,
  isSeed: (quantity: Quantity) => boolean,
): Set<Quantity> {
  const users = new Map(quantities.map((quantity): [Quantity, Quantity[]] => [quantity, []]));
  for (const user of quantities) for (const used of quantitiesIn(definitionOf(user))) users.get(used)?.push(user);
  return reachable(quantities.filter(isSeed), (quantity) => users.get(quantity) ?? []);
}
