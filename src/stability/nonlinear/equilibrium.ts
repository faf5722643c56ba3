// The equilibrium of a nonlinear model that is nearest to its guesses.
import { inliner } from "../../algebra/expr/definitions.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import {
  type Expr,
  factorsOf,
  Has,
  mul,
  neg,
  num,
  parameter,
  PI,
  product,
  sub,
  TIME,
  unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { ModelError, UnsolvableError } from "../../base/errors.js";
import { listed, numberText } from "../../base/words.js";
import type { Model } from "../../model/model.js";
import { indices } from "../../numeric/grids.js";
import { nearestSolution } from "../../numeric/nearest.js";
import { simpleFraction } from "../../scheme/arithmetic.js";
import { parametersIn } from "../linear/constants.js";
import type { Linearizer } from "../linear/linearize.js";
import { timeVaryingEquation } from "../linear/time-varying.js";
import type { Equilibrium } from "../types.js";
import { neighboursOf } from "./neighbours.js";
import { type Located, RestEquations, resting } from "./rest-equations.js";
import { smoothBranches } from "./smooth-branch.js";

export interface RestPoint extends Pick<Equilibrium, "values" | "exact"> {
  /** Puts it in for the unknowns, and 0 for their derivatives. */
  readonly atRest: (e: Expr) => Expr;
  /** It is an equilibrium only at the given values of the parameters. */
  readonly needsValues: boolean;
  /** It is rounded, and the Jacobian there cannot be told from a singular one. */
  readonly degenerate: boolean;
  /** The equations without switches on unknowns, for each mode that reaches it. */
  readonly branches: readonly (readonly Expr[])[];
  neighbours(): { others: Equilibrium["values"][]; isolated: boolean };
}

const PLAIN_VALUE = 1e-11;
const MAX_DIGITS = 15;
/** Equations that change with time are solved this long after the start, where no wave is likely to vanish. */
const SOME_TIME = Math.SQRT1_2;

/** From `guess`, else `init`, else the end of the history, else 0. */
function startingValues({ model, zero, start }: Linearizer): Float64Array {
  const given = new Map(model.history);
  for (const { target, value } of [...model.init, ...model.guess])
    if (target.order === 0) given.set(target.name, value);
  return Float64Array.from(model.unknowns, (name) => valueAt(zero.inline(given.get(name) ?? ZERO), start) || 0);
}

/** The guesses, with the unknowns of integrals at the values that go with them. */
function withAuxiliaries(
  guess: Float64Array,
  residuals: readonly Expr[],
  { unknowns, auxiliary }: Model,
): Float64Array {
  if (auxiliary.length === 0) return guess;
  const priority = unknowns.map((name) => (auxiliary.includes(name) ? 0 : Infinity));
  const { x, converged } = nearestSolution(
    new RestEquations(residuals.slice(-auxiliary.length), unknowns),
    guess,
    priority,
  );
  return converged ? x : guess;
}

/** The simplest fraction, fraction of pi or decimal within a distance. */
function simplestNear(value: number, distance: number): Expr {
  if (Math.abs(value) <= distance) return ZERO;
  const [fraction, ofPi] = [1, Math.PI].map((unit) =>
    simpleFraction(value / unit, distance / Math.max(unit, Math.abs(value))),
  );
  const decimal = indices(MAX_DIGITS)
    .map((digits) => Number(value.toPrecision(digits + 1)))
    .find((rounded) => Math.abs(rounded - value) <= distance);
  const length = (e: Expr): number =>
    postOrder([e]).reduce((digits, node) => digits + (node.kind === "number" ? node.value.toString().length : 0), 0);
  const candidates = [fraction && num(fraction), ofPi && mul(num(ofPi), PI)].flatMap((e) => e ?? []);
  const [shortest] = candidates.sort((a, b) => length(a) - length(b));
  const digits = decimal?.toExponential().indexOf("e") ?? Infinity;
  return shortest && length(shortest) <= digits + 1 ? shortest : num(decimal ?? value);
}

/** Exact points within the uncertainty of x: plain numbers, and parameters where their values fit. */
function exactCandidates({ x, uncertainty }: Located, { model, zero }: Linearizer): Expr[][] {
  const named = [...model.parameters.keys()].map(parameter).flatMap((name) => [name, neg(name)]);
  const values = named.map((name) => valueAt(zero.inline(name)));
  const plain = Array.from(x, (value, k) => simplestNear(value, uncertainty[k]));
  const byName = plain.map(
    (e, k) => named.find((_, i) => e !== ZERO && Math.abs(values[i] - x[k]) <= uncertainty[k]) ?? e,
  );
  const candidates = byName.some((e, k) => e !== plain[k]) ? [plain, byName] : [plain];
  for (const { unknown: name, atRest } of model.windows) {
    for (const point of candidates)
      point[model.unknowns.indexOf(name)] = resting((own) => point[model.unknowns.indexOf(own)])(atRest);
  }
  return candidates;
}

/** Writes values such as cos(pi) as the fractions that they are. */
function withPlainValues({ zero }: Linearizer): (e: Expr) => Expr {
  return rewriter((node) => {
    const fraction = node.kind === "call" && node.has === 0 ? simpleFraction(valueAt(node), PLAIN_VALUE) : undefined;
    return fraction && zero.isZero(sub(node, num(fraction))) ? num(fraction) : undefined;
  });
}

/** Each equation at rest, with parameters by name. A factor that only changes with time has no say in it. */
function equationsAtRest({ model }: Linearizer): Expr[] {
  const atConstants = resting((name) => unknown(name));
  // The equation of a window can be 0 = 0 at rest, whatever its value.
  const ofWindows = new Map(
    model.windows.map(({ unknown: name, atRest }) => [
      model.equations.length - model.auxiliary.length + model.auxiliary.indexOf(name),
      sub(unknown(name), atRest),
    ]),
  );
  return model.equations.map(({ residual }, row) => {
    const atRest = atConstants(ofWindows.get(row) ?? residual);
    const kept = factorsOf(atRest).filter(({ has }) => has & Has.unknown || !(has & Has.variation));
    return atRest.has & Has.unknown ? product(kept) : atRest;
  });
}

function noEquilibrium(cause: string, details: UnsolvableError["details"]): UnsolvableError {
  const message = `No equilibrium was found from the guesses: ${cause}. Give values near one with guess.`;
  return new UnsolvableError("no-equilibrium", message, details);
}

export function findEquilibrium(linearizer: Linearizer): RestPoint {
  const { model, zero } = linearizer;
  const written = equationsAtRest(linearizer);
  const varying = written.findIndex((e) => !linearizer.withoutTime(resting((name) => parameter(` ${name}`))(e)));
  const refuseIfVarying = (): void => {
    if (varying >= 0) throw timeVaryingEquation(written[varying], model, varying);
  };
  const named = written.map(inliner({ inputs: model.inputs }));
  const then = num(linearizer.start + SOME_TIME);
  const frozen = rewriter((node) => (node === TIME ? then : node.kind === "unknown" ? node : undefined));
  const residuals = named.map(zero.inline).map(frozen);
  const unset = parametersIn(residuals);
  const solvable = unset.length === 0 && !residuals.some(({ has }) => has & Has.input);
  const equations = new RestEquations(residuals, model.unknowns);
  const given = startingValues(linearizer);
  const guess = solvable ? withAuxiliaries(given, residuals, model) : given;
  const found = solvable ? nearestSolution(equations, guess, new Float64Array(guess.length)) : undefined;
  if (found && !found.converged) {
    refuseIfVarying();
    const [condition, residual] = [model.equations[found.conflicts[0]].text, found.residual[found.conflicts[0]]];
    throw noEquilibrium(`at rest, ${condition} does not hold`, { condition, residual });
  }

  const x = found?.x ?? guess;
  const byName = (values: ArrayLike<number>): Equilibrium["values"] =>
    Object.fromEntries(model.unknowns.map((name, k) => [name, values[k] + 0]));
  const columns = new Map(model.unknowns.map((name, column) => [name, column]));
  const restingAt = (point: readonly Expr[]): ((e: Expr) => Expr) =>
    resting((name) => point[columns.get(name) as number]);
  const solves = (point: readonly Expr[], test: Linearizer["zero"]): boolean => {
    const atPoint = restingAt(point);
    const isDefined = (e: Expr): boolean => !solvable || Number.isFinite(valueAt(zero.inline(atPoint(e))));
    return residuals.every(isDefined) && named.every((e) => test.isZero(atPoint(e)));
  };
  const uncertainty = solvable ? equations.uncertaintyAt(x) : x.map((value) => PLAIN_VALUE * Math.abs(value));
  const exact = exactCandidates({ x, uncertainty }, linearizer).filter((point) => solves(point, zero));
  if (exact.length === 0) refuseIfVarying();
  if (exact.length === 0 && unset.length > 0)
    throw new ModelError(`The search for an equilibrium needs a value for ${unset.join(", ")}. Give it with --set.`);
  const general = exact.find((point) => solves(point, zeroTest()));
  const recognised = general ?? exact.at(0);
  const values = recognised && Float64Array.from(recognised, (e) => valueAt(zero.inline(e), linearizer.start));
  const located = values
    ? { x: values, uncertainty: values.map((value) => 4 * Number.EPSILON * Math.abs(value)) }
    : equations.confirmed(x);
  if (!located) {
    const place = listed(model.unknowns.map((name, k) => `${name} = ${numberText(x[k])}`));
    throw noEquilibrium(`at ${place} the equations only round to zero`, { values: byName(x) });
  }

  const [atPoint, plain] = [
    restingAt(recognised ?? Array.from(located.x, (value) => num(value))),
    withPlainValues(linearizer),
  ];
  return {
    values: byName(located.x),
    exact: recognised !== undefined,
    atRest: recognised ? (e) => plain(atPoint(e)) : atPoint,
    needsValues: !general,
    degenerate: !recognised && equations.isDegenerate(located),
    branches: smoothBranches(linearizer, located, atPoint),
    neighbours() {
      if (!solvable || varying >= 0) return { others: [], isolated: true };
      const { others, isolated } = neighboursOf(equations, located.x, guess);
      return { others: others.map(byName), isolated };
    },
  };
}
