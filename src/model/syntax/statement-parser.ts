import { ModelError } from "../../base/errors.js";
import { findAhead, type Vocabulary } from "./cursor.js";
import { DeclarationParser } from "./declaration-parser.js";
import {
  isDeclaring,
  type Keyword,
  keywordAt,
  refuseMisspeltKeyword,
  startsInitialEquation,
  vocabularyOf,
} from "./keywords.js";
import { parseMatrix } from "./matrix-parser.js";
import { type Source, tokenAt } from "./source.js";
import type { Equality, EventSyntax, Loop, ModelSyntax, NameSyntax, OutputSyntax, Statement } from "./syntax.js";

const LOOP = "for k in 1..N: u[k]' = 0";

class StatementParser extends DeclarationParser {
  private readonly model: ModelSyntax = {
    declarations: [],
    statements: [],
    events: [],
    outputs: [],
    tables: [],
    matrices: new Map(),
    uses: this.uses,
  };
  /** The position after the last statement that has ended. */
  private ended = 0;
  /** The event whose resets are being read. */
  private event?: EventSyntax;

  constructor(
    source: Source,
    vocabulary: Vocabulary,
    private readonly listsUnknowns = true,
  ) {
    super(source, vocabulary);
  }

  parse(): ModelSyntax {
    while (this.position < this.source.tokens.length) this.statement([]);
    return this.model;
  }

  private statement(outer: readonly Loop[]): void {
    const from = this.position;
    const keyword = this.keyword();
    if (this.event && keyword && keyword !== "for") {
      throw this.source.error(`An event holds assignments and stop, but no ${keyword}.`, tokenAt(from));
    }
    if (keyword === "for") {
      const loops = [...outer, ...this.loops(LOOP, from)];
      if (loops.length > this.source.limits.nesting) {
        throw this.source.exceeds("nesting", "The loops are nested too deeply", tokenAt(from));
      }
      this.expect(":", `a colon, as in ${LOOP}`);
      return this.body(from, loops);
    }
    if (keyword === "when" || keyword === "every") return this.events(keyword, from, outer);
    this.simpleStatement(keyword, from, outer);
    if (this.peek().kind !== "end") throw this.unexpected("an operator or the end of the line");
    this.ended = ++this.position;
  }

  /** What follows a colon: one statement, or the indented lines below it. */
  private body(head: number, loops: readonly Loop[]): void {
    const { source } = this;
    const isIndented = (): boolean => source.indentation(this.position) > source.indentation(head);
    const isBlock = this.peek().gap === "line" && isIndented();
    do this.statement(loops);
    while (isBlock && this.position < source.tokens.length && isIndented());
  }

  /**
   * A loop repeats its first statement, and those later ones of its block that use its index. Where an undeclared
   * name is an unknown, only an index or a bound shows that the loop's index is meant.
   */
  private repeating(loops: readonly Loop[], uses: readonly NameSyntax[]): readonly Loop[] {
    if (loops.every(({ from }) => from >= this.ended)) return loops;
    const counted = this.listsUnknowns || this.event ? uses : uses.filter((use) => this.countsSomething(use));
    const needed = new Set(counted.map(({ name }) => name));
    const kept = loops.toReversed().filter((loop) => {
      if (!needed.delete(loop.index) && loop.from < this.ended) return false;
      for (const { name } of loop.uses) needed.add(name);
      return true;
    });
    return kept.reverse();
  }

  private countsSomething({ from }: NameSyntax): boolean {
    const { tokens } = this.source;
    for (let i = this.ended; i < from; i++) {
      const isBound = tokens[i].text === "(" && (findAhead(this.source, i + 1, [".."]) ?? -1) >= 0;
      if (tokens[i].partner > from && (tokens[i].text === "[" || isBound)) return true;
    }
    return false;
  }

  private simpleStatement(
    keyword: Exclude<Keyword, "for" | "when" | "every"> | undefined,
    from: number,
    outer: readonly Loop[],
  ): void {
    const { model, event } = this;
    const firstUse = this.uses.length;
    const loops = (): readonly Loop[] => (outer.length > 0 ? this.repeating(outer, this.uses.slice(firstUse)) : outer);
    if (isDeclaring(keyword)) {
      for (const declared of this.declarations(keyword)) {
        const own = this.repeating(outer, declared.uses);
        if (own.length > 0 && !declared.ranges) {
          const problem = `A loop would declare ${declared.name} again and again. Give it an index: ${declared.name}[${own[0].index}].`;
          throw this.source.error(problem, declared);
        }
        const uses = [...own.flatMap((loop) => loop.uses), ...declared.uses];
        const free = uses.filter(({ name }) => !own.some(({ index }) => index === name));
        model.declarations.push({ ...declared, loops: own, uses: free });
      }
    } else if (keyword === "output") {
      const outputs = this.listed(() => this.output());
      for (const output of outputs) model.outputs.push({ ...output, loops: loops() });
    } else if (keyword === "time" || keyword === "matrix" || keyword === "table") {
      if (keyword === "time") this.interval(from);
      else if (keyword === "matrix") parseMatrix(this, model.matrices);
      else model.tables.push(...this.listed(() => this.table()));
      if (loops().length > 0) throw this.source.error(`A loop cannot repeat ${keyword}.`, tokenAt(from));
    } else {
      const equalities = this.listed(() => (event && this.stop(event) ? [] : [this.equality(keyword)])).flat();
      (event?.resets ?? model.statements).push({ kind: keyword ?? "equation", loops: loops(), equalities });
    }
  }

  private listed<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  private keyword(): Keyword | undefined {
    const isTime = this.peek().text.toLowerCase() === "time" && (!this.hasAhead("=") || this.hasAhead(".."));
    const keyword = isTime
      ? "time"
      : (keywordAt(this.source, this.position) ?? (startsInitialEquation(this, this.vocabulary) ? "init" : undefined));
    if (keyword) {
      this.next();
      if (keyword !== "when" && keyword !== "every") this.accept(":");
    } else if (!this.event && this.peek().kind !== "end") {
      refuseMisspeltKeyword(this, this.vocabulary);
    }
    return keyword;
  }

  private events(kind: EventSyntax["kind"], from: number, loops: readonly Loop[]): void {
    const trigger = kind === "when" ? this.condition(true) : this.expression();
    if (this.at("=")) {
      const problem = "An event waits for a condition to turn true, such as t >= 2 or h < 0. To compare, write ==.";
      throw this.source.error(problem, tokenAt(this.position));
    }
    this.event = { kind, loops, trigger, resets: [], stops: false, ...this.since(from) };
    this.model.events.push(this.event);
    this.expect(":", "a colon");
    this.body(from, []);
    this.event = undefined;
  }

  private stop(event: EventSyntax): boolean {
    if (this.at("fail") && this.peek(1).kind === "string") {
      this.next();
      event.failure = this.next()
        .text.slice(1, -1)
        .replace(/\p{Cc}/gu, " ");
      return true;
    }
    const isStop = /^stop$/i.test(this.peek().text) && (this.peek(1).kind === "end" || this.at(",", 1));
    if (isStop) this.next();
    event.stops ||= isStop;
    return isStop;
  }

  private output(): Omit<OutputSyntax, "loops"> {
    const first = this.expression();
    if (!this.accept("=")) return { value: first };
    if (first.kind !== "name" || first.args || first.order > 0) {
      throw this.source.error("The header of an output is a name. Put any other text between backticks.", first);
    }
    this.uses.splice(this.uses.lastIndexOf(first), 1);
    return { name: first, value: this.condition() };
  }

  private interval(from: number): void {
    if (this.model.interval) {
      const { line } = this.source.place(this.model.interval);
      throw this.source.error(`The interval is given twice: first in line ${line}.`, tokenAt(from));
    }
    this.accept("=");
    if (!this.hasAhead("..") && !this.hasAhead("to")) {
      throw this.source.error("The interval is written with two points: time 0 .. 10.", tokenAt(from));
    }
    this.model.interval = { ...this.range("time 0 .. 10"), ...this.since(from) };
  }

  equality(keyword?: Statement["kind"]): Equality {
    const from = this.position;
    if (this.source.isDecimalComma(from - 1)) throw this.unexpected("an equation");
    if (this.event && !this.hasAhead("=")) {
      throw this.source.error("An event assigns, as in v = -v, or ends the run with stop.", tokenAt(from));
    }
    const left = this.expression();
    if (!keyword && this.peek().kind === "end") {
      const continued = from > 0 && /^[-+]$/.test(this.source.tokens[from].text);
      const advice = continued ? " To continue a line, end it with the operator." : "";
      throw this.source.error(`An equation needs = and a right side.${advice}`, this.since(from));
    }
    this.expect("=", keyword ? "= and a value" : "an operator or =");
    const equality = { left, right: this.event ? this.condition() : this.expression(), from, to: this.position };
    if (this.at("=")) this.refuseSecondEquals(from);
    return equality;
  }

  private refuseSecondEquals(from: number): never {
    const { tokens } = this.source;
    const broken = tokens.slice(from, this.position).findLastIndex((token, i) => i > 0 && token.gap === "line");
    if (broken < 0) {
      throw this.source.error(
        "There is a second = here. Separate equalities by commas or lines.",
        tokenAt(this.position),
      );
    }
    const last = from + broken - 1;
    const problem = `This line ends in "${tokens[last].text}", so it runs into the next, which has an = of its own.`;
    throw this.source.error(problem, tokenAt(last));
  }
}

export function parseStatements(source: Source): ModelSyntax {
  const vocabulary = vocabularyOf(source);
  return new StatementParser(source, vocabulary, vocabulary.listsUnknowns).parse();
}

/** A text that must be one `left = right` and nothing else. */
export function parseLoneEquality(source: Source, vocabulary: Vocabulary): Equality {
  const parser = new StatementParser(source, vocabulary);
  const equality = parser.equality("init");
  if (parser.position + 1 < source.tokens.length) throw new ModelError("Expected one value, but more follows.");
  return equality;
}
