// Fast reactions as constraints. The amount of a species is what the slow reactions alone would leave, plus the extent
// of each fast one times its coefficient. The extents are algebraic unknowns, so they jump to equilibrium by themselves.
import { ModelError } from "../../../base/errors.js";
import * as f from "../../formula.js";
import {
  applied,
  type Change,
  partsOf,
  type Quantity,
  quantitiesIn,
  type Reaction,
  type Statement,
  type Term,
} from "../network/network.js";
import { dependents } from "./dependencies.js";
import type { Page } from "./page.js";
import { nameOf, type View } from "./printer.js";

const STEP = f.name("sbml.step");

/** With one dot it could be a local parameter. */
const helperOf = (rate: Quantity, what: string): f.Formula => nameOf(rate, `fast.${what}`);
const lawOf = ({ rate }: Reaction): Statement => rate.rule as Statement;
const fastChanges = ({ changes }: Quantity): Change[] => changes.filter(({ reaction }) => reaction.isFast);

export class FastReactions {
  private readonly reactions: Reaction[];
  private readonly species: Quantity[];
  /** What an event cannot set without counting the extents afresh. */
  private readonly delicate: ReadonlySet<Quantity>;
  private readonly restarts: boolean;

  constructor(private readonly page: Page) {
    const { system } = page;
    this.reactions = system.reactions.filter(({ isFast, changes }) => isFast && changes.length > 0);
    this.species = system.quantities.filter((quantity) => system.roleOf(quantity) === "fast");
    const coefficients = this.reactions.flatMap(({ changes }) => changes.map(({ coefficient }) => coefficient));
    this.delicate = new Set([
      ...this.species,
      ...system.readBy([...coefficients, ...this.reactions.flatMap((each) => this.switches(each))]),
    ]);
    this.restarts = system.events.some(({ assignments }) => this.isDisturbedBy(assignments.keys()));
  }

  write(): void {
    const { fast, unknowns, printer } = this.page;
    for (const reaction of this.reactions) this.writeReaction(reaction);
    for (const species of this.species) {
      unknowns.add(`var ${nameOf(species, "slow").text}`, species.origin, `${species.name} without the fast reactions`);
      const gains = fastChanges(species).map((change) =>
        f.times(this.coefficient(change, printer.present), this.progress(change.reaction)),
      );
      fast.add(f.equation(nameOf(species), f.sum([nameOf(species, "slow"), ...gains])), species.origin);
    }
    this.writeGuesses();
  }

  /** The resets that give these values. The equilibrium is then found anew from there. */
  resets(values: ReadonlyMap<Quantity, f.Formula>): string[] {
    const own = [...values].flatMap(([quantity, value]) =>
      this.page.system.roleOf(quantity) === "fast" ? [] : [f.equation(nameOf(quantity), value)],
    );
    if (!this.isDisturbedBy(values.keys())) return own;
    return [
      ...own,
      ...this.species.map((species) => f.equation(nameOf(species, "slow"), values.get(species) ?? nameOf(species))),
      ...this.reactions.map(({ rate }) => f.equation(helperOf(rate, "before"), helperOf(rate, "extent"))),
    ];
  }

  private isDisturbedBy(targets: Iterable<Quantity>): boolean {
    return [...targets].some((target) => this.delicate.has(target));
  }

  private progress({ rate }: Reaction): f.Formula {
    return f.minus(helperOf(rate, "extent"), this.restarts ? helperOf(rate, "before") : f.ZERO);
  }

  private coefficient({ coefficient, reaction }: Change, view: View): f.Formula {
    return this.page.printer.formula({ term: coefficient, origin: reaction.rate.origin }, view);
  }

  /** The factors of the law by which events can turn the reaction off. It then stands still, in any state. */
  private switches(reaction: Reaction): Term[] {
    const isProduct = (part: Term): boolean => part.kind === "operator" && part.operator === "times";
    return partsOf(lawOf(reaction).term, isProduct).filter(
      (part) =>
        !isProduct(part) &&
        this.page.system.isStepwise(part) &&
        quantitiesIn(part).some((quantity) => this.page.system.varying.has(quantity)),
    );
  }

  private writeReaction(reaction: Reaction): void {
    const { fast, unknowns, start, printer } = this.page;
    const { rate, changes } = reaction;
    const { origin } = rate;
    if (!changes.every(({ coefficient }) => this.page.system.isStepwise(coefficient))) {
      throw new ModelError(
        `The fast reaction ${rate.name} has a stoichiometry that changes between events, which is not covered.`,
        origin,
      );
    }
    unknowns.add(`var ${helperOf(rate, "extent").text}`, origin);
    if (this.restarts) {
      unknowns.add(`discrete ${helperOf(rate, "before").text}`, origin, "the extent at the last event");
      start.add(`init ${f.equation(helperOf(rate, "before"), f.ZERO)}`, origin);
    }
    const switches = this.switches(reaction);
    const isOff = f.compare(printer.formula({ term: applied("times", switches), origin }), "==", f.ZERO);
    fast.add(
      f.equation(f.ZERO, switches.length > 0 ? f.choose(isOff, this.progress(reaction), nameOf(rate)) : nameOf(rate)),
      origin,
    );
    this.requireStability(reaction);
  }

  /** A rate may be zero at several extents. One where it grows with the extent is no limit of the reaction. */
  private requireStability(reaction: Reaction): void {
    const { fast, printer, system } = this.page;
    const { present } = printer;
    const { name, origin } = reaction.rate;
    const steps = new Map(
      reaction.changes.map((change) => [change.species, f.times(this.coefficient(change, present), STEP)]),
    );
    const moved = dependents(
      [...system.readBy([lawOf(reaction).term])],
      ({ rule }) => rule?.term,
      (quantity) => steps.has(quantity),
    );
    const further: View = {
      ...present,
      value: (quantity, time) => {
        if (time !== f.TIME || !moved.has(quantity) || !system.varying.has(quantity))
          return present.value(quantity, time);
        return quantity.rule
          ? printer.formula(quantity.rule, further)
          : f.plus(nameOf(quantity), steps.get(quantity) as f.Formula);
      },
    };
    const law = helperOf(reaction.rate, "further");
    fast.add(`let ${f.equation(f.call(law, STEP), printer.formula(lawOf(reaction), further))}`, origin);
    const isUnstable = f.compare(f.call(f.derivative(law), f.ZERO), ">", f.ZERO);
    fast.add(
      `when ${isUnstable.text}: fail "the fast reaction ${name} is at an unstable equilibrium, which it would leave."`,
      origin,
    );
  }

  /** The search for the equilibrium starts where the reaction, going its way, has used up its share of a species. */
  private reach(reaction: Reaction): f.Formula {
    const { past, printer, system } = this.page;
    const terms = [lawOf(reaction).term, ...reaction.changes.map(({ coefficient }) => coefficient)];
    const needed = [reaction.rate, ...terms.flatMap(quantitiesIn), ...reaction.changes.map(({ species }) => species)];
    if (needed.some((quantity) => system.solvedAtStart.has(quantity))) return f.ZERO;
    const [forward, backward] = [-1, 1].map((usedUp) => {
      const bounds = reaction.changes
        .filter(({ sign }) => sign === usedUp)
        .map((change) => {
          const use = f.times(
            f.number(usedUp * fastChanges(change.species).length),
            this.coefficient(change, past.start),
          );
          return f.over(past.value(change.species, f.ZERO), use);
        });
      return bounds.length > 0 ? bounds.reduce((least, next) => f.call("min", least, next)) : f.ZERO;
    });
    return f.choose(
      f.compare(printer.formula(lawOf(reaction), past.start), ">=", f.ZERO),
      forward,
      f.negative(backward),
    );
  }

  private writeGuesses(): void {
    const { start, past, system } = this.page;
    const reaches = new Map(this.reactions.map((reaction) => [reaction, this.reach(reaction)]));
    for (const [{ rate }, reach] of reaches) {
      start.add(`let ${f.equation(helperOf(rate, "reach"), reach)}`, rate.origin);
      start.add(`guess ${f.equation(helperOf(rate, "extent"), helperOf(rate, "reach"))}`, rate.origin);
    }
    for (const species of this.species.filter((each) => !system.solvedAtStart.has(each))) {
      const gains = fastChanges(species)
        .filter(({ reaction }) => reaches.get(reaction) !== f.ZERO)
        .map((change) => f.times(this.coefficient(change, past.start), helperOf(change.reaction.rate, "reach")));
      start.add(`guess ${f.equation(nameOf(species), f.sum([past.value(species, f.ZERO), ...gains]))}`, species.origin);
    }
  }
}
