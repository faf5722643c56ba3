import { distance } from "fastest-levenshtein";

/** One slip is forgiven for this many characters. */
const CHARACTERS_PER_SLIP = 3;
const MAX_SLIPS = 3;

function swapsNeighbours(a: string, b: string): boolean {
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  return a.length === b.length && a[i] === b[i + 1] && a[i + 1] === b[i] && a.slice(i + 2) === b.slice(i + 2);
}

/** The candidate that `word` most likely misspells, if any is close. Case is ignored, and the first wins a tie. */
export function suggest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let fewest = Infinity;
  for (const candidate of candidates) {
    const meant = candidate.toLowerCase();
    const longer = Math.max(typed.length, meant.length);
    const allowed = Math.min(MAX_SLIPS, longer - 1, Math.max(1, Math.floor(longer / CHARACTERS_PER_SLIP)));
    if (candidate === word || Math.abs(typed.length - meant.length) > allowed) continue;
    const slips = typed === meant ? 0 : swapsNeighbours(typed, meant) ? 1 : distance(typed, meant);
    if (slips <= allowed && slips < fewest) [best, fewest] = [candidate, slips];
  }
  return best;
}

/** The sentence that offers a suggestion, to append to a message. Empty without one. */
export function offer(suggestion: string | undefined): string {
  return suggestion === undefined ? "" : ` Did you mean ${suggestion}?`;
}

export function didYouMean(word: string, candidates: Iterable<string>): string {
  return offer(suggest(word, candidates));
}
