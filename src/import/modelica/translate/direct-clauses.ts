// A `when` whose result cannot depend on the order of events at one instant becomes one event, as it is written.
import { type Clause, type Effect, sidesOf, termsOf } from "../flat-model.js";
import { read, type Term, type Variable, variableOf } from "../term.js";
import { partsOf, postOrder, previousIn, rewriter, variablesIn } from "../walk.js";
import { addTo, isDiscrete, type System } from "./system.js";

interface DirectClause {
  /** In terms of the values just before the event. */
  readonly resets: [Variable, Term][];
  readonly effects: readonly Effect[];
}

/** What a clause does under its flag alone. All else in the model is one more body, of no clause. */
interface Body {
  readonly assigned: Map<Variable, Term>;
  readonly effects: Effect[];
  /** The new values that it computes. */
  readonly values: Term[];
  readonly conditions: Term[];
}

const emptyBody = (): Body => ({ assigned: new Map(), effects: [], values: [], conditions: [] });

function bodiesOf({ model }: System): Map<Clause | undefined, Body> {
  const bodies = new Map<Clause | undefined, Body>([
    [undefined, { ...emptyBody(), conditions: sidesOf(model.equations) }],
  ]);
  const byFlag = new Map<Variable | undefined, Clause>(model.clauses.map((clause) => [clause.flag, clause]));
  for (const clause of model.clauses) bodies.set(clause, { ...emptyBody(), conditions: [...clause.triggers] });
  for (const [variable, { value }] of model.assignments) {
    const [flag, then, otherwise] = value.args;
    const isPlain = value.op === "if" && otherwise.op === "pre" && otherwise.variable === variable;
    const clause = isPlain ? byFlag.get(variableOf(flag)) : undefined;
    const body = bodies.get(clause) as Body;
    body.assigned.set(variable, then);
    body.values.push(clause ? then : value);
  }
  for (const effect of model.effects) {
    const clause = effect.kind === "fail" ? undefined : byFlag.get(variableOf(effect.guard));
    const body = bodies.get(clause) as Body;
    body.effects.push(effect);
    body.values.push(...termsOf(effect).slice(clause ? 1 : effect.kind === "reinit" ? 0 : Infinity));
    if (!clause) body.conditions.push(effect.guard);
  }
  return bodies;
}

const reinitialised = (effects: readonly Effect[]): Variable[] =>
  effects.flatMap((effect) => (effect.kind === "reinit" ? effect.target : []));

/** A switch may change at the very instant of an event, and a `when` then reads the new value. */
function mayJump(part: Term): boolean {
  if (part.isConstant) return false;
  return part.op === "call" ? /^(floor|ceil|sign|mod)$/.test(part.name) : /^(der|pre|delay|compare)$/.test(part.op);
}

/** The variables that no event changes: states without `reinit`, and what follows from those, equation by equation. */
function unaffected({ model, differentiated }: System): (variable: Variable) => boolean {
  const changed = new Set([...model.assignments.keys(), ...reinitialised(model.effects)]);
  const known = new Set([...differentiated].filter((variable) => !changed.has(variable)));
  const isKnown = (variable: Variable): boolean => known.has(variable) || !/^(unknown|helper)$/.test(variable.role);
  const open = model.equations
    .map(({ left, right }) => [left, right])
    .filter((sides) => !partsOf(sides).some(mayJump))
    .map((sides) => new Set(variablesIn(sides).filter((variable) => !isKnown(variable))));
  const users = new Map<Variable, Set<Set<Variable>>>();
  for (const variables of open) for (const variable of variables) addTo(users, variable, variables);
  for (const variables of open) {
    const [only] = variables;
    if (variables.size !== 1 || only.role === "helper" || changed.has(only)) continue;
    known.add(only);
    for (const user of users.get(only) ?? []) if (user.delete(only)) open.push(user);
  }
  return isKnown;
}

/** Undefined where a value uses one that is written after it. */
function resetsOf({ model }: System, { assigned, effects }: Body): [Variable, Term][] | undefined {
  const resets = new Map<Variable, Term>();
  const beforeEvent = rewriter((part) => {
    if (part.op === "variable") return resets.get(part.variable);
    const isItself = part.op === "pre" && (assigned.has(part.variable) || !isDiscrete(model, part.variable));
    return isItself ? read(part.variable) : undefined;
  });
  for (const [variable, value] of assigned) {
    if (variablesIn([value]).some((used) => assigned.has(used) && !resets.has(used))) return undefined;
    resets.set(variable, beforeEvent(value));
  }
  const states = effects.flatMap((effect): [Variable, Term][] =>
    effect.kind === "reinit" ? [[effect.target, beforeEvent(effect.value)]] : [],
  );
  return [...resets, ...states];
}

export function directClauses(system: System): Map<Clause, DirectClause> {
  const { model } = system;
  const direct = new Map<Clause, DirectClause>();
  if (model.clauses.length === 0) return direct;
  const [bodies, isUnaffected] = [bodiesOf(system), unaffected(system)];
  const observed = new Set(observedIn(sidesOf(model.equations)));
  const [mentioning, recalling, reading] = [0, 1, 2].map(() => new Map<Variable, Set<Body>>());
  /** Those that read something which another event may change, and those for which it is hard to say what. */
  const [exposed, exposedToAll] = [new Set<Body>(), new Set<Body>()];
  for (const body of bodies.values()) {
    const { values, conditions, assigned, effects } = body;
    for (const variable of variablesIn([...values, ...conditions])) addTo(mentioning, variable, body);
    for (const variable of previousIn([...values, ...conditions])) addTo(recalling, variable, body);
    const own = new Set([...assigned.keys(), ...reinitialised(effects)]);
    for (const variable of [...variablesIn(values), ...previousIn(values).filter((past) => !isDiscrete(model, past))]) {
      addTo(reading, variable, body);
      if (own.has(variable) || isUnaffected(variable)) continue;
      exposed.add(body);
      const isAlgebraic = variable.role === "unknown" && !model.assignments.has(variable);
      if (isAlgebraic && !system.differentiated.has(variable)) exposedToAll.add(body);
    }
    if (partsOf(values).some(({ op }) => op === "der")) for (const group of [exposed, exposedToAll]) group.add(body);
  }

  for (const [clause, body] of bodies) {
    if (!clause || clause.hasRivals || clause.isInitial || clause.triggers.length !== 1) continue;
    const byOthers = (users: ReadonlySet<Body> = new Set()): boolean => users.size > (users.has(body) ? 1 : 0);
    const isWatched = (state: Variable): boolean =>
      byOthers(reading.get(state)) || (observed.has(state) && byOthers(exposedToAll));
    const isEntangled =
      exposed.has(body) ||
      mentioning.has(clause.flag) ||
      [...body.assigned.keys()].some((variable) => byOthers(recalling.get(variable))) ||
      reinitialised(body.effects).some(isWatched);
    const resets = isEntangled ? undefined : resetsOf(system, body);
    if (resets) direct.set(clause, { resets, effects: body.effects });
  }
  return direct;
}

/** The variables whose own values occur, and not just their derivatives. */
function observedIn(terms: readonly Term[]): Variable[] {
  const operands = ({ op, args }: Term): readonly Term[] => (op === "der" && args[0].op === "variable" ? [] : args);
  return postOrder(terms, operands).flatMap((part) => variableOf(part) ?? []);
}
