// Measured data in t bends at its knots. A step ends on each one whose bend matters at the tolerance, which costs less
// than error control would spend there.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { floatProgram } from "../../algebra/expr/evaluate.js";
import { Has } from "../../algebra/expr/expr.js";
import type { Table } from "../../algebra/expr/table.js";
import { perObject } from "../../base/lazy.js";
import type { ActiveMode } from "../active/mode.js";
import type { Features } from "../compile/features.js";
import type { StepMonitor } from "./monitor.js";

/** By knot: how far the piece before it, continued, would miss the piece after it, as a share of the table's range. */
const bendsOf = perObject((table: Table): Float64Array => {
  const { knots, degree } = table;
  const range = table.values.reduce((a, b) => Math.max(a, b)) - table.values.reduce((a, b) => Math.min(a, b));
  return knots.map((knot, k) => {
    const width = Math.max(knot - knots[k - 1] || 0, knots[k + 1] - knot || 0);
    return (Math.abs(table.valueAt(knot, degree, k + 1) - table.valueAt(knot, degree, k)) * width ** degree) / range;
  });
});

export function knotMonitor(mode: ActiveMode, { gauges }: Features): StepMonitor | undefined {
  const lookups = gauges.flatMap(({ of, value }) => {
    const isAffine = of.kind === "table" && !(value.has & Has.unknown) && !(timeDerivative(value).has & Has.time);
    return isAffine ? [{ table: of.table, course: floatProgram([value, timeDerivative(value)]) }] : [];
  });
  if (lookups.length === 0) return undefined;
  return {
    limit() {
      const { t, y, stepSize } = mode.integrator();
      const after = t + mode.context.resolution(t);
      const horizon = 2 * (stepSize || Infinity);
      return lookups.reduce((first, { table, course }) => {
        const [value, slope] = course(mode.leafValues(after, y));
        const [bends, direction] = [bendsOf(table), Math.sign(slope)];
        for (
          let k = table.pieceOf(value) - Number(slope < 0);
          direction && k >= 0 && k < bends.length;
          k += direction
        ) {
          const distance = (table.knots[k] - value) / slope;
          if (distance > horizon) break;
          if (bends[k] > mode.tolerance.rtol) return Math.min(first, after + distance);
        }
        return first;
      }, Infinity);
    },
  };
}
