// What stays continuous when the solution jumps: E x, the charges and momenta that the equations differentiate.
import type { Kernel } from "../codegen/kernel.js";
import type { Pattern } from "../numeric/pattern.js";
import { evaluateForm, type LinearForm, Priority, type Targets } from "./consistency.js";
import { dropInfinite, type Regime } from "./regime.js";

/** A change of this many tolerances is a jump, not the error of the integration. */
const JUMP_IN_TOLERANCES = 100;
const JUMP_RTOL = { least: 1e-9, most: 1e-3 };

export interface Tolerances {
  readonly rtol: number;
  readonly atol: number;
}

/** The largest change of a value that is taken for noise. */
export function noiseOf(before: number, after: number, { rtol, atol }: Tolerances): number {
  const relative = Math.min(Math.max(JUMP_IN_TOLERANCES * rtol, JUMP_RTOL.least), JUMP_RTOL.most);
  return relative * Math.max(Math.abs(before), Math.abs(after)) + JUMP_IN_TOLERANCES * atol;
}

export function jumps(form: LinearForm, before: Float64Array, after: Float64Array, tolerances: Tolerances): boolean {
  const noise = form.columns.reduce(
    (total, j, k) => total + Math.abs(form.values[k]) * noiseOf(before[j], after[j], tolerances),
    0,
  );
  return Math.abs(evaluateForm(form, after) - evaluateForm(form, before)) > noise;
}

function rowsOf({ slots, rate }: Regime, pattern: Pattern, kernel: Kernel, t: number, y: Float64Array): LinearForm[] {
  const entries = new Float64Array(pattern.column.length);
  kernel(t, y, rate, entries, slots);
  dropInfinite(entries);
  return Array.from({ length: pattern.rows }, (_, i) => {
    const [columns, values]: number[][] = [[], []];
    for (let k = pattern.rowStart[i]; k < pattern.rowStart[i + 1]; k++) {
      if (entries[k] === 0) continue;
      columns.push(pattern.column[k]);
      values.push(entries[k]);
    }
    return { columns, values };
  });
}

/** The rows of E in the model's own equations. */
export function differentiatedByModel(regime: Regime, t: number, y: Float64Array): LinearForm[] {
  const { pattern, byRate } = regime.problem.equations();
  regime.past.read(t, y, regime.rate, 0);
  return rowsOf(regime, pattern, byRate, t, y);
}

/** The rows of E in the form. They differ from the model's where a differential equation was hidden. */
export function differentiatedByForm(regime: Regime, t: number, y: Float64Array): LinearForm[] {
  const { pattern, byRate } = regime.problem.jacobian;
  regime.past.read(t, y, regime.rate, 0);
  return rowsOf(regime, pattern, byRate, t, y);
}

/** The derivatives of the watched quantities by the states. */
export function watchGradients(regime: Regime, t: number, y: Float64Array): LinearForm[] {
  const { pattern, byState } = regime.problem.watchJacobian();
  regime.past.read(t, y, regime.rate, 0);
  return rowsOf(regime, pattern, byState, t, y);
}

/**
 * Ties a jump z0 that E z0 = 0 cannot describe to the limit of an implicit Euler step: E z0 = A z1, E z1 = A z2, ...,
 * E zk = 0. The z are the strengths of the impulses, so charge is conserved in a loop of capacitors.
 */
export function addImpulseChain(
  targets: Targets,
  regime: Regime,
  t: number,
  y: Float64Array,
  isKnown: (form: LinearForm) => boolean,
): void {
  const { size, system, equations } = regime.problem;
  const rowsOfE = differentiatedByModel(regime, t, y);
  const rowsOfA = rowsOf(regime, equations().pattern, equations().byState, t, y);
  const depth = Math.max(system.analysis.strangenessIndex, 1);
  const firstImpulse = targets.start.length;
  for (let j = 0; j < depth * size; j++) targets.addVariable(0, Priority.auxiliary);
  const columnsAt = (form: LinearForm, k: number): number[] =>
    form.columns.map((j) => (k === 0 ? j : firstImpulse + (k - 1) * size + j));

  for (let k = 0; k <= depth; k++) {
    rowsOfE.forEach((rowOfE, i) => {
      if (k === 0 && !isKnown(rowOfE)) return;
      const rowOfA = k < depth ? rowsOfA[i] : { columns: [], values: [] };
      const columns = [...columnsAt(rowOfE, k), ...columnsAt(rowOfA, k + 1)];
      const values = [...rowOfE.values, ...rowOfA.values];
      if (k === 0 && rowOfE.columns.length > 0) {
        // Start values that are fixed may leave no room for the law, so it yields last of all.
        columns.push(targets.addVariable(0, Priority.keptByModel));
        values.push(Math.max(...rowOfE.values.map(Math.abs)));
      }
      targets.rows.push({ columns, values, equals: k === 0 ? evaluateForm(rowOfE, targets.start) : 0 });
    });
  }
}
