// The linear, homogeneous system whose stability is that of a model, or of its equilibrium.
import { gradient } from "../algebra/expr/derivative.js";
import { type Expr, Has, num, parameter, sub, TIME, unknown } from "../algebra/expr/expr.js";
import { rewriter, unknownsIn } from "../algebra/expr/traverse.js";
import { UnsolvableError } from "../base/errors.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { requireDetermined } from "../solve/refusals.js";
import { type Linearizer, type SymbolicSystem, withEquations } from "./linear/linearize.js";
import { timeVaryingEquation } from "./linear/time-varying.js";
import { findEquilibrium, type RestPoint } from "./nonlinear/equilibrium.js";
import { frequenciesOf } from "./periodic/period.js";

export interface Linearization {
  readonly equations: SymbolicSystem;
  readonly rest: RestPoint | undefined;
  /** The model itself, in each mode that reaches the equilibrium. */
  readonly modes: readonly Regularized[];
}

/** Terms that a linearisation drops must not grow with time: x' = -x + exp(2*t)*x^2 is unstable. */
function requireRepeating(linearizer: Linearizer): void {
  const { model, zero } = linearizer;
  const generic = rewriter(
    (node) => (node.kind === "unknown" ? parameter(` value ${node.id}`) : undefined),
    Has.unknown,
  );
  const repeats = (e: Expr): boolean =>
    linearizer.withoutTime(e) !== undefined || frequenciesOf([zero.inline(e)])[0] !== undefined;
  model.equations.forEach(({ residual }, row) => {
    const delays = unknownsIn([residual]).map(({ args: [at] }) => sub(TIME, at));
    // What is only added to an equation is left to the search for an equilibrium.
    const slopes = [...gradient(residual).values()];
    if (![...delays, ...slopes].map(generic).every(repeats)) throw timeVaryingEquation(residual, model, row);
  });
}

export function linearization(system: Regularized, linearizer: Linearizer): Linearization {
  const { model, limits } = system;
  const residuals = model.equations.map(({ residual }) => residual);
  if (system.analysis.linear) return { equations: linearizer.system(residuals), rest: undefined, modes: [system] };
  // Switches may give the equilibrium's mode another structure than that of the start.
  const switching = residuals.some(({ has }) => has & Has.switch);
  if (!switching) requireDetermined(system);
  requireRepeating(linearizer);
  const rest = findEquilibrium(linearizer);
  const guess = model.unknowns.map((name) => ({ target: unknown(name), value: num(rest.values[name]) }));
  const inMode = (branch: readonly Expr[]): Regularized =>
    regularize(withEquations(model, branch, { guess, differentiated: [] }), { limits });
  const named = linearizer.system(rest.branches[0], rest.atRest);
  // The equilibrium moves with the parameters, so a formula that kept their names would be wrong for other values.
  const terms = named.terms.map((term) =>
    rest.needsValues ? { ...term, coefficient: linearizer.zero.inline(term.coefficient) } : term,
  );
  return { equations: { ...named, terms }, rest, modes: switching ? rest.branches.map(inMode) : [system] };
}

/** `linear` is the regularised linearisation. */
export function requireRegular({ modes, rest }: Linearization, linear: Regularized): void {
  modes.forEach(requireDetermined);
  if (linear.analysis.free === 0 && linear.analysis.shiftIndex !== null) return;
  const message =
    "The equilibrium is a singular point: the linearisation there does not determine its solution. " +
    "Choose another with guess.";
  throw new UnsolvableError("changing-rank", message, { values: rest?.values });
}

/** Why nothing about the linearisation carries over to the model, if that is so. */
export function whyUnlike({ modes, rest }: Linearization, { analysis }: Regularized): string | undefined {
  const isAlike = ({ analysis: own }: Regularized): boolean =>
    own.differential === analysis.differential && own.algebraic === analysis.algebraic;
  if (!rest || modes.every(isAlike)) return undefined;
  return (
    "the linearisation does not have the model's degrees of freedom, so the equilibrium is a singular point " +
    "or too inexact, and its roots say nothing"
  );
}
