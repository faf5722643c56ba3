// Reactions, and what they do to the amounts of species.
import { ModelError } from "../../../base/errors.js";
import { child, flag, idOf, listOf } from "../syntax/schema.js";
import type { Element } from "../syntax/xml.js";
import { applied, number, type Reaction, type Term, valueOf } from "./network.js";
import { type Entry, numberIn, type Symbols } from "./symbols.js";

const referencesOf = (reaction: Element): [reference: Element, side: number][] => [
  ...listOf(reaction, "Reactants").map((reference): [Element, number] => [reference, -1]),
  ...listOf(reaction, "Products").map((reference): [Element, number] => [reference, 1]),
];

export function declareReaction(symbols: Symbols, element: Element): Entry {
  const entry = symbols.declare(element, "reaction", false);
  const law = child(element, "kineticLaw");
  for (const local of [...listOf(law, "Parameters"), ...listOf(law, "LocalParameters")]) {
    symbols.declare(local, "parameter", true, `${entry.quantity.name}.${idOf(local)}`);
  }
  for (const [reference] of referencesOf(element)) {
    if (reference.attributes.has("id")) symbols.declare(reference, "stoichiometry", flag(reference, "constant", true));
  }
  return entry;
}

export interface ReactionContext {
  readonly symbols: Symbols;
  readonly model: Element;
  /** For a reference that gives no stoichiometry. */
  defaultStoichiometry(reference: Element): Term;
}

function stoichiometryOf({ symbols, defaultStoichiometry }: ReactionContext, reference: Element): Term {
  const formula = symbols.formula(child(reference, "stoichiometryMath"));
  if (!reference.attributes.has("id"))
    return formula ?? numberIn(reference, "stoichiometry") ?? defaultStoichiometry(reference);
  const { quantity } = symbols.named(reference, "id", "stoichiometry");
  if (formula) quantity.rule = { term: formula, origin: quantity.origin };
  return valueOf(quantity);
}

function conversionFactor({ symbols, model }: ReactionContext, species: Element): Term {
  const holder = [species, model].find(({ attributes }) => attributes.has("conversionFactor"));
  return holder ? valueOf(symbols.named(holder, "conversionFactor", "parameter").quantity) : number("1");
}

export function readReaction(context: ReactionContext, { quantity: rate, element }: Entry): Reaction {
  const { symbols } = context;
  const law = symbols.formula(child(element, "kineticLaw"), rate.name);
  if (!law)
    throw new ModelError(`The reaction ${rate.name} has no kinetic law, so its rate is unknown.`, element.origin);
  rate.rule = { term: law, origin: rate.origin };

  const nets = new Map<Entry, { terms: Term[]; estimate: number }>();
  for (const [reference, side] of referencesOf(element)) {
    const species = symbols.named(reference, "species", "species");
    const stoichiometry = stoichiometryOf(context, reference);
    if (species.quantity.isConstant || flag(species.element, "boundaryCondition", false)) continue;
    const net = nets.get(species) ?? { terms: [], estimate: 0 };
    net.terms.push(side < 0 ? applied("minus", [stoichiometry]) : stoichiometry);
    net.estimate += side * (stoichiometry.kind === "number" ? Number(stoichiometry.text) : 1);
    nets.set(species, net);
  }
  const reaction: Reaction = { rate, isFast: flag(element, "fast", false), changes: [] };
  for (const [species, { terms, estimate }] of nets) {
    const coefficient = applied("times", [conversionFactor(context, species.element), applied("plus", terms)]);
    const change = { reaction, species: species.quantity, coefficient, sign: Math.sign(estimate) };
    reaction.changes.push(change);
    species.quantity.changes.push(change);
  }
  return reaction;
}
