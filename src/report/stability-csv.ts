import type { Stability } from "../stability/types.js";
import type { SweepAxis } from "../sweep/grid.js";
import type { SweepRun } from "../sweep/runs.js";
import { csvField } from "./csv.js";

type Cell = string | number | boolean | null | undefined;

const COLUMNS: Readonly<Record<string, (result: Stability) => Cell>> = {
  verdict: ({ verdict }) => verdict,
  abscissa: ({ abscissa }) => abscissa,
  strongAbscissa: ({ strongAbscissa }) => strongAbscissa,
  stronglyStable: ({ stronglyStable }) => stronglyStable,
};

/** Those of periodic coefficients, `--scheme` and `--box`. */
const OPTIONAL_COLUMNS: typeof COLUMNS = {
  multiplier: ({ multipliers }) => multipliers.at(0)?.abs,
  spectralRadius: ({ scheme }) => scheme?.spectralRadius,
  contractivityMargin: ({ contractivity }) => contractivity?.margin,
};

/** A row for each run of a sweep. What is not known is left empty. */
export function* stabilityCsv(axes: readonly SweepAxis[], runs: readonly SweepRun<Stability>[]): Generator<string> {
  const optional = Object.entries(OPTIONAL_COLUMNS).filter(([, cellOf]) =>
    runs.some(({ result }) => result && cellOf(result) !== undefined),
  );
  const columns = [...Object.entries(COLUMNS), ...optional];
  yield [...axes.map(({ name }) => name), ...columns.map(([name]) => name)].map(csvField).join(",");
  for (const { set, result } of runs)
    yield [...axes.map(({ name }) => set[name]), ...columns.map(([, cellOf]) => result && cellOf(result))].join(",");
}
