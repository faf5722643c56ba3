// Enters the declared names into a scope.
import { type Expr, input, parameter, unknown } from "../../algebra/expr/expr.js";
import { familyOf, indexedName } from "../../base/names.js";
import type { Model } from "../model.js";
import type { SheetReader } from "../sheets/sheet.js";
import { nameOf } from "../syntax/source.js";
import type { Declaration, ModelSyntax, Syntax, TableSyntax } from "../syntax/syntax.js";
import { fromParts, partNames } from "../transform/complex.js";
import { Agenda } from "./agenda.js";
import { distributed } from "./expressions/arrays.js";
import { imaginaryFormal } from "./expressions/calls.js";
import type { Context } from "./expressions/context.js";
import { boundsOf } from "./expressions/integers.js";
import { fromSheet } from "./expressions/interpolation.js";
import { checkLoops, repeat } from "./expressions/loops.js";
import { ANYTHING, constant, knownFunction } from "./expressions/role.js";
import { byName, declaredTwice, declaresUnknown, dependencyOrder, isQuoted } from "./ordering.js";

const PARAMETER = constant(
  "A parameter",
  "Declare a function of t with input, and an expression in unknowns with let.",
);
const INPUT = knownFunction("An input", "Declare an expression in unknowns with let.");
const NO_LOCALS: ReadonlyMap<string, Expr> = new Map();

export interface Declared extends Pick<Model, "parameters" | "inputs" | "abbreviations"> {
  /** The unknowns that each declaration lists, as written. */
  readonly listed: ReadonlyMap<Declaration, readonly string[]>;
}

class Declarer implements Declared {
  readonly parameters = new Map<string, Expr | undefined>();
  readonly inputs = new Map<string, Expr | undefined>();
  readonly abbreviations = new Map<string, Expr>();
  readonly listed = new Map<Declaration, string[]>();
  private readonly agenda: Agenda;
  /** The first declaration of each member of an array. */
  private readonly origins = new Map<string, Declaration>();

  constructor(
    private readonly context: Context,
    private readonly named: ReadonlyMap<string, readonly Declaration[]>,
    private readonly set: ReadonlyMap<string, Expr>,
  ) {
    this.agenda = new Agenda(context.source, context.scope);
  }

  run(order: readonly string[]): void {
    const { source, scope } = this.context;
    for (const [name, declarations] of this.named) {
      const [first] = declarations;
      if (first.ranges || declaresUnknown(first))
        this.defer(name, NO_LOCALS, () => this.enter(name, declarations), true);
      else this.defer(name, NO_LOCALS, () => this.define(name, first, first.definition));
      if (declarations.every((declaration) => isQuoted(source, declaration))) scope.quoted.add(name);
    }
    for (const name of order) {
      const [first] = this.named.get(name) ?? [];
      scope.meaningOf(name, first);
      for (const member of scope.families.get(name) ?? []) scope.meaningOf(member, first);
    }
  }

  private defer(name: string, locals: ReadonlyMap<string, Expr>, enter: () => void, atOnce = false): void {
    this.agenda.add(name, () => this.context.apart(locals, enter), atOnce);
  }

  private enter(name: string, declarations: readonly Declaration[]): void {
    const { context } = this;
    const indexed = declarations.some(({ ranges }) => ranges);
    // Those with ranges first, since `discrete d` may refer to all of `var d[1..n]`.
    for (const declaration of declarations.toSorted((a, b) => Number(!a.ranges) - Number(!b.ranges))) {
      checkLoops(context, declaration.loops);
      repeat(context, declaration.loops, () =>
        declaresUnknown(declaration) ? this.list(declaration, indexed) : this.spread(declaration),
      );
    }
    context.scope.meanings.set(name, declarations.some(declaresUnknown) ? { kind: "var", indexed } : { kind: "array" });
  }

  /** `check` sees their number before they are made. */
  private membersOf(
    { name, ranges = [] }: Declaration,
    check: (count: number) => void,
  ): { members: string[]; sizes: number[] } {
    const bounds = ranges.map((range) => boundsOf(this.context, range));
    const sizes = bounds.map(([first, last]) => Math.max(0, last - first + 1));
    const count = sizes.reduce((total, size) => total * size, 1);
    check(count);
    let members: number[][] = count > 0 ? [[]] : [];
    bounds.forEach(([first], k) => {
      members = members.flatMap((head) => Array.from({ length: sizes[k] }, (_, offset) => [...head, first + offset]));
    });
    return { members: members.map((indices) => (ranges.length > 0 ? indexedName(name, indices) : name)), sizes };
  }

  private claim(member: string, declaration: Declaration): void {
    const first = this.origins.get(member);
    if (!first) {
      this.origins.set(member, declaration);
      return this.context.scope.addMember(member);
    }
    if (first.kind !== declaration.kind && declaresUnknown(first) && declaresUnknown(declaration)) return;
    throw declaredTwice(this.context.source, member, first, declaration);
  }

  private list(declaration: Declaration, indexed: boolean): void {
    const { source, scope } = this.context;
    const { kind, name, ranges } = declaration;
    const { members } =
      indexed && !ranges
        ? { members: scope.families.get(name) ?? [] }
        : this.membersOf(declaration, (more) => {
            const count = scope.unknowns.size + scope.complex.size + (kind === "complex" ? 2 : 1) * more;
            if (count > source.limits.unknowns)
              throw source.exceeds("unknowns", `With ${name} the model has ${count} unknowns`, declaration, count);
          });
    const listed = this.listed.get(declaration) ?? [];
    this.listed.set(declaration, listed);
    for (const member of members) {
      this.claim(member, declaration);
      listed.push(member);
      scope.unknowns.add(member);
      if (kind === "discrete") for (const part of [member, ...partNames(member)]) scope.discrete.add(part);
      if (kind !== "complex") continue;
      scope.complex.add(member);
      for (const part of this.partNames(member, declaration))
        scope.meanings.set(part, { kind: "let", value: unknown(part) });
    }
  }

  private partNames(name: string, declaration: Declaration): string[] {
    const parts = partNames(name);
    const taken = parts.find((part) => this.named.has(part));
    if (taken) throw declaredTwice(this.context.source, taken, declaration, this.named.get(taken)?.[0] ?? declaration);
    return parts;
  }

  /** The members of an array are entered when they are needed, so that they may use each other. */
  private spread(declaration: Declaration): void {
    const { context } = this;
    const { members, sizes } = this.membersOf(declaration, (count) => {
      context.guards.repetitions("statements", count - 1, declaration, "The arrays have too many entries");
      context.guards.repeated.statements += count - 1;
    });
    const { definition, formals } = declaration;
    const isOneMember = declaration.ranges?.every(({ first, last }) => first === last);
    if (definition?.kind === "array" && isOneMember) this.refuseWithoutRange(declaration, definition.rows);
    const entry = definition && !formals ? distributed(context, declaration.name, sizes, definition) : () => definition;
    const locals = new Map(context.locals);
    members.forEach((member, k) => {
      this.claim(member, declaration);
      this.defer(member, locals, () => this.define(member, declaration, entry(k)));
    });
  }

  private refuseWithoutRange(declaration: Declaration, rows: readonly (readonly Syntax[])[]): never {
    const sizes = rows.length > 1 && rows[0].length > 1 ? [rows.length, rows[0].length] : [rows.flat().length];
    const meant = `${declaration.kind} ${declaration.name}[${sizes.map((size) => `1..${size}`).join(", ")}]`;
    throw this.context.source.error(`An array needs its range: ${meant} = ...`, declaration);
  }

  private define(name: string, declaration: Declaration, definition: Syntax | undefined): void {
    const { context } = this;
    const { scope } = context;
    const { kind, formals, showsTime } = declaration;
    if (definition?.kind === "array") this.refuseWithoutRange(declaration, definition.rows);
    if (kind === "let" && definition) {
      if (formals) return this.defineFunction(name, formals, definition);
      const value = context.evaluateMarked(definition, ANYTHING);
      const parts = context.partsOf(scope.markers.without(value));
      (parts.length > 1 ? partNames(name) : [name]).forEach((part, k) => this.abbreviations.set(part, parts[k]));
      scope.meanings.set(name, { kind, value, showsTime });
      return;
    }
    const given = kind === "param" ? (this.set.get(name) ?? this.set.get(familyOf(name))) : undefined;
    const parts = given
      ? context.partsOf(given)
      : definition && context.evaluateParts(definition, kind === "param" ? PARAMETER : INPUT);
    const names = parts?.length === 2 ? this.partNames(name, declaration) : [name];
    names.forEach((part, k) => {
      if (kind === "input") {
        this.inputs.set(part, parts?.[k]);
        scope.meanings.set(part, { kind, definition: parts?.[k] });
        return;
      }
      const value = (part !== name && this.set.get(part)) || parts?.[k];
      this.parameters.set(part, value);
      if (value) scope.values.set(part, context.guards.result(scope.withValues(value), definition ?? declaration));
      scope.meanings.set(part, { kind: "param" });
    });
    if (names.length > 1) {
      scope.meanings.set(name, {
        kind: "let",
        value: fromParts(names.map((part) => (kind === "input" ? input(part) : parameter(part)))),
      });
    }
  }

  private defineFunction(name: string, written: readonly string[], definition: Syntax): void {
    const { context } = this;
    const formals = written.map((formal) => `#${name}:${formal}`);
    const indices = [...context.locals];
    const bodies = new Map<string, Expr>();
    const body = (complex: readonly boolean[]): Expr => {
      const values = formals.map((formal, i) =>
        fromParts([formal, ...(complex[i] ? [imaginaryFormal(formal)] : [])].map((part) => input(part))),
      );
      const locals = new Map([...indices, ...written.map((formal, i) => [formal, values[i]] as const)]);
      const value =
        bodies.get(complex.join()) ?? context.apart(locals, () => context.evaluateMarked(definition, ANYTHING));
      bodies.set(complex.join(), value);
      return value;
    };
    body(formals.map(() => false));
    context.scope.meanings.set(name, { kind: "function", formals, body });
  }
}

function enterTable(
  context: Context,
  table: TableSyntax,
  sheetAt: SheetReader,
  named: ReadonlyMap<string, readonly Declaration[]>,
): void {
  const { source, scope } = context;
  const { name } = table;
  if (name === "t") throw source.error("t is the time, and cannot be declared. Choose another name.", table);
  if (scope.meanings.has(name) || named.has(name)) throw source.error(`${name} is declared twice.`, table);
  const mentions = source.tokens.map(nameOf).filter((word) => word.startsWith(`${name}.`));
  const wanted = new Set(mentions.map((word) => word.slice(name.length + 1)));
  const sheet = fromSheet(context, table, () => sheetAt(table.path, wanted));
  scope.meanings.set(name, { kind: "table", sheet });
  const folded = (header: string): string => header.normalize("NFKC").toLowerCase();
  for (const spelling of new Set([...sheet.headers.filter(Boolean), ...wanted])) {
    const alike = sheet.headers.filter((header) => folded(header) === folded(spelling));
    const column = sheet.headers.indexOf(alike.length === 1 ? alike[0] : spelling);
    const [declaration] = named.get(`${name}.${spelling}`) ?? [];
    if (declaration && sheet.headers.includes(spelling)) {
      throw source.error(`${declaration.name} is already a column of the table ${name}.`, declaration);
    }
    if (column >= 0 && !declaration)
      scope.meanings.set(`${name}.${spelling}`, { kind: "column", table: name, sheet, column });
  }
}

/** `set` replaces the values of parameters. */
export function declare(
  context: Context,
  { declarations, tables }: Pick<ModelSyntax, "declarations" | "tables">,
  set: ReadonlyMap<string, Expr>,
  sheetAt: SheetReader,
): Declared {
  const named = byName(context.source, declarations);
  for (const table of tables) enterTable(context, table, sheetAt, named);
  const declarer = new Declarer(context, named, set);
  declarer.run(dependencyOrder(context.source, named));
  return declarer;
}
