// Events. In the model language, those at one time fire in the order written, and each sees what the one before has
// done. SBML differs in three things, each of which is written out only where it can matter.
import { ModelError } from "../../../base/errors.js";
import { oneLine } from "../../draft.js";
import * as f from "../../formula.js";
import {
  applied,
  type Event,
  holds,
  isEquality,
  partsOf,
  type Quantity,
  quantitiesIn,
  type Statement,
  type Term,
} from "../network/network.js";
import type { FastReactions } from "./fast.js";
import type { Page } from "./page.js";
import { nameOf, type View } from "./printer.js";

const START = f.name("sbml.start");

/** `time == T` holds for an instant, at which `time >= T` turns true. */
function crossing({ system }: Page, trigger: Term): Term {
  if (trigger.kind !== "operator" || trigger.operator !== "eq" || trigger.args.length !== 2) return trigger;
  const [clock, moment] = trigger.args[0].kind === "time" ? trigger.args : trigger.args.toReversed();
  const isFixed = !holds(moment, "time") && !quantitiesIn(moment).some((quantity) => system.varying.has(quantity));
  return clock.kind === "time" && isFixed ? applied("geq", [clock, moment]) : trigger;
}

/** A condition that is watched. The instant at which two moving values are equal would pass unseen. */
function watched({ system, printer }: Page, condition: Statement): f.Formula {
  const terms = [condition.term, ...[...system.readBy([condition.term])].flatMap(({ rule }) => rule?.term ?? [])];
  if (terms.some((term) => partsOf(term).some((part) => isEquality(part) && !system.isStepwise(part)))) {
    const problem = `The ${condition.origin.label} asks whether values that change continuously are equal, which is not covered`;
    throw new ModelError(`${problem}. Compare them with <geq/> or <leq/>.`, condition.origin);
  }
  return printer.formula(condition);
}

/** Whether setting these may change the term. */
function isChangedBy({ system }: Page, term: Term, targets: ReadonlySet<Quantity>): boolean {
  const isSolvedFor = (quantity: Quantity): boolean =>
    ["algebraic", "fast"].includes(system.roleOf(quantity)) || holds(quantity.rule?.term, "rateOf");
  return (
    targets.size > 0 &&
    (holds(term, "rateOf") ||
      [...system.readBy([term])].some((quantity) => targets.has(quantity) || isSolvedFor(quantity)))
  );
}

class EventWriter {
  private readonly declared = new Set<string>();

  constructor(
    private readonly page: Page,
    private readonly fast: FastReactions,
  ) {}

  /** A `when` does not fire at the start. So the trigger's value there is kept, for an event right after it. */
  atStart({ name, trigger, origin }: Event): f.Formula {
    const { printer, past } = this.page;
    const { present } = printer;
    const view: View = {
      time: f.TIME,
      value: (quantity, time) => (time === f.TIME ? present : past.start).value(quantity, time),
      rate: (quantity, time) => (time === f.TIME ? present : past.start).rate(quantity, time),
    };
    const isDue = nameOf({ name }, "dueAtStart");
    this.declare(START, f.TIME, origin);
    this.declare(isDue, f.choose(printer.formula({ term: trigger, origin }, view), f.ONE, f.ZERO), origin);
    return f.and(f.compare(f.TIME, ">", START), isDue);
  }

  /** Events that may fire together, each on its condition. */
  write(conditions: ReadonlyMap<Event, f.Formula>): void {
    const { page } = this;
    const earlier = new Set<Quantity>();
    const statements = [...conditions].map(([event, condition]) => {
      const { trigger, assignments, origin } = event;
      const formula = (term: Term): f.Formula => page.printer.formula({ term, origin });
      const mayLapse = !event.isPersistent && isChangedBy(page, trigger, earlier);
      const kept: string[] = [];
      const values = new Map<Quantity, f.Formula>();
      for (const [target, term] of assignments) {
        let value = formula(term);
        if (event.usesTriggerValues && isChangedBy(page, term, earlier)) {
          const store = nameOf(event, `new.${target.name}`);
          this.declare(store, f.ZERO, origin);
          kept.push(f.equation(store, value));
          value = store;
        }
        values.set(target, mayLapse ? f.choose(formula(crossing(page, trigger)), value, nameOf(target)) : value);
      }
      for (const target of assignments.keys()) earlier.add(target);
      if (kept.length > 0)
        page.events.add(`when ${condition.text}: ${kept.join(", ")}`, origin, "before any other event acts");
      return { text: `when ${condition.text}: ${this.fast.resets(values).join(", ")}`, origin };
    });
    for (const { text, origin } of statements) page.events.add(text, origin, origin.label);
  }

  private declare(name: f.Formula, start: f.Formula, origin: Event["origin"]): void {
    if (this.declared.has(name.text)) return;
    this.declared.add(name.text);
    this.page.unknowns.add(`discrete ${name.text}`, origin);
    this.page.start.add(`init ${f.equation(name, start)}`, origin);
  }
}

export function writeEvents(page: Page, fast: FastReactions): void {
  const { system } = page;
  const writer = new EventWriter(page, fast);
  writer.write(
    new Map(system.events.filter(({ firesAtStart }) => firesAtStart).map((event) => [event, writer.atStart(event)])),
  );
  writer.write(
    new Map(
      system.events.map((event) => [
        event,
        watched(page, { term: crossing(page, event.trigger), origin: event.origin }),
      ]),
    ),
  );
  for (const constraint of system.constraints) {
    const { origin } = constraint;
    const message = oneLine(constraint.message).replaceAll('"', "'");
    const failure = `the ${origin.label} in line ${origin.line} does not hold${message ? `: ${message}` : "."}`;
    page.events.add(`when ${f.not(watched(page, constraint)).text}: fail "${failure}"`, origin);
  }
}
