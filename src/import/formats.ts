// The formats and their files. This module loads no reader.

const EXTENSIONS = {
  spice: [".cir", ".net", ".sp", ".spice", ".ckt"],
  modelica: [".bmo", ".mo"],
  sbml: [".xml", ".sbml"],
  matrices: [".mat", ".mtx"],
} as const;

export type Format = keyof typeof EXTENSIONS;

export const FORMATS = Object.keys(EXTENSIONS) as Format[];

/** By the extension, in any case. */
export function formatOfFile(path: string): Format | undefined {
  return FORMATS.find((format) => EXTENSIONS[format].some((extension) => path.toLowerCase().endsWith(extension)));
}

const MARKS: Readonly<Record<Format, RegExp>> = {
  matrices: /^(MATLAB \d|%%MatrixMarket)/,
  sbml: /<sbml\b/,
  modelica: /^[ \t]*end [\w']\S*;/m,
  spice: /^[ \t]*\.(tran|model|subckt|op|ac|dc|end)\b/im,
};

/** A guess from the text, for the advice that follows an error. */
export function likelyFormat(text: string): Format | undefined {
  return (Object.keys(MARKS) as Format[]).find((format) => MARKS[format].test(text));
}
