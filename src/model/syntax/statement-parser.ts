import { isDeclaring, type Keyword, keywordAt, refuseMisspeltKeyword, vocabularyOf } from "./keywords.js";
import { MatrixParser } from "./matrix-parser.js";
import { type Source, tokenAt } from "./source.js";
import type { Declaration, Equality, Loop, ModelSyntax, Range, Statement } from "./syntax.js";

class StatementParser extends MatrixParser {
  private readonly model: ModelSyntax = { declarations: [], statements: [], matrices: new Map() };

  parse(): ModelSyntax {
    while (this.position < this.source.tokens.length) {
      this.statement();
      if (this.peek().kind !== "end") throw this.unexpected("an operator or the end of the line");
      this.next();
    }
    return this.model;
  }

  private statement(): void {
    const loops: Loop[] = [];
    let from = this.position;
    let keyword = this.keyword();
    for (; keyword === "for"; keyword = this.keyword()) {
      if (loops.push(this.loop(from)) > this.source.limits.nesting) {
        throw this.source.exceeds("nesting", "The loops are nested too deeply", tokenAt(from));
      }
      from = this.position;
    }
    if (!isDeclaring(keyword) && keyword !== "time" && keyword !== "matrix") return this.equalities(keyword, loops);
    if (loops.length > 0) {
      const problem = `A loop repeats equations, init, guess, history and exact, but not ${keyword}.`;
      throw this.source.error(problem + (keyword === "var" ? " Write var u[1..N]." : ""), tokenAt(from));
    }
    if (keyword === "time") this.interval(from);
    else if (keyword === "matrix") this.matrix(this.model.matrices);
    else this.declarations(keyword);
  }

  private keyword(): Keyword | undefined {
    const isTime = this.peek().text.toLowerCase() === "time" && (!this.hasAhead("=") || this.hasAhead(".."));
    const keyword = isTime ? "time" : keywordAt(this.source, this.position);
    if (keyword) {
      this.next();
      this.accept(":");
    } else {
      refuseMisspeltKeyword(this, this.vocabulary);
    }
    return keyword;
  }

  private range(example: string): Range {
    const first = this.expression();
    if (!this.accept("to")) this.expect("..", `two points, as in ${example}`);
    return { first, last: this.expression() };
  }

  private loop(from: number): Loop {
    const example = "for k in 1..N: u[k]' = 0";
    const index = this.name();
    if (this.peek().text.toLowerCase() !== "in" && !this.at("=")) throw this.unexpected(`"in", as in ${example}`);
    this.next();
    const loop = { index, ...this.range(example), ...this.since(from) };
    this.expect(":", `a colon, as in ${example}`);
    return loop;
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

  private equalities(keyword: Statement["kind"] | undefined, loops: Loop[]): void {
    const equalities: Equality[] = [];
    do {
      const from = this.position;
      if (this.source.isDecimalComma(from - 1)) throw this.unexpected("an equation");
      const left = this.expression();
      if (!keyword && this.peek().kind === "end") {
        const continued = from > 0 && /^[-+]$/.test(this.source.tokens[from].text);
        const advice = continued ? " To continue a line, end it with the operator." : "";
        throw this.source.error(`An equation needs = and a right side.${advice}`, this.since(from));
      }
      this.expect("=", keyword ? "= and a value" : "an operator or =");
      equalities.push({ left, right: this.expression(), from, to: this.position });
      if (this.at("=")) this.refuseSecondEquals(from);
    } while (this.accept(","));
    this.model.statements.push({ kind: keyword ?? "equation", loops, equalities });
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

  private declarations(kind: Declaration["kind"]): void {
    for (let spaced = false; ;) {
      const declaration = this.declaration(kind);
      this.model.declarations.push(declaration);
      // Spaces may separate bare names. Before a value they are more likely a name of two words.
      if (spaced && declaration.definition) {
        throw this.source.error(`Expected a comma before ${declaration.name}. A name has no spaces.`, declaration);
      }
      spaced = !this.accept(",");
      if (spaced && this.peek().kind !== "name") return;
    }
  }

  private declaration(kind: Declaration["kind"]): Declaration {
    const span = tokenAt(this.position);
    const firstUse = this.uses.length;
    const startsStatement =
      keywordAt(this.source, this.position) || this.at("'", 1) || (kind === "var" && this.at("=", 1));
    if (this.peek().gap === "line" && startsStatement) {
      throw this.source.error("This line ends in a comma, so it runs into the next.", tokenAt(this.position - 1));
    }
    const name = this.name();
    if (this.at("[") && kind !== "var") {
      throw this.source.error(
        `Only unknowns take indices. Give ${name} an argument instead: let ${name}(k) = ...`,
        span,
      );
    }
    const ranges = this.at("[") ? this.bracketed("]", () => this.indexRange()) : undefined;
    let formals = this.at("(") ? this.bracketed(")", () => this.name("the name of an argument")) : undefined;
    const showsTime = formals?.join() === "t" && kind !== "param";
    if (showsTime) formals = undefined;
    if (formals && kind !== "let") {
      throw this.source.error(
        `Only let defines a function with arguments: let ${name}(${formals.join(", ")}) = ...`,
        span,
      );
    }
    if (formals && new Set(formals).size < formals.length)
      throw this.source.error("Two arguments have one name.", span);
    if (kind === "var" && (this.at("=") || this.at("'"))) {
      throw this.source.error(
        `var lists names only. A start value is written init ${name} = ...`,
        this.since(span.from),
      );
    }
    if (kind === "let" && !this.at("=")) throw this.unexpected("= and a definition");
    const definition = this.accept("=") ? this.expression() : undefined;
    return { kind, name, ranges, formals, showsTime, definition, uses: this.uses.slice(firstUse), ...span };
  }

  private bracketed<T>(closing: string, item: () => T): T[] {
    this.next();
    const items = [item()];
    while (this.accept(",")) items.push(item());
    this.expect(closing);
    return items;
  }

  private indexRange(): Range {
    const first = this.expression();
    return { first, last: this.accept("..") || this.accept(":") ? this.expression() : first };
  }
}

export function parseStatements(source: Source): ModelSyntax {
  return new StatementParser(source, vocabularyOf(source)).parse();
}
