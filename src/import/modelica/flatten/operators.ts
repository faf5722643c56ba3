// The built-in operators that know of time and events, and the calls that stand as statements.
import { ModelError } from "../../../base/errors.js";
import type { Clause } from "../flat-model.js";
import type { Branch, Call, Expression, Span } from "../syntax/tree.js";
import * as term from "../term.js";
import { FALSE, isNumber, read, type Term, TRUE, type Variable, variableOf } from "../term.js";
import { postOrder, rewriter, variablesIn } from "../walk.js";
import { demandArity } from "./builtins.js";
import type { Context, Scope } from "./context.js";
import { LIBRARY_VALUES } from "./library.js";
import { subscripted } from "./subscripts.js";
import { elementwise, logical, mapped, numeric, pairwise, scalar, scalarsOf, type Value } from "./value.js";

interface Operator {
  readonly parameters: readonly string[];
  readonly optional?: number;
  readonly apply: (args: readonly Expression[], scope: Scope, context: Context, call: Call) => Value;
}

/** The result of a call that is a statement. */
const NOTHING: Value = [];

function newHelper(context: Context, name: string, span: Span): Variable {
  const { line } = context.file.origin(span.start);
  return { name: `${name} of line ${line}`, type: "Boolean", role: "helper", span };
}

function before(argument: Expression, scope: Scope, context: Context): Value {
  const recall = rewriter((part) => {
    if (part.op !== "variable" || part.variable.role !== "unknown") return undefined;
    if (scope.clause) scope.clause.recalled.add(part.variable);
    else if (!scope.isInitial && !context.model.recalled.has(part.variable)) {
      context.model.recalled.set(part.variable, argument);
    }
    return term.previous(part.variable);
  });
  // What an algorithm has assigned so far is no part of the past, though it may serve as a subscript.
  const outside = { ...scope, locals: new Map() };
  if (argument.kind !== "reference") return mapped(context.evaluate(argument, outside), recall);
  const whole = context.glanceAt({ ...argument, subscripts: [] }, outside);
  return subscripted(context, whole, argument.subscripts, scope, (entries) => mapped(entries, recall));
}

function sample(args: readonly Expression[], scope: Scope, context: Context, call: Call): Value {
  const [start, period] = args.map((arg) => numeric(scalar(context.evaluate(arg, scope))));
  if (variablesIn([start, period]).some(({ role }) => role !== "parameter" && role !== "free")) {
    throw new ModelError("The start and the interval of sample must be parameters. Clocks are not covered.");
  }
  if ((context.known(period) ?? 1) <= 0) throw new ModelError("The interval of sample must be positive.");
  const flag = newHelper(context, "sample", call);
  context.model.samples.push({ flag, start, period });
  return read(flag);
}

/** Before the start, a value is what it is at the start. Where that is not known yet, its change since then is delayed. */
function delay(context: Context, value: Term, lag: Term, span: Span): Term {
  const { model } = context;
  const variable = variableOf(value);
  if (variable?.role === "unknown" && variable.isFixed && variable.type === "Real") {
    model.histories.set(variable, { value: variable.start?.() ?? term.ZERO, span });
    return term.delay(value, lag);
  }
  const first: Variable = { ...newHelper(context, "start in delay", span), type: "Real" };
  const change: Variable = { ...newHelper(context, "change in delay", span), type: "Real", role: "unknown" };
  model.variables.push(first, change);
  model.equations.push({ left: read(change), right: term.minus(value, read(first)), span });
  model.initialEquations.push({ left: read(first), right: value, span });
  model.histories.set(change, { value: term.ZERO, span });
  return term.plus(read(first), term.delay(read(change), lag));
}

function reinit([state, value]: readonly Expression[], scope: Scope, context: Context, span: Call): Value {
  if (!scope.clause) throw new ModelError("reinit belongs in a when.");
  const targets = context.evaluate(state, { ...scope, locals: new Map() });
  pairwise(targets, context.evaluate(value, scope), (entry, newValue) => {
    const target = variableOf(entry);
    if (target?.role !== "unknown" || target.type !== "Real") throw new ModelError("reinit needs a Real variable.");
    context.model.effects.push({ kind: "reinit", target, value: numeric(newValue), guard: scope.guard, span });
    return entry;
  });
  return NOTHING;
}

function fail(condition: Term, words: Expression, scope: Scope, context: Context, span: Span): Value {
  const guard = term.and(scope.isInitial ? term.and(read(context.model.initial), scope.guard) : scope.guard, condition);
  if (isNumber(guard, 0)) return NOTHING;
  const given = context.evaluate(words, scope);
  const message = `Assertion failed${"op" in given && given.op === "text" ? `: ${given.text}` : "."}`;
  if (isNumber(scope.guard, 1) && isNumber(condition, 1)) throw new ModelError(message);
  context.model.effects.push({ kind: "fail", message, guard, span });
  return NOTHING;
}

function assert([condition, message, level]: readonly Expression[], scope: Scope, context: Context, call: Call): Value {
  const severity = level && context.whole(scalar(context.evaluate(level, scope)), "The level of an assert");
  if (severity && isNumber(LIBRARY_VALUES.get("AssertionLevel.warning") as Term, severity)) return NOTHING;
  const holds = context.decided(logical(scalar(context.evaluate(condition, scope))));
  return fail(term.not(holds), message, scope, context, call);
}

function changed(test: (now: Term, past: Term) => Term): Operator {
  return {
    parameters: ["v"],
    apply: ([v], scope, context) => pairwise(context.evaluate(v, scope), before(v, scope, context), test),
  };
}

const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries<Operator>({
    pre: { parameters: ["y"], apply: ([y], scope, context) => before(y, scope, context) },
    edge: changed((now, past) => term.and(logical(now), term.not(past))),
    change: changed((now, past) => term.compare(now, "!=", past)),
    initial: { parameters: [], apply: (_, scope, { model }) => (scope.isInitial ? TRUE : read(model.initial)) },
    sample: { parameters: ["start", "interval"], apply: sample },
    homotopy: {
      parameters: ["actual", "simplified"],
      apply: ([actual, simplified], scope, { evaluate }) =>
        pairwise(evaluate(actual, scope), evaluate(simplified, scope), (a, b) => term.homotopy(numeric(a), numeric(b))),
    },
    delay: {
      parameters: ["expr", "delayTime", "delayMax"],
      optional: 1,
      apply: ([delayed, lag], scope, context, span) =>
        elementwise([context.evaluate(delayed, scope), context.evaluate(lag, scope)], (a, b) =>
          a.isConstant || scope.isInitial ? a : delay(context, numeric(a), numeric(b), span),
        ),
    },
    // Only a message can use a string, and it names the value that it cannot show.
    String: {
      parameters: ["value", "significantDigits", "minimumLength", "leftJustified", "format"],
      optional: 4,
      apply: ([{ start, end }], _, { file }) => term.text(file.text.slice(start, end)),
    },
    reinit: { parameters: ["x", "expr"], apply: reinit },
    assert: { parameters: ["condition", "message", "level"], optional: 1, apply: assert },
    terminate: {
      parameters: ["message"],
      apply: (_, { guard }, { model }, span) => {
        model.effects.push({ kind: "stop", guard, span });
        return NOTHING;
      },
    },
    "Modelica.Utilities.Streams.error": {
      parameters: ["string"],
      apply: ([message], scope, context, call) => fail(TRUE, message, scope, context, call),
    },
    "Modelica.Utilities.Streams.print": { parameters: ["string", "fileName"], optional: 2, apply: () => NOTHING },
  }),
);

export const isOperator = (name: string): boolean => OPERATORS.has(name);

export function applyOperator(name: string, call: Call, scope: Scope, context: Context): Value {
  const { parameters, optional = 0, apply } = OPERATORS.get(name) as Operator;
  const least = parameters.length - optional;
  demandArity(name, [least, parameters.length], call.args.length + call.named.size);
  const args = [...call.args];
  for (const [parameter, argument] of call.named) {
    const position = parameters.indexOf(parameter);
    if (position < call.args.length) throw new ModelError(`${name} takes no argument ${parameter} here.`);
    args[position] = argument;
  }
  const missing = parameters.slice(0, least).find((_, i) => !args[i]);
  if (missing) throw new ModelError(`${name} lacks its argument ${missing}.`);
  return apply(args, scope, context, call);
}

/** `when edge(b)` is `when b`. */
function withoutEdge(condition: Expression): Expression {
  const isEdge = condition.kind === "call" && condition.path.join() === "edge" && condition.args.length === 1;
  return isEdge ? condition.args[0] : condition;
}

/** Opens the branches of a `when`: for each, its flag and the scope of its body. */
export function clausesOf<Body>(
  context: Context,
  branches: readonly Branch<Body>[],
  scope: Scope,
): { flag: Term; body: Body; scope: Scope }[] {
  const { model } = context;
  if (scope.clause || scope.isInitial || scope.owner !== context.main) {
    throw new ModelError("A when cannot stand in another when, in an initial section or in a function.");
  }
  if (!isNumber(scope.guard, 1)) throw new ModelError("A when cannot stand in an if that parameters do not decide.");
  const isInitial = (part: Term): boolean => variableOf(part) === model.initial;
  const afterStart = rewriter((part) => (isInitial(part) ? FALSE : undefined));
  const alternatives = (whole: Term): Term[] => postOrder([whole], ({ op, args }) => (op === "or" ? args : []));
  let unclaimed = TRUE;
  return branches.map(({ condition, body }) => {
    const [flag, recalled] = [newHelper(context, "when", condition), new Set<Variable>()];
    const opened: Clause = { flag, recalled, triggers: [], isInitial: false, hasRivals: branches.length > 1 };
    const value = context.evaluate(withoutEdge(condition), { ...scope, clause: opened });
    const conditions = context.at(condition, () => scalarsOf(value).map(logical));
    const startsWith = conditions.map((part) => alternatives(part).some(isInitial));
    const triggers = conditions.map((part, i) => (startsWith[i] ? afterStart(part) : part));
    const clause = {
      ...opened,
      triggers: triggers.filter((part) => !part.isConstant),
      isInitial: startsWith.includes(true),
    };
    model.clauses.push(clause);
    const guard = term.and(unclaimed, read(flag));
    unclaimed = term.and(unclaimed, term.not(read(flag)));
    return { flag: read(flag), body, scope: { ...scope, clause, guard } };
  });
}
