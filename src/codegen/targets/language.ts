// Writes a program's routines as straight-line code. A Language supplies the syntax.
import type { Expr, FunctionName } from "../../algebra/expr/expr.js";
import { decimalText } from "../../algebra/print/format.js";
import { atom, type Notation, type Printed, printer } from "../../algebra/print/print.js";
import type { Rational } from "../../algebra/expr/rational.js";
import { sharedSubexpressions } from "../../algebra/expr/sharing.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { filled } from "../../base/words.js";
import { identifiers, type NameRules, wordSet } from "./identifiers.js";
import { type ArrayName, isCompound, type Program, type Routine } from "./program.js";

export interface Language extends NameRules {
  /** What starts a comment. */
  readonly comment: string;
  readonly pi: string;
  readonly notation: Omit<Notation, "inverse" | "leaf" | "table">;
  element(array: string, indices: readonly number[], shape: readonly number[]): string;
  /** A new local. `value` may hold line breaks, each before a sign. */
  declare(name: string, value: string): string;
  assign(target: string, value: string): string;
  /** The body fills `out`. */
  routine(routine: Routine, arrays: readonly ArrayName[], body: readonly string[]): string[];
  /** A function of t and `param` whose body ends by declaring the local `out`, and the way to pass it on. */
  timeMap(name: string, body: readonly string[]): string[];
  reference(name: string): string;
  /** The source of functions that the notation calls, by name. Each is written only if it is called. */
  readonly helpers: Readonly<Record<string, string>>;
}

export const LINE_WIDTH = 110;
const SHARING = { minSize: 3, maxSize: 40 };
const LARGEST_FRACTION = 10_000n;
const OWN_NAMES = wordSet("t state rate param input past out invert");

/** A short fraction stays one. Any other number is the nearest double. */
export function floatLiteral(value: Rational, write: (value: number) => string = String): Printed | undefined {
  const isShort = value.numerator < LARGEST_FRACTION && value.denominator < LARGEST_FRACTION;
  return isShort && !value.isInteger && decimalText(value) === undefined ? undefined : atom(write(value.toNumber()));
}

/** With a decimal point, lest it be read as an integer. */
export function floatText(value: number): string {
  return String(value)
    .replace(/^-?\d+$/, "$&.0")
    .replace("Infinity", "1e999");
}

/** A notation's `call`, for a language that has most functions under one prefix. */
export function callWriter(prefix: string, special: Partial<Record<FunctionName, string>>): Notation["call"] {
  return (name, args) => `${special[name as FunctionName] ?? prefix + name}(${args.join(", ")})`;
}

/** Items with commas between, on as many lines as they need. */
export function listText(items: readonly string[], lineBreak: string): string {
  return filled(
    items.map((item, i) => ` ${item}${i < items.length - 1 ? "," : ""}`),
    LINE_WIDTH - 24,
  ).join(lineBreak);
}

export const indented = (lines: readonly string[], indent: string): string[] =>
  lines.flatMap((line) => line.split("\n")).map((line) => indent + line);

/** Nothing in the text can end the comment, or carry it on to the next line. */
export function commented(lines: readonly string[], marker: string): string[] {
  return lines.map((line) => `${marker} ${line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\\]|\?(?=\?)/gu, " ")}`.trimEnd());
}

class RoutineWriter {
  private readonly wanted: Map<Expr, string>;
  private readonly taken: Set<string>;
  private readonly addresses = new Map<Expr, { array: ArrayName; index: number; place: number }>();
  readonly timeMaps = new Map<Expr, { name: string; lines: string[] }>();

  constructor(
    private readonly program: Program,
    private readonly language: Language,
  ) {
    const isReserved = (name: string): boolean =>
      OWN_NAMES.has(name) || /^time_map\d+$/.test(name) || language.isReserved(name);
    this.wanted = identifiers(program.wishes, { unicode: language.unicode, isReserved });
    this.taken = new Set(this.wanted.values());
    for (const [array, leaves] of program.arrays) {
      leaves.forEach((leaf, index) => this.addresses.set(leaf, { array, index, place: this.addresses.size }));
    }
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

  private inverse(map: Expr, at: string): string {
    const { language, timeMaps } = this;
    const name = timeMaps.get(map)?.name ?? `time_map${timeMaps.size + 1}`;
    if (!timeMaps.has(map))
      timeMaps.set(map, {
        name,
        lines: language.timeMap(
          name,
          this.body([map], (_, text) => language.declare("out", text)),
        ),
      });
    return `invert(${language.reference(name)}, ${at}, param)`;
  }

  /** Statements that bind the names, share what repeats, and hand each value to `deliver`. */
  body(values: readonly Expr[], deliver: (index: number, text: string) => string): string[] {
    const { language, program, wanted } = this;
    const leaves = this.leavesFor(values);
    const names = new Map(leaves.map((leaf) => [leaf, wanted.get(leaf) as string]));
    const leaf: Notation["leaf"] = (node) => {
      if (node.kind !== "time" && node.kind !== "pi") throw new Error(`The ${node.kind} ${node.name} is no argument`);
      return node.kind === "time" ? "t" : language.pi;
    };
    const table = (): never => {
      throw new UsageError("This target cannot write a table.");
    };
    const print = printer({ ...language.notation, leaf, table, inverse: (map, at) => this.inverse(map, at) }, names);
    const broken = (text: string): string => filled(text.split(/(?= [-+] )/), LINE_WIDTH - 20).join("\n");
    const roots = [...leaves.flatMap((leaf) => program.definitionOf(leaf) ?? []), ...values];
    const shared = new Set(sharedSubexpressions(roots, { ...SHARING, isGiven: (node) => names.has(node) }));
    const lines: string[] = [];
    let count = 0;
    const temporary = (): string => {
      while (this.taken.has(`w${++count}`));
      return `w${count}`;
    };
    const written = (root: Expr): string => {
      for (const node of postOrder([root], (part) => isCompound(part) && !names.has(part))) {
        if (!shared.has(node) && !wanted.has(node) && node.kind !== "inverse") continue;
        const name = wanted.get(node) ?? temporary();
        lines.push(language.declare(name, broken(print.definition(node))));
        names.set(node, name);
      }
      return broken(print(root));
    };
    for (const leaf of leaves) {
      const address = this.addresses.get(leaf);
      const value = address
        ? language.element(address.array, [address.index], [])
        : written(program.definitionOf(leaf) as Expr);
      lines.push(language.declare(names.get(leaf) as string, value));
    }
    const results = values.map((value, i) => deliver(i, written(value)));
    return [...lines, ...results];
  }
}

/** The routines with all that they call, a block of text for each function. */
export function functionTexts(program: Program, language: Language): string[] {
  const writer = new RoutineWriter(program, language);
  const routines = program.routines.map((routine) => {
    const { entries, shape } = routine;
    const body = writer.body(
      entries.map(({ value }) => value),
      (i, text) => language.assign(language.element("out", entries[i].indices, shape), text),
    );
    return language.routine(routine, [...program.arrays.keys()], body).join("\n");
  });
  const texts = [...[...writer.timeMaps.values()].map(({ lines }) => lines.join("\n")), ...routines];
  const isCalled = (name: string): boolean => texts.some((text) => new RegExp(`(?<![\\w.])${name}\\(`).test(text));
  return [
    ...Object.entries(language.helpers)
      .filter(([name]) => isCalled(name))
      .map(([, source]) => source.trim()),
    ...texts,
  ];
}
