import { zeros } from "../../numeric/vectors.js";
import type { Trajectory } from "../types.js";

const FIRST_CAPACITY = 64;
/** Coefficients are stored in blocks that grow up to this many numbers, so that none is ever copied. */
const LARGEST_BLOCK = 1 << 17;
const FIRST_BLOCK = 1 << 9;
const BLOCK_GROWTH = 4;

/**
 * With θ running from 0 to 1 over a step, a segment of degree p is y₀ + θ·Σ aₖ Tₖ(2θ - 1), k < p.
 * Chebyshev polynomials keep high degrees well conditioned, and the start value is exact.
 */
export class PolynomialTrajectory implements Trajectory {
  first = 0;
  count = 0;
  /** Where the trial step's coefficients go: y₀, then a₀, a₁, …, each a whole vector. */
  block: Float64Array;
  offset = 0;
  /** Set whenever a value is taken from the trial step. */
  trialWasRead = false;
  /** The number of the segment at the front of the lists below. */
  private base = 0;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  /** The length that θ refers to. A segment that was cut short ends before θ = 1. */
  private readonly lengths: number[] = [];
  private readonly degrees: number[] = [];
  private readonly offsets: number[] = [];
  private readonly blocks: Float64Array[] = [];

  constructor(private readonly size: number) {
    this.block = zeros(FIRST_BLOCK);
  }

  /** Opens the trial step with its start value. The caller writes the aₖ to `block`, from the offset returned. */
  open(start: number, end: number, degree: number, y: Float64Array): number {
    const { size } = this;
    const length = (degree + 1) * size;
    if (this.offset + length > this.block.length) {
      this.block = new Float64Array(Math.max(length, Math.min(BLOCK_GROWTH * this.block.length, LARGEST_BLOCK)));
      this.offset = 0;
    }
    const { block, offset } = this;
    const k = this.count - this.base;
    this.starts[k] = start;
    this.ends[k] = end;
    this.lengths[k] = end - start;
    this.degrees[k] = degree;
    this.offsets[k] = offset;
    this.blocks[k] = block;
    for (let i = 0; i < size; i++) block[offset + i] = y[i];
    return offset + size;
  }

  /** Makes the trial step the straight line from y to `next`. */
  openLine(start: number, end: number, y: Float64Array, next: Float64Array): void {
    const at = this.open(start, end, 1, y);
    for (let i = 0; i < this.size; i++) this.block[at + i] = next[i] - y[i];
  }

  accept(end: number): void {
    this.ends[this.count - this.base] = end;
    this.offset += (this.degrees[this.count - this.base] + 1) * this.size;
    this.count++;
  }

  start(segment: number): number {
    return this.starts[segment - this.base];
  }

  end(segment: number): number {
    return this.ends[segment - this.base];
  }

  length(segment: number): number {
    return this.lengths[segment - this.base];
  }

  locate(t: number, hint: number, low: number, high: number): number {
    const { starts, ends, base } = this;
    let left = Math.max(low, this.first) - base;
    let right = high - base;
    const near = Math.max(left, Math.min(right, hint - base));
    if (t > ends[near]) {
      if (near >= right) return near + base;
      left = near + 1;
      if (t <= ends[left]) return left + base;
    } else if (t < starts[near]) {
      if (near <= left) return near + base;
      right = near - 1;
      if (t >= starts[right]) return right + base;
    } else {
      return near + base;
    }
    while (left < right) {
      const middle = (left + right) >> 1;
      if (t > ends[middle]) left = middle + 1;
      else right = middle;
    }
    return left + base;
  }

  value(segment: number, t: number, state: number): number {
    if (segment === this.count) this.trialWasRead = true;
    const k = segment - this.base;
    const theta = (t - this.starts[k]) / this.lengths[k];
    const block = this.blocks[k];
    const origin = this.offsets[k] + state;
    const x = 2 * theta - 1;
    // Clenshaw's recurrence.
    let sum = 0;
    let previous = 0;
    for (let at = origin + this.degrees[k] * this.size; at > origin; at -= this.size) {
      const next = block[at] + 2 * x * sum - previous;
      previous = sum;
      sum = next;
    }
    return block[origin] + theta * (sum - x * previous);
  }

  slope(segment: number, t: number, state: number): number {
    if (segment === this.count) this.trialWasRead = true;
    const k = segment - this.base;
    const h = this.lengths[k];
    const theta = (t - this.starts[k]) / h;
    const block = this.blocks[k];
    const origin = this.offsets[k] + state;
    const x = 2 * theta - 1;
    let sum = 0;
    let previous = 0;
    let sumSlope = 0;
    let previousSlope = 0;
    for (let at = origin + this.degrees[k] * this.size; at > origin; at -= this.size) {
      const next = block[at] + 2 * x * sum - previous;
      const nextSlope = 2 * sum + 2 * x * sumSlope - previousSlope;
      previous = sum;
      sum = next;
      previousSlope = sumSlope;
      sumSlope = nextSlope;
    }
    return (sum - x * previous + 2 * theta * (sumSlope - previous - x * previousSlope)) / h;
  }

  values(segment: number, t: number, out: Float64Array): void {
    for (let i = 0; i < this.size; i++) out[i] = this.value(segment, t, i);
  }

  /** The last accepted segment always stays, since the next step starts from its extrapolation. */
  discardBefore(segment: number): void {
    this.first = Math.max(this.first, Math.min(segment, this.count - 1));
    const unused = this.first - this.base;
    if (unused * this.size < FIRST_CAPACITY || unused < this.count - this.first) return;
    for (const list of [this.starts, this.ends, this.lengths, this.degrees, this.offsets, this.blocks])
      list.splice(0, unused);
    this.base = this.first;
  }
}
