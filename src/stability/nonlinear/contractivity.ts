// Contractivity over a box: the constants by sampling, and the verdict by interval arithmetic where that succeeds.
import { gradient } from "../../algebra/expr/derivative.js";
import { enclosure, type Interval } from "../../algebra/ball/enclosure.js";
import { type Expr, TIME, type Unknown } from "../../algebra/expr/expr.js";
import { seededFraction } from "../../algebra/zero/sampling.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { ModelError, UsageError } from "../../base/errors.js";
import type { Model } from "../../model/model.js";
import { evenGrid, indices } from "../../numeric/grids.js";
import { maximumOver } from "../../numeric/maximize.js";
import { parametersIn } from "../linear/constants.js";
import { CONSTANT_NAMES, type Constants, constantsWithin, refuse, split } from "./lipschitz.js";
import type { Contractivity, StabilityOptions } from "../types.js";

const MAX_UNKNOWNS = 60;
/** Points and cells, divided by the number of unknowns: larger models get fewer. */
const SAMPLE_WORK = 2000;
/** With up to this many varying values, all corners are visited and the best point is improved along each axis. */
const MAX_SEARCHED_AXES = 8;
const AXIS_INTERVALS = 8;
/** A margin this small, relative to the constants, is zero. */
const ROUNDING = 1e-12;

/**
 * Bounds on the constants over a part of the box, given as a share of each axis. Undefined if a derivative is not
 * finite.
 */
type Bounds = (cell: readonly Interval[]) => ReturnType<typeof constantsWithin> | undefined;

/** The values on which the Jacobians depend, each with its range. A delayed value varies apart from the present one. */
function axesOf(model: Model, slopes: readonly Expr[], box: ReadonlyMap<string, Interval>): Map<Expr, Interval> {
  const rangeOf = ({ name }: Unknown): Interval | undefined => box.get(name) ?? box.get(name.replace(/\[.*/, ""));
  const families = model.unknowns.flatMap((name) => [name, name.replace(/\[.*/, "")]);
  for (const [name, [low, high]] of box) {
    if (!families.includes(name)) throw new UsageError(`--box names ${name}, which is not an unknown of the model.`);
    if (!(low <= high && Number.isFinite(high - low)))
      throw new UsageError(`The range of ${name} must run from a number to a larger one.`);
  }
  const values = unknownsIn(slopes);
  const missing = [...new Set(values.filter((value) => !rangeOf(value)).map(({ name }) => name))];
  if (missing.length > 0)
    throw new UsageError(
      `The constants depend on ${missing.join(", ")}. Add a range such as --box ${missing[0]}=-1..1.`,
    );
  const axes = new Map<Expr, Interval>(values.map((value) => [value, rangeOf(value) as Interval]));

  const outsideUnknowns = postOrder(slopes, ({ kind }) => kind !== "unknown");
  const abstract = [
    ...parametersIn(slopes),
    ...outsideUnknowns.flatMap((node) => (node.kind === "input" ? [node.name] : [])),
  ];
  if (abstract.length > 0)
    throw new ModelError(`The contractivity constants need a value or a definition for ${abstract[0]}.`);
  if (!outsideUnknowns.includes(TIME)) return axes;
  const { interval } = zeroTest(model);
  if (!interval)
    throw new ModelError("The contractivity constants depend on t, so the model needs a time interval to sample.");
  return axes.set(TIME, interval);
}

function largestOf(all: readonly Constants[]): Constants {
  const [sigma, gamma1, gamma2, gamma3, L] = CONSTANT_NAMES.map((name) =>
    all.reduce((most, own) => Math.max(most, own[name]), -Infinity),
  );
  return { sigma, gamma1, gamma2, gamma3, L };
}

function marginOf({ sigma, gamma1, gamma2, gamma3, L }: Constants): number {
  const pull = gamma1 + L * (gamma2 + gamma3);
  return Math.abs(sigma + pull) <= ROUNDING * Math.abs(sigma) ? 0 : -sigma - pull;
}

/** The constants at the centre, the corners and seeded points, and then along the axes through the best of these. */
function sample(boundsOn: Bounds, axes: number, count: number): Constants[] {
  const visited: { point: readonly number[]; constants: Constants; side: number }[] = [];
  const visit = (point: readonly number[]): Constants => {
    const constants = boundsOn(point.map((x) => [x, x]));
    if (!constants) throw new UsageError("The derivatives of the equations are not finite everywhere in the box.");
    visited.push({ point, constants, side: constants.side });
    if (constants.side * visited[0].side <= 0) refuse("g_v is singular in the box");
    return constants;
  };
  const searched = axes <= MAX_SEARCHED_AXES;
  visit(indices(axes).fill(0.5));
  if (axes > 0) {
    for (const corner of indices(searched ? 2 ** axes : 2))
      visit(indices(axes).map((k) => (corner >> (searched ? k : 0)) & 1));
    for (const seed of indices(count)) visit(indices(axes).map((k) => seededFraction(`axis ${k}`, seed)));
  }
  for (const name of searched ? CONSTANT_NAMES : []) {
    for (const k of indices(axes)) {
      const { point } = visited.reduce((a, b) => (b.constants[name] > a.constants[name] ? b : a));
      maximumOver((x) => visit(point.with(k, x))[name], evenGrid(0, 1, AXIS_INTERVALS));
    }
  }
  return visited.map(({ constants }) => constants);
}

/** Whether the margin is positive with bounds that hold on all cells of an ever finer grid. */
function provesMargin(boundsOn: Bounds, axes: number, mostCells: number): boolean {
  for (let parts = 1; parts ** axes <= mostCells; parts *= 2) {
    const cells = indices(parts ** axes).map((index) =>
      boundsOn(
        indices(axes).map((k): Interval => {
          const place = Math.floor(index / parts ** k) % parts;
          return [place / parts, (place + 1) / parts];
        }),
      ),
    );
    if (cells.every((cell) => cell !== undefined) && marginOf(largestOf(cells)) > 0) return true;
  }
  return false;
}

export function contractivity(model: Model, box: NonNullable<StabilityOptions["box"]>): Contractivity {
  if (model.unknowns.length > MAX_UNKNOWNS)
    throw new UsageError(`--box takes models of at most ${MAX_UNKNOWNS} unknowns.`);
  const { inline } = zeroTest(model);
  const residuals = model.equations.map(({ residual }) => inline(residual));
  const form = split(model.unknowns, residuals);
  const slopes = residuals.flatMap((residual) => [...gradient(residual).values()]);
  const axes = [...axesOf(model, slopes, new Map(Object.entries(box)))];

  const boundsWith = (rounding: number): Bounds => {
    const enclose = enclosure(slopes, rounding);
    return (cell) => {
      const ranges = new Map(
        axes.map(([leaf, [low, high]], k): [Expr, Interval] => [
          leaf,
          [low + cell[k][0] * (high - low), low + cell[k][1] * (high - low)],
        ]),
      );
      // A t that is not an axis occurs only as the argument of an unknown.
      const values = enclose((leaf) => ranges.get(leaf) ?? [0, 0]);
      const bySlope = new Map(slopes.map((slope, k) => [slope, values[k]]));
      return values.flat().every(Number.isFinite)
        ? constantsWithin(form, (slope) => bySlope.get(slope) as Interval)
        : undefined;
    };
  };
  const work = Math.ceil(SAMPLE_WORK / model.unknowns.length);
  const samples = sample(boundsWith(0), axes.length, work);
  const constants = largestOf(samples);
  const margin = marginOf(constants);
  const verdict = margin > 0 ? "convergent" : margin === 0 ? "non-expanding" : "not shown";
  const sampled = axes.length > 0;
  const proved = !sampled || (margin > 0 && provesMargin(boundsWith(2 * Number.EPSILON), axes.length, work));
  return { ...constants, margin, verdict, proved, sampled, samples: samples.length };
}
