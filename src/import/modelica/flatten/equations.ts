// Equation sections become scalar equations.
import { ModelError } from "../../../base/errors.js";
import type { Equation } from "../flat-model.js";
import type { Block, Branch, Span, Statement } from "../syntax/tree.js";
import { choose, minus, previous, type Term, type Variable, variableOf, ZERO } from "../term.js";
import { numbering } from "../walk.js";
import { matchedResults } from "./algorithms.js";
import { branched } from "./branches.js";
import type { Context, Scope } from "./context.js";
import { clausesOf } from "./operators.js";
import { allPassesOf } from "./subscripts.js";
import { demandShape, like, scalarsOf, shapeOf, type Value } from "./value.js";

export function equated(left: Value, right: Value, span: Span): Equation[] {
  demandShape(right, shapeOf(left));
  const rights = scalarsOf(right);
  return scalarsOf(left).map((side, i) => {
    if (side.type === "String") throw new ModelError("An equation of strings is not covered.");
    return { left: side, right: like(side, rights[i]), span };
  });
}

/** The equations of two branches in pairs: first those with the same left side, then the others in order. */
function merged(condition: Term, then: readonly Equation[], otherwise: readonly Equation[]): Equation[] {
  if (then.length !== otherwise.length) {
    const counts = `${then.length} and ${otherwise.length}`;
    throw new ModelError(`The branches of an if that varies need equally many equations, but have ${counts}.`);
  }
  const numberOf = numbering();
  const byLeft = new Map(otherwise.map((equation) => [numberOf(equation.left), equation]));
  const partners = then.map(({ left }) => {
    const partner = byLeft.get(numberOf(left));
    byLeft.delete(numberOf(left));
    return partner;
  });
  const taken = new Set(partners);
  const others = otherwise.filter((equation) => !taken.has(equation)).reverse();
  return then.map(({ left, right, span }, i) => {
    const other = partners[i] ?? (others.pop() as Equation);
    if (partners[i]) return { left, right: choose(condition, right, other.right), span };
    if (left.type === "Boolean" || other.left.type === "Boolean") {
      throw new ModelError("A Boolean equation needs the same left side in each branch of an if that varies.");
    }
    return { left: ZERO, right: choose(condition, minus(left, right), minus(other.left, other.right)), span };
  });
}

export function assignInWhen(context: Context, variable: Variable, value: Term, span: Span): void {
  if (context.model.assignments.has(variable)) {
    throw context.file.error(`${variable.name} is assigned by more than one when.`, span.start, span.end);
  }
  context.model.assignments.set(variable, { value, span });
}

function when(context: Context, branches: readonly Branch<Block>[], scope: Scope): void {
  const clauses = clausesOf(context, branches, scope).map(({ flag, body, scope: inner }) => {
    const equations = new Map<Variable, Equation>();
    for (const equation of equationsOf(context, body, inner)) {
      const [variable, { start, end }] = [variableOf(equation.left), equation.span];
      if (variable?.role !== "unknown" || equations.has(variable)) {
        throw context.file.error("Each equation in a when needs a variable of its own on the left.", start, end);
      }
      equations.set(variable, equation);
    }
    return { flag, equations };
  });
  for (const [variable, { span }] of new Map(clauses.flatMap(({ equations }) => [...equations]))) {
    const value = clauses.reduceRight(
      (later, { flag, equations }) => choose(flag, equations.get(variable)?.right ?? previous(variable), later),
      previous(variable),
    );
    assignInWhen(context, variable, value, span);
  }
}

function fromStatement(context: Context, statement: Statement, scope: Scope): Equation[] {
  const inner = (body: Block, pass: Scope): Equation[] => equationsOf(context, body, pass);
  switch (statement.kind) {
    case "equate":
      return matchedResults(context, statement.left, statement.right, scope).flatMap(([left, right]) =>
        equated(context.evaluate(left, scope), right, statement),
      );
    case "if":
      return branched(context, statement, scope, inner, merged);
    case "for":
      return allPassesOf(context, statement.indices, scope).flatMap((pass) => inner(statement.body, pass));
    case "when":
      when(context, statement.branches, scope);
      break;
    case "call":
      context.resultsOf(statement.call, scope);
  }
  return [];
}

/** Those of a `when` go to the model's assignments. */
export function equationsOf(context: Context, block: Block, scope: Scope): Equation[] {
  return block.flatMap((statement) => context.at(statement, () => fromStatement(context, statement, scope)));
}
