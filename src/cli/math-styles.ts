import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** The fonts that formulas can use. KaTeX's others would triple the size of a report. */
const USED_FONT = /fonts\/KaTeX_(Main-Regular|Main-Italic|Math-Italic|Size\d-Regular)\.woff2/;

/** KaTeX's style sheet, with its fonts inside. */
export function embeddedMathStyles(): string {
  const read = (path: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(`katex/${path}`));
  const notice =
    `/* KaTeX: ${read("LICENSE").toString()}\nIts fonts: Copyright (c) 2009-2010 Design Science, Inc., (c) 2014-2018 Khan Academy, ` +
    "with reserved font names, under the SIL Open Font License 1.1 (scripts.sil.org/OFL). */";
  return (notice + read("dist/katex.min.css").toString()).replace(/@font-face\{[^}]*\}/g, (face) => {
    const [path] = USED_FONT.exec(face) ?? [];
    return path
      ? face.replace(/src:[^;}]*/, `src:url(data:font/woff2;base64,${read(`dist/${path}`).toString("base64")})`)
      : "";
  });
}
