import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** The fonts that formulas can use. KaTeX's others would triple the size of a report. */
const USED_FONT = /fonts\/KaTeX_(Main-Regular|Main-Italic|Math-Italic|Size\d-Regular)\.woff2/;

/** KaTeX's style sheet, with its fonts inside. */
export function embeddedMathStyles(): string {
  const read = (path: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(`katex/dist/${path}`));
  return read("katex.min.css")
    .toString()
    .replace(/@font-face\{[^}]*\}/g, (face) => {
      const [path] = USED_FONT.exec(face) ?? [];
      return path ? face.replace(/src:[^;}]*/, `src:url(data:font/woff2;base64,${read(path).toString("base64")})`) : "";
    });
}
