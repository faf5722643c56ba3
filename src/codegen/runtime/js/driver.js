import { Integrator } from "./radau.js";

const MAX_STEPS = 1_000_000;
/** Resolutions of t within which a stopping time counts as reached. */
const STOP_MARGIN = 100;

const refusal = (message) => ({ message, exitCode: 2 });
const stopped = (t, cause) => ({
  message: `The integration stopped at t = ${Number(t.toPrecision(10))}: ${cause}`,
  exitCode: 4,
});
const differ = (modes, others) => modes.some((mode, k) => Math.abs(mode - others[k]) > 0);
const ascending = (values) => Array.from(values).sort((a, b) => a - b);

/** The last time before the modes change, and a time just after. */
function locate(run, modesAt, low, high) {
  const before = modesAt(low);
  for (let middle; high - low > run.resolution(high) / 4 && low < (middle = (low + high) / 2) && middle < high;) {
    if (differ(modesAt(middle), before)) high = middle;
    else low = middle;
  }
  return [low, high + run.resolution(high)];
}

function nextStop(run, stops, t) {
  let [low, high] = [0, stops.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (stops[middle] > t + STOP_MARGIN * run.resolution(t)) high = middle;
    else low = middle + 1;
  }
  return stops[low] ?? Infinity;
}

/** The end of the smooth piece that starts now, and the start of the next. */
function nextPiece(run, stops) {
  const modesAt = (t) => run.call("switches", t, run.y).subarray(0, run.dae.timeSwitches);
  const [before, beyond] = [modesAt(run.t), run.last + run.resolution(run.last)];
  for (let low = run.t, high; before.length > 0 && low < beyond; low = high) {
    const stop = nextStop(run, stops, low);
    const afterStop = stop + (STOP_MARGIN / 2) * run.resolution(stop);
    high = Math.min(low + Math.max(run.span / 256, run.resolution(low)), afterStop, beyond);
    if (!differ(modesAt(high), before)) continue;
    const [limit, after] = locate(run, modesAt, low, high);
    return [Math.min(limit, run.last), after];
  }
  return [run.last, run.last];
}

/** Adds a row for each of the times. Returns why it stopped early, if it did. */
function integrate(run, times, stops, maxSteps, rows) {
  const due = () => times[rows.length] ?? Infinity;
  const addRow = (t, y) => rows.push([due(), ...y, ...run.call("outputs", t, y)]);
  const modesAt = (t) => run.call("switches", t, run.at(t));
  for (let steps = 0; due() < Infinity;) {
    if (!run.restart()) return stopped(run.t, "no values were found that meet the constraints.");
    while (due() <= run.t) addRow(run.t, run.y);
    let [limit, after] = nextPiece(run, stops);
    const modes = modesAt(run.t);
    while (due() < Infinity && run.t < limit) {
      if (++steps > maxSteps) return stopped(run.t, "it took too many steps. A switch may be chattering.");
      const [before, stop] = [run.t, nextStop(run, stops, run.t)];
      const end = stop < limit - STOP_MARGIN * run.resolution(limit) ? stop : limit;
      // What a long step left of the constraints can exceed the tolerance of every short one. A restart removes it.
      const isStuck = !(run.step(end) || (run.algebraic > 0 && run.restart() && run.step(end)));
      if (isStuck) {
        // A jump that the states are about to cause stops every step, so look a little way ahead.
        run.goStraight(1e6 * run.resolution(before));
        run.t = Math.min(before + run.latest.h, limit);
      }
      if (differ(modesAt(run.t), modes)) {
        [limit, after] = locate(run, modesAt, before, run.t);
        run.y = run.at(after);
      } else if (isStuck && !(run.t === limit && limit < after)) {
        return stopped(before, "the steps became too small. The solution may end here.");
      }
      while (due() <= Math.min(run.t, limit - (after - limit)))
        addRow(due(), run.consistent(due(), run.at(due())) ?? run.at(due()));
    }
    run.t = after;
  }
  return undefined;
}

function outputTimes(dae, { at, points, interval }, [first, last]) {
  if (at || (dae.at.length > 0 && !points && !interval)) return ascending(at ?? dae.at);
  const gaps = (points ?? dae.points) - 1;
  return [first, ...Array.from({ length: gaps - 1 }, (_, k) => (first * (gaps - k - 1) + last * (k + 1)) / gaps), last];
}

function attempt(dae, param, options, { rows, warnings }) {
  const { start, rtol = dae.rtol } = options;
  if (param.length !== dae.defaultParam.length || (start ?? dae.start).length !== dae.start.length)
    return refusal(`param needs ${dae.defaultParam.length} entries, and start needs ${dae.start.length}.`);
  const [first, last] = options.interval ?? dae.model_interval(0, param);
  const times = outputTimes(dae, options, [first, last]);
  const atol = Float64Array.from(dae.atol, (own) => options.atol ?? own);
  if (!(first < last && last < Infinity && first <= times[0] && times.at(-1) <= last && rtol > 0 && atol[0] > 0))
    return refusal("The interval must ascend and hold the times, and the tolerances must be positive.");
  const changed = [...param.keys()].filter((k) => param[k] !== dae.defaultParam[k]);
  if (changed.some((k) => dae.isFixed[k]) || (dae.startTimeIsFixed && first !== dae.startTime))
    return refusal("A value was changed that the form rests on. The header names these.");
  const isNew = !start && (changed.length > 0 || first !== dae.startTime);
  if (isNew && dae.startIsFixed)
    return refusal("The start is known only for the model's parameters and start time. Pass one.");
  const isStale = changed.some((k) => dae.movesStops[k]) || first < dae.startTime || last > dae.endTime;
  if (!options.stops && dae.mayPulse && isStale) {
    const cause = "The stopping times were found for other parameters or another interval.";
    warnings.push(`${cause} A narrow pulse may be missed: pass stops.`);
  }
  const wanted = start ?? (isNew ? dae.start_guess(first, dae.start, param) : dae.start);
  const run = new Integrator(dae, param, wanted, [first, last], rtol, atol);
  if (isNew && !run.keepInit())
    return refusal("No start was found that meets both the init values and the constraints.");
  return integrate(run, times, ascending(options.stops ?? dae.stops), options.maxSteps ?? MAX_STEPS, rows);
}

/** A row holds a time, the states there and the outputs. At a jump, the values after it. */
export function solveModel(dae, param, options) {
  const result = { rows: [], warnings: [] };
  const failure = attempt(dae, param, options, result);
  const printed = (row) => row.filter((_, j) => j <= dae.unknowns || j > dae.start.length).join(",");
  return { ...result, lines: [dae.header, ...result.rows.map(printed)], failure };
}
