// The characteristic function as the determinant of the form, for systems whose expanded function is too large.
import { Complex } from "../../numeric/complex.js";
import type { CharacteristicFunction, Traceable } from "./characteristic-function.js";
import { boundedChains, chainsOf, commonDelay, distinctDelays, seedsAlong } from "../linear/delays.js";
import { Determinant } from "./determinant.js";
import { delaysOf, type Entry, type LinearSystem } from "../linear/linear-system.js";
import { eigenvalues, MAX_DENSE_SIZE, solveDense, zeros } from "../linear/matrices.js";
import { frozenEigenvalues, isLeading, type Pencil } from "../linear/pencil.js";
import type { RootChains } from "../types.js";

/** The search for a critical delay needs about a hundred complex eigenvalue problems of this size. */
const MAX_FROZEN_SIZE = 50;
const POWER_ITERATIONS = 300;
const MAX_DOUBLINGS = 200;
const SCANNED_SEEDS = 20;
/** A sum that has cancelled this far is zero. */
const CANCELLED = 1e-14;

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

/** Whether a non-negative matrix N has a spectral radius below 1, as shown by a positive v with N v < v. */
function contracts(size: number, entries: readonly Entry[], weightOf: (entry: Entry) => number): boolean {
  const weights = entries.map(weightOf);
  let vector = new Float64Array(size).fill(1);
  for (let k = 0; k < POWER_ITERATIONS && vector.every(Number.isFinite); k++) {
    const image = new Float64Array(size);
    entries.forEach(({ row, column }, i) => (image[row] += weights[i] * vector[column]));
    if (image.every((value, i) => value < vector[i])) return true;
    vector = image.map((value) => value + 1);
  }
  return false;
}

const sizeRightOf = (level: number, { value, delay }: Entry): number => Math.abs(value) * Math.exp(-level * delay);

/** Without the entries that no cycle passes through, which cannot change the determinant. */
function onCycles(entries: readonly Entry[]): readonly Entry[] {
  for (;;) {
    const [rows, columns] = [new Set(entries.map(({ row }) => row)), new Set(entries.map(({ column }) => column))];
    const kept = entries.filter(({ row, column }) => rows.has(column) && columns.has(row));
    if (kept.length === entries.length) return kept;
    entries = kept;
  }
}

/** From the block of P that couples constraints to their own past. */
function chainsOfDifferencePart(
  size: number,
  entries: readonly Entry[],
): { chains: RootChains | null; seeds: Complex[] } {
  if (entries.length === 0) return { chains: null, seeds: [] };
  const delays = distinctDelays(entries.map(({ delay }) => delay));
  const [base, longest] = [commonDelay(delays), Math.max(...delays)];
  const members = [...new Set(entries.map(({ row }) => row))];
  const order = base === undefined ? Infinity : members.length * Math.round(longest / base);
  if (base === undefined || order > MAX_DENSE_SIZE) {
    const chains = boundedChains((level) => contracts(size, entries, (entry) => sizeRightOf(level, entry)), delays);
    return { chains, seeds: seedsAlong(chains.abscissa, longest, SCANNED_SEEDS) };
  }
  const companion = zeros(order);
  for (const { row, column, value, delay } of entries) {
    companion[members.indexOf(row)][(Math.round(delay / base) - 1) * members.length + members.indexOf(column)] -= value;
  }
  for (let i = members.length; i < order; i++) companion[i][i - members.length] = 1;
  return chainsOf(eigenvalues(companion), base);
}

export class PencilFunction extends Determinant implements CharacteristicFunction {
  readonly delays: readonly number[];
  readonly size: number;
  readonly advanced = false;
  readonly chains: RootChains | null;
  override readonly resolution: number;
  readonly frozenRoots: ((phase: number) => Complex[]) | undefined;
  private readonly normal: readonly Entry[];
  private readonly seeds: Complex[];

  /** With other rows that have only some of the pencil's roots, it is their determinant, and the pencil merely bounds it. */
  constructor(
    private readonly pencil: Pencil,
    private readonly equations: LinearSystem = pencil,
  ) {
    super(equations);
    const { size, differentialRows } = pencil;
    const constrained = ({ row, column }: Entry): number =>
      Number(row >= differentialRows) + Number(column >= differentialRows);
    const all = normalForm(pencil);
    const pastInConstraints = new Set(all.map(({ row }) => row).filter((row) => row >= differentialRows));
    this.normal = all.filter(({ column }) => column < differentialRows || pastInConstraints.has(column));
    this.delays = delaysOf(pencil);
    this.size = this.delays.length > 0 ? Infinity : differentialRows;
    const difference = chainsOfDifferencePart(size, onCycles(this.normal.filter((entry) => constrained(entry) === 2)));
    [this.chains, this.seeds] = [
      difference.chains && { ...difference.chains, bound: difference.chains.bound || equations !== pencil },
      difference.seeds,
    ];
    const rate = this.normal.reduce(
      (most, entry) => (constrained(entry) === 0 ? Math.max(most, Math.abs(entry.value)) : most),
      0,
    );
    this.resolution = Number.EPSILON * Math.min(1, rate || 1, ...this.delays.map((delay) => 1 / delay));
    this.frozenRoots =
      size > MAX_FROZEN_SIZE || equations !== pencil
        ? undefined
        : (phase) => frozenEigenvalues(pencil, (delay) => Complex.polar(1, -phase * delay));
  }

  /** Beyond this modulus M(s) K⁻¹ is the identity, scaled, plus a contraction. */
  private radius(level: number): number {
    const { size, differentialRows } = this.pencil;
    const holdsAt = (radius: number): boolean =>
      contracts(size, this.normal, (entry) => sizeRightOf(level, entry) / (entry.row < differentialRows ? radius : 1));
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
    return this.seeds;
  }
}
