// The names of a model, as they are stored and as they are written.

const INDEX = "(?:0|-?[1-9]\\d{0,14})";
const MEMBER = new RegExp(`^(.*[^\\]])\\[(${INDEX}(?:,${INDEX})*)\\]$`);
const WORD = String.raw`(?:π|(?!π)[\p{Lu}\p{Ll}\p{Lo}_](?:(?!π)[\p{Lu}\p{Ll}\p{Lo}\p{M}_0-9])*)`;
const PLAIN = new RegExp(`^${WORD}(?:\\.${WORD})*$`, "u");

export function indexedName(family: string, indices: readonly number[]): string {
  return `${family}[${indices.length === 1 ? indices[0] : indices.join(",")}]`;
}

/** `u` for `u[3]`. Any other name, such as `[S1]` or `a[1].b`, is its own family. */
export function familyOf(name: string): string {
  return MEMBER.exec(name)?.[1] ?? name;
}

export function indicesOf(name: string): number[] {
  return MEMBER.exec(name)?.[2].split(",").map(Number) ?? [];
}

/** A name as a model must write it: between backticks, unless it reads as itself without them. */
export function writtenName(name: string): string {
  const family = familyOf(name);
  const isPlain = /^[A-Za-z_]\w*$/.test(family) || (PLAIN.test(family) && family === family.normalize("NFKC"));
  return isPlain ? name : `\`${name}\``;
}
