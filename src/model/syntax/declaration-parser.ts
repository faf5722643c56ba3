import { ExpressionParser } from "./expression-parser.js";
import { firmKeywordAt } from "./keywords.js";
import { tokenAt } from "./source.js";
import type { Declaration, Range, TableSyntax } from "./syntax.js";

type Declared = Omit<Declaration, "loops">;

/** Reads the lists that follow `var`, `param` and their like. */
export class DeclarationParser extends ExpressionParser {
  protected declarations(kind: Declaration["kind"]): Declared[] {
    const declarations: Declared[] = [];
    for (let spaced = false; ;) {
      const declaration = this.declaration(kind);
      declarations.push(declaration);
      // Spaces may separate bare names. Before a value they are more likely a name of two words.
      if (spaced && declaration.definition) {
        const problem = `Expected a comma before ${declaration.name}. A name has no spaces, unless it is between backticks.`;
        throw this.source.error(problem, declaration);
      }
      spaced = !this.accept(",");
      if (spaced && this.peek().kind !== "name") return declarations;
    }
  }

  protected table(): TableSyntax {
    const span = tokenAt(this.position);
    const name = this.name();
    const expected = `= and a file's name in quotation marks, as in table ${name} = "${name}.csv"`;
    this.expect("=", expected);
    if (this.peek().kind !== "string") throw this.unexpected(expected.slice("= and ".length));
    return { name, path: this.next().text.slice(1, -1), ...span };
  }

  private declaration(kind: Declaration["kind"]): Declared {
    const { source } = this;
    const span = tokenAt(this.position);
    const firstUse = this.uses.length;
    const isUnknown = kind === "var" || kind === "discrete" || kind === "complex";
    const startsStatement = firmKeywordAt(source, this.position) || this.at("'", 1) || (isUnknown && this.at("=", 1));
    if (this.peek().gap === "line" && startsStatement) {
      throw source.error("This line ends in a comma, so it runs into the next.", tokenAt(this.position - 1));
    }
    const name = this.name();
    const ranges = this.at("[") ? this.bracketed("]", () => this.indexRange()) : undefined;
    let formals = this.at("(") ? this.bracketed(")", () => this.name("the name of an argument")) : undefined;
    const showsTime = formals?.join() === "t" && kind !== "param";
    if (showsTime) formals = undefined;
    if (formals && kind !== "let") {
      const call = `${name}(${formals.join(", ")})`;
      const quoted = isUnknown ? ` A name with brackets goes between backticks: \`${call}\`.` : "";
      throw source.error(`Only let defines a function with arguments: let ${call} = ...${quoted}`, span);
    }
    if (formals && new Set(formals).size < formals.length) throw source.error("Two arguments have one name.", span);
    if (isUnknown && (this.at("=") || this.at("'"))) {
      const problem = `${kind} lists names only. A start value is written init ${name} = ...`;
      throw source.error(problem, this.since(span.from));
    }
    if (kind === "let" && !this.at("=")) throw this.unexpected("= and a definition");
    const definition = this.accept("=") ? this.condition() : undefined;
    const uses = this.uses.slice(firstUse).filter((use) => !formals?.includes(use.name));
    return { kind, name, ranges, formals, showsTime, definition, uses, ...span };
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
