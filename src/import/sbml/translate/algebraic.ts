// SBML does not say which quantity an algebraic rule determines. Each rule is matched with one that nothing else sets.
import { ModelError } from "../../../base/errors.js";
import { listed } from "../../../base/words.js";
import { patternOf } from "../../../numeric/pattern.js";
import { heaviestMatching } from "../../../numeric/sparse/matching.js";
import { type Network, partsOf, type Quantity, type Term } from "../network/network.js";
import type { RuleWalker } from "./dependencies.js";

/** The present values in a term. A rule cannot determine a past value or a rate. */
function valuesIn(term: Term): Quantity[] {
  return partsOf(term, ({ kind }) => kind !== "delay").flatMap((part) =>
    part.kind === "value" ? [part.quantity] : [],
  );
}

/** A concentration stands for its species, and not for the compartment too. */
function behind({ amount, rule }: Quantity): Quantity[] {
  return amount && !amount.rule ? [amount] : rule ? valuesIn(rule.term) : [];
}

export function algebraicQuantities(
  { algebraicRules, events }: Network,
  walker: RuleWalker,
  warn: (sentence: string) => void,
): Set<Quantity> {
  const reset = new Set(events.flatMap(({ assignments }) => [...assignments.keys()]));
  const isOpen = (quantity: Quantity): boolean =>
    !quantity.isConstant && !quantity.rule && !quantity.rate && quantity.changes.length === 0 && !reset.has(quantity);
  const choices = algebraicRules.map(({ term }) => [...walker.reached(valuesIn(term), behind)].filter(isOpen));
  const open = [...new Set(choices.flat())];
  const columns = new Map(open.map((quantity, column) => [quantity, column]));
  const pattern = patternOf(
    choices.map((row) => row.map((quantity) => columns.get(quantity) as number)),
    open.length,
  );
  // What has no value of its own needs a rule most.
  const weight = (at: number): number => (open[pattern.column[at]].initial ? 1 : 2);
  const matchingOfFirst = (count: number): Int32Array | undefined =>
    heaviestMatching(pattern, [...Array(count).keys()], weight)?.rowOf;

  const rowOf = matchingOfFirst(choices.length);
  if (!rowOf) {
    let [fitting, failing] = [0, choices.length];
    while (failing - fitting > 1) {
      const middle = (fitting + failing) >> 1;
      if (matchingOfFirst(middle)) fitting = middle;
      else failing = middle;
    }
    const problem = "This algebraic rule has nothing left to determine: each of its quantities is constant";
    throw new ModelError(
      `${problem}, or is set by a reaction, an event or another rule.`,
      algebraicRules[fitting].origin,
    );
  }
  const matched = new Set(open.filter((_, column) => rowOf[column] >= 0));
  const contested = choices.filter((row) => row.some((quantity) => !matched.has(quantity))).flat();
  const names = (isMatched: boolean): string[] =>
    [...new Set(contested)]
      .filter((quantity) => matched.has(quantity) === isMatched && quantity.initial)
      .map(({ name }) => name);
  if (names(true).length > 0) {
    warn(
      `The algebraic rules were taken to determine ${listed(names(true))}, but could determine ${listed(names(false))} instead. ` +
        'Mark what keeps its value with constant="true".',
    );
  }
  return matched;
}
