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

/** A copy for working storage. */
export function copyOf(vector: Float64Array): Float64Array {
  const own = zeros(vector.length);
  own.set(vector);
  return own;
}

const knownVectors = new WeakMap<Float64Array, readonly Float64Array[]>();

/** The vectors of a stack, as views. */
export function vectorsOf(stack: Float64Array, count: number): readonly Float64Array[] {
  let vectors = knownVectors.get(stack);
  if (vectors?.length !== count) {
    const length = stack.length / count;
    vectors = Array.from({ length: count }, (_, k) => stack.subarray(k * length, (k + 1) * length));
    knownVectors.set(stack, vectors);
  }
  return vectors;
}

/** Up to this length a loop is quicker than `set`. */
const SHORT_COPY = 6;

export function copy(from: Float64Array, to: Float64Array, length: number): void {
  if (length > SHORT_COPY && length === from.length) to.set(from);
  else for (let i = 0; i < length; i++) to[i] = from[i];
}
