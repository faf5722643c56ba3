// An algorithm is run on expressions in place of numbers, which writes it out.
import { ModelError } from "../../../base/errors.js";
import type { Block, Expression, Reference, Statement } from "../syntax/tree.js";
import { and, FALSE, isNumber, not, or, type Term, TRUE } from "../term.js";
import { branched } from "./branches.js";
import type { Context, Locals, Scope } from "./context.js";
import { clausesOf } from "./operators.js";
import { allPassesOf, withPart } from "./subscripts.js";
import { chosen, logical, scalar, type Value } from "./value.js";

const EXITS = { break: Symbol("break"), return: Symbol("return") };

const exitOf = (locals: Locals, exit: symbol): Term => scalar(locals.get(exit) ?? FALSE);
const hasLeft = ({ locals }: Scope): Term => or(exitOf(locals, EXITS.break), exitOf(locals, EXITS.return));

/** The pairs of `a = b`, or of `(a, , c) = f(x)`. */
export function matchedResults(
  context: Context,
  left: Expression,
  right: Expression,
  scope: Scope,
): [Expression, Value][] {
  if (left.kind !== "tuple") return [[left, context.evaluate(right, scope)]];
  if (right.kind !== "call") throw new ModelError("A list in brackets takes the results of a function.");
  const results = context.resultsOf(right, scope);
  if (left.items.length > results.length) throw new ModelError("The function has fewer results than this.");
  return left.items.flatMap((item, i) => (item ? [[item, results[i]]] : []));
}

/** The names that a block assigns, each with whether a `when` does. */
export function targetsOf(block: Block, inWhen = false): { target: Reference; inWhen: boolean }[] {
  return block.flatMap((statement) => {
    if (statement.kind === "equate") {
      const items = statement.left.kind === "tuple" ? statement.left.items : [statement.left];
      return items.flatMap((target) => (target?.kind === "reference" ? { target, inWhen } : []));
    }
    const blocks = "branches" in statement ? statement.branches.map(({ body }) => body) : [];
    if (statement.kind === "if") blocks.push(statement.otherwise);
    if ("body" in statement) blocks.push(statement.body);
    return blocks.flatMap((inner) => targetsOf(inner, inWhen || statement.kind === "when"));
  });
}

function assign(context: Context, target: Expression, value: Value, scope: Scope): void {
  const name = target.kind === "reference" ? target.path.join(".") : "";
  const old = scope.locals.get(name);
  if (target.kind !== "reference" || !old || scope.indices.has(name)) throw new ModelError("This cannot be assigned.");
  scope.locals.set(name, chosen(hasLeft(scope), old, withPart(context, old, target.subscripts, scope, value)));
}

function merged(condition: Term, then: Locals, otherwise: Locals): Locals {
  const names = new Set([...then.keys(), ...otherwise.keys()]);
  return new Map(
    [...names].map((name) => [name, chosen(condition, then.get(name) ?? FALSE, otherwise.get(name) ?? FALSE)]),
  );
}

function loop(context: Context, body: Block, scope: Scope, passes: Iterable<Scope>): void {
  const outer = exitOf(scope.locals, EXITS.break);
  for (const pass of passes) {
    run(context, body, pass);
    if (isNumber(hasLeft(scope), 1)) break;
  }
  scope.locals.set(EXITS.break, outer);
}

function* whilePasses(context: Context, condition: Expression, scope: Scope): Iterable<Scope> {
  for (;;) {
    const holds = context.known(logical(scalar(context.evaluate(condition, scope))));
    if (holds === undefined) throw new ModelError("A while is not covered where parameters do not decide its length.");
    if (!holds) return;
    context.spend("loopLength", 1);
    yield scope;
  }
}

function execute(context: Context, statement: Statement, scope: Scope): void {
  const aside = (body: Block, inner: Scope): Locals => {
    const locals = new Map(scope.locals);
    run(context, body, { ...inner, locals });
    return locals;
  };
  const adopt = (locals: Locals): void => locals.forEach((value, name) => scope.locals.set(name, value));
  switch (statement.kind) {
    case "equate":
      for (const [target, value] of matchedResults(context, statement.left, statement.right, scope)) {
        assign(context, target, value, scope);
      }
      return;
    case "call":
      return void context.resultsOf(statement.call, scope);
    case "if":
      return adopt(branched(context, statement, scope, aside, merged));
    case "when": {
      const clauses = clausesOf(context, statement.branches, scope);
      return adopt(
        clauses.reduceRight((later, { flag, body, scope }) => merged(flag, aside(body, scope), later), scope.locals),
      );
    }
    case "for":
      return loop(context, statement.body, scope, allPassesOf(context, statement.indices, scope));
    case "while":
      return loop(context, statement.body, scope, whilePasses(context, statement.condition, scope));
    case "break":
      return void scope.locals.set(EXITS.break, TRUE);
    case "return":
      // A pass that has been left by break does not come here.
      scope.locals.set(EXITS.return, or(exitOf(scope.locals, EXITS.return), not(exitOf(scope.locals, EXITS.break))));
  }
}

/** Leaves the results in the scope's locals. */
export function run(context: Context, block: Block, scope: Scope): void {
  for (const statement of block) {
    const guard = and(scope.guard, not(hasLeft(scope)));
    if (isNumber(guard, 0)) return;
    context.at(statement, () => execute(context, statement, { ...scope, guard }));
  }
}
