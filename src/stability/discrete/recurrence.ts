// The recurrence that a scheme makes of a linear system at a constant step, as a system whose delays count steps.
// As in `solve`, constraints are met at each new point, and the past is the scheme's own interpolant.
import { indices } from "../../numeric/grids.js";
import { toNumbers } from "../../scheme/arithmetic.js";
import type { ExtendedBdf, Multistep, OneStep, Scheme, SecondDerivative } from "../../scheme/types.js";
import type { Entry, LinearSystem } from "../linear/linear-system.js";
import { lagrangeWeights, type Pencil } from "../linear/pencil.js";

/** A weighted sum of vectors. Each step has several blocks of them, of which block 0 is its result. */
type Combination = readonly { readonly block: number; readonly stepsBack: number; readonly weight: number }[];

/** What one block of equations puts in for y', and for y at a delay that is measured in steps. */
interface Stage {
  /** Times the step. */
  readonly rate: Combination;
  inDifferentialRows(delay: number): Combination;
  inConstraints(delay: number): Combination;
}

export interface Discretization {
  readonly stages: readonly Stage[];
  /** The degree of the polynomial through earlier steps that is the past. Undefined for a collocation polynomial. */
  readonly interpolationDegree: number | undefined;
}

/** A time this near to a step, in steps, is that step. */
const ON_MESH = 1e-9;

export const snapped = (steps: number): number =>
  Math.abs(steps - Math.round(steps)) <= ON_MESH ? Math.round(steps) : steps;

const single = (block: number, stepsBack = 0, weight = 1): Combination => [{ block, stepsBack, weight }];
const times = (factor: number, combination: Combination): Combination =>
  factor === 0 ? [] : combination.map((part) => ({ ...part, weight: factor * part.weight }));

/** The solution some steps before the new point, from the polynomial through the end of that step and those before it. */
function throughSteps(degree: number, ago: number): Combination {
  const end = Math.max(Math.floor(snapped(ago)), 0);
  const weights = lagrangeWeights(
    indices(degree).map((k) => k + 1),
    snapped(ago) - end,
  );
  return weights.flatMap((weight, k) => times(weight, single(0, end + k)));
}

function multistep(scheme: Multistep): Discretization {
  const [alpha, beta] = [scheme.alpha, scheme.beta].map((row) => toNumbers(row).reverse());
  const degree = alpha.length - 1;
  const stage: Stage = {
    rate: alpha.flatMap((weight, ago) => single(0, ago, weight)),
    inDifferentialRows: (delay) => beta.flatMap((weight, ago) => times(weight, throughSteps(degree, ago + delay))),
    inConstraints: (delay) => throughSteps(degree, delay),
  };
  return { stages: [stage], interpolationDegree: degree };
}

/** Σ α_j y_j over β_k, with these blocks for the newest points and the results of earlier steps for the others. */
function differenceOf({ alpha, beta }: Pick<Multistep, "alpha" | "beta">, newest: readonly number[]): Combination {
  const lead = beta[alpha.length - 1].toNumber();
  return toNumbers(alpha)
    .reverse()
    .flatMap((weight, k) =>
      times(weight / lead, k < newest.length ? single(newest[k]) : single(0, k - newest.length + 1)),
    );
}

/** Blocks 1 and 2 are the predictions at the new point and one step beyond. */
function extendedBdf(scheme: ExtendedBdf): Discretization {
  const degree = scheme.alpha.length - 1;
  const stageAt = (newest: readonly number[], rate: Combination): Stage => {
    const value = (delay: number): Combination => {
      const ago = snapped(delay) - (newest.length - 1);
      if (ago >= 1) return throughSteps(degree, ago);
      const weights = lagrangeWeights(
        indices(degree + newest.length - 1).map((k) => k + 1),
        snapped(delay),
      );
      return weights.flatMap((weight, k) =>
        times(weight, k < newest.length ? single(newest[k]) : single(0, k - newest.length + 1)),
      );
    };
    return { rate, inDifferentialRows: value, inConstraints: value };
  };
  const [first, beyond] = [[1], [2, 1]].map((newest) => stageAt(newest, differenceOf(scheme.predictor, newest)));
  const [own, further] = toNumbers(scheme.beta.slice(-2));
  const corrector = stageAt([0], [...differenceOf(scheme, [0]), ...times(-further / own, beyond.rate)]);
  return { stages: [corrector, first, beyond], interpolationDegree: degree };
}

/** The slope, times the step, of the polynomial of `throughSteps`. */
function slopeThroughSteps(degree: number, ago: number): Combination {
  const end = Math.max(Math.floor(snapped(ago)), 0);
  const [points, x] = [indices(degree + 1), snapped(ago) - end];
  const partOf = (k: number, left: number): number =>
    points.reduce((product, j) => (j === k || j === left ? product : (product * (x - j)) / (k - j)), 1 / (left - k));
  return points.flatMap((k) =>
    single(
      0,
      end + k,
      points.reduce((total, left) => (left === k ? total : total + partOf(k, left)), 0),
    ),
  );
}

/** Block 1 is the slope times the step, and its equations are the derivatives of those of block 0. */
function secondDerivative(scheme: SecondDerivative): Discretization {
  const [alpha, beta] = [scheme.alpha, scheme.beta].map((row) => toNumbers(row).reverse());
  const degree = alpha.length;
  const rest = alpha.flatMap((weight, ago) => [...single(0, ago, weight), ...single(1, ago, -beta[ago])]);
  const value = (delay: number): Combination => throughSteps(degree, delay);
  const slope = (delay: number): Combination => (delay === 0 ? single(1) : slopeThroughSteps(degree, delay));
  const stages = [
    { rate: single(1), inDifferentialRows: value, inConstraints: value },
    { rate: times(1 / scheme.gamma.toNumber(), rest), inDifferentialRows: slope, inConstraints: slope },
  ];
  return { stages, interpolationDegree: degree };
}

const nodesOf = ({ a }: OneStep): number[] => a.map((row) => toNumbers(row).reduce((x, y) => x + y));

/** Block i + 1 is the value at stage i. */
function rungeKutta(scheme: OneStep): Discretization {
  const nodes = nodesOf(scheme);
  const collocates =
    nodes.every((node, i) => node > (nodes[i - 1] ?? 0)) &&
    scheme.b.every((b, j) => b.equals(scheme.a[nodes.length - 1][j]));
  const past = (ago: number): Combination => {
    if (!collocates) return throughSteps(1, ago);
    const end = Math.max(Math.floor(snapped(ago)), 0);
    const weights = lagrangeWeights(nodes, 1 - (snapped(ago) - end));
    return weights.flatMap((weight, k) => single(k, k === 0 ? end + 1 : end, weight));
  };
  const valueAt = (block: number, delay: number): Combination =>
    delay === 0 ? single(block) : past(1 - (nodes[block - 1] ?? 1) + delay);
  const stages = [scheme.b, ...scheme.a].map((row, block): Stage => ({
    rate: [...single(block), ...single(0, 1, -1)],
    inDifferentialRows: (delay) => toNumbers(row).flatMap((weight, j) => times(weight, valueAt(j + 1, delay))),
    inConstraints: (delay) => valueAt(block, delay),
  }));
  return { stages, interpolationDegree: collocates ? undefined : 1 };
}

/** Block i + 1 is the increment k_i. The past enters like an input, with its slope in the place of F_t. */
function rosenbrock(scheme: OneStep): Discretization {
  const nodes = nodesOf(scheme);
  const increments = (weights: readonly number[]): Combination =>
    weights.flatMap((weight, j) => times(weight, single(j + 1)));
  const stages = scheme.a.map((row, i): Stage => {
    const gamma = toNumbers(scheme.gamma[i]);
    const value = (delay: number): Combination => {
      if (delay === 0) return [...single(0, 1), ...increments(toNumbers(row)), ...increments(gamma)];
      const start = Math.ceil(snapped(1 + delay));
      const slope = [...single(0, start - 1), ...single(0, start, -1)];
      return [
        ...throughSteps(1, 1 - nodes[i] + delay),
        ...times(
          gamma.reduce((x, y) => x + y),
          slope,
        ),
      ];
    };
    return { rate: single(i + 1), inDifferentialRows: value, inConstraints: value };
  });
  // y₊ = y + Σ b_i k_i, multiplied by the non-singular leading matrix so that it has the shape of a stage.
  const update = [...single(0), ...single(0, 1, -1), ...times(-1, increments(toNumbers(scheme.b)))];
  const result: Stage = {
    rate: update,
    inDifferentialRows: () => [],
    inConstraints: (delay) => (delay === 0 ? update : []),
  };
  return { stages: [result, ...stages], interpolationDegree: 1 };
}

export function discretization(scheme: Scheme): Discretization {
  switch (scheme.kind) {
    case "multistep":
      return multistep(scheme);
    case "extended-bdf":
      return extendedBdf(scheme);
    case "second-derivative":
      return secondDerivative(scheme);
    case "runge-kutta":
      return rungeKutta(scheme);
    case "rosenbrock":
      return rosenbrock(scheme);
  }
}

export function recurrence(pencil: Pencil, { stages }: Discretization, step: number): LinearSystem {
  const blocks = stages.length;
  const sums = new Map<string, Entry>();
  stages.forEach((stage, index) => {
    for (const { row, column, value, order, delay } of pencil.entries) {
      const inRow = row < pencil.differentialRows ? stage.inDifferentialRows : stage.inConstraints;
      for (const { block, stepsBack, weight } of order === 1 ? times(1 / step, stage.rate) : inRow(delay / step)) {
        const place = { row: row * blocks + index, column: column * blocks + block, order: 0, delay: stepsBack };
        const key = `${place.row} ${place.column} ${stepsBack}`;
        sums.set(key, { ...place, value: value * weight + (sums.get(key)?.value ?? 0) });
      }
    }
  });
  const size = pencil.size * blocks;
  return { rows: size, size, entries: [...sums.values()].filter(({ value }) => value !== 0) };
}
