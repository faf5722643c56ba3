// A card is one statement of a netlist, and a field is a stretch of it.
import { ModelError } from "../../../base/errors.js";
import type { Origin } from "../../reader.js";
import type { SourceFile } from "../../source-file.js";

export interface Card {
  readonly file: SourceFile;
  /** Where the text starts in the file. */
  readonly offset: number;
  /** With its continuation lines. Comments and continuation marks are spaces, so positions are those of the file. */
  readonly text: string;
  /** The first word, in lower case. */
  readonly keyword: string;
}

export interface Field {
  readonly card: Card;
  readonly from: number;
  readonly text: string;
  /** The text in lower case. */
  readonly key: string;
}

export function fieldOf(card: Card, from: number, to: number): Field {
  const text = card.text.slice(from, to);
  return { card, from, text, key: text.toLowerCase() };
}

export function headOf(card: Card): Field {
  return fieldOf(card, 0, card.keyword.length);
}

export function originOf({ card, from, text }: Field, label?: string): Origin {
  return card.file.origin(card.offset + from, card.offset + from + text.length, label);
}

export function errorAt(field: Field, problem: string): ModelError {
  return new ModelError(problem, originOf(field));
}

/** "line 7", or "line 7 of parts.lib". */
export function lineOf(field: Field): string {
  const { line, file } = originOf(field);
  return file ? `line ${line} of ${file}` : `line ${line}`;
}

/** A dollar sign also starts LTspice's global nodes and PSpice's numbered ones. */
const REMARK = /;|(?<=^|\s)(\$(?![gn]_)|\/\/)/i;

/** The cards from an offset on, without comments. */
export function cardsOf(file: SourceFile, start = 0): Card[] {
  const drafts: { offset: number; text: string }[] = [];
  let offset = start;
  for (const line of file.text.slice(start).split("\n")) {
    const [content] = line.split(REMARK, 1);
    const indent = content.search(/[^\s\0\x1a]/); // eslint-disable-line no-control-regex -- DOS ends files so
    const last = drafts.at(-1);
    if (content[indent] === "+" && last) {
      last.text += " ".repeat(offset + indent + 1 - last.offset - last.text.length) + content.slice(indent + 1);
    } else if (indent >= 0 && content[indent] !== "*") {
      drafts.push({ offset: offset + indent, text: content.slice(indent) });
    }
    offset += line.length + 1;
  }
  return drafts.map(({ offset, text }) => ({ file, offset, text, keyword: text.split(/[\s,]/, 1)[0].toLowerCase() }));
}
