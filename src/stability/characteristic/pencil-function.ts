// The characteristic function as the determinant of the form, for systems whose expanded function is too large.
import { Complex } from "../../numeric/complex.js";
import type { CharacteristicFunction, Traceable } from "./characteristic-function.js";
import { contracts, type Gain } from "../linear/contraction.js";
import { Determinant } from "./determinant.js";
import { delaysOf, type Entry, type LinearSystem } from "../linear/linear-system.js";
import { solveDense, zeros } from "../linear/matrices.js";
import { frozenEigenvalues, isLeading, type Pencil } from "../linear/pencil.js";
import { CANCELLED, type DifferenceBlock, rightmost } from "../neutral/chains.js";
import { matrixBlocks } from "../neutral/leading-part.js";
import type { RootChains } from "../types.js";

/** The search for a critical delay needs about a hundred complex eigenvalue problems of this size. */
const MAX_FROZEN_SIZE = 50;
const MAX_DOUBLINGS = 200;

/** The entries P with M(s) K⁻¹ = diag(s, …, s, 1, …, 1) + P(s), in the unknowns K y. */
function normalForm({ size, entries, differentialRows }: Pencil): Entry[] {
  const [leading, identity] = [zeros(size), zeros(size)];
  identity.forEach((row, i) => (row[i] = 1));
  for (const entry of entries) if (isLeading(entry, differentialRows)) leading[entry.row][entry.column] += entry.value;
  const inverse = solveDense(leading, identity);
  if (!inverse) throw new Error("The strangeness-free form has a singular leading matrix");
  const sums = new Map<string, Entry & { size: number }>();
  for (const entry of entries.filter((candidate) => !isLeading(candidate, differentialRows))) {
    inverse[entry.column].forEach((weight, column) => {
      if (weight === 0) return;
      const key = `${entry.row} ${column} ${entry.delay}`;
      const { value = 0, size = 0 } = sums.get(key) ?? {};
      sums.set(key, {
        ...entry,
        column,
        value: value + entry.value * weight,
        size: size + Math.abs(entry.value * weight),
      });
    });
  }
  return [...sums.values()].filter(({ value, size }) => Math.abs(value) > CANCELLED * size);
}

const sizeRightOf = (level: number, { value, delay }: Entry): number => Math.abs(value) * Math.exp(-level * delay);

export class PencilFunction extends Determinant implements CharacteristicFunction {
  readonly delays: readonly number[];
  readonly size: number;
  readonly advanced = false;
  readonly chains: RootChains | null;
  override readonly resolution: number;
  readonly frozenRoots: ((phase: number) => Complex[]) | undefined;
  /** The pencil has roots that the equations lack. */
  readonly hasSurplusRoots: boolean;
  private readonly normal: readonly Entry[];
  /** The blocks of P that couple constraints to their own past. */
  readonly difference: readonly { readonly rows: readonly number[]; readonly block: DifferenceBlock }[];

  /** With other rows that have only some of the pencil's roots, it is their determinant, and the pencil merely bounds it. */
  constructor(
    private readonly pencil: Pencil,
    private readonly equations: LinearSystem = pencil,
  ) {
    super(equations);
    this.hasSurplusRoots = equations !== pencil;
    const { size, differentialRows } = pencil;
    const constrained = ({ row, column }: Entry): number =>
      Number(row >= differentialRows) + Number(column >= differentialRows);
    const all = normalForm(pencil);
    const pastInConstraints = new Set(all.map(({ row }) => row).filter((row) => row >= differentialRows));
    this.normal = all.filter(({ column }) => column < differentialRows || pastInConstraints.has(column));
    this.delays = delaysOf(pencil);
    this.size = this.delays.length > 0 ? Infinity : differentialRows;
    this.difference = matrixBlocks(
      size,
      this.normal.filter((entry) => constrained(entry) === 2),
    );
    const chains = rightmost(this.difference.map(({ block }) => block.asGiven()?.chains ?? null));
    this.chains = chains && { ...chains, bound: chains.bound || this.hasSurplusRoots };
    const rate = this.normal.reduce(
      (most, entry) => (constrained(entry) === 0 ? Math.max(most, Math.abs(entry.value)) : most),
      0,
    );
    this.resolution = Number.EPSILON * Math.min(1, rate || 1, ...this.delays.map((delay) => 1 / delay));
    this.frozenRoots =
      size > MAX_FROZEN_SIZE || this.hasSurplusRoots
        ? undefined
        : (phase) => frozenEigenvalues(pencil, (delay) => Complex.polar(1, -phase * delay));
  }

  /** The moduli of P right of a level, after the rows of each block have been solved for where that is needed. */
  private gainsRightOf(level: number): Gain[] {
    const { size, differentialRows } = this.pencil;
    let gains = this.normal.map((entry) => ({ row: entry.row, column: entry.column, gain: sizeRightOf(level, entry) }));
    if (
      contracts(
        size,
        gains.filter(({ row }) => row >= differentialRows),
      )
    )
      return gains;
    for (const { rows, block } of this.difference) {
      const inverse = block.asGiven()?.largestInverse(level);
      if (!inverse) continue;
      gains = gains.flatMap(({ row, column, gain }) => {
        const at = rows.indexOf(row);
        if (at < 0) return [{ row, column, gain }];
        return rows.includes(column)
          ? []
          : rows.map((target, i) => ({ row: target, column, gain: inverse[i][at] * gain }));
      });
    }
    return gains;
  }

  /** Beyond this modulus M(s) K⁻¹ is the identity, scaled, plus a contraction. */
  private radius(level: number): number {
    const { size, differentialRows } = this.pencil;
    const gains = this.gainsRightOf(level);
    const holdsAt = (radius: number): boolean =>
      contracts(
        size,
        gains.map(({ row, column, gain }) => ({ row, column, gain: row < differentialRows ? gain / radius : gain })),
      );
    if (!holdsAt(Infinity)) return Infinity;
    const diagonal = this.normal.filter(({ row, column }) => row === column && row < differentialRows);
    let radius =
      4 * diagonal.reduce((most, entry) => Math.max(most, sizeRightOf(level, entry)), this.resolution / Number.EPSILON);
    for (let k = 0; k < MAX_DOUBLINGS; k++, radius *= 2) if (holdsAt(radius)) return radius;
    return Infinity;
  }

  /**
   * The roots lie in the numerical range of -P, which Gershgorin's discs of its symmetric and skew parts bound.
   * For diffusion that is low and ends near the axis, however stiff the system is.
   */
  private numericalRange(level: number): { right: number; top: number } {
    const { differentialRows: size } = this.pencil;
    if (this.normal.some(({ column }) => column >= size)) return { right: Infinity, top: Infinity };
    const [rights, tops] = [new Float64Array(size), new Float64Array(size)];
    const widen = (i: number, j: number, across: number, up: number): void =>
      [i, j].forEach((k) => {
        rights[k] += across / 2;
        tops[k] += up / 2;
      });
    const entries = this.normal.filter(({ row }) => row < size);
    const present = new Map(
      entries.filter(({ delay }) => delay === 0).map(({ row, column, value }) => [row * size + column, value]),
    );
    for (const entry of entries) {
      const { row, column, value, delay } = entry;
      const mirrored = present.get(column * size + row);
      if (delay > 0 || mirrored === undefined) widen(row, column, sizeRightOf(level, entry), sizeRightOf(level, entry));
      else if (row === column) rights[row] -= value;
      else if (row < column) widen(row, column, Math.abs(value + mirrored), Math.abs(value - mirrored));
    }
    // The margin keeps the contour away from the roots, where its steps would be short.
    const margin = Math.abs(level) + this.resolution / Number.EPSILON;
    const [right, top] = [rights, tops].map((sums) => 2 * sums.reduce((most, sum) => Math.max(most, sum), margin));
    return { right, top };
  }

  bounds(level: number): { right: number; top: number } {
    const radius = this.radius(level);
    const { right, top } = this.numericalRange(level);
    return { right: Math.min(radius, right), top: Math.min(radius, top) };
  }

  withDelaysTimes(factor: number): Traceable {
    const entries = this.equations.entries.map((entry) => ({ ...entry, delay: factor * entry.delay }));
    return new Determinant({ ...this.equations, entries }, this.resolution);
  }

  chainSeeds(): Complex[] {
    return this.difference.flatMap(({ block }) => block.asGiven()?.seeds ?? []);
  }
}
