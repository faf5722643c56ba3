import { LimitError, type Limits } from "../base/limits.js";
import { filled } from "../base/words.js";
import type { Origin, Translation } from "./reader.js";

const WIDTH = 116;

/** Text from a file, made safe for one line of a comment or a message. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\s]+/gu, " ").trim();
}

/** A translation in the writing. Its sections come out in the order of their creation, whenever they are filled. */
export class Draft {
  readonly structural = new Set<string>();
  readonly unused = new Set<string>();
  private readonly sections: Section[] = [];
  private readonly warnings = new Set<string>();
  private readonly notes = new Set<string>();
  private length = 0;

  constructor(private readonly limits: Limits) {}

  /** An empty section is left out, with its heading. */
  section(heading?: string): Section {
    const section = new Section(heading, (length, origin) => this.grow(length, origin));
    this.sections.push(section);
    return section;
  }

  warn(sentence: string): void {
    this.warnings.add(oneLine(sentence));
  }

  /** For `analyze`. */
  note(sentence: string): void {
    this.notes.add(sentence);
  }

  /** `explain` has what can only be said once the index is known. */
  finish(explain?: Translation["explain"]): Translation {
    const lines = this.sections.flatMap((section) => section.written());
    return {
      text: lines.map(({ text }) => text).join("\n"),
      origins: lines.map(({ origin }) => origin),
      warnings: [...this.warnings],
      explain: (found) => {
        const { notes = [], warnings = [] } = explain?.(found) ?? {};
        return { notes: [...this.notes, ...notes].map(oneLine), warnings: warnings.map(oneLine) };
      },
      structural: this.structural,
      unused: this.unused,
    };
  }

  private grow(length: number, origin?: Origin): void {
    this.length += length + 1;
    if (this.length > this.limits.fileSize) {
      throw new LimitError("fileSize", this.limits.fileSize, "The translation has too many characters", origin);
    }
  }
}

interface Line {
  readonly text: string;
  readonly origin?: Origin;
}

export class Section {
  private readonly lines: Line[] = [];

  constructor(
    private readonly heading: string | undefined,
    private readonly grow: (length: number, origin?: Origin) => void,
  ) {}

  /** One statement. Errors in it, and the rows that come from it, point to `origin`. */
  add(statement: string, origin?: Origin, remark?: string): void {
    this.grow(statement.length, origin);
    const text = remark ? `${statement}  # ${oneLine(remark)}` : statement;
    for (const line of text.split("\n")) this.lines.push({ text: line, origin });
  }

  /** A statement such as `var a, b, c`, over as many lines as it needs. Nothing for no items. */
  list(keyword: string, items: readonly string[], origin?: Origin): void {
    if (items.length === 0) return;
    const pieces = items.map((item, i) => ` ${item}${i + 1 < items.length ? "," : ""}`);
    this.add(`${keyword} ${filled(pieces, WIDTH - keyword.length).join("\n  ")}`, origin);
  }

  comment(text: string): void {
    this.add(`# ${oneLine(text)}`);
  }

  written(): Line[] {
    if (this.lines.length === 0) return [];
    return [...(this.heading ? [{ text: `# ${oneLine(this.heading)}` }] : []), ...this.lines, { text: "" }];
  }
}
