// The declarations, the equations and the start values.
import * as f from "../../formula.js";
import { holds, type Quantity, quantitiesIn } from "../network/network.js";
import { writeEvents } from "./events.js";
import { FastReactions } from "./fast.js";
import type { Page } from "./page.js";
import { nameOf } from "./printer.js";

/** What holds the start value. For a species of a fast reaction, the given amount is that before the equilibrium. */
const stateOf = ({ system }: Page, quantity: Quantity): f.Formula =>
  nameOf(quantity, system.roleOf(quantity) === "fast" ? "slow" : undefined);

function declare(page: Page, quantity: Quantity): void {
  const { system, printer, past } = page;
  const { kind, rule, initial, origin, title } = quantity;
  const [name, role] = [nameOf(quantity), system.roleOf(quantity)];
  if (rule) {
    const isQuotient = kind === "concentration" && rule.origin === origin;
    const section = kind === "reaction" ? page.reactions : isQuotient ? page.concentrations : page.rules;
    section.add(`let ${f.equation(name, printer.formula(rule))}`, rule.origin, title);
  } else if (role === "constant") {
    const declaration = initial ? f.equation(name, printer.formula(initial, past.start)) : name.text;
    page.constants.add(`param ${declaration}`, initial?.origin ?? origin, title);
  } else page.unknowns.add(`${role === "discrete" ? "discrete" : "var"} ${name.text}`, origin, title);
}

function writeEquation(page: Page, quantity: Quantity): void {
  const { printer, equations } = page;
  const { rate, changes, origin } = quantity;
  if (rate) equations.add(f.equation(f.derivative(nameOf(rate.of)), printer.formula(rate)), rate.origin);
  if (changes.length === 0) return;
  const gains = changes
    .filter(({ reaction }) => !reaction.isFast)
    .map(({ coefficient, reaction }) => f.times(printer.formula({ term: coefficient, origin }), nameOf(reaction.rate)));
  equations.add(f.equation(f.derivative(stateOf(page, quantity)), f.sum(gains)), origin);
}

function writeStart(page: Page, unknowns: readonly Quantity[]): void {
  const { system, past, start } = page;
  // Without a history, an init value holds before the start.
  const needsHistory = (quantity: Quantity): boolean =>
    system.varyingInPast.has(quantity) || system.solvedAtStart.has(quantity) || system.roleOf(quantity) === "fast";
  const histories = unknowns
    .filter((quantity) => system.delayed.has(quantity) && needsHistory(quantity))
    .map((quantity) => [quantity, past.value(quantity, f.TIME)] as const);
  const isAlgebraic = (quantity: Quantity): boolean => system.roleOf(quantity) === "algebraic";
  const given = unknowns.filter((quantity) => !isAlgebraic(quantity) || isKnownAtStart(page, quantity));
  for (const [quantity, value] of past.finish(given, page.constants)) {
    const keyword = isAlgebraic(quantity) ? "guess" : "init";
    start.add(`${keyword} ${f.equation(stateOf(page, quantity), value)}`, quantity.initial?.origin ?? quantity.origin);
  }
  for (const [quantity, value] of histories)
    start.add(`history ${f.equation(nameOf(quantity), value)}`, quantity.origin);
}

function isKnownAtStart({ system }: Page, { initial }: Quantity): boolean {
  return (
    initial !== undefined &&
    !holds(initial.term, "rateOf") &&
    !quantitiesIn(initial.term).some((used) => system.solvedAtStart.has(used))
  );
}

export function write(page: Page): void {
  const { system, printer } = page;
  const { quantities, origin } = system;
  const unknowns = quantities.filter((quantity) => !["constant", "assigned"].includes(system.roleOf(quantity)));
  for (const quantity of quantities) declare(page, quantity);
  for (const quantity of unknowns) writeEquation(page, quantity);
  for (const rule of system.algebraicRules) page.equations.add(f.equation(f.ZERO, printer.formula(rule)), rule.origin);
  if (unknowns.length === 0) {
    page.unknowns.add("var sbml.time", origin, "a model needs an unknown, and this one has no other");
    page.equations.add("sbml.time = t", origin);
  }
  const fast = new FastReactions(page);
  fast.write();
  writeEvents(page, fast);
  writeStart(page, unknowns);
  const ruled = quantities.filter(({ kind, rule }) => rule && kind !== "reaction" && kind !== "concentration");
  page.outputs.list(
    "output",
    ruled.map((quantity) => nameOf(quantity).text),
    origin,
  );
}
