// What a name means, and which class is the model.
import { ModelError } from "../../../base/errors.js";
import { listed } from "../../../base/words.js";
import type { SourceFile } from "../../source-file.js";
import type { Class, Component, Path } from "../syntax/tree.js";
import { postOrder } from "../walk.js";

export const FLATTEN_FIRST = "Flatten the model first, for instance with omc --baseModelica.";

type Meaning =
  | { readonly kind: "component"; readonly component: Component; readonly owner: Class }
  | { readonly kind: "class"; readonly found: Class }
  | { readonly kind: "literal"; readonly position: number }
  /** Nothing in the file. These are the full names that it may have. */
  | { readonly kind: "library"; readonly names: readonly string[] };

function member(owner: Class, path: Path): Meaning | undefined {
  let found: Class | undefined = owner;
  for (const name of path.slice(0, -1)) found = found?.classes.get(name);
  if (!found) return undefined;
  const name = path[path.length - 1];
  const [component, inner] = [found.components.get(name), found.classes.get(name)];
  if (component) return { kind: "component", component, owner: found };
  if (inner) return { kind: "class", found: inner };
  return found.literals?.includes(name) ? { kind: "literal", position: found.literals.indexOf(name) + 1 } : undefined;
}

export function lookUp(from: Class, path: Path): Meaning {
  const fullPaths = [path];
  let file = from;
  for (let scope: Class | undefined = from; scope; scope = scope.parent) {
    const found = member(scope, path);
    if (found) return found;
    const imported = scope.imports.get(path[0]);
    if (imported) fullPaths.push([...imported, ...path.slice(1)]);
    for (const opened of scope.opened) fullPaths.push([...opened, ...path]);
    file = scope;
  }
  const inFile = fullPaths.map((full) => member(file, full)).find(Boolean);
  return inFile ?? { kind: "library", names: fullPaths.map((full) => full.join(".")) };
}

/** Without the outermost class, which all names share. */
export function qualifiedName(owner: Class, name: string): string {
  return owner.parent?.parent ? qualifiedName(owner.parent, `${owner.name}.${name}`) : name;
}

export function refuseUncovered(file: SourceFile, { name, uncovered: [first] }: Class): void {
  if (!first) return;
  const problem =
    first.word === "external"
      ? `The external function ${name} is not covered. Write it in Modelica, and flatten the model first.`
      : `${first.word} is not covered. ${FLATTEN_FIRST}`;
  throw file.error(problem, first.start, first.end);
}

/** The one model of a file, or the one that has an `experiment`. */
export function mainModel(file: SourceFile, root: Class): Class {
  const inner = (found: Class): Class[] => (found.restriction === "package" ? [...found.classes.values()] : []);
  const models = postOrder([root], inner).filter((found) => /^(model|block|class)$/.test(found.restriction));
  const complete = models.filter(({ isPartial }) => !isPartial);
  const experiments = complete.filter(({ experiment }) => experiment);
  const candidates = experiments.length > 0 ? experiments : complete;
  if (candidates.length === 0) throw new ModelError("The file holds no model.", file.origin(root.start, root.end));
  for (const candidate of [...candidates].reverse()) refuseUncovered(file, candidate);
  if (candidates.length === 1) return candidates[0];
  const [names, { start, end }] = [listed(candidates.map(({ name }) => name)), candidates[1]];
  const advice = `Keep one, or give just one an experiment annotation. If one uses the others: ${FLATTEN_FIRST}`;
  throw file.error(`The file holds several models: ${names}. ${advice}`, start, end);
}
