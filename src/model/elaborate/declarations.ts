// Enters the names of `var`, `param`, `input` and `let` into a scope.
import { type Expr, input } from "../../algebra/expr/expr.js";
import { builtinName } from "./builtins.js";
import type { Evaluator } from "./evaluator.js";
import { boundsOf } from "./integers.js";
import type { Model } from "../model.js";
import { ANYTHING, constant, knownFunction } from "./role.js";
import { indexedName, NOUNS } from "./scope.js";
import type { Source } from "../syntax/source.js";
import type { Declaration, NameSyntax } from "../syntax/syntax.js";

const LONGEST_SHOWN_CYCLE = 8;
const PARAMETER = constant(
  "A parameter",
  "Declare a function of t with input, and an expression in unknowns with let.",
);
const INPUT = knownFunction("An input", "Declare an expression in unknowns with let.");

/** Several declarations may share a name only when each lists some members of an indexed unknown. */
function byName(source: Source, declarations: readonly Declaration[]): Map<string, Declaration[]> {
  const named = new Map<string, Declaration[]>();
  for (const declaration of declarations) {
    const { name } = declaration;
    if (name === "t") throw source.error("t is the time, and cannot be declared. Choose another name.", declaration);
    const earlier = named.get(name);
    if (earlier && !(earlier[0].ranges && declaration.ranges)) {
      const first = `first as ${NOUNS[earlier[0].kind]} in line ${source.place(earlier[0]).line}`;
      throw source.error(`${name} is declared twice: ${first}.`, declaration);
    }
    if (earlier) earlier.push(declaration);
    else named.set(name, [declaration]);
  }
  return named;
}

/** In the order written, except that a name comes after those that it uses. */
function dependencyOrder(source: Source, named: ReadonlyMap<string, Declaration[]>): string[] {
  const refersToDeclaration = (use: NameSyntax): boolean => {
    const declaration = named.get(use.name)?.[0];
    if (!declaration || !use.args || !builtinName(use.name)) return declaration !== undefined;
    return declaration.formals !== undefined || (declaration.kind !== "param" && use.args.length === 1);
  };
  const usesOf = (name: string): NameSyntax[] =>
    (named.get(name) ?? [])
      .flatMap(({ uses, formals }) => uses.filter((use) => !formals?.includes(use.name) && refersToDeclaration(use)))
      .reverse();
  const done = new Set<string>();
  const entered = new Set<string>();
  for (const root of named.keys()) {
    const path = done.has(root) ? [] : [{ name: root, uses: usesOf(root) }];
    while (path.length > 0) {
      const top = path[path.length - 1];
      entered.add(top.name);
      const use = top.uses.pop();
      if (!use) {
        done.add(top.name);
        path.pop();
      } else if (!entered.has(use.name)) {
        path.push({ name: use.name, uses: usesOf(use.name) });
      } else if (!done.has(use.name)) {
        const cycle = path.slice(path.findIndex(({ name }) => name === use.name)).map(({ name }) => name);
        if (cycle.length > LONGEST_SHOWN_CYCLE) cycle.splice(LONGEST_SHOWN_CYCLE, Infinity, "…");
        throw source.error(`${use.name} is defined in terms of itself: ${[...cycle, use.name].join(" uses ")}.`, use);
      }
    }
  }
  return [...done];
}

function membersOf(evaluator: Evaluator, declaration: Declaration): string[] {
  const { source, scope } = evaluator;
  const { name, ranges } = declaration;
  const bounds = (ranges ?? []).map((range) => boundsOf(evaluator, range));
  const count = bounds.reduce((total, [first, last]) => total * Math.max(0, last - first + 1), 1);
  if (scope.unknowns.size + count > source.limits.unknowns) {
    throw source.exceeds("unknowns", `With ${name} the model has ${scope.unknowns.size + count} unknowns`, declaration);
  }
  if (!ranges) return [name];
  if (!(count > 0)) return [];
  let members: number[][] = [[]];
  for (const [first, last] of bounds) {
    members = members.flatMap((head) => Array.from({ length: last - first + 1 }, (_, k) => [...head, first + k]));
  }
  return members.map((indices) => indexedName(name, indices));
}

/** `set` replaces the values of parameters. The unknowns are those that `var` lists, in its order. */
export function declare(
  evaluator: Evaluator,
  declarations: readonly Declaration[],
  set: ReadonlyMap<string, Expr>,
): Pick<Model, "unknowns" | "parameters" | "inputs" | "abbreviations"> {
  const { source, scope } = evaluator;
  const parameters = new Map<string, Expr | undefined>();
  const inputs = new Map<string, Expr | undefined>();
  const abbreviations = new Map<string, Expr>();
  const members = new Map<Declaration, string[]>();

  const enter = (declaration: Declaration): void => {
    const { kind, name, definition, formals, showsTime } = declaration;
    if (kind === "var") {
      members.set(declaration, membersOf(evaluator, declaration));
      for (const member of members.get(declaration) ?? []) {
        if (scope.unknowns.has(member)) throw source.error(`${member} is declared twice.`, declaration);
        scope.unknowns.add(member);
      }
      scope.meanings.set(name, { kind, indexed: declaration.ranges !== undefined });
    } else if (kind === "param") {
      const value = set.get(name) ?? (definition && evaluator.evaluate(definition, PARAMETER));
      parameters.set(name, value);
      if (value) scope.values.set(name, evaluator.guards.result(scope.withValues(value), definition ?? declaration));
      scope.meanings.set(name, { kind });
    } else if (kind === "input") {
      inputs.set(name, definition && evaluator.evaluate(definition, INPUT));
      scope.meanings.set(name, { kind });
    } else if (definition) {
      const placeholders = formals?.map((formal) => `${name}:${formal}`) ?? [];
      formals?.forEach((formal, i) => evaluator.locals.set(formal, input(placeholders[i])));
      const value = evaluator.evaluate(definition, ANYTHING);
      evaluator.locals.clear();
      if (!formals) abbreviations.set(name, value);
      scope.meanings.set(
        name,
        formals ? { kind: "function", formals: placeholders, body: value } : { kind, value, showsTime },
      );
    }
  };

  const named = byName(source, declarations);
  for (const name of dependencyOrder(source, named)) named.get(name)?.forEach(enter);
  const unknowns = declarations.flatMap((declaration) => members.get(declaration) ?? []);
  return { unknowns, parameters, inputs, abbreviations };
}
