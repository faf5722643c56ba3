// The order in which declarations are entered.
import type { Source } from "../syntax/source.js";
import type { Declaration, NameSyntax } from "../syntax/syntax.js";
import { builtinName } from "./builtins.js";
import { NOUNS } from "./scope.js";

const LONGEST_SHOWN_CYCLE = 8;

export function declaresUnknown({ kind }: Declaration): boolean {
  return kind === "var" || kind === "discrete" || kind === "complex";
}

export const isQuoted = (source: Source, { from }: Declaration): boolean => source.tokens[from].text[0] === "`";

export function declaredTwice(source: Source, name: string, first: Declaration, second: Declaration): Error {
  const noun = NOUNS[first.kind === "discrete" || first.kind === "complex" ? "var" : first.kind];
  return source.error(`${name} is declared twice: first as ${noun} in line ${source.place(first).line}.`, second);
}

/** Several declarations share a name when each lists some members of an array, or says something else of an unknown. */
export function byName(source: Source, declarations: readonly Declaration[]): Map<string, Declaration[]> {
  const named = new Map<string, Declaration[]>();
  for (const declaration of declarations) {
    const { name } = declaration;
    if (name === "t") throw source.error("t is the time, and cannot be declared. Choose another name.", declaration);
    const earlier = named.get(name);
    const fits = (other: Declaration): boolean => declaresUnknown(other) && other.kind !== declaration.kind;
    if (
      earlier &&
      !(earlier[0].ranges && declaration.ranges) &&
      !(declaresUnknown(declaration) && earlier.every(fits))
    ) {
      throw declaredTwice(source, name, earlier[0], declaration);
    }
    if (earlier) earlier.push(declaration);
    else named.set(name, [declaration]);
  }
  return named;
}

/** In the order written, except that a name comes after those that it uses. The members of arrays may use each other. */
export function dependencyOrder(source: Source, named: ReadonlyMap<string, Declaration[]>): string[] {
  const refersToDeclaration = (use: NameSyntax): boolean => {
    const declaration = named.get(use.name)?.[0];
    if (!declaration || !use.args || use.quoted || !builtinName(use.name)) return declaration !== undefined;
    if (isQuoted(source, declaration)) return false;
    return declaration.formals !== undefined || (declaration.kind !== "param" && use.args.length === 1);
  };
  const usesOf = (name: string): NameSyntax[] =>
    (named.get(name) ?? []).flatMap(({ uses }) => uses.filter(refersToDeclaration)).reverse();
  const isArray = (name: string): boolean => named.get(name)?.[0].ranges !== undefined;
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
      } else if (!done.has(use.name) && !isArray(use.name)) {
        const cycle = path.slice(path.findIndex(({ name }) => name === use.name)).map(({ name }) => name);
        if (cycle.some(isArray)) continue;
        if (cycle.length > LONGEST_SHOWN_CYCLE) cycle.splice(LONGEST_SHOWN_CYCLE, Infinity, "…");
        throw source.error(`${use.name} is defined in terms of itself: ${[...cycle, use.name].join(" uses ")}.`, use);
      }
    }
  }
  return [...done];
}
