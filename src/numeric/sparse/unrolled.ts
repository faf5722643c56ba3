// A plan written out as straight-line code. It does the arithmetic of LoopedLu in the same order, so results are identical.
import { subtractFrom } from "../code/fields.js";
import {
  abs,
  add,
  choose,
  divide,
  less,
  load,
  multiply,
  real,
  Routine,
  subtract,
  type Value,
} from "../code/instructions.js";
import { compileJavaScript } from "../code/javascript.js";
import { indices } from "../grids.js";
import { type LuPlan, MAX_GROWTH, type RealKernels } from "./plan.js";

const between = (from: number, to: number): number[] => indices(to - from).map((k) => from + k);
const lowerOf = ({ start, diagonal }: LuPlan, step: number): number[] => between(start[step], diagonal[step]);
const upperOf = ({ start, diagonal }: LuPlan, step: number): number[] => between(diagonal[step] + 1, start[step + 1]);

function factorRoutine(plan: LuPlan): Routine {
  const { start, diagonal, column, stepOf, pattern } = plan;
  const routine = new Routine("factor", ["reals", "reals", "real", "reals", "reals"]);
  const [e, j, shift, scale, lu] = routine.parameters;
  const isStable = routine.define(real(1));
  const entries: Value[] = [];
  plan.row.forEach((row, step) => {
    const given = between(pattern.rowStart[row], pattern.rowStart[row + 1]);
    const values = new Map(given.map((at) => [pattern.column[at], add(multiply(shift, load(e, at)), load(j, at))]));
    const own = between(start[step], start[step + 1]);
    for (const at of own) entries[at] = routine.define(values.get(column[at]) ?? real(0));
    const inColumn = new Map(own.map((at) => [column[at], entries[at]]));
    for (const at of lowerOf(plan, step)) {
      const earlier = stepOf[column[at]];
      routine.assign(entries[at], multiply(entries[at], entries[diagonal[earlier]]));
      for (const u of upperOf(plan, earlier))
        subtractFrom(routine, inColumn.get(column[u]) as Value, multiply(entries[at], entries[u]));
    }
    const pivot = diagonal[step];
    const sizeOf = (at: number): Value => multiply(abs(entries[at]), load(scale, column[at]));
    const weight = upperOf(plan, step).reduce((sum, at) => add(sum, sizeOf(at)), sizeOf(pivot));
    routine.assign(isStable, choose(less(weight, multiply(MAX_GROWTH, sizeOf(pivot))), isStable, 0));
    routine.assign(entries[pivot], divide(1, entries[pivot]));
    for (const at of own) routine.assign(load(lu, at), entries[at]);
  });
  routine.assign(load(lu, column.length), isStable);
  return routine;
}

function solveRoutine(plan: LuPlan): Routine {
  const { row, diagonal, column, pivotColumn } = plan;
  const routine = new Routine("solve", ["reals", "reals", "reals"]);
  const [lu, b, x] = routine.parameters;
  const unknowns: Value[] = [];
  const reduced = (value: Value, entries: readonly number[]): Value =>
    entries.reduce((left, at) => subtract(left, multiply(load(lu, at), unknowns[column[at]])), value);
  pivotColumn.forEach(
    (own, step) => (unknowns[own] = routine.define(reduced(load(b, row[step]), lowerOf(plan, step)))),
  );
  for (const step of indices(row.length).reverse()) {
    const own = pivotColumn[step];
    routine.assign(unknowns[own], multiply(reduced(unknowns[own], upperOf(plan, step)), load(lu, diagonal[step])));
    routine.assign(load(x, own), unknowns[own]);
  }
  return routine;
}

export function unrolledLu(plan: LuPlan): RealKernels {
  return { factor: compileJavaScript(factorRoutine(plan)), solve: compileJavaScript(solveRoutine(plan)) };
}
