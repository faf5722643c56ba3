// LaTeX that both KaTeX and pdflatex with amsmath accept. It is plain ASCII, and a name can never become a command.
import type { Expr, FunctionName } from "../algebra/expr/expr.js";
import { decimalText } from "../algebra/print/format.js";
import { atom, Binding, bound, type Notation, printer } from "../algebra/print/print.js";

const GREEK_NAMES =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma varsigma tau upsilon phi chi psi omega " +
  "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega vartheta varphi varepsilon varrho varpi";
const GREEK_LETTERS = "αβγδεζηθικλμνξρσςτυφχψωΓΔΘΛΞΠΣΥΦΨΩϑϕϵϱϖ";

const GREEK = new Map(
  GREEK_NAMES.split(" ").flatMap(
    (name, i) =>
      [
        [name, `\\${name}`],
        [GREEK_LETTERS[i], `\\${name}`],
      ] as const,
  ),
);

const TEXT_SIGNS = new Map([
  ...[..."#$%&_{}"].map((sign) => [sign, `\\${sign}`] as const),
  ...Object.entries({
    "\\": "\\textbackslash{}",
    "^": "\\textasciicircum{}",
    "~": "\\textasciitilde{}",
    "<": "\\textless{}",
    ">": "\\textgreater{}",
    "|": "\\textbar{}",
    π: "$\\pi$",
    "−": "-",
  }),
]);

const ACCENTS = new Map(
  Object.entries({ "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0307": ".", "\u0308": '"' }),
);

/** More primes than this are written as a number. */
const MAX_PRIMES = 3;

/** Any text, for text mode. A character that pdflatex has no font for is written as its code point. */
export function latexText(text: string): string {
  return text.replace(/[^A-Za-z0-9 .,:;()[\]+\-*/='!?@]/gu, (sign) => {
    const [letter, accent, more] = sign.normalize("NFD");
    if (/\s/.test(sign)) return " ";
    if (GREEK.has(sign)) return `$${GREEK.get(sign)}$`;
    if (/[A-Za-z]/.test(letter) && ACCENTS.has(accent) && !more) return `\\${ACCENTS.get(accent)}{${letter}}`;
    if (sign === '"') return "''";
    return TEXT_SIGNS.get(sign) ?? `[U+${sign.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}]`;
  });
}

function word(text: string): string {
  if (/^([A-Za-z]|[-\d,]+)$/.test(text)) return text;
  return GREEK.get(text) ?? (/^[A-Za-z\d]+$/.test(text) ? `\\mathit{${text}}` : `\\textit{${latexText(text)}}`);
}

/** `lambda` as λ, `x1` and `v_in` with a subscript, `u[3]` as typed. Names that differ look different, Greek spellings apart. */
export function latexName(name: string): string {
  const [, stem, index] = /^(.*?)(\[[-\d, ]*\])?$/s.exec(name) as RegExpExecArray;
  const [, base, subscript] = /^(\p{L}+)(\d+)$/u.exec(stem) ?? /^(\p{L}+)_(\p{L}[\p{L}\d]*)$/u.exec(stem) ?? [];
  return (
    (base === undefined ? word(stem) : `${word(base)}_{${word(subscript)}}`) + (index === undefined ? "" : `{${index}}`)
  );
}

/** Brackets grow only round what is tall, since `\left` adds space and forbids line breaks. */
function bracket(text: string): string {
  return /\\(frac|left|begin|sqrt)/.test(text) ? `\\left(${text}\\right)` : `(${text})`;
}

const FUNCTIONS: Partial<Record<FunctionName, string>> = {
  asin: "\\arcsin",
  acos: "\\arccos",
  atan: "\\arctan",
  atan2: "\\operatorname{atan2}",
  asinh: "\\operatorname{arsinh}",
  acosh: "\\operatorname{arcosh}",
  atanh: "\\operatorname{artanh}",
  erf: "\\operatorname{erf}",
  erfc: "\\operatorname{erfc}",
  sign: "\\operatorname{sign}",
  mod: "\\operatorname{mod}",
};

const RELATIONS = { "<": "<", "<=": "\\le", ">": ">", ">=": "\\ge" } as const;

/** An exponential with a longer argument than this is written as exp(…). */
const MAX_RAISED_LENGTH = 24;

export const latexNotation: Notation = {
  literal(value) {
    const text = decimalText(value) ?? (value.isInteger ? value.toString() : undefined);
    if (text === undefined) return undefined;
    const [digits, exponent] = text.split("e");
    if (exponent === undefined) return atom(digits);
    if (digits === "1") return { text: `10^{${exponent}}`, binding: Binding.power };
    return { text: `${digits} \\cdot 10^{${exponent}}`, binding: Binding.product };
  },
  leaf(node, at) {
    if (node.kind === "time") return "t";
    if (node.kind === "pi") return "\\pi";
    if (node.kind === "parameter") return latexName(node.name);
    const primes = node.order > MAX_PRIMES ? `^{(${node.order})}` : "'".repeat(node.order);
    return latexName(node.name) + primes + (at === undefined ? "" : bracket(at));
  },
  power(base, exponent) {
    // A second superscript is an error in TeX.
    const isRaised = /'$|^\\mathrm\{e\}\^|\^\{\(\d+\)\}$/.test(base.text);
    const text = isRaised ? bracket(base.text) : bound(base, Binding.atom, latexNotation);
    return {
      text: `${text}^{${exponent.text.replace(/^\\frac\{(\d+)\}\{(\d+)\}$/, "$1/$2")}}`,
      binding: Binding.power,
    };
  },
  call(name, args) {
    const inside = args.join(", ");
    if (name === "sqrt") return `\\sqrt{${inside}}`;
    if (name === "abs") return `\\left|${inside}\\right|`;
    if (name === "floor") return `\\left\\lfloor ${inside}\\right\\rfloor`;
    if (name === "exp" && inside.length <= MAX_RAISED_LENGTH && !inside.includes("\\frac"))
      return `\\mathrm{e}^{${inside}}`;
    return (FUNCTIONS[name] ?? `\\${name}`) + bracket(inside);
  },
  conditional: (left, relation, right, whenTrue, otherwise) =>
    `\\left\\{\\begin{array}{ll}${whenTrue} & \\text{if } ${left} ${RELATIONS[relation]} ${right} \\\\ ` +
    `${otherwise} & \\text{otherwise}\\end{array}\\right\\}`,
  inverse: (map, at) => `\\left(t \\mapsto ${latexExpr(map)}\\right)^{-1}\\!${bracket(at)}`,
  table: ({ shape, labels }, order, at) =>
    (labels ? latexName(labels.values) : `\\operatorname{${shape}}`) + "'".repeat(order) + bracket(at),
  bracket,
  // Without a dot, a digit would join the factor before it, and a bracket would look like its argument.
  times: (factors) =>
    factors.reduce((text, factor, i) => {
      const isBracket = /^(\\left)?\(/.test(factor) && !/^[\d.]+$|^(\\left)?\(/.test(factors[i - 1]);
      return `${text}${isBracket || /^\d/.test(factor) ? " \\cdot " : "\\,"}${factor}`;
    }),
  fraction: (numerator, denominator) => `\\frac{${numerator}}{${denominator}}`,
};

/** An expression written out in full. Where it may be large, use `printer(latexNotation, names)` with its shared parts named. */
export function latexExpr(e: Expr): string {
  return printer(latexNotation)(e);
}
