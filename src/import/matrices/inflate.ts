// The zlib streams of a MATLAB file, within a bound.
import { Unzlib } from "fflate";

/** Deflate expands by at most 1032 times, so one slice overshoots a bound by little. */
const SLICE = 4096;
const ADLER_MODULUS = 65521;

/** The start of the data: all of it, or more than `most` bytes. Undefined if the stream is broken. */
export function inflated(stream: Uint8Array, most: number): Uint8Array | undefined {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const inflater = new Unzlib((chunk) => {
    chunks.push(chunk);
    length += chunk.length;
  });
  try {
    for (let at = 0; at < stream.length && length <= most; at += SLICE) {
      inflater.push(stream.subarray(at, at + SLICE), at + SLICE >= stream.length);
    }
  } catch {
    return undefined;
  }
  const data = new Uint8Array(length);
  chunks.reduce((at, chunk) => (data.set(chunk, at), at + chunk.length), 0);
  return data;
}

/** fflate leaves the checksum at the end of a stream unread, and a flipped bit can give other numbers. */
export function matchesChecksum(data: Uint8Array, stream: Uint8Array): boolean {
  let [low, high] = [1, 0];
  for (const byte of data) {
    low = (low + byte) % ADLER_MODULUS;
    high = (high + low) % ADLER_MODULUS;
  }
  return stream.subarray(-4).join() === [high >> 8, high & 255, low >> 8, low & 255].join();
}
