// What to say about a name that cannot be resolved.
import type { ModelError } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { builtinName, FUNCTION_NAMES, SUBSTITUTES } from "./builtins.js";
import { familyOf, type Scope } from "./scope.js";
import { counted, didYouMean, type Source, tokenAt } from "./source.js";
import type { NameSyntax } from "./syntax.js";

const LONGEST_SPLIT_NAME = 24;

/** `omegat` for `omega*t`. */
function asProduct(name: string, known: ReadonlySet<string>): string | undefined {
  for (let i = 1; i < name.length && name.length <= LONGEST_SPLIT_NAME; i++) {
    if (known.has(name.slice(0, i)) && known.has(name.slice(i))) return `${name.slice(0, i)}*${name.slice(i)}`;
  }
  return undefined;
}

/** The message for a call that looks like a misspelt or foreign function. */
export function unknownFunction(name: string): string | undefined {
  const substitute = SUBSTITUTES.get(name.toLowerCase());
  if (substitute) return `There is no function ${name}. Write it like ${substitute}.`;
  const close = name.length > 2 ? suggest(name, FUNCTION_NAMES) : undefined;
  return close && `There is no function ${name}.${didYouMean(close)}`;
}

export function undeclared(source: Source, scope: Scope, { name, args, from }: NameSyntax): ModelError {
  const fail = (problem: string): ModelError => source.error(problem, tokenAt(from));
  if (builtinName(name)) return fail(`${name} is a function and needs an argument in brackets, unless it is declared.`);
  if (name === "e") return fail("e is not declared. For the exponential function write exp(x), and exp(1) for its base.");
  const known = new Set([...scope.meanings.keys(), "t", "pi"]);
  const close = suggest(name, known);
  const asFunction = args && (!close || SUBSTITUTES.has(name)) ? unknownFunction(name) : undefined;
  if (asFunction) return fail(asFunction);
  const differentiated = /^[dD](.+)$|^(.+?)_?dot$/.exec(name)?.slice(1).find((part) => scope.unknowns.has(part));
  const meant = asProduct(name, known) ?? (differentiated ? `${differentiated}'` : close);
  const advice = args ? " Define a function with let, or a function of time with input."
    : " List an unknown in var, or a constant in param.";
  return fail(`${name} is not declared.${didYouMean(meant) || advice}`);
}

export function outOfRange(source: Source, scope: Scope, node: NameSyntax, name: string): ModelError {
  const members = [...scope.unknowns].filter((member) => familyOf(member) === node.name);
  const range = members.length > 1 ? `var declares ${members[0]} to ${members[members.length - 1]}`
    : members.length === 1 ? `var declares only ${members[0]}; write a range as ${node.name}[1..N]` : "its range is empty";
  return source.error(`The index of ${name} is out of range: ${range}.`, node);
}

export function wrongArity(source: Source, node: NameSyntax, arity: number): ModelError {
  const given = node.args?.length ?? 0;
  return (given > arity ? source.decimalCommaError(node) : undefined)
    ?? source.error(`${node.name} takes ${counted(arity, "argument")}, not ${given}.`, node);
}

/** For `a(b)`, where a cannot take that argument. */
export function missingStar(source: Source, node: NameSyntax, cause: string, otherwise = ""): ModelError {
  const opening = (node.args?.[0].from ?? node.to) - 1;
  const meant = `${source.quote({ from: node.from, to: opening })}*${source.quote({ from: opening, to: node.to })}`;
  return source.error(`${cause} Is a * missing, as in ${meant}?${otherwise}`, node);
}
