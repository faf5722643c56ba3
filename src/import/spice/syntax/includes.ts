// The cards of a netlist, with those of the files that it includes in their places.
import { StrangelessError } from "../../../base/errors.js";
import { LimitError } from "../../../base/limits.js";
import type { Content, ReaderOptions } from "../../reader.js";
import { SourceFile } from "../../source-file.js";
import { type Card, cardsOf, errorAt, type Field, fieldOf, headOf, lineOf, originOf } from "./card.js";

export interface Netlist {
  readonly cards: readonly Card[];
  /** The cards of a `.lib` without a section, of which only the definitions count. */
  readonly library: ReadonlySet<Card>;
  /** Why each `.lib` that could not be read is absent. */
  readonly absent: readonly string[];
}

/** With forward slashes, and without `.` and `..` where they can go. */
function normalised(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[\\/]/)) {
    if (part === ".." && parts.length > 0 && !/^(\.\.|)$/.test(parts[parts.length - 1])) parts.pop();
    else if (part !== ".") parts.push(part);
  }
  return parts.join("/");
}

/** The path of an `.include` or a `.lib`, and the section after it. Only a quoted path can have both spaces and one. */
function targetOf(card: Card): { path: Field; section?: string } {
  const rest = card.text.slice(card.keyword.length).trim();
  if (rest === "") throw errorAt(headOf(card), `${card.keyword} needs the name of a file.`);
  const withSection = card.keyword === ".lib" ? /^(\S+)\s+([^\s./\\]+)$/.exec(rest) : null;
  const [, path, section] = /^["']([^"']*)["']\s*(\S+)?$/.exec(rest) ?? withSection ?? [rest, rest];
  const from = card.text.indexOf(path, card.keyword.length);
  return { path: fieldOf(card, from, from + path.length), section: section?.toLowerCase() };
}

/** The cards outside the `.lib name` … `.endl` sections of a file, at "", and those of each section. */
function sectionsOf(cards: readonly Card[]): Map<string, Card[]> {
  const outside: Card[] = [];
  const sections = new Map([["", outside]]);
  let opening: number | undefined;
  for (const card of cards) {
    if (card.keyword === ".endl" && opening !== undefined) {
      const [head, ...body] = outside.splice(opening);
      sections.set(targetOf(head).path.key, body);
      opening = undefined;
    } else {
      if (/^\.lib\s+[^\s./\\"']+\s*$/i.test(card.text)) opening = outside.length;
      outside.push(card);
    }
  }
  return sections;
}

interface Included {
  readonly name: string;
  readonly sections: ReadonlyMap<string, readonly Card[]>;
}

class Splicer implements Netlist {
  readonly cards: Card[] = [];
  readonly library = new Set<Card>();
  readonly absent: string[] = [];
  private readonly files = new Map<string, Included | undefined>();
  private readonly inProgress = new Set<readonly Card[]>();
  private length = 0;

  constructor(
    private readonly options: ReaderOptions,
    private readonly warn: (sentence: string) => void,
  ) {}

  splice(cards: readonly Card[], isLibrary: boolean): void {
    const { fileSize } = this.options.limits;
    this.inProgress.add(cards);
    for (const card of cards) {
      if ((this.length += card.text.length) > fileSize) {
        const what = "With its included files the netlist has too many characters";
        throw new LimitError("fileSize", fileSize, what, originOf(headOf(card)));
      }
      if (/^\.(inc|incl|include|lib)$/.test(card.keyword)) this.include(card, isLibrary);
      else if (card.keyword !== ".end") this.cards.push(card);
      if (isLibrary) this.library.add(card);
    }
    this.inProgress.delete(cards);
  }

  private include(card: Card, inLibrary: boolean): void {
    const { path, section } = targetOf(card);
    const found = this.find(path);
    if (typeof found === "string") {
      if (card.keyword !== ".lib") throw errorAt(path, found);
      this.absent.push(found);
      return;
    }
    const cards = found.sections.get(section ?? "");
    if (!cards) throw errorAt(path, `${found.name} has no section ${section}.`);
    if (this.inProgress.has(cards)) throw errorAt(path, `${found.name} includes itself.`);
    const { nesting } = this.options.limits;
    if (this.inProgress.size > nesting) {
      throw new LimitError("nesting", nesting, "The files include each other too deeply", originOf(path));
    }
    this.splice(cards, inLibrary || (card.keyword === ".lib" && section === undefined));
  }

  /** The file, or why there is none. Exported netlists hold paths of another computer, so the bare name is tried too. */
  private find(path: Field): Included | string {
    const written = normalised(path.text);
    const isAbsolute = /^(\/|~|[a-z]:)/i.test(written);
    const folder = (path.card.file.name ?? "").replace(/[^/]*$/, "");
    const bare = written.replace(/^.*\//, "");
    let refusal: string | undefined;
    for (const name of isAbsolute ? [written, bare] : [normalised(folder + written), written]) {
      try {
        const found = this.load(name);
        if (!found) continue;
        if (isAbsolute && name === bare)
          this.warn(`${bare} beside the netlist stands in for ${path.text} (${lineOf(path)}).`);
        return found;
      } catch (error) {
        if (!(error instanceof StrangelessError) || error instanceof LimitError) throw error;
        refusal ??= error.message;
      }
    }
    return refusal ?? `There is no file ${path.text}.`;
  }

  private load(name: string): Included | undefined {
    if (!this.files.has(name)) {
      const content: Content | undefined = this.options.open(name);
      const file = content === undefined ? undefined : new SourceFile(content, this.options.limits, name);
      this.files.set(name, file && { name, sections: sectionsOf(cardsOf(file)) });
    }
    return this.files.get(name);
  }
}

/** `cards` are those of the main file. What follows its `.end` does not count. */
export function withIncludes(
  cards: readonly Card[],
  options: ReaderOptions,
  warn: (sentence: string) => void,
): Netlist {
  const end = cards.findIndex(({ keyword }) => keyword === ".end");
  const splicer = new Splicer(options, warn);
  splicer.splice(sectionsOf(end < 0 ? cards : cards.slice(0, end)).get("") ?? [], false);
  return splicer;
}
