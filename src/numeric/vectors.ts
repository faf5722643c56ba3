/** Short vectors are cut from slabs of this many numbers, since a buffer of their own costs more than a small solve's step. */
const SLAB_LENGTH = 2048;
const LONGEST_SHARED = 512;

let slab = new ArrayBuffer(0);
let used = SLAB_LENGTH;

/** A new vector of zeros. Its buffer may be shared, so it is for working storage, not for results. */
export function zeros(length: number): Float64Array {
  if (length > LONGEST_SHARED) return new Float64Array(length);
  if (used + length >= SLAB_LENGTH) {
    slab = new ArrayBuffer(SLAB_LENGTH * Float64Array.BYTES_PER_ELEMENT);
    used = 0;
  }
  used += length;
  return new Float64Array(slab, (used - length) * Float64Array.BYTES_PER_ELEMENT, length);
}

/** One vector of a stack, as a view. */
export function vectorOf(stack: Float64Array, position: number, length: number): Float64Array {
  return new Float64Array(stack.buffer, stack.byteOffset + position * length * Float64Array.BYTES_PER_ELEMENT, length);
}

/** For short vectors this is quicker than `set`. */
export function copy(from: Float64Array, to: Float64Array, length: number): void {
  for (let i = 0; i < length; i++) to[i] = from[i];
}
