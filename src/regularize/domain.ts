import type { Expr, Unknown } from "../algebra/expr/expr.js";
import type { Row } from "./types.js";

/** A set of columns: the values of unknowns, present or past, that one rank is about. */
export interface Block {
  holds(value: Unknown): boolean;
  readonly past: boolean;
  /** -1 for the states, 0 for their rates, and more for higher derivatives. */
  readonly level: number;
}

/** The span of some rows in one block. */
export interface Space<R> {
  readonly rank: number;
  /** Returns combinations in which the block cancels, one for each row by which the rank did not grow. */
  add(rows: readonly R[]): R[];
  /** Rows that span what was added since the last call: the ones to differentiate. */
  takeFresh(): R[];
  /** Adds the row if it is independent, and says so. Cheaper than `add`, but the space is then good for nothing else. */
  extend(row: R): boolean;
  /** The row with the block cancelled, if it lies in the span. The space does not change. */
  reduce(row: R): R | undefined;
  basis(): R[];
  pivots(): Unknown[];
}

/** More rows than their rank in a block: the derivatives of lower rows, and the others. */
export interface Redundant<R> {
  readonly block: Block;
  readonly rank: number;
  readonly derived: readonly R[];
  readonly candidates: readonly R[];
}

/** The completion that takes the shortest candidates first. */
export function shortestCompletion<R>(domain: Domain<R>, { block, rank, derived, candidates }: Redundant<R>): R[] {
  const probe = domain.space(block);
  for (const row of derived) probe.extend(row);
  const sizes = new Map(candidates.map((row) => [row, domain.size(row)]));
  const shortestFirst = candidates.toSorted((a, b) => (sizes.get(a) ?? 0) - (sizes.get(b) ?? 0));
  const independent = new Set(shortestFirst.filter((row) => probe.rank < rank && probe.extend(row)));
  return candidates.filter((row) => independent.has(row));
}

/** How rows are stored and combined. The reduction itself is the same for every domain. */
export interface Domain<R> {
  /** The row 0 = residual, certified as the model's equation of this index. */
  equation(residual: Expr, index: number): R;
  /** The values of unknowns that are written in the row, whether or not their coefficients vanish. */
  unknownsOf(row: R): readonly Unknown[];
  /** The row's coefficients in a block, or its multipliers if the block is that of the certificate. */
  slopes(row: R, block: Block): ReadonlyMap<Unknown, Expr>;
  /** The row without the block, if it does not depend on it. */
  stripped(row: R, block: Block): R | undefined;
  derivative(row: R): R;
  shifted(row: R, shift: (e: Expr) => Expr): R;
  space(block: Block): Space<R>;
  /** Candidates, or combinations of them, that are independent of the derived rows and bring them to the full rank. */
  completion(rows: Redundant<R>): readonly R[];
  /** Whether a row that the others have left without any rank is satisfied wherever they are. */
  isImplied(row: R): boolean;
  /** Of rows in which every unknown cancels, those that do not follow from the others. */
  generators(rows: readonly R[]): readonly R[];
  /**
   * If some row so far was found by a pivot that may vanish along a solution: a domain that makes derivatives into
   * states instead. Its rows read worse and are more, but they are regular wherever the model is.
   */
  implicit?(): Domain<R> | undefined;
  /** Some rank is lower on the branch of the constraints that the start is on than it may be on another. */
  readonly dependsOnBranch?: boolean;
  /** Replaces the unknowns that the constraints give explicitly. */
  readonly onConstraints?: (e: Expr) => Expr;
  /** Coefficients that were dropped from the row because they vanish on this branch of the constraints. */
  branchConditions?(row: R): readonly Expr[];
  size(row: R): number;
  exported(row: R): Row;
  /**
   * Runs a reduction, again if need be, until its ranks were taken where the constraints that it found hold.
   * Each run is given the domain to use, which its rows then belong to.
   */
  settled<T>(reduction: (domain: Domain<R>) => T, constraintsOf: (result: T) => readonly R[]): T;
}

/** Rows that are nonlinear in these unknowns' highest derivatives must be combined, so those have to become states. */
export class NeedsLifting extends Error {
  constructor(readonly names: readonly string[]) {
    super();
  }
}
