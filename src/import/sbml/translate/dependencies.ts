// What depends on what. Rules may form chains of any length, so nothing here recurses along them.
import { type Quantity, quantitiesIn, type Term } from "../network/network.js";

export function reachable<T>(seeds: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(seeds);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}

/** The quantities that these terms read, directly or through rules. */
export function readBy(terms: readonly Term[]): Set<Quantity> {
  return reachable(terms.flatMap(quantitiesIn), ({ rule }) => quantitiesIn(rule?.term));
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
