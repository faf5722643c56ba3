// Modelica's events, in terms of the model language's.
//
// Modelica solves all equations at an event together, those of the active `when`s included, with each pre(v) held. It
// then sets every pre(v) to v, and repeats this until nothing changes. So in general a `when` only raises a flag, its
// variables are `if flag then … else pre(v)`, pre(v) is a discrete unknown, and one event commits a round.
import { ModelError } from "../../../base/errors.js";
import type { SourceFile } from "../../source-file.js";
import { type Clause, type Effect, sidesOf, termsOf } from "../flat-model.js";
import type { Span } from "../syntax/tree.js";
import * as term from "../term.js";
import { FALSE, read, type Term, TIME, TRUE, type Variable, variableOf } from "../term.js";
import { numbering, previousIn, rewriter, variablesIn } from "../walk.js";
import { directClauses } from "./direct-clauses.js";
import { equating, type Event, helper, isDiscrete, otherTerms, type System } from "./system.js";

/** Events with one condition are one statement, so that no other condition sees them half done. */
class EventList {
  private readonly byCondition = new Map<number, Event>();
  private readonly numberOf = numbering();

  on(condition: Term, span: Span): Event {
    const key = this.numberOf(condition);
    const event = this.byCondition.get(key) ?? { condition, resets: [], span };
    this.byCondition.set(key, event);
    return event;
  }

  all(): Event[] {
    return [...this.byCondition.values()];
  }
}

function declare(system: System, variable: Variable, start: Term): Variable {
  system.discretes.add(variable);
  system.initialEquations.push(equating(variable, start));
  return variable;
}

/** The condition of each `sample`, which counts its ticks. */
function clocksOf(system: System, list: EventList): Map<Variable, Term> {
  const [numberOf, conditions] = [numbering(), new Map<number, Term>()];
  const givenValue = (part: Term): Term | undefined =>
    part.op === "variable" ? system.definitions.get(part.variable)?.value : undefined;
  const writtenOut = rewriter(givenValue);
  const atStart = rewriter((part) => (variableOf(part) === system.startTime ? TIME : undefined));
  const entries = system.model.samples.map(({ flag, ...clock }) => {
    const [start, period] = [clock.start, clock.period].map(writtenOut);
    const key = numberOf(term.call("sample", start, period));
    if (!conditions.has(key)) {
      const passed = term.call("max", term.ZERO, term.call("ceil", term.over(term.minus(TIME, start), period)));
      const ticks = declare(system, helper("ticks", "Integer", flag.span), atStart(passed));
      const condition = term.compare(TIME, ">", term.plus(start, term.times(read(ticks), period)));
      list.on(condition, flag.span).resets.push([ticks, term.plus(read(ticks), term.ONE)]);
      conditions.set(key, condition);
    }
    return [flag, conditions.get(key) as Term] as const;
  });
  return new Map(entries);
}

/** The variable that a chain of `a = b` ends in. */
function sourceOf({ definitions }: System, condition: Term): Variable | undefined {
  let source = variableOf(condition);
  for (let next; source && (next = definitions.get(source)?.value) && next.op === "variable";) source = next.variable;
  return source;
}

function storeOf(system: System, variable: Variable): Variable {
  const store = system.stores.get(variable) ?? helper(`pre(${variable.name})`, variable.type, variable.span);
  system.stores.set(variable, store);
  system.discretes.add(store);
  return store;
}

/** Whether only its `when`s change it. */
export function changesByFlags(variable: Variable, value: Term, flags: ReadonlySet<Variable | undefined>): boolean {
  let rest = value;
  while (rest.op === "if" && flags.has(variableOf(rest.args[0]))) rest = rest.args[2];
  return rest.op === "pre" && rest.variable === variable;
}

/** The events of the `when`s and `sample`s. Returns the flags that they raise, and the effects that remain. */
function addTriggers(system: System): { flags: Variable[]; effects: Effect[] } {
  const { model, definitions, stores } = system;
  const [captures, list] = [new EventList(), new EventList()];
  const [clocks, direct] = [clocksOf(system, list), directClauses(system)];
  for (const { resets } of direct.values()) {
    for (const [target] of resets) if (model.assignments.has(target)) stores.set(target, target);
  }
  const inCondition = rewriter((part) =>
    part.op === "pre" && !isDiscrete(model, part.variable) ? read(part.variable) : undefined,
  );
  const conditionsOf = ({ triggers }: Clause): Term[] =>
    triggers.map((trigger) => clocks.get(sourceOf(system, trigger) as Variable) ?? inCondition(trigger));

  const flags: Variable[] = [];
  for (const clause of model.clauses) {
    const [{ flag }, plain, conditions] = [clause, direct.get(clause), conditionsOf(clause)];
    if (plain) {
      const event = list.on(conditions[0], flag.span);
      for (const reset of plain.resets) event.resets.push(reset);
      event.stops ||= plain.effects.some(({ kind }) => kind === "stop");
      continue;
    }
    flags.push(declare(system, flag, term.boolean(clause.isInitial)));
    for (const condition of conditions) list.on(condition, flag.span).resets.push([flag, TRUE]);
    // A state keeps its value until the round is committed. An algebraic variable is noted before any flag is raised.
    for (const variable of clause.recalled) {
      if (isDiscrete(model, variable) || system.differentiated.has(variable)) continue;
      const store = storeOf(system, variable);
      for (const condition of conditions) captures.on(condition, flag.span).resets.push([store, read(variable)]);
    }
  }
  for (const [variable, definition] of model.assignments) {
    if (stores.has(variable)) system.discretes.add(variable);
    else definitions.set(variable, definition);
  }

  const done = new Set([...direct.values()].flatMap(({ effects }) => effects));
  const effects = model.effects.filter((effect) => !done.has(effect));
  const conditions = list.all().map(({ condition }) => condition);
  const mentioned = new Set(
    variablesIn([...conditions, ...sidesOf(system.equations), ...otherTerms(system), ...effects.flatMap(termsOf)]),
  );
  for (const [flag, condition] of clocks) {
    if (!mentioned.has(flag)) continue;
    flags.push(declare(system, flag, FALSE));
    list.on(condition, flag.span).resets.push([flag, TRUE]);
  }
  for (const event of [...captures.all(), ...list.all()]) {
    if (event.stops || event.resets.length > 0) system.events.push({ ...event, resets: [...new Map(event.resets)] });
  }
  return { flags, effects };
}

function refuseContinuousPre({ model }: System, file: SourceFile): void {
  for (const [variable, { start, end }] of model.recalled) {
    if (isDiscrete(model, variable)) continue;
    throw new ModelError(
      `Outside a when, pre needs a discrete variable, and ${variable.name} is not one.`,
      file.origin(start, end),
    );
  }
}

export function addEvents(system: System, file: SourceFile): void {
  refuseContinuousPre(system, file);
  const { model, events, stores } = system;
  const { span } = model.initial;
  const { flags, effects } = addTriggers(system);
  const hasStarted = term.compare(TIME, ">", read(system.startTime));
  const states = new Map<Variable, Term>();
  for (const effect of effects) {
    const { guard } = effect;
    if (effect.kind === "reinit") {
      states.set(effect.target, term.choose(guard, effect.value, states.get(effect.target) ?? read(effect.target)));
    } else {
      const ending =
        effect.kind === "fail" ? { failure: effect.message } : { stops: true, condition: term.and(guard, hasStarted) };
      events.push({ condition: guard, resets: [], span: effect.span, ...ending });
    }
  }

  const terms = [
    ...sidesOf(system.equations),
    ...sidesOf(system.initialEquations),
    ...otherTerms(system),
    ...states.values(),
  ];
  const held = previousIn(terms).filter((variable) => isDiscrete(model, variable) && stores.get(variable) !== variable);
  const raised = new Set<Variable | undefined>(flags);
  const changes = held
    .filter((variable) => !changesByFlags(variable, model.assignments.get(variable)?.value ?? FALSE, raised))
    .map((variable) => term.compare(read(variable), "!=", term.previous(variable)));
  const commit: Event["resets"] = [
    ...held.map((variable): [Variable, Term] => [storeOf(system, variable), read(variable)]),
    ...states,
    ...flags.map((flag): [Variable, Term] => [flag, FALSE]),
  ];

  // Raising `round` first lets the events that are still waiting fire before the commit, and lets a round follow a round.
  const round = helper("round due", "Boolean", span);
  const isDue = [...flags.map(read), ...changes].reduce(term.or, FALSE);
  if (isDue !== FALSE) {
    declare(system, round, FALSE);
    events.push({ condition: term.and(isDue, term.not(read(round))), resets: [[round, TRUE]], span });
    events.push({ condition: read(round), resets: [...commit, [round, FALSE]], span });
  }

  const first: Event["resets"] =
    changes.length > 0 || model.clauses.some(({ isInitial }) => isInitial) ? [...commit] : [];
  if (changes.length > 0) first.push([round, TRUE]);
  events.unshift({ condition: hasStarted, resets: first, span });
}

/** The first event ends the initialisation. It and its helpers stay only where something needs them. */
export function completeFirstEvent(system: System): void {
  const { model, events, startTime } = system;
  const isUsed = (variable: Variable): boolean =>
    variablesIn([...sidesOf([...system.equations, ...system.initialEquations]), ...otherTerms(system)]).includes(
      variable,
    );
  if (isUsed(model.initial)) events[0].resets.push([declare(system, model.initial, TRUE), FALSE]);
  if (events[0].resets.length === 0) events.shift();
  if (isUsed(startTime)) declare(system, startTime, TIME);
}
