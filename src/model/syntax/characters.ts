// Pasted mathematics in plain characters.

/** Stands for every character that shows nothing, such as a direction mark or a soft hyphen. */
export const INVISIBLE = "\u200b";

const LOOK_ALIKES: Readonly<Record<string, string>> = {
  "-": "−‐‑‒–—―﹣",
  "*": "×·⋅∙•∗✕⨯\u0387\u2062",
  "/": "÷∕⁄",
  "'": "′’‘ʼʹ´",
  '"': "″”“ʺ",
  "^": "ˆ",
  ".": "٫",
  ",": "،",
  ";": "؛\u037e",
  "\n": "\x85\u2028\u2029",
};

const PLAIN = new Map(Object.entries(LOOK_ALIKES).flatMap(([plain, all]) => [...all].map((one) => [one, plain])));

/** Arabic, Persian, Devanagari and Bengali digits. */
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6];
const FULL_WIDTH_OFFSET = 0xfee0;

function plainCharacter(character: string): string {
  const code = character.charCodeAt(0);
  const zero = ZEROS.find((first) => code >= first && code <= first + 9);
  if (zero !== undefined) return String(code - zero);
  if (code >= 0xff01 && code <= 0xff5e) return String.fromCharCode(code - FULL_WIDTH_OFFSET);
  return PLAIN.get(character) ?? (/\p{Zs}/u.test(character) ? " " : /\p{Cf}/u.test(character) ? INVISIBLE : character);
}

/** Keeps the length, so that positions hold for the text as typed. */
export function plainText(text: string): string {
  return text.replace(/[\x80-\uffff]/g, plainCharacter);
}

/** Newton's dots: the name without them, and the order of the derivative that they would mean. */
export function withoutDots(name: string): { readonly name: string; readonly order: number } {
  let order = 0;
  if (/^\w*$/.test(name)) return { name, order };
  const bare = name.normalize("NFD").replace(/[\u0307\u0308\u20db]/g, (dots) => {
    order += "\u0307\u0308\u20db".indexOf(dots) + 1;
    return "";
  });
  return { name: bare.normalize("NFC"), order };
}

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/\|/, "For an absolute value write abs(x), and between conditions write or."],
  [/[∑∏∫]/, "Write sum(k in 1..n: x[k]), prod(k in 1..n: x[k]) or integral(s in t - 1 .. t: x(s))."],
  [/[{}]/, "Group with round brackets. Indices and arrays take square ones, and a loop or an event a colon."],
  [/\?/, "A choice is written if(a < b, this, that)."],
  [/\\/, "LaTeX is not read: write lambda for \\lambda, and a/b for \\frac{a}{b}."],
  [/[∂⁽˙]/, "Write derivatives with primes: x', x''."],
  [/°/, "Angles are in radians: write 30*pi/180 for 30 degrees."],
  [/[¼-¾⅐-⅞]/, "Write a fraction with a slash, such as 1/2."],
  [/\p{Lm}/u, "Write a power with ^, such as x^n."],
  [/\./, "A product takes *, and a range two points: 0 .. 10. Put an unusual name between backticks: `a[1].b`."],
  [/٬/, "Write a number without separators between its thousands."],
  [/\p{Cc}/u, "It is a control character, such as those of a terminal's colours: save the model as plain text."],
  [/\ufffd/, "A character was lost when the file was saved or decoded: type it again."],
];

export function unreadableCharacter(character: string): string {
  const code = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /[!-~]/.test(character) ? character : /\p{C}/u.test(character) ? code : `${character} (${code})`;
  const advice = ADVICE.find(([pattern]) => pattern.test(character))?.[1];
  return `The character ${shown} has no meaning in a model.${advice ? ` ${advice}` : ""}`;
}
