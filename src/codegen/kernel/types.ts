import type { Expr } from "../../algebra/expr/expr.js";

/** Writes the value of each expression to `out`. */
export type Kernel = (t: number, y: Float64Array, rate: Float64Array, out: Float64Array, slots: Float64Array) => void;

/** Where a kernel reads a leaf. */
export interface Address {
  readonly array: "y" | "rate" | "slots";
  readonly index: number;
}

export type Layout = ReadonlyMap<Expr, Address>;
