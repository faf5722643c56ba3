// Periodic formulas in t as numbers: where they switch, and pieces on which a polynomial follows each of them.
import { enclosure, type Interval } from "../../algebra/ball/enclosure.js";
import { floatProgram } from "../../algebra/expr/evaluate.js";
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { smoothPieces } from "../../algebra/switches/crossings.js";
import { indices } from "../../numeric/grids.js";
import { combined } from "../linear/delays.js";
import { radauRule } from "./nodes.js";

const STAGES = 8;
const PROBES = [0.003, 0.41, 0.87];
/** A piece's error, averaged over the period, relative to the formula's size. Collocation about squares it. */
const TOLERANCE = 3e-6;
const MAX_PIECES = 2000;
/** In periods: times this near to each other are one, and a formula is read this far inside its piece. */
const SAME_TIME = 2e-12;
const INSIDE = 1e-11;
/** Samples may have missed a pulse where intervals allow this much more than they show, besides a share of the size. */
const HIDDEN = { spread: 3, size: 0.25 };
const MAX_SUBHARMONIC = 64;
const SAME_VALUE = 1e-9;

export class Waveforms {
  readonly switching: boolean;
  private readonly run: ReturnType<typeof floatProgram>;

  constructor(
    private readonly formulas: readonly Expr[],
    readonly period: number,
  ) {
    this.run = floatProgram(formulas);
    this.switching = formulas.some(({ has }) => has & Has.switch);
  }

  private at(t: number): number[] {
    return this.run(() => t);
  }

  /** A piece without its ends, where a switch may be on either side. */
  private interior([from, to]: Interval): Interval {
    const margin = Math.min(INSIDE * this.period, (to - from) / 100);
    return [from + margin, to - margin];
  }

  /** The values at a share of the way through a piece. At its ends they are the limits from inside. */
  within(piece: Interval, share: number): number[] {
    const [first, last] = this.interior(piece);
    return this.at(Math.min(Math.max(piece[0] + share * (piece[1] - piece[0]), first), last));
  }

  /** Whether a value grows as 1/distance or faster towards an end. */
  private endsAtPole(piece: Interval): boolean {
    const [first, last] = this.interior(piece);
    const margin = first - piece[0];
    const grows = (t: number, inwards: number): boolean => {
      const [near, far] = [10, 20].map((margins) => this.at(t + margins * inwards));
      return this.at(t).some((value, k) => Math.abs(value) > 4 * Math.max(Math.abs(near[k]), Math.abs(far[k])));
    };
    return grows(first, margin) || grows(last, -margin);
  }

  /** The times in (0, period] at which a switch changes. Undefined if they are too many, or not certain. */
  switches(): number[] | undefined {
    const times: number[] = [];
    for (const { to, certain } of smoothPieces(this.formulas, [0, this.period])) {
      if (!certain || times.length > MAX_PIECES) return undefined;
      times.push(to);
    }
    return times;
  }

  /** Halves the pieces between these times until none hides anything. Undefined at a pole, or if they are too many. */
  resolved(ends: readonly number[]): Interval[] | undefined {
    const { nodes, basisAt } = radauRule(STAGES);
    const probes = PROBES.map(basisAt);
    const enclose = enclosure(this.formulas);
    const sampled = (piece: Interval): { piece: Interval; values: number[][] } => ({
      piece,
      values: [...nodes, ...PROBES].map((share) => this.within(piece, share)),
    });
    const open = ends.map((to, k) => sampled([ends[k - 1] ?? 0, to])).reverse();
    const sizes = this.formulas.map((_, k) =>
      open.reduce((most, { values }) => Math.max(most, ...values.map((all) => Math.abs(all[k]))), 0),
    );
    const pieces: Interval[] = [];
    for (let next = open.pop(); next; next = open.pop()) {
      const { piece, values } = next;
      const share = (piece[1] - piece[0]) / this.period;
      const columns = sizes.map((_, k) => values.map((all) => all[k]));
      const isFollowed = (own: readonly number[], k: number): boolean =>
        probes.every((basis, j) => share * Math.abs(combined(own, basis) - own[STAGES + j]) <= TOLERANCE * sizes[k]);
      const hidesNothing = ([low, high]: Interval, k: number): boolean =>
        high - low <= HIDDEN.spread * (Math.max(...columns[k]) - Math.min(...columns[k])) + HIDDEN.size * sizes[k];
      const [followed, shortest] = [columns.every(isFollowed), share < 100 * INSIDE];
      const ranges = followed ? enclose(() => this.interior(piece)) : [];
      const isBounded = followed && ranges.every(([low, high]) => high - low < Infinity) && !this.endsAtPole(piece);
      if (pieces.length > MAX_PIECES || (shortest && !isBounded)) return undefined;
      if (isBounded && (shortest || ranges.every(hidesNothing))) {
        pieces.push(piece);
        continue;
      }
      const middle = (piece[0] + piece[1]) / 2;
      const halves = [sampled([middle, piece[1]]), sampled([piece[0], middle])];
      open.push(...halves);
      // A pulse that only now shows sets the size.
      sizes.forEach((size, k) => {
        sizes[k] = Math.max(size, ...halves.flatMap(({ values }) => values.map((all) => Math.abs(all[k]))));
      });
    }
    return pieces;
  }

  /** The period's largest whole part after which the values repeat on all pieces, as those of cos(t)^2 do. */
  leastPeriod(): number {
    const repeatsAt = (t: number, shift: number, sizes: readonly number[]): boolean => {
      const later = this.at(t + shift);
      return this.at(t).every((value, k) => Math.abs(value - later[k]) <= SAME_VALUE * sizes[k]);
    };
    const times = PROBES.map((share) => share * this.period);
    const samples = times.map((t) => this.at(t));
    const sizes = samples[0].map((_, k) => Math.max(...samples.map((own) => Math.abs(own[k]))));
    const candidates = indices(MAX_SUBHARMONIC - 1)
      .map((k) => this.period / (MAX_SUBHARMONIC - k))
      .filter((shift) => times.every((t) => repeatsAt(t, shift, sizes)));
    const ends = candidates.length > 0 ? this.switches() : undefined;
    const pieces = ends && this.resolved(distinctTimes(ends, this.period));
    if (!pieces) return this.period;
    // Near both ends too, so that a switch must repeat at the same time.
    const shares = [1e-7, ...radauRule(STAGES).nodes.slice(0, -1), 1 - 1e-7];
    const all = pieces.flatMap(([from, to]) => shares.map((share) => from + share * (to - from)));
    const values = all.map((t) => this.at(t));
    const swings = values[0].map((first, k) =>
      values.reduce((most, own) => Math.max(most, Math.abs(own[k] - first)), 0),
    );
    if (!swings.some((swing) => swing > 0)) return this.period;
    return candidates.find((shift) => all.every((t) => repeatsAt(t, shift, swings))) ?? this.period;
  }
}

/** Ascending, taken into (0, period], and with the period itself. */
export function distinctTimes(times: readonly number[], period: number): number[] {
  const gap = SAME_TIME * period;
  const inside = times
    .map((t) => t - period * Math.floor(t / period))
    .filter((t) => t > gap && t < period - gap)
    .sort((a, b) => a - b);
  return [...inside.filter((t, k) => k === 0 || t - inside[k - 1] > gap), period];
}
