// The small pieces that sections are made of.
import type { Failure } from "../failure-text.js";
import { type Content, type Markup, markup } from "../markup.js";

export interface Section {
  readonly title: string;
  readonly body: Content;
}

export const anchorOf = ({ title }: Section): string => `section-${title.toLowerCase().replaceAll(" ", "-")}`;

export function sectionHtml(section: Section): Markup {
  return markup`<section id="${anchorOf(section)}"><h2>${section.title}</h2>\n${section.body}</section>\n`;
}

export function notice(kind: "plain" | "warning" | "bad", text: string): Markup {
  return markup`<p class="notice ${kind}">${text}</p>`;
}

export function failureNotice({ message, place }: Failure, kind: "plain" | "bad" = "bad"): Markup {
  return notice(kind, place ? `Line ${place.line}, column ${place.column}: ${message}` : message);
}

export function table([header, ...rows]: readonly (readonly string[])[]): Markup {
  const head = markup`<thead><tr>${header.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>`;
  const body = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`);
  return markup`<div class="scroll"><table>${head}<tbody>${body}</tbody></table></div>`;
}
