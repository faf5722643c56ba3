// Variational iteration and Adomian decomposition, for u⁽ⁿ⁾ = f and for systems of such equations.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import {
  add,
  type Expr,
  Has,
  mul,
  num,
  parameter,
  pow,
  sum,
  termsOf,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { composed } from "../normal-form/composition.js";
import { checkForImpulses, Jumps } from "../pieces/continuity.js";
import { statesBelow } from "../explicit.js";
import { cancelled, normal } from "../normal-form/formula.js";
import { integral } from "../normal-form/integral.js";
import type { InitialValueProblem } from "../initial-value-problem.js";
import { startPolynomials } from "../start.js";
import { merged, piecesOf, type Source, sourceOf, sweep } from "../pieces/stretch.js";
import { polynomialThrough, taylorCoefficients, truncated } from "../normal-form/taylor.js";
import type { Piece, Pieces } from "../types.js";

export interface Request {
  readonly terms: number;
  readonly taylor: number | undefined;
  readonly startValue: (state: Unknown) => Expr;
}

/** The right sides on one stretch, in the order of the iterated rules, and the jumps of the states at its start. */
interface Load {
  readonly start: Expr;
  readonly rights: readonly Expr[];
  readonly jumps: ReadonlyMap<Unknown, Expr>;
}

/** Adomian's λ. No user's name holds a backtick. */
const LAMBDA = parameter("`lambda");

function loadsOf(
  problem: InitialValueProblem,
  rights: readonly Expr[],
  source: Source,
  jumps?: Jumps,
  vet?: (guard: Expr) => void,
): Load[] {
  const loads: Load[] = [];
  sweep(
    problem,
    source,
    (stretch) => {
      const resolved = rights.map((right) => stretch.fill(stretch.resolve(right)));
      loads.push({ start: stretch.start, rights: resolved, jumps: jumps?.at(stretch) ?? new Map() });
    },
    vet,
  );
  return loads;
}

/** The function with this derivative of order values.length, and with these lower derivatives at `start`. */
export function repeatedIntegral(
  problem: InitialValueProblem,
  right: Expr,
  values: readonly Expr[],
  start: Expr,
  taylor?: number,
): Expr {
  let result = taylor === undefined ? right : truncated(right, start, taylor - values.length);
  for (let k = 0; k < values.length; k++) result = integral(result, start, problem.signs);
  return normal(add(result, polynomialThrough(values, start)));
}

/** Integrates the loads from the start values, carrying the states across each break. */
function integrated(problem: InitialValueProblem, loads: readonly Load[], { taylor, startValue }: Request): Pieces {
  return new Map(
    problem.iterated.map(([name, { order }], i) => {
      const states = statesBelow(name, order);
      const pieces: Piece[] = [];
      loads.forEach(({ start, rights, jumps }, j) => {
        const last = pieces.at(-1);
        if (last && rights[i] === loads[j - 1].rights[i] && states.every((x) => (jumps.get(x) ?? ZERO) === ZERO))
          return;
        const values = states.map((x) =>
          add(last ? composed(timeDerivative(last.formula, x.order), start) : startValue(x), jumps.get(x) ?? ZERO),
        );
        pieces.push({ start, formula: repeatedIntegral(problem, rights[i], values, start, taylor) });
      });
      return [name, merged(pieces)];
    }),
  );
}

/** Adds the algebraic unknowns, which their rules give from the others, and warns of impulses. */
function completed(problem: InitialValueProblem, differential: Pieces, taylor: number | undefined): Pieces {
  const algebraic = [...problem.form.rules].filter(([name]) => !differential.has(name));
  checkForImpulses(problem, differential, "warn");
  const finish = taylor === undefined ? cancelled : (e: Expr, start: Expr): Expr => truncated(e, start, taylor);
  const pieces = piecesOf(
    problem,
    sourceOf(differential),
    algebraic.map(([, { right }]) => right),
    finish,
  );
  return new Map([...differential, ...algebraic.map(([name], i) => [name, pieces[i]] as const)]);
}

/**
 * With the multiplier (-1)ⁿ(s - t)ⁿ⁻¹/(n - 1)!, integration by parts turns the correction of an iterate that meets
 * the start values into u₊ = u₀ + the n-fold integral of f(u). That form needs no derivative of u.
 */
export function variationalIteration(problem: InitialValueProblem, request: Request): Pieces {
  const rights = problem.iterated.map(([, { right }]) => right);
  const polynomials = [...startPolynomials(problem, request.startValue)];
  let iterate: Pieces = new Map(
    polynomials.map(([name, formula]) => [name, [{ start: problem.start, formula: normal(formula) }]]),
  );
  for (let k = 0; k < request.terms && rights.length > 0; k++) {
    iterate = integrated(problem, loadsOf(problem, rights, sourceOf(iterate), new Jumps(problem, "ignore")), request);
  }
  return completed(problem, iterate, request.taylor);
}

/** Σ weightʲ·yⱼ. Before the start a stretch reads the history instead, which thus belongs to y₀. */
function weightedSum(components: readonly Pieces[], weight: Expr): Source {
  const sources = components.map(sourceOf);
  return (value, stretch) =>
    components[0].has(value.name)
      ? sum(sources.map((source, j) => mul(pow(weight, num(j)), source(value, stretch) ?? ZERO)))
      : undefined;
}

function refuseStateDependence(guard: Expr): void {
  if (!postOrder([guard]).includes(LAMBDA)) return;
  throw new UsageError(
    "Adomian decomposition expands f in powers of the unknowns, so no switch or delay may depend on them. " +
      "Use vim or steps.",
  );
}

export function adomianDecomposition(problem: InitialValueProblem, request: Request): Pieces {
  const rules = problem.iterated;
  const part = (withUnknowns: boolean): Expr[] =>
    rules.map(([, { right }]) =>
      sum(termsOf(normal(right)).filter((term) => ((term.has & Has.unknown) !== 0) === withUnknowns)),
    );
  const components = [
    integrated(
      problem,
      loadsOf(problem, part(false), () => undefined),
      request,
    ),
  ];
  const coefficient = taylorCoefficients(LAMBDA, ZERO);
  for (let k = 0; k + 1 < request.terms && rules.length > 0; k++) {
    // The last term adds nothing to A_k. It marks what depends on the unknowns, even while y₀ is the only component.
    const marker: Pieces = new Map(rules.map(([name]) => [name, [{ start: problem.start, formula: num(1) }]]));
    const source = weightedSum([...components, marker], LAMBDA);
    const loads = loadsOf(problem, part(true), source, new Jumps(problem, "ignore"), refuseStateDependence).map(
      ({ start, rights, jumps }) => ({
        start,
        rights: rights.map((right) => coefficient(right, k)),
        jumps: new Map([...jumps].map(([state, jump]) => [state, coefficient(jump, k)])),
      }),
    );
    components.push(integrated(problem, loads, { ...request, startValue: () => ZERO }));
  }
  const totals = piecesOf(
    problem,
    weightedSum(components, num(1)),
    rules.map(([name]) => unknown(name)),
  );
  return completed(problem, new Map(rules.map(([name], i) => [name, totals[i]])), request.taylor);
}
