// The user's names, changed only as far as a language demands.
import { latexName } from "../latex-notation.js";

export interface NameRules {
  /** Whether letters beyond ASCII may be used. */
  readonly unicode: boolean;
  isReserved(name: string): boolean;
}

/** MATLAB reads 63 characters of a name. The rest is room for a suffix. */
const LONGEST_NAME = 54;

export const wordSet = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

/** λ as `lambda`, é as `e`, and any other letter by its code point. */
function inAscii(letter: string): string {
  const [plain] = letter.normalize("NFD");
  return /\w/.test(plain)
    ? plain
    : (/^\\([a-z]+)$/i.exec(latexName(plain))?.[1] ?? `u${plain.codePointAt(0)?.toString(16)}`);
}

function spelled(name: string, { unicode }: NameRules): string {
  const plain = name
    .normalize("NFKC")
    .replace(/\]/g, "")
    .replace(/(?<=[[,])-/g, "m")
    .replace(/[^\p{ID_Continue}]+/gu, "_");
  const letters = unicode ? plain : plain.replace(/\W/gu, inAscii);
  return [...(/^\p{L}/u.test(letters) ? letters : `v${letters}`)].slice(0, LONGEST_NAME).join("");
}

/** A distinct identifier for each wish. Those that can be met exactly are served first, in their order. */
export function identifiers<Key>(wishes: readonly (readonly [Key, string])[], rules: NameRules): Map<Key, string> {
  const result = new Map<Key, string>();
  const taken = new Set<string>();
  const claim = (key: Key, name: string): boolean => {
    if (taken.has(name) || rules.isReserved(name)) return false;
    taken.add(name);
    result.set(key, name);
    return true;
  };
  for (const [key, wish] of wishes) if (!result.has(key) && spelled(wish, rules) === wish) claim(key, wish);
  for (const [key, wish] of wishes) {
    const stem = spelled(wish, rules);
    if (result.has(key) || claim(key, stem) || claim(key, `${stem}_`)) continue;
    for (let count = 2; !claim(key, `${stem}_${count}`); count++);
  }
  return result;
}
