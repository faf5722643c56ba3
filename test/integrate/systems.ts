// Systems written directly as numbers, so that the integrators are tested apart from the algebra.
import { Tolerance } from "../../src/integrate/control/tolerance.js";
import { checkMethodOptions } from "../../src/integrate/options.js";
import { createIntegrator } from "../../src/integrate/index.js";
import type { ImplicitSystem, Integrator, IntegratorOptions } from "../../src/integrate/types.js";
import { indices } from "../../src/numeric/grids.js";
import { patternOf } from "../../src/numeric/pattern.js";

type Equations = (t: number, y: Float64Array, rate: Float64Array, past: Past) => number[];
/** The value of a state at an earlier time. */
type Past = (t: number, state: number) => number;

export interface Example {
  readonly equations: Equations;
  readonly differentialRows: number;
  readonly start: number[];
  readonly interval: [number, number];
  /** Also the history. */
  readonly exact?: (t: number) => number[];
  /** By row, where terms cancel that the Jacobian does not show. */
  readonly termSizes?: (t: number, y: Float64Array) => number[];
  readonly traits?: Partial<Pick<ImplicitSystem, "linear" | "constantJacobian" | "constantMass" | "readsPast">>;
}

const DIFFERENCE = 1e-6;

/** Jacobians are central differences, which are exact for the quadratic terms that most examples have. */
export function integratorFor(example: Example, options: Partial<IntegratorOptions> = {}): Integrator {
  const [from, to] = example.interval;
  const size = example.start.length;
  const past: Past = (t, state) => {
    const { trajectory } = integrator;
    return t <= from
      ? example.exact!(t)[state]
      : trajectory.value(trajectory.locate(t, 0, 0, trajectory.count), t, state);
  };
  const start = Float64Array.from(example.start);
  const rows = example.equations(from, start, start, () => 0).length;
  const differentiate = (at: (v: Float64Array) => number[], v: Float64Array, out: Float64Array) => {
    for (let j = 0; j < size; j++) {
      const d = (example.traits?.linear ? 1 : DIFFERENCE) * (1 + Math.abs(v[j]));
      const [up, down] = [at(v.with(j, v[j] + d)), at(v.with(j, v[j] - d))];
      for (let i = 0; i < rows; i++) out[i * size + j] = (up[i] - down[i]) / (2 * d);
    }
  };
  const system: ImplicitSystem = {
    size,
    rows,
    differentialRows: example.differentialRows,
    pattern: patternOf(
      indices(rows).map(() => indices(size)),
      size,
    ),
    linear: false,
    constantJacobian: false,
    constantMass: false,
    readsPast: false,
    ...example.traits,
    residual: (t, y, rate, out) => out.set(example.equations(t, y, rate, past)),
    roundOff: (t, y, _rate, out) => out.set(example.termSizes?.(t, y).map((size) => Number.EPSILON * size) ?? []),
    rowDerivatives(t, y, rate, second, out) {
      const along = (s: number) =>
        example.equations(
          t + s,
          y.map((v, i) => v + s * rate[i]),
          rate.map((v, i) => v + s * second[i]),
          past,
        );
      const [a, b, c, d] = [-2, -1, 1, 2].map((k) => along(k * 1e-3));
      out.set(a.map((_, i) => (a[i] - 8 * b[i] + 8 * c[i] - d[i]) / 12e-3));
    },
    jacobian(t, y, rate, _step, byState, byRate) {
      differentiate((v) => example.equations(t, v, rate, past), y, byState);
      if (byRate) differentiate((v) => example.equations(t, y, v, past), rate, byRate);
    },
  };
  const settings = { method: "radau" as const, rtol: 1e-6, atol: 1e-9, span: to - from, ...options };
  const stats = { steps: 0, rejected: 0, evaluations: 0, jacobians: 0, factorizations: 0 };
  checkMethodOptions(settings);
  const integrator = createIntegrator(system, settings, new Tolerance(size, settings), stats);
  integrator.restart(from, start);
  return integrator;
}

export function step(integrator: Integrator, limit: number) {
  return integrator.propose(limit) ?? integrator.accept();
}

/** Integrates to the end or to a failure. `error` is the largest at the steps' ends, `denseError` also between them. */
export function run(example: Example, options: Partial<IntegratorOptions> = {}) {
  const integrator = integratorFor(example, options);
  const { trajectory } = integrator;
  let failure;
  let error = 0;
  let denseError = 0;
  while (integrator.t < example.interval[1] && !(failure = step(integrator, example.interval[1]))) {
    if (integrator.stats.steps > 200_000) throw new Error(`stalled at t = ${integrator.t}`);
    const segment = trajectory.count - 1;
    for (const share of [0.15, 0.4, 0.6, 0.85, 1]) {
      const t = trajectory.start(segment) + share * (integrator.t - trajectory.start(segment));
      const errors = example.exact?.(t).map((value, i) => Math.abs(trajectory.value(segment, t, i) - value)) ?? [];
      denseError = Math.max(denseError, ...errors);
      if (share === 1) error = Math.max(error, ...errors);
    }
  }
  return { t: integrator.t, y: [...integrator.y], failure, error, denseError, ...integrator.stats };
}

const { sin, cos, exp } = Math;

function solvedBy(exact: (t: number) => number[], interval: [number, number]) {
  return { exact, interval, start: exact(interval[0]) };
}

/** Index 1 and nonlinear, with a mass matrix that depends on the state. */
export const smooth: Example = {
  equations: (t, [x, z], [dx]) => [(2 + z) * (dx - z + x - sin(t)), z + x * x * z - cos(t) * (1 + sin(t) ** 2)],
  differentialRows: 1,
  ...solvedBy((t) => [sin(t), cos(t)], [0, 4]),
};

export const oscillator: Example = {
  equations: (_, [x, v], [dx, dv]) => [dx - v, dv + x],
  differentialRows: 2,
  traits: { linear: true, constantJacobian: true, constantMass: true },
  ...solvedBy((t) => [sin(t), cos(t)], [0, 12]),
};

export const purelyAlgebraic: Example = {
  equations: (t, [x]) => [x - sin(t)],
  differentialRows: 0,
  traits: { linear: true, constantJacobian: true, constantMass: true },
  ...solvedBy((t) => [sin(t)], [0, 100]),
};

/** Prothero and Robinson's equation: exact at the ends of any step, however poor in between. */
export const stiff: Example = {
  ...purelyAlgebraic,
  equations: (t, [x], [dx]) => [dx + 1e8 * (x - sin(t)) - cos(t)],
  differentialRows: 1,
};

export const robertson: Example = {
  equations: (_, [a, b, c], [da, db]) => [
    da + 0.04 * a - 1e4 * b * c,
    db - 0.04 * a + 1e4 * b * c + 3e7 * b * b,
    a + b + c - 1,
  ],
  differentialRows: 2,
  traits: { constantMass: true },
  start: [1, 0, 0],
  interval: [0, 1e11],
};

/** A pendulum that goes over the top, with x in units of `unit` and measured from `offset`. */
export function loopingPendulum(end: number, unit = 1, offset = 0): Example {
  return {
    equations(_, [position, y, speed, v, force], [dPosition, dy, dSpeed, dv]) {
      const [x, u] = [(position - offset) * unit, speed * unit];
      const constraints = [x * x + y * y - 1, x * u + y * v, u * u + v * v - force - 9.81 * y];
      return [dPosition - speed, dy - v, dSpeed * unit + force * x, dv + force * y + 9.81, ...constraints];
    },
    differentialRows: 4,
    traits: { constantMass: true },
    start: [offset, -1, 7 / unit, 0, 58.81],
    interval: [0, end],
  };
}

/** Each of the two differential rows is useless at some time. */
export const turningMinor: Example = {
  equations: (t, [x, y], [dx, dy]) => [dx + y, dy - x, cos(t) * y - sin(t) * x],
  differentialRows: 2,
  traits: { linear: true, constantMass: true },
  ...solvedBy((t) => [cos(t), sin(t)], [0, 20]),
};

export const vanishingFactors: Example = {
  equations: (t, [x, z], [dx]) => [sin(t) * (dx - z), cos(t) ** 2 * (z + z ** 3 - cos(t) - cos(t) ** 3 + x - sin(t))],
  differentialRows: 1,
  ...solvedBy((t) => [sin(t), cos(t)], [0, 10]),
};

/** x = exp(-t) solves it for any delay. */
export function retarded(delay: number): Example {
  return {
    equations: (t, _, [dx], past) => [dx + exp(-delay) * past(t - delay, 0)],
    differentialRows: 1,
    traits: { linear: true, constantJacobian: true, constantMass: true, readsPast: true },
    ...solvedBy((t) => [exp(-t)], [0, 4]),
  };
}

/** A delayed derivative is the past of an algebraic state, as in a regularised form. */
export const neutral: Example = {
  ...retarded(1),
  equations: (t, [x, w], [dx], past) => [dx - w, w + x - 0.9 * past(t - 1, 1) - cos(t) - sin(t) + 0.9 * cos(t - 1)],
  ...solvedBy((t) => [sin(t), cos(t)], [0, 8]),
};

function scalar(equations: Equations, differentialRows: number, start: number): Example {
  return { equations, differentialRows, start: [start], interval: [0, 2] };
}

/** No solution goes on beyond t = 1. */
export const endingAtOne: Record<string, Example> = {
  pole: { ...scalar((t, [x], [dx]) => [(1 - t) * dx - x], 1, 1), traits: { linear: true } },
  "algebraic pole": {
    ...scalar((t, [x]) => [(1 - t) * x - 1], 0, 1),
    termSizes: (t, [x]) => [t * x],
    traits: { linear: true },
  },
  "blow-up": scalar((_, [x], [dx]) => [dx - x * x], 1, 1),
  fold: scalar((t, [x]) => [x * x - 1 + t], 0, 1),
  "fold with another branch": scalar((t, [x]) => [x ** 3 - 3 * x + 4 * t - 2], 0, 2),
  impasse: scalar((_, [x], [dx]) => [2 * x * dx + 1], 1, 1),
};
