// The contents of equation sections and algorithms, which differ only in their sign of equality and a few words.
import type { Cursor } from "./cursor.js";
import { expression, loopIndices, simpleExpression } from "./expression-parser.js";
import { comment } from "./modifications.js";
import type { Block, Branch, Class, Statement } from "./tree.js";

const ENDINGS = "end else elseif elsewhen equation algorithm public protected annotation external".split(" ");

export class StatementParser {
  constructor(
    private readonly cursor: Cursor,
    private readonly owner: Class,
    private readonly isAlgorithm: boolean,
  ) {}

  block(): Block {
    const { cursor } = this;
    const statements: Statement[] = [];
    while (!ENDINGS.some((word) => cursor.at(word)) && !(cursor.at("initial") && !cursor.at("(", 1))) {
      if (cursor.peek().kind === "end") throw cursor.expected("end");
      statements.push(cursor.nested(() => this.statement()));
      comment(cursor);
      cursor.expect(";");
    }
    return statements;
  }

  private statement(): Statement {
    const { cursor } = this;
    const first = cursor.peek();
    if (cursor.accept("if")) {
      const branches = this.branches("elseif");
      const otherwise = cursor.accept("else") ? this.block() : [];
      cursor.expect("end", "if");
      return { kind: "if", branches, otherwise, ...cursor.since(first) };
    }
    if (cursor.accept("when")) {
      const branches = this.branches("elsewhen");
      cursor.expect("end", "when");
      return { kind: "when", branches, ...cursor.since(first) };
    }
    if (cursor.at("for")) {
      return { kind: "for", indices: loopIndices(cursor), body: this.loop("for"), ...cursor.since(first) };
    }
    if (this.isAlgorithm && cursor.accept("while")) {
      return { kind: "while", condition: expression(cursor), body: this.loop("while"), ...cursor.since(first) };
    }
    if (this.isAlgorithm && cursor.accept("break", "return")) {
      return { kind: first.text === "break" ? "break" : "return", ...cursor.since(first) };
    }
    return this.plain();
  }

  private plain(): Statement {
    const { cursor } = this;
    const left = simpleExpression(cursor);
    const [sign, other] = this.isAlgorithm ? [":=", "="] : ["=", ":="];
    if (cursor.accept(sign)) return { kind: "equate", left, right: expression(cursor), ...cursor.since(left) };
    if (cursor.at(other)) {
      throw cursor.error(`${this.isAlgorithm ? "An algorithm" : "An equation"} has ${sign} in place of ${other}.`);
    }
    if (left.kind !== "call") throw cursor.expected(sign);
    if (left.path.join(".") === "connect") this.owner.uncovered.push({ word: "connect", ...cursor.since(left) });
    return { kind: "call", call: left, ...cursor.since(left) };
  }

  private branches(separator: string): Branch<Block>[] {
    return this.cursor.list(() => {
      const condition = expression(this.cursor);
      this.cursor.expect("then");
      return { condition, body: this.block() };
    }, separator);
  }

  private loop(word: string): Block {
    this.cursor.expect("loop");
    const body = this.block();
    this.cursor.expect("end", word);
    return body;
  }
}
