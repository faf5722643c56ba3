const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** Text that stays text in HTML and SVG, between tags and in a quoted attribute. */
function escapeMarkup(text: string): string {
  // XML forbids control characters and half surrogates, even as entities.
  return text
    .replace(/[&<>"]/g, (sign) => ENTITIES[sign])
    .replace(/(?![\t\n\r])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

/** HTML or SVG that is safe to insert as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

/** Strings are escaped, lists are joined, and false or undefined leaves nothing. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content === undefined) return "";
  return typeof content === "object" ? content.map(textOf).join("") : escapeMarkup(String(content));
}

/** A template tag that escapes whatever is put into it, unless that is `Markup` already. */
export function markup(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  return new Markup(parts.reduce((text, part, i) => text + textOf(contents[i - 1]) + part));
}
