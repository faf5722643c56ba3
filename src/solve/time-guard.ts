// A guard that depends on t alone is searched ahead, so that no step passes over a pulse.
import { type Expr, Has, TIME } from "../algebra/expr/expr.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { compileKernel, type Kernel, type Layout } from "../codegen/kernel.js";
import { enclosure, type Interval } from "../algebra/ball/enclosure.js";
import type { Guard } from "./freeze.js";

/** After so many undecided subintervals the shortest one doubles. It takes a test that is zero but for rounding. */
const PATIENCE = 100;
const FIRST_WINDOW = 2 ** -12;

export interface Search {
  readonly slots: Float64Array;
  readonly from: number;
  readonly to: number;
  /** The ends of the present mode's range, and whether a value of the test still gives that mode. */
  readonly bounds: Interval;
  inside(value: number): boolean;
  resolution(t: number): number;
}

export class TimeGuard {
  /** The slots that the test reads. */
  readonly reads: number[];
  private readonly kernel: Kernel;
  private readonly out = new Float64Array(2);
  private readonly affine: boolean;
  private readonly enclose: ReturnType<typeof enclosure>;

  constructor(
    readonly guard: Guard,
    slope: Expr,
    private readonly layout: Layout,
  ) {
    this.affine = (slope.has & Has.time) === 0;
    this.kernel = compileKernel(this.affine ? [guard.test, slope] : [guard.test], layout);
    this.enclose = enclosure([guard.test, slope]);
    this.reads = postOrder([guard.test]).flatMap((node) => layout.get(node)?.index ?? []);
  }

  value(t: number, slots: Float64Array): number {
    this.kernel(t, slots, slots, this.out, slots);
    return this.out[0];
  }

  /** The time at which the mode ends: one resolution later it is another. Infinity if it lasts beyond `to`. */
  nextCrossing(search: Search): number {
    return this.affine ? this.affineCrossing(search) : this.subdivide(search);
  }

  private affineCrossing({ slots, from, to, bounds, inside, resolution }: Search): number {
    // From t = 0 the formula is exact for a test such as t - 37.
    const offset = this.value(0, slots);
    const slope = this.out[1];
    let crossing = Math.max((bounds[slope > 0 ? 1 : 0] - offset) / slope, from);
    if (slope === 0) return Infinity;
    for (let nudge = resolution(crossing); crossing <= to + resolution(to); crossing += nudge, nudge *= 2) {
      if (!inside(this.value(crossing + resolution(crossing), slots))) return crossing;
    }
    return Infinity;
  }

  private subdivide({ slots, from, to, bounds, inside, resolution }: Search): number {
    const holdsAt = (t: number): boolean => inside(this.value(t, slots));
    const last = to + resolution(to);
    let undecided = 0;
    let width = (last - from) * FIRST_WINDOW;
    for (let low = from; low < last;) {
      const high = Math.min(low + width, last);
      const [range, slope] = this.enclose((leaf) => {
        const value = slots[this.layout.get(leaf)?.index ?? 0];
        return leaf === TIME ? [low, high] : [value, value];
      });
      const middle = this.value((low + high) / 2, slots);
      const reach = (Math.max(-slope[0], slope[1]) * (high - low)) / 2;
      const stays = (least: number, most: number): boolean => least > bounds[0] && most < bounds[1];
      const continuous = Number.isFinite(range[1] - range[0]);
      const monotone =
        continuous &&
        (slope[0] >= 0 || slope[1] <= 0) &&
        !Number.isNaN(this.value(low, slots) + this.value(high, slots));
      const decided =
        monotone || stays(...range) || Number.isNaN(range[0]) || (continuous && stays(middle - reach, middle + reach));
      if (!decided && width > resolution(high) * 2 ** (undecided / PATIENCE)) {
        width /= 2;
        continue;
      }
      if (!holdsAt(high)) return lastInside(holdsAt, low, high);
      if (!decided) undecided++;
      low = high;
      width *= 2;
    }
    return Infinity;
  }
}

function lastInside(holdsAt: (t: number) => boolean, from: number, to: number): number {
  let [low, high] = [from, to];
  for (let middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2) {
    if (holdsAt(middle)) low = middle;
    else high = middle;
  }
  return low;
}
