import type { Unknown } from "../../algebra/expr/expr.js";
import type { LinearRow } from "./row.js";

export interface Insertion {
  /** The row as far as it was reduced by steps that can be undone at every time. */
  readonly reduced: LinearRow;
  /** What is left when the block cancels. */
  readonly remainder?: LinearRow;
  /** The row displaced a pivot. */
  readonly swapped: boolean;
}

/** One way of eliminating in a block of polynomial coefficients. */
export interface Echelon {
  readonly rows: ReadonlyMap<Unknown, LinearRow>;
  insert(row: LinearRow): Insertion;
  /** The simplest rows that it knows with the same span. */
  reducedRows(): LinearRow[];
  copy(): Echelon;
}
