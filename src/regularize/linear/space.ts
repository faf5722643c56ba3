import { maximalMinor } from "../../algebra/linear/determinant.js";
import { Has, type Unknown } from "../../algebra/expr/expr.js";
import type { Context } from "../context.js";
import type { Block, Space } from "../domain.js";
import { CrossEchelon } from "./cross.js";
import type { Echelon } from "./echelon.js";
import { EuclideanEchelon } from "./euclid.js";
import { entriesIn, type LinearRow, restricted, sizeOf } from "./row.js";

/** The model's own constraints are kept unless others are this many times shorter. */
const TYPED_PREFERENCE = 3;

const isTyped = (row: LinearRow): boolean => row.equation !== undefined;
const totalSize = (rows: readonly LinearRow[]): number => rows.reduce((total, row) => total + sizeOf(row), 0);

/** Uses Euclid's elimination for as long as the block's coefficients are polynomials in t. */
export class LinearSpace implements Space<LinearRow> {
  private echelon: Echelon;
  /** The independent rows, as offered or simpler. */
  private readonly members: LinearRow[] = [];
  private mixed = false;
  /** How many dependent rows displaced a pivot: they add rank at some time, so the members alone no longer serve. */
  private outgrowths = 0;
  private taken = { rank: 0, outgrowths: 0, rows: new Set<LinearRow>() };

  constructor(
    private readonly context: Context,
    private readonly block: Block,
    private readonly careful = true,
  ) {
    this.echelon = new EuclideanEchelon(context, block);
  }

  get rank(): number {
    return this.echelon.rows.size;
  }

  add(rows: readonly LinearRow[]): LinearRow[] {
    // Among rates, short rows first keep the combinations local. Constraints keep the order in which they are shown.
    const widths = rows.map((row) => (this.block.level < 0 ? 0 : entriesIn(row, this.block.holds).length));
    const remainders: (LinearRow | undefined)[] = [];
    for (const k of [...rows.keys()].sort((a, b) => widths[a] - widths[b])) remainders[k] = this.insert(rows[k]);
    return remainders.filter((row) => row !== undefined);
  }

  private insert(row: LinearRow): LinearRow | undefined {
    this.echelon = this.echelonFor(row);
    const { reduced, remainder, swapped } = this.echelon.insert(row);
    this.mixed ||= swapped;
    if (remainder) this.outgrowths += Number(swapped);
    else this.members.push(reduced !== row && !isTyped(row) && sizeOf(reduced) < sizeOf(row) ? reduced : row);
    return remainder;
  }

  takeFresh(): LinearRow[] {
    const { rank, outgrowths, rows } = this.taken;
    // Euclid's degrees fall with each change, so that ends. Rotations could go on, so they count only beside a new member.
    const renewed = this.outgrowths > outgrowths && (this.rank > rank || this.echelon instanceof EuclideanEchelon);
    if (!renewed && this.rank === rank) return [];
    this.taken = { rank: this.rank, outgrowths: this.outgrowths, rows: new Set(this.echelon.rows.values()) };
    return renewed ? [...this.taken.rows].filter((row) => !rows.has(row)) : this.members.slice(rank);
  }

  extend(row: LinearRow): boolean {
    const echelon = this.echelonFor(row).copy();
    const independent = !echelon.insert(restricted(row, this.block.holds)).remainder;
    if (independent) this.echelon = echelon;
    return independent;
  }

  reduce(row: LinearRow): LinearRow | undefined {
    return this.echelonFor(row).copy().insert(row).remainder;
  }

  basis(): LinearRow[] {
    if (!this.mixed) return this.members;
    const reduced = this.echelon.reducedRows();
    return this.outgrowths > 0 ||
      totalSize(reduced) * (this.members.some(isTyped) ? TYPED_PREFERENCE : 1) < totalSize(this.members)
      ? reduced
      : this.members;
  }

  pivots(): Unknown[] {
    const place = ({ name }: Unknown): number => this.context.position.get(name) ?? 0;
    const matrix = this.basis().map(
      (row) => new Map([...restricted(row, this.block.holds).terms].sort(([a], [b]) => place(a) - place(b))),
    );
    return maximalMinor(matrix, (p) => this.context.zero.isZero(p.toExpr())).pivots.map(({ column }) => column);
  }

  private echelonFor(row: LinearRow): Echelon {
    if (this.echelon instanceof CrossEchelon) return this.echelon;
    if (!entriesIn(row, this.block.holds).some((p) => p.has & Has.variation)) return this.echelon;
    const general = new CrossEchelon(this.context, this.block, this.careful);
    for (const earlier of this.echelon.rows.values()) general.insert(earlier);
    return general;
  }
}
