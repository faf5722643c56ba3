// Components become scalar variables, when they are first needed.
import { ModelError } from "../../../base/errors.js";
import { indexedName } from "../../../base/names.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Class, Component, Expression, TypeUse } from "../syntax/tree.js";
import { integer, ONE, read, type Term, text, type Variable } from "../term.js";
import { type Context, type Scope, scopeOf } from "./context.js";
import { type BaseType, libraryType } from "./library.js";
import { FLATTEN_FIRST, lookUp, qualifiedName } from "./lookup.js";
import { demandShape, generated, isArray, like, scalar, shapeOf, sizeOf, type Value } from "./value.js";

/** All but `start` and `fixed` leave the solution as it is. */
const ATTRIBUTES = "start fixed nominal min max unit displayUnit quantity stateSelect unbounded".split(" ");

interface Written {
  readonly expression: Expression;
  readonly owner: Class;
}

interface DeclaredType extends BaseType {
  readonly dimensions: readonly Written[];
  readonly attributes: ReadonlyMap<string, Written>;
}

function baseOf(context: Context, { type }: TypeUse, owner: Class): DeclaredType {
  const meaning = lookUp(owner, type.path);
  const found = meaning.kind === "class" ? meaning.found : undefined;
  if (found?.base) return typeOf(context, found.base, found);
  const known = meaning.kind === "library" ? meaning.names.map(libraryType).find(Boolean) : undefined;
  const base = found?.literals ? { type: "Integer" as const, start: ONE } : known;
  if (base) return { ...base, dimensions: [], attributes: new Map() };
  const name = type.path.join(".");
  if (found?.restriction === "record") throw new ModelError(`${name} is a record, and records are not covered.`);
  const slip = found ? "" : didYouMean(name, ["Real", "Integer", "Boolean"]);
  throw new ModelError(`A component of the class ${name} is not covered.${slip || ` ${FLATTEN_FIRST}`}`);
}

export function typeOf(context: Context, use: TypeUse, owner: Class): DeclaredType {
  const base = context.at(use.type, () => baseOf(context, use, owner));
  const attributes = new Map(base.attributes);
  for (const [name, expression] of use.attributes) {
    if (!ATTRIBUTES.includes(name)) {
      const problem = `${name} is no attribute of a ${base.type}.${didYouMean(name, ATTRIBUTES)}`;
      throw context.file.error(problem, expression.start, expression.end);
    }
    attributes.set(name, { expression, owner });
  }
  const dimensions = [...use.dimensions.map((expression) => ({ expression, owner })), ...base.dimensions];
  return { ...base, attributes, dimensions };
}

/** A dimension written `:` is that of the value. */
export function declaredShape(
  context: Context,
  type: DeclaredType,
  scope: Scope,
  value: () => Value | undefined,
): number[] {
  const lengths = type.dimensions.map(({ expression, owner }, i) => {
    if (expression.kind !== "all") {
      return scalar(context.evaluate(expression, owner === scope.owner ? scope : scopeOf(owner)));
    }
    const given = value();
    if (!given) throw new ModelError("A size written : needs a value to take it from.");
    return integer(shapeOf(given)[i] ?? 0);
  });
  return context.shape(lengths);
}

/** Evaluated once, on demand. */
function lazyValue(context: Context, written: Written | undefined): () => Value | undefined {
  let [value, isBusy]: [Value?, boolean?] = [];
  return () => {
    if (!written || value) return value;
    const { expression, owner } = written;
    if (isBusy) throw context.file.error("This value depends on itself.", expression.start, expression.end);
    isBusy = true;
    return (value = context.evaluate(expression, scopeOf(owner)));
  };
}

function roleOf({ prefixes, binding }: Component, type: BaseType, isFixed: boolean | undefined): Variable["role"] {
  if (prefixes.has("parameter") || prefixes.has("constant"))
    return isFixed === false && !binding ? "free" : "parameter";
  return (prefixes.has("input") || type.isInput) && !binding ? "input" : "unknown";
}

function instantiate(context: Context, component: Component, owner: Class): Value {
  const { prefixes, binding, description } = component;
  const type = typeOf(context, component, owner);
  const isConstant = prefixes.has("parameter") || prefixes.has("constant");
  if (prefixes.has("outer")) throw new ModelError(`outer is not covered. ${FLATTEN_FIRST}`);
  if (owner !== context.main && !isConstant) throw new ModelError(`${component.name} is not a constant.`);
  const bound = lazyValue(context, binding && { expression: binding, owner });
  if (type.type === "String") {
    if (!isConstant) throw new ModelError("A String that is no parameter is not covered.");
    return bound() ?? text("");
  }
  const shape = declaredShape(context, type, scopeOf(owner), bound);
  if (!isConstant) context.spend("unknowns", sizeOf(shape));
  const [start, fixed] = ["start", "fixed"].map((name) => lazyValue(context, type.attributes.get(name)));

  /** A scalar attribute stands for each entry. */
  const entryOf = (
    value: Value | undefined,
    indices: readonly number[],
    model: BaseType,
    isEach = true,
  ): Term | undefined =>
    value &&
    context.at(component, () => {
      if (isArray(value) || !isEach) demandShape(value, shape);
      return like(model, scalar(indices.reduce((part, index) => (isArray(part) ? part[index - 1] : part), value)));
    });

  const family = owner === context.main ? component.name : qualifiedName(owner, component.name);
  return generated(shape, (indices) => {
    const fixedEntry = entryOf(fixed(), indices, { type: "Boolean" });
    const isFixed = fixedEntry && context.whole(fixedEntry, "fixed") !== 0;
    const role = roleOf(component, type, isFixed);
    const startEntry = (): Term | undefined => entryOf(start(), indices, type) ?? type.start;
    return read({
      name: indices.length > 0 ? indexedName(family, indices) : family,
      type: type.type,
      role,
      span: component,
      description,
      isDiscrete: prefixes.has("discrete"),
      isFixed,
      start: startEntry,
      binding: () => entryOf(bound(), indices, type, false) ?? (role === "parameter" ? startEntry() : undefined),
    });
  });
}

export function instanceOf(context: Context, component: Component, owner: Class): Value {
  const known = context.instances.get(component);
  if (known) return known;
  return context.at(component, () => {
    if (context.instances.has(component))
      throw new ModelError(`The declaration of ${component.name} depends on itself.`);
    context.instances.set(component, undefined);
    const instance = instantiate(context, component, owner);
    context.instances.set(component, instance);
    return instance;
  });
}
