// Calls of built-in functions, and of the file's own, which are written out.
import { ModelError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Call, Class, Component } from "../syntax/tree.js";
import { FALSE, plus, text, ZERO } from "../term.js";
import { postOrder } from "../walk.js";
import { run, targetsOf } from "./algorithms.js";
import { builtinNamed, builtinNames, demandArity } from "./builtins.js";
import { type Context, type Scope, scopeOf } from "./context.js";
import { declaredShape, typeOf } from "./declarations.js";
import { lookUp, refuseUncovered } from "./lookup.js";
import { applyOperator, isOperator } from "./operators.js";
import {
  arrayOf,
  demandShape,
  entriesOf,
  generated,
  like,
  mapped,
  numeric,
  pairwise,
  shapeOf,
  type Value,
} from "./value.js";

const UNCOVERED = new Set(
  `terminal spatialDistribution cardinality inStream actualStream getInstanceName Clock hold previous subSample
  superSample shiftSample backSample noClock interval firstTick transition initialState activeState`.split(/\s+/),
);

type Arguments = ReadonlyMap<string, Value>;

const having = ({ components }: Class, prefix: string): Component[] =>
  [...components.values()].filter(({ prefixes }) => prefixes.has(prefix));

/** A function's variable gets its first value when it is first needed, since a size may use any of the others. */
export function localOf(context: Context, component: Component, scope: Scope, given?: Value): Value {
  const type = typeOf(context, component, scope.owner);
  const value = given ?? (component.binding && context.evaluate(component.binding, scope));
  if (!value && component.prefixes.has("input")) throw new ModelError(`The argument ${component.name} is missing.`);
  const shape = declaredShape(context, type, scope, () => value);
  if (value) demandShape(value, shape);
  const blank = type.type === "Boolean" ? FALSE : type.type === "String" ? text("") : ZERO;
  const local = value ? mapped(value, (entry) => like(type, entry)) : generated(shape, () => blank);
  scope.locals.set(component.name, local);
  return local;
}

function inlined(context: Context, callee: Class, args: Arguments, caller: Scope): Value[] {
  // A function of scalars is applied to each entry of an array.
  const excess = having(callee, "input").filter((input) => {
    const given = args.get(input.name);
    return given && shapeOf(given).length > typeOf(context, input, callee).dimensions.length;
  });
  if (excess.length > 0) {
    const arrays = excess.map(({ name }) => entriesOf(args.get(name) as Value));
    if (arrays.some(({ length }) => length !== arrays[0].length))
      throw new ModelError("The sizes of the arguments differ.");
    const slice = (i: number): Arguments =>
      new Map([...args, ...excess.map(({ name }, k) => [name, arrays[k][i]] as const)]);
    return [arrayOf(arrays[0].map((_, i) => inlined(context, callee, slice(i), caller)[0] ?? []))];
  }

  const scope = { ...scopeOf(callee), locals: new Map(args), guard: caller.guard, isInitial: caller.isInitial };
  for (const component of callee.components.values())
    localOf(context, component, scope, scope.locals.get(component.name));
  for (const { body } of callee.sections) run(context, body, scope);
  return having(callee, "output").map(({ name }) => scope.locals.get(name) as Value);
}

function demandFunction(context: Context, callee: Class): void {
  if (callee.restriction === "record") throw new ModelError(`${callee.name} is a record, and records are not covered.`);
  if (callee.restriction !== "function") throw new ModelError(`${callee.name} is not a function.`);
  refuseUncovered(context.file, callee);
  const wrong = callee.sections.find(({ isAlgorithm, isInitial }) => !isAlgorithm || isInitial);
  if (wrong) throw context.file.error("A function has an algorithm, and no other section.", wrong.start, wrong.end);
  const assigned = new Set(callee.sections.flatMap(({ body }) => targetsOf(body)).map(({ target }) => target.path[0]));
  const unset = having(callee, "output").find(({ name, binding }) => !binding && !assigned.has(name));
  if (unset) throw context.file.error(`The output ${unset.name} is never assigned.`, unset.start, unset.end);
}

function argumentsOf(context: Context, callee: Class, call: Call, scope: Scope): Arguments {
  const inputs = having(callee, "input").map(({ name }) => name);
  demandArity(callee.name, [0, inputs.length], call.args.length);
  const args = new Map(call.args.map((arg, i) => [inputs[i], context.evaluate(arg, scope)]));
  for (const [name, arg] of call.named) {
    if (!inputs.includes(name) || args.has(name))
      throw new ModelError(`${callee.name} takes no argument ${name} here.`);
    args.set(name, context.evaluate(arg, scope));
  }
  return args;
}

/** `sum(e for …)` adds whole values of e, which may be arrays. */
function summed(value: Value, loops: number): Value {
  const [first = ZERO, ...rest] = loops === 0 ? [value] : entriesOf(value).map((part) => summed(part, loops - 1));
  return rest.reduce((total, part) => pairwise(total, part, plus), mapped(first, numeric));
}

export function resultsOf(context: Context, call: Call, scope: Scope): Value[] {
  const [written, meaning] = [call.path.join("."), lookUp(scope.owner, call.path)];
  const names = meaning.kind === "library" ? meaning.names : [written];
  const name = names.find((candidate) => isOperator(candidate) || builtinNamed(candidate));
  // An exporter declares some functions of the library as external.
  if (meaning.kind === "class" && !(name && meaning.found.uncovered.length > 0)) {
    if (meaning.found.literals && call.args.length === 1) return [context.evaluate(call.args[0], scope)];
    demandFunction(context, meaning.found);
    return inlined(context, meaning.found, argumentsOf(context, meaning.found, call, scope), scope);
  }
  if (!name) {
    if (UNCOVERED.has(written)) throw new ModelError(`${written} is not covered.`);
    const own = postOrder([scope.owner], ({ parent }) => (parent ? [parent] : [])).flatMap(({ classes }) => [
      ...classes.keys(),
    ]);
    const slip = didYouMean(written, [...own, ...builtinNames()]);
    throw new ModelError(`The function ${written} is neither built in nor defined in this file.${slip}`);
  }
  const builtin = builtinNamed(name);
  if (!builtin) return [applyOperator(name, call, scope, context)];
  if (call.named.size > 0) throw new ModelError(`${name} takes no named arguments.`);
  demandArity(name, builtin.arity, call.args.length);
  const args = call.args.map((arg) => (name === "size" ? context.glanceAt(arg, scope) : context.evaluate(arg, scope)));
  const [first] = call.args;
  if (first.kind === "comprehension" && name === "array") return args;
  if (first.kind === "comprehension" && name === "sum") return [summed(args[0], first.indices.length)];
  return [builtin.apply(args, context)];
}
