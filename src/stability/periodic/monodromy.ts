// The map that advances the past by one period, by Radau collocation on each piece. A delayed value is the orthogonal
// projection of the earlier pieces, which unlike their interpolant cannot amplify what a neutral system passes on.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { ModelError } from "../../base/errors.js";
import { numberText, timeText } from "../../base/words.js";
import { type Dense, solveDense, zeros } from "../linear/matrices.js";
import { zeroBetween } from "../margin/critical-delay.js";
import type { RadauRule } from "./nodes.js";
import type { Lag, PeriodicEntry } from "./periodic-form.js";

/** In lengths of a piece: a delay that ends this near to the end of another piece ends there. */
const SAME_END = 1e-9;

export interface Collocation {
  readonly size: number;
  readonly lags: readonly Lag[];
  readonly period: number;
  readonly pieces: readonly Interval[];
  readonly rule: RadauRule;
  entriesAt(piece: Interval, share: number): readonly PeriodicEntry[];
}

/** By the number of an earlier piece, which is negative in the history: from its nodes to those of the piece in hand. */
type Projection = Map<number, Dense>;

function pieceNumbered({ pieces, period }: Collocation, index: number): Interval {
  const periods = Math.floor(index / pieces.length);
  const [from, to] = pieces[index - periods * pieces.length];
  return [from + periods * period, to + periods * period];
}

function numberAt({ pieces, period }: Collocation, t: number): number {
  const periods = Math.floor(t / period);
  let [low, high] = [0, pieces.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (pieces[middle][1] < t - periods * period) low = middle + 1;
    else high = middle;
  }
  return low + periods * pieces.length;
}

function projection(collocation: Collocation, index: number, lag: Lag): Projection {
  const { nodes, weights, basisAt } = collocation.rule;
  const [from, to] = collocation.pieces[index];
  const earlier = (share: number): number => {
    const t = from + share * (to - from);
    const delay = lag.at(t);
    if (delay >= -SAME_END * (to - from)) return t - delay;
    throw new ModelError(`At ${timeText(t)} a delay is ${numberText(delay)}, which is not in the past.`);
  };
  const sourceAt = (share: number): number => Math.min(index, numberAt(collocation, earlier(share)));
  const [first, last] = [SAME_END, 1 - SAME_END].map(sourceAt).sort((a, b) => a - b);
  const cuts = [0, 1];
  for (let source = first; source < last; source++) {
    const [, end] = pieceNumbered(collocation, source);
    cuts.push(zeroBetween((share) => earlier(share) - end, SAME_END, 1 - SAME_END));
  }
  cuts.sort((a, b) => a - b);

  const blocks: Projection = new Map();
  for (let k = 1; k < cuts.length; k++) {
    const width = cuts[k] - cuts[k - 1];
    nodes.forEach((node, q) => {
      const share = cuts[k - 1] + node * width;
      const inside = share - Math.min(SAME_END, (node * width) / 2);
      const source = sourceAt(inside);
      const [start, end] = pieceNumbered(collocation, source);
      const then = lag.constant === undefined ? earlier(inside) + (share - inside) * (to - from) : earlier(share);
      const [own, other] = [basisAt(share), basisAt((then - start) / (end - start))];
      const block = blocks.get(source) ?? zeros(nodes.length);
      blocks.set(source, block);
      for (let i = 0; i < own.length; i++) {
        const weight = (width * weights[q] * own[i]) / weights[i];
        if (weight !== 0) for (let j = 0; j < other.length; j++) block[i][j] += weight * other[j];
      }
    });
  }
  return blocks;
}

function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let k = 0; k < source.length; k++) target[k] += factor * source[k];
}

export class Monodromy {
  /** The number of values that the map acts on: the states at the start, and what is read of their history. */
  readonly order: number;
  private readonly steps: readonly {
    readonly entries: readonly (readonly PeriodicEntry[])[];
    readonly past: Projection[];
  }[];
  /** By piece and state: where its nodes stand among those values. */
  private readonly history = new Map<number, number>();

  constructor(private readonly collocation: Collocation) {
    const { size, lags, pieces, rule } = collocation;
    let order = size;
    this.steps = pieces.map((piece, index) => {
      const entries = rule.nodes.map((node) => collocation.entriesAt(piece, node));
      const past: Projection[] = [];
      for (const { lag, column } of entries.flat()) {
        if (lag < 0) continue;
        for (const source of (past[lag] ??= projection(collocation, index, lags[lag])).keys()) {
          // A history longer than the period is handed on from piece to piece.
          for (let own = source; own < 0 && !this.history.has(own * size + column); own += pieces.length) {
            this.history.set(own * size + column, order);
            order += rule.nodes.length;
          }
        }
      }
      return { entries, past };
    });
    this.order = order;
  }

  /** Undefined if the equations of a piece are singular. */
  matrix(): Dense | undefined {
    const { size, pieces, rule } = this.collocation;
    const stages = rule.nodes.length;
    // Each value is held as its dependence on those that the map acts on.
    const units = zeros(this.order);
    units.forEach((row, k) => (row[k] = 1));
    const known = new Map([...this.history].map(([key, first]) => [key, units.slice(first, first + stages)]));
    const delayed = new Set(
      this.steps.flatMap(({ entries }) => entries.flat().flatMap((e) => (e.lag < 0 ? [] : e.column))),
    );
    let present = units.slice(0, size);
    for (const [index, { entries, past }] of this.steps.entries()) {
      const length = pieces[index][1] - pieces[index][0];
      const [left, right] = [zeros(size * stages), zeros(size * stages, this.order)];
      entries.forEach((atNode, i) => {
        for (const { row, column, order, lag, value } of atNode) {
          const [own, given] = [left[row * stages + i].subarray(column * stages), right[row * stages + i]];
          if (order === 1) {
            let total = 0;
            for (let j = 0; j < stages; j++) {
              own[j] += (value * rule.slopes[i][j]) / length;
              total += rule.slopes[i][j];
            }
            addMultiple(given, (value * total) / length, present[column]);
          } else if (lag < 0) own[i] += value;
          for (const [source, block] of past[lag] ?? []) {
            if (source === index) addMultiple(own, value, block[i]);
            else
              known.get(source * size + column)?.forEach((node, j) => addMultiple(given, -value * block[i][j], node));
          }
        }
      });
      const solved = solveDense(left, right);
      if (!solved) return undefined;
      present = present.map((_, column) => solved[(column + 1) * stages - 1]);
      for (const column of delayed)
        known.set(index * size + column, solved.slice(column * stages, (column + 1) * stages));
    }
    return [...present, ...[...this.history.keys()].flatMap((key) => known.get(key + pieces.length * size) ?? [])];
  }
}
