// Writes a program's routines as straight-line code.
import { conditional, type Expr, ONE, ZERO } from "../../algebra/expr/expr.js";
import { sharedSubexpressions } from "../../algebra/expr/sharing.js";
import type { Table } from "../../algebra/expr/table.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { type Notation, printer, type Printer } from "../../algebra/print/print.js";
import { LimitError } from "../../base/limits.js";
import { filled } from "../../base/words.js";
import { type ArrayName, isCompound, type Program } from "../program/program.js";
import { identifiers, wordSet } from "./identifiers.js";
import { type Language, LINE_WIDTH } from "./language.js";

const SHARING = { minSize: 3, maxSize: 40 };
const OWN_NAMES = wordSet("t state rate param input past out");

const broken = (text: string): string => filled(text.split(/(?= [-+] )/), LINE_WIDTH - 20).join("\n");

/** For each piece its origin, then its coefficients. */
function rowsOf(table: Table): number[][] {
  const stride = table.coefficients.length / (table.knots.length + 1);
  return Array.from({ length: table.knots.length + 1 }, (_, piece) => [
    table.origin(piece),
    ...table.coefficients.subarray(stride * piece, stride * piece + table.degree + 1),
  ]);
}

/** The statements of one function. */
class Body {
  private lines: string[] = [];
  private readonly names = new Map<Expr, string>();
  private print: Printer;
  private temporaries = 0;

  constructor(
    private readonly file: File,
    private readonly shared: ReadonlySet<Expr>,
  ) {
    this.print = printer(file.notation, this.names);
  }

  /** The text of an expression, after the statements that it needs. */
  written(root: Expr): string {
    const { wanted, program } = this.file;
    for (const node of this.nextToDefine(root)) {
      if (this.names.has(node)) continue;
      if (node.kind === "if") this.defineByBranches(node);
      else this.define(node, this.written(program.definitionOf(node) as Expr));
    }
    for (const node of postOrder([root], (part) => isCompound(part) && !this.names.has(part))) {
      if (this.shared.has(node) || wanted.has(node) || node.kind === "inverse")
        this.define(node, broken(this.print.definition(node)));
    }
    return broken(this.print(root));
  }

  define(node: Expr, text: string): void {
    const name = this.nameFor(node);
    this.lines.push(this.file.language.declare(name, text));
    this.names.set(node, name);
  }

  statements(): string[] {
    return this.lines;
  }

  private nameFor(node: Expr): string {
    const { wanted, taken, program } = this.file;
    const { formulaSize } = program.system.limits;
    if (this.temporaries > formulaSize) throw new LimitError("formulaSize", formulaSize, "The code grows too large");
    if (wanted.has(node)) return wanted.get(node) as string;
    while (taken.has(`w${++this.temporaries}`));
    return `w${this.temporaries}`;
  }

  /** The defined inputs that an expression always needs, and its outermost conditionals if those are statements. */
  private nextToDefine(root: Expr): Expr[] {
    const found: Expr[] = [];
    postOrder([root], (node) => {
      if (this.names.has(node)) return false;
      const isStatement = node.kind === "input" || (node.kind === "if" && this.file.language.branch !== undefined);
      if (isStatement) found.push(node);
      return !isStatement && isCompound(node);
    });
    return found;
  }

  /** What only one branch needs is worked out inside it, and forgotten after it. */
  private defineByBranches(node: Extract<Expr, { kind: "if" }>): void {
    const { language, notation } = this.file;
    const [test, ...branches] = node.args;
    this.written(test);
    const condition = this.print.definition(conditional(test, node.strict, ONE, ZERO));
    const [first, second] = branches.map((branch) => this.nextToDefine(branch));
    for (const common of first.filter((part) => second.includes(part))) this.written(common);
    const [name, outside, known] = [this.nameFor(node), this.lines, this.names.size];
    const [whenTrue, otherwise] = branches.map((branch) => {
      this.lines = [];
      const text = this.written(branch);
      if (this.names.size > known) for (const inner of [...this.names.keys()].slice(known)) this.names.delete(inner);
      this.print = printer(notation, this.names);
      return [...this.lines, language.declare(name, text)];
    });
    this.lines = outside;
    for (const line of language.branch?.(condition, whenTrue, otherwise) ?? []) outside.push(line);
    this.names.set(node, name);
  }
}

/** What the functions of one file share. */
class File {
  readonly wanted: Map<Expr, string>;
  readonly taken: Set<string>;
  readonly notation: Notation;
  readonly timeMaps = new Map<Expr, { name: string; text: string }>();
  readonly tables = new Map<Table, ReturnType<Language["table"]>>();
  private readonly addresses = new Map<Expr, { array: ArrayName; index: number; place: number }>();

  constructor(
    readonly program: Program,
    readonly language: Language,
    helpers: ReadonlyMap<string, string>,
  ) {
    const isReserved = (name: string): boolean =>
      OWN_NAMES.has(name) || helpers.has(name) || /^(time_map|table)\d+$/.test(name) || language.isReserved(name);
    this.wanted = identifiers(program.wishes, { unicode: language.unicode, isReserved });
    this.taken = new Set(this.wanted.values());
    for (const [array, leaves] of program.arrays) {
      leaves.forEach((leaf, index) => this.addresses.set(leaf, { array, index, place: this.addresses.size }));
    }
    this.notation = {
      ...language.notation,
      leaf(node) {
        if (node.kind !== "time" && node.kind !== "pi") throw new Error(`The ${node.kind} ${node.name} is no argument`);
        return node.kind === "time" ? "t" : language.pi;
      },
      table: (table, order, at) => `tabulated(${this.tableArguments(table)}, ${order}, ${at})`,
      inverse: (map, at) => `invert(${language.reference(this.timeMapName(map))}, ${at}, param)`,
    };
  }

  /** Statements that bind the names, share what repeats, and hand each value to `deliver`. */
  body(values: readonly Expr[], deliver: (index: number, text: string) => string): string[] {
    const { language, program } = this;
    const leaves = this.leavesFor(values);
    const roots = [...leaves.flatMap((leaf) => program.definitionOf(leaf) ?? []), ...values];
    const isLeaf = new Set(leaves);
    const shared = sharedSubexpressions(roots, { ...SHARING, isGiven: (node) => isLeaf.has(node) });
    const body = new Body(this, new Set(shared));
    for (const leaf of leaves) {
      const address = this.addresses.get(leaf);
      if (address) body.define(leaf, language.element(address.array, [address.index], []));
      else if (leaf.kind === "parameter") body.define(leaf, body.written(program.definitionOf(leaf) as Expr));
    }
    const results = values.map((value, i) => deliver(i, body.written(value)));
    return [...body.statements(), ...results];
  }

  /** The arguments and the defined names that the values need, each after those that its definition uses. */
  private leavesFor(values: readonly Expr[]): Expr[] {
    const found = new Set<Expr>();
    for (let pending = values; pending.length > 0;) {
      const leaves: Expr[] = [];
      postOrder(pending, (node) => {
        if (!isCompound(node) && this.wanted.has(node) && !found.has(node)) leaves.push(node);
        return isCompound(node);
      });
      for (const leaf of leaves) found.add(leaf);
      pending = leaves.flatMap((leaf) => this.program.definitionOf(leaf) ?? []);
    }
    const declared = new Map([...this.program.system.model.parameters.keys()].map((name, i) => [name, i]));
    const rank = (leaf: Expr): number =>
      this.addresses.get(leaf)?.place ??
      this.addresses.size + (leaf.kind === "parameter" ? (declared.get(leaf.name) ?? 0) : declared.size);
    return [...found].sort((a, b) => rank(a) - rank(b));
  }

  private tableArguments(table: Table): string {
    const { language, tables } = this;
    const written = tables.get(table) ?? language.table(`table${tables.size + 1}`, rowsOf(table));
    tables.set(table, written);
    return written.passed;
  }

  private timeMapName(map: Expr): string {
    const { language, timeMaps } = this;
    const known = timeMaps.get(map);
    if (known) return known.name;
    const body = this.body([map], (_, text) => language.declare("out", text));
    const name = `time_map${timeMaps.size + 1}`;
    timeMaps.set(map, { name, text: language.timeMap(name, body).join("\n") });
    return name;
  }
}

/** The routines after all that they call, a block of text for each function and each table. */
export function functionTexts(program: Program, language: Language): string[] {
  const helpers = language.helpers();
  const file = new File(program, language, helpers);
  const routines = program.routines.map((routine) => {
    const { entries, shape } = routine;
    const body = file.body(
      entries.map(({ value }) => value),
      (i, text) => language.assign(language.element("out", entries[i].indices, shape), text),
    );
    return language.routine(routine, routine.takes ?? [...program.arrays.keys()], body).join("\n");
  });
  const texts = [...[...file.timeMaps.values()].map(({ text }) => text), ...routines];
  const isCalled = (name: string): boolean => texts.some((text) => new RegExp(`(?<![\\w.])${name}\\(`).test(text));
  return [
    ...[...helpers].filter(([name]) => isCalled(name)).map(([, source]) => source),
    ...[...file.tables.values()].map(({ definition }) => definition),
    ...texts,
  ];
}
