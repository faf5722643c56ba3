// What to say about a name that cannot be resolved.
import { type Expr, Has, ZERO } from "../../../algebra/expr/expr.js";
import { unknownsIn } from "../../../algebra/expr/traverse.js";
import type { ModelError } from "../../../base/errors.js";
import { offer, suggest } from "../../../base/suggest.js";
import { familyOf, writtenName } from "../../../base/names.js";
import { counted, listed } from "../../../base/words.js";
import type { Sheet } from "../../sheets/sheet.js";
import { builtinName, FUNCTION_NAMES, PART_FUNCTIONS, SUBSTITUTES, UNSUPPORTED } from "../builtins.js";
import { byIndices, type Scope } from "../scope.js";
import { type Source, tokenAt } from "../../syntax/source.js";
import type { NameSyntax } from "../../syntax/syntax.js";

const LONGEST_SPLIT_NAME = 24;

/** `omegat` for `omega*t`. */
function asProduct(name: string, known: ReadonlySet<string>): string | undefined {
  for (let i = 1; i < name.length && name.length <= LONGEST_SPLIT_NAME; i++) {
    if (known.has(name.slice(0, i)) && known.has(name.slice(i))) return `${name.slice(0, i)}*${name.slice(i)}`;
  }
  return undefined;
}

/** The message for a call that looks like a misspelt or foreign function. */
export function unknownFunction(name: string, functions = FUNCTION_NAMES): string | undefined {
  const substitute = SUBSTITUTES.get(name.toLowerCase());
  if (substitute?.startsWith(`${name}(`)) return `${name} names what it runs over: ${substitute}.`;
  if (substitute) return `There is no function ${name}. Write it like ${substitute}.`;
  if (UNSUPPORTED.has(name.toLowerCase())) return `There is no function ${name}.`;
  const close = name.length > 2 ? suggest(name, functions) : undefined;
  return close && `There is no function ${name}.${offer(close)}`;
}

export function undeclared(source: Source, scope: Scope, { name, args, from }: NameSyntax): ModelError {
  const fail = (problem: string): ModelError => source.error(problem, tokenAt(from));
  if (builtinName(name)) return fail(`${name} is a function and needs an argument in brackets, unless it is declared.`);
  if (/^(∞|inf|infinity)$/i.test(name)) return fail(`${name} is no number. Only an integral may start at -inf.`);
  if (args && PART_FUNCTIONS.has(name)) return fail(`${name} applies in a model with complex unknowns: add complex E.`);
  if (args && name === "pre")
    return fail("There is no function pre. In an event, a right side is taken just before it.");
  if (args && /^(int|integrate|quad)$/.test(name))
    return fail(`There is no function ${name}. Write ${SUBSTITUTES.get("integral")}.`);
  if (/^[ij]$/.test(name) && source.tokens[from - 1]?.kind === "number") {
    return fail(`${name} is not declared. In a model with complex unknowns (complex E), i is the imaginary unit.`);
  }
  if (
    name[0] === "d" &&
    source.tokens.some(({ text }, i) => text === "integral" && source.tokens[i + 2]?.text === name.slice(1))
  ) {
    return fail(`An integral needs no ${name}: its variable comes first.`);
  }
  if (name === "e")
    return fail("e is not declared. For the exponential function write exp(x), and exp(1) for its base.");
  if (source.tokens.some(({ text }, i) => text === "for" && source.tokens[i + 1].text === name)) {
    return fail(
      `${name} is a loop's index only in the statement after the colon, or in the indented lines below a colon that ends its line.`,
    );
  }
  const known = new Set([...scope.meanings.keys(), "t", "pi"]);
  const close = suggest(name, known);
  const asFunction = args && (!close || SUBSTITUTES.has(name)) ? unknownFunction(name) : undefined;
  if (asFunction) return fail(asFunction);
  const before = source.tokens[from - 1];
  if (before?.kind === "number" && !close && /^([fpnumkMGμ]|meg)?(s|m|g|N|V|A|F|H|Hz|ohm|Ω)?$/.test(name)) {
    return fail(`${name} is not declared. Numbers take no units or suffixes: write 1e3 for 1k.`);
  }
  const differentiated = /^[dD](.+)$|^(.+?)_?dot$/
    .exec(name)
    ?.slice(1)
    .find((part) => scope.unknowns.has(part));
  const meant = asProduct(name, known) ?? (differentiated ? `${differentiated}'` : close && writtenName(close));
  const advice = args
    ? ` Define a function with let, or a function of time with input.${args.length === 1 ? " A constant needs param, and * before the bracket." : ""}`
    : " List an unknown in var, or a constant in param.";
  return fail(`${name} is not declared.${offer(meant) || advice}`);
}

export function outOfRange(source: Source, scope: Scope, node: NameSyntax, name: string): ModelError {
  const members = byIndices(scope.families.get(node.name) ?? []);
  const range =
    members.length > 1
      ? `the model has ${members[0]} to ${members[members.length - 1]}`
      : members.length === 1
        ? `the model has only ${members[0]}; write a range as ${node.name}[1..N]`
        : "its range is empty";
  return source.error(`The index of ${name} is out of range: ${range}.`, node);
}

export function missingColumn(source: Source, node: NameSyntax, table: string, sheet: Sheet): ModelError {
  const columns = sheet.headers.filter(Boolean).map((header) => `${table}.${header}`);
  const close =
    suggest(node.name, columns) ?? columns.find((name) => name.toLowerCase().startsWith(node.name.toLowerCase()));
  const all = ` Line ${sheet.headerLine} of ${sheet.path} names ${listed(columns.map(writtenName))}.`;
  if (node.name === table) return source.error(`${table} is a table. Use one of its columns.${all}`, node);
  return source.error(
    `The table ${table} has no column ${node.name.slice(table.length + 1)}.${offer(close && writtenName(close)) || all}`,
    node,
  );
}

export function wrongArity(source: Source, node: NameSyntax, arity: number): ModelError {
  const given = node.args?.length ?? 0;
  return (
    (given > arity ? source.decimalCommaError(node) : undefined) ??
    source.error(`${node.name} takes ${counted(arity, "argument")}, not ${given}.`, node)
  );
}

/** For `a(b)`, where a cannot take that argument. */
export function missingStar(source: Source, node: NameSyntax, cause: string, otherwise = ""): ModelError {
  const opening = (node.args?.[0].from ?? node.to) - 1;
  const meant = `${source.quote({ from: node.from, to: opening })}*${source.quote({ from: opening, to: node.to })}`;
  return source.error(`${cause} Is a * missing, as in ${meant}?${otherwise}`, node);
}

/** What is wrong, if anything, with taking `value` at a time that has no t in it. */
export function timelessArgument(
  source: Source,
  scope: Scope,
  node: NameSyntax,
  value: Expr,
  time: Expr,
): ModelError | undefined {
  const cause = `The argument of ${node.name} has no t in it`;
  const unknowns = unknownsIn([value]);
  if (unknowns.length === 0 && time.has & Has.unknown) {
    return missingStar(source, node, `${cause}.`, ` A function of an unknown is written let ${node.name}(u) = ...`);
  }
  const lacking = unknowns.find(({ name }) => !scope.histories.has(familyOf(name)));
  if (!lacking) return undefined;
  const problem = `${cause}, and ${lacking.name} has no history.`;
  if (time !== ZERO) return missingStar(source, node, problem);
  return source.error(`${problem} A start value is written init ${lacking.name}${"'".repeat(node.order)} = ...`, node);
}
