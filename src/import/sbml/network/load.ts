// From the elements of a model to its network.
import { ModelError } from "../../../base/errors.js";
import type { Limits } from "../../../base/limits.js";
import { listed } from "../../../base/words.js";
import { checkedModel, child, flag, listOf } from "../syntax/schema.js";
import type { Element } from "../syntax/xml.js";
import {
  applied,
  type Event,
  type Network,
  number,
  type Quantity,
  type Statement,
  type Term,
  valueOf,
} from "./network.js";
import { declareReaction, type ReactionContext, readReaction } from "./reactions.js";
import { type Entry, labelled, meaningOf, numberIn, stored, Symbols } from "./symbols.js";

function declareSpecies(symbols: Symbols, element: Element): void {
  const entry = symbols.declare(element, "species", flag(element, "constant", false));
  const { quantity: amount } = entry;
  const { quantity: compartment, element: place } = symbols.named(element, "compartment", "compartment");
  const isAmount = flag(element, "hasOnlySubstanceUnits", false);
  const [dimensions, size] = ["spatialDimensions", "size"].map((key) => Number(place.attributes.get(key)));
  const hasNoSize = (dimensions === 0 && !size) || (isAmount && size === 0);
  if (hasNoSize) return;
  const { name, origin, isConstant } = amount;
  const rule = { term: applied("divide", [valueOf(amount), valueOf(compartment)]), origin };
  const quantity = symbols.add({ kind: "concentration", name: `[${name}]`, origin, isConstant, amount, rule });
  if (!isAmount) entry.concentration = { quantity, compartment };
}

function refuseSecond(what: string, { name }: Quantity, first: Statement | undefined, { origin }: Element): void {
  if (first)
    throw new ModelError(
      `${name} cannot have ${what}: it has the ${first.origin.label} in line ${first.origin.line}.`,
      origin,
    );
}

function readRule(symbols: Symbols, element: Element): void {
  const entry = symbols.target(element, "variable");
  const { quantity, concentration } = entry;
  const term = symbols.formula(element);
  if (!term) return;
  refuseSecond("a second rule", quantity, quantity.rule ?? quantity.rate, element);
  if (quantity.changes.length > 0) {
    const problem = `${quantity.name} has a rule, and the reaction ${quantity.changes[0].reaction.rate.name} changes it too`;
    throw new ModelError(`${problem}. If the rule is meant, give it boundaryCondition="true".`, element.origin);
  }
  const isRate = element.name === "rateRule";
  const origin = labelled(element, `${isRate ? "rate" : "assignment"} rule for ${quantity.name}`);
  if (isRate) quantity.rate = { of: meaningOf(entry), term, origin };
  else {
    meaningOf(entry).rule = { term, origin };
    if (concentration) quantity.rule = { term: stored(entry, valueOf(concentration.quantity)), origin };
  }
}

function readInitialAssignment(symbols: Symbols, element: Element): void {
  const entry = symbols.target(element, "symbol");
  const { quantity } = entry;
  const term = symbols.formula(element);
  if (!term) return;
  refuseSecond("this initial assignment", quantity, quantity.rule ?? quantity.initial, element);
  quantity.initial = { term: stored(entry, term), origin: labelled(element, `initial assignment to ${quantity.name}`) };
}

/** The value that the attributes give. */
function declaredValue(
  { symbols, defaultStoichiometry }: ReactionContext,
  { quantity, element }: Entry,
): Term | undefined {
  if (quantity.kind === "stoichiometry") return numberIn(element, "stoichiometry") ?? defaultStoichiometry(element);
  if (quantity.kind !== "species") return numberIn(element, quantity.kind === "compartment" ? "size" : "value");
  const [amount, concentration] = [numberIn(element, "initialAmount"), numberIn(element, "initialConcentration")];
  if (amount && concentration) {
    throw new ModelError(`${quantity.name} has both an initialAmount and an initialConcentration.`, element.origin);
  }
  const compartment = symbols.named(element, "compartment", "compartment").quantity;
  return amount ?? (concentration && applied("times", [concentration, valueOf(compartment)]));
}

function readEvent(symbols: Symbols, element: Element, position: number): Event[] {
  const id = element.attributes.has("id") ? symbols.claim(element) : undefined;
  const label = `event ${id ?? position + 1}`;
  const when = child(element, "trigger");
  const trigger = symbols.formula(when);
  const assignments = new Map<Quantity, Term>();
  for (const assignment of listOf(element, "EventAssignments")) {
    const entry = symbols.target(assignment, "variable");
    const { quantity } = entry;
    const term = symbols.formula(assignment);
    if (!term) continue;
    refuseSecond(`an assignment in the ${label}`, quantity, quantity.rule, assignment);
    if (assignments.has(quantity))
      throw new ModelError(`The ${label} assigns to ${quantity.name} twice.`, assignment.origin);
    assignments.set(quantity, stored(entry, term));
  }
  if (!when || !trigger || assignments.size === 0) return [];
  for (const feature of element.children.filter(({ name }) => name === "delay" || name === "priority")) {
    if (symbols.formula(feature))
      throw new ModelError(`The ${label} has a ${feature.name}, which is not covered.`, feature.origin);
  }
  return [
    {
      name: id ?? `sbml.event${position + 1}`,
      origin: labelled(element, label),
      trigger,
      firesAtStart: !flag(when, "initialValue", true),
      isPersistent: flag(when, "persistent", true),
      usesTriggerValues: flag(element, "useValuesFromTriggerTime", true),
      assignments,
    },
  ];
}

export function loadNetwork(root: Element, limits: Limits, warn: (sentence: string) => void): Network {
  const { model, level } = checkedModel(root);
  const symbols = new Symbols(listOf(model, "FunctionDefinitions"), limits);
  for (const element of listOf(model, "Compartments"))
    symbols.declare(element, "compartment", flag(element, "constant", true));
  for (const element of listOf(model, "Species")) declareSpecies(symbols, element);
  for (const element of listOf(model, "Parameters"))
    symbols.declare(element, "parameter", flag(element, "constant", true));
  const declaredReactions = listOf(model, "Reactions").map((element) => declareReaction(symbols, element));

  const assumed: string[] = [];
  const defaultStoichiometry = ({ attributes, origin }: Element): Term => {
    if (level > 2) assumed.push(`${attributes.get("species")} in line ${origin.line}`);
    return number("1");
  };
  const context = { symbols, model, defaultStoichiometry };
  const reactions = declaredReactions.map((entry) => readReaction(context, entry));
  const rules = listOf(model, "Rules");
  for (const element of rules) if (element.name !== "algebraicRule") readRule(symbols, element);
  for (const element of listOf(model, "InitialAssignments")) readInitialAssignment(symbols, element);
  // Last, since a value that is overridden may be anything, and is often NaN.
  for (const entry of symbols.entries.values()) {
    const { quantity } = entry;
    const term = quantity.rule || quantity.initial ? undefined : declaredValue(context, entry);
    if (term) quantity.initial = { term, origin: quantity.origin };
  }
  if (assumed.length > 0) warn(`Level 3 has no default stoichiometry. 1 was taken for ${listed(assumed)}.`);

  const numbered = (elements: readonly Element[], noun: string): (Statement & { message: string })[] =>
    elements.flatMap((element, k) => {
      const term = symbols.formula(element);
      const message = child(element, "message")?.texts.join("") ?? "";
      return term ? [{ term, origin: labelled(element, `${noun} ${k + 1}`), message }] : [];
    });
  return {
    title: model.attributes.get("name") ?? model.attributes.get("id"),
    origin: model.origin,
    quantities: symbols.quantities,
    reactions,
    algebraicRules: numbered(
      rules.filter(({ name }) => name === "algebraicRule"),
      "algebraic rule",
    ),
    constraints: numbered(listOf(model, "Constraints"), "constraint"),
    events: listOf(model, "Events").flatMap((element, k) => readEvent(symbols, element, k)),
    functions: [...symbols.math.functions.values()],
  };
}
