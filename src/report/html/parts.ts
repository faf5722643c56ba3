// The small pieces that sections are made of.
import type { Failure } from "../failure-text.js";
import { type Content, type Markup, markup } from "../markup.js";
import { withoutBackticks } from "../solution-summary.js";

export interface Section {
  readonly title: string;
  readonly body: Content;
}

export const anchorOf = ({ title }: Section): string => `section-${title.toLowerCase().replaceAll(" ", "-")}`;

export function sectionHtml(section: Section): Markup {
  return markup`<section id="${anchorOf(section)}"><h2>${section.title}</h2>\n${section.body}</section>\n`;
}

/** A message, with what it has between backticks as code. One that is about backticks keeps them. */
export function prose(text: string): Content {
  if (text.includes("backtick")) return text;
  return text.split(/`([^`\n]+)`/).map((part, i) => (i % 2 === 0 ? part : markup`<code>${part}</code>`));
}

export const aside = (text: string): Markup => markup`<p class="aside">${prose(text)}</p>`;

export function notice(kind: "plain" | "warning" | "bad", text: string): Markup {
  return markup`<p class="notice ${kind}">${prose(text)}</p>`;
}

export function failureNotice({ message, place }: Failure, kind: "plain" | "bad" = "bad"): Markup {
  if (!place) return notice(kind, message);
  return notice(
    kind,
    `${place.file ? `${place.file}, line` : "Line"} ${place.line}, column ${place.column}: ${message}`,
  );
}

export function table([header, ...rows]: readonly (readonly string[])[]): Markup {
  const head = markup`<thead><tr>${header.map((cell) => markup`<th>${withoutBackticks(cell)}</th>`)}</tr></thead>`;
  const body = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${withoutBackticks(cell)}</td>`)}</tr>`);
  return markup`<div class="scroll"><table>${head}<tbody>${body}</tbody></table></div>`;
}
