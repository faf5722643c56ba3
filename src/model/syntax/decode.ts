import { ModelError } from "../../base/errors.js";

/** Windows-1252 from 0x80 to 0x9f. Some Node versions decode this range as Latin-1, so TextDecoder will not do. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
/** Of UTF-8 only the blocks that mathematics uses, since Windows-1252 such as "×µ" can look like others. */
const UTF_8_OR_WINDOWS_1252 = /[\xc2\xc3\xcc\xce\xcf\xd9\xdb][\x80-\xbf]|[\xe1\xe2\xef][\x80-\xbf]{2}|[\x80-\x9f]/g;
const SNIFFED_BYTES = 4096;

function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark: ASCII characters have a zero high byte, and no other encoding has zeros in its text.
  const head = bytes.subarray(0, SNIFFED_BYTES);
  let [little, big] = [0, 0];
  for (let i = 0; i + 1 < head.length; i += 2) {
    if (head[i] !== 0 && head[i + 1] === 0) little++;
    if (head[i] === 0 && head[i + 1] !== 0) big++;
  }
  if (Math.max(little, big) <= head.length / 20) return undefined;
  return little > big ? "utf-16le" : "utf-16be";
}

/** A file that is not valid UTF-8 is Windows-1252, or the mixture of both that joining two files makes. */
function decodeBytes(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const units = new TextDecoder("utf-16le").decode(Uint16Array.from(bytes));
    return units.replace(UTF_8_OR_WINDOWS_1252, (found) =>
      found.length === 1
        ? WINDOWS_1252[found.charCodeAt(0) - 0x80]
        : new TextDecoder().decode(Uint8Array.from(found, (unit) => unit.charCodeAt(0))),
    );
  }
}

/** The text of a model file, without its byte-order mark. */
export function decode(file: string | Uint8Array): string {
  const text = typeof file === "string" ? file.replace(/^\ufeff/, "") : decodeBytes(file);
  if (/\0[^\0]/.test(text)) {
    throw new ModelError("This is not text in UTF-8, UTF-16 or Windows-1252: it holds zero bytes.");
  }
  return text;
}
