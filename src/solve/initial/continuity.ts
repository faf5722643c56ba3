// What stays continuous when the solution jumps: E x, the charges and momenta that the equations differentiate.
import type { Kernel } from "../../codegen/kernel.js";
import type { Tolerance } from "../../integrate/control/tolerance.js";
import type { Pattern } from "../../numeric/pattern.js";
import { type ActiveMode, dropInfinite } from "../active/mode.js";
import { evaluateForm, type LinearForm } from "./consistency.js";

/** A change of this many tolerances is a jump, not the error of the integration. */
export const JUMP_IN_TOLERANCES = 100;
const JUMP_RTOL = { least: 1e-9, most: 1e-3 };

/** The largest change of a state that is taken for an error of the integration. */
export function errorAllowed({ rtol, atol }: Tolerance, state: number, before: number, after: number): number {
  const relative = Math.min(Math.max(JUMP_IN_TOLERANCES * rtol, JUMP_RTOL.least), JUMP_RTOL.most);
  return relative * Math.max(Math.abs(before), Math.abs(after)) + JUMP_IN_TOLERANCES * atol[state];
}

export function jumps(form: LinearForm, before: Float64Array, after: Float64Array, tolerance: Tolerance): boolean {
  const allowed = form.columns.reduce(
    (total, j, k) => total + Math.abs(form.values[k]) * errorAllowed(tolerance, j, before[j], after[j]),
    0,
  );
  return Math.abs(evaluateForm(form, after) - evaluateForm(form, before)) > allowed;
}

/** The rows of a compiled matrix at a point, without their zeros. */
export function rowsOf(mode: ActiveMode, pattern: Pattern, kernel: Kernel, t: number, y: Float64Array): LinearForm[] {
  const entries = new Float64Array(pattern.column.length);
  mode.delays.read(t, y, mode.rate, 0);
  kernel(t, y, mode.rate, entries, mode.slots);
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
export function differentiatedByModel(mode: ActiveMode, t: number, y: Float64Array): LinearForm[] {
  const { pattern, byRate } = mode.compiled.equations.jacobian();
  return rowsOf(mode, pattern, byRate, t, y);
}

/** The rows of E in the form. They differ from the model's where a differential equation was hidden. */
export function differentiatedByForm(mode: ActiveMode, t: number, y: Float64Array): LinearForm[] {
  const { pattern, byRate } = mode.compiled.jacobian;
  return rowsOf(mode, pattern, byRate, t, y);
}
