// Sliding modes for models in Hessenberg form. Each constraint e = 0 gives way to a stable law for its error,
// which the algebraic unknowns can meet directly, so what is left has index 1.
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import {
  add,
  call,
  div,
  type Expr,
  Has,
  mul,
  neg,
  num,
  ONE,
  parameter,
  pow,
  sub,
  sum,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { rewriter, substitution, unknownsIn } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { rateOf } from "../../regularize/first-order.js";
import type { FirstOrderForm, Regularized, Row } from "../../regularize/types.js";

/** The settings of a sliding form: the λ, and the step of the discrete variant. */
export const SLIDING_SETTINGS = [parameter("#gain"), parameter("#step")] as const;
const [GAIN, STEP] = SLIDING_SETTINGS;

export type SlidingMethod = "sliding" | "sliding-discrete";

interface Constraint {
  readonly equation: number;
  /** e, e', ... along the differential equations, up to the first that holds an algebraic unknown. */
  readonly derivatives: readonly Expr[];
}

interface Hessenberg {
  /** The derivative of each state that has one. */
  readonly slopes: ReadonlyMap<Unknown, Expr>;
  /** Highest derivatives that are coupled by a mass matrix, and the equations that determine them. */
  readonly accelerations: readonly Unknown[];
  readonly coupled: readonly number[];
  readonly constraints: readonly Constraint[];
}

function hessenbergOf({ model, analysis, orders }: Regularized, refuse: (why: string) => never): Hessenberg {
  const residuals = model.equations.map(({ residual }) => residual);
  if (residuals.some(({ has }) => has & Has.past)) refuse("this model has delays");
  if (residuals.length !== model.unknowns.length)
    refuse(`this model has ${residuals.length} equations in ${model.unknowns.length} unknowns`);
  const highestIn = residuals.map((residual) =>
    unknownsIn([residual]).filter(({ name, order }) => order === orders.get(name)),
  );
  const occurrences = new Map<Unknown, number>();
  for (const highest of highestIn.flat()) occurrences.set(highest, (occurrences.get(highest) ?? 0) + 1);

  const solved = new Map<Expr, Expr>();
  const coupled: number[] = [];
  highestIn.forEach(([highest, ...others], i) => {
    if (!highest) return;
    const coefficient = gradient(residuals[i]).get(highest) ?? ZERO;
    if (others.length > 0 || occurrences.get(highest) !== 1 || unknownsIn([coefficient]).includes(highest))
      coupled.push(i);
    else solved.set(highest, neg(div(substitution(new Map([[highest, ZERO]]))(residuals[i]), coefficient)));
  });
  const accelerations = [...occurrences.keys()].filter((highest) => !solved.has(highest));
  if (accelerations.length !== coupled.length)
    refuse("its differential equations do not match its derivatives one to one");

  const slopes = new Map<Unknown, Expr>();
  for (const { name, order } of occurrences.keys()) {
    for (let k = 0; k < order; k++)
      slopes.set(unknown(name, k), solved.get(unknown(name, k + 1)) ?? unknown(name, k + 1));
  }
  const alongEquations = substitution(solved);
  const constraints = residuals.flatMap((residual, equation) => {
    if (highestIn[equation].length > 0) return [];
    const derivatives = [residual];
    for (let last = residual; unknownsIn([last]).every((value) => slopes.has(value)); derivatives.push(last)) {
      if (derivatives.length > analysis.strangenessIndex)
        refuse(`no derivative of equation ${equation + 1} determines an algebraic unknown`);
      last = alongEquations(timeDerivative(last));
    }
    return [{ equation, derivatives }];
  });
  // The exact analysis finds more constraints than these exactly when their last derivatives are dependent.
  if (constraints.reduce((count, { derivatives }) => count + derivatives.length, 0) !== analysis.algebraic) {
    refuse("this model has constraints that only a combination of its equations shows");
  }
  return { slopes, accelerations, coupled, constraints };
}

/** (D + shift)^r applied to a sequence whose entry k stands for D^k e. */
function binomialSum(sequence: readonly Expr[], shift: Expr): Expr {
  const degree = sequence.length - 1;
  let coefficient = 1;
  return sum(
    sequence.map((entry, k) => {
      const term = mul(num(coefficient), pow(shift, num(degree - k)), entry);
      coefficient = (coefficient * (degree - k)) / (k + 1);
      return term;
    }),
  );
}

/** Evaluates expressions 0, 1, ... explicit Euler steps ahead, with the algebraic unknowns held. */
function eulerSteps(slopes: Hessenberg["slopes"], count: number): ((e: Expr) => Expr)[] {
  const ahead = [(e: Expr): Expr => e];
  for (let k = 1; k <= count; k++) {
    const next = new Map<Expr, Expr>(
      [...slopes].map(([state, slope]) => [state, add(ahead[k - 1](state), mul(STEP, ahead[k - 1](slope)))]),
    );
    next.set(TIME, add(TIME, mul(num(k), STEP)));
    ahead.push(rewriter((node) => next.get(node) ?? (node.kind === "unknown" ? node : undefined)));
  }
  return ahead;
}

export function slidingForm(system: Regularized, base: FirstOrderForm, method: SlidingMethod): FirstOrderForm {
  const refuse = (why: string, instead = "radau, the default, or bdf"): never => {
    throw new UsageError(
      `The method ${method} needs a model in Hessenberg form, x' = f(x, z) with constraints, but ${why}. Use ${instead}.`,
    );
  };
  const { slopes, accelerations, coupled, constraints } = hessenbergOf(system, refuse);
  if (method === "sliding-discrete" && coupled.length > 0)
    refuse(`equation ${coupled[0] + 1} does not give one derivative explicitly`, "sliding or radau");

  if (base.states.some((state) => state.order > 0 && !slopes.has(state)))
    refuse("it cannot give the derivatives that the columns or the events read");
  const states = [...base.states, ...accelerations];
  const rates = states.map(({ name, order }) => rateOf(name, order));
  const row = (residual: Expr, equation: number, order: number): Row => ({
    residual,
    onManifold: false,
    certificate: [{ equation, order, at: TIME, shifts: 0, multiplier: ONE }],
  });
  const ahead = method === "sliding" ? [] : eulerSteps(slopes, system.analysis.strangenessIndex);
  const surface = ({ derivatives }: Constraint): Expr =>
    method === "sliding"
      ? binomialSum(derivatives, GAIN)
      : binomialSum(
          derivatives.map((_, k) => ahead[k](derivatives[0])),
          neg(call("exp", neg(mul(GAIN, STEP)))),
        );
  return {
    ...base,
    redundant: [],
    states,
    rates,
    equations: base.equations.map(substitution(new Map(base.rates.map((rate, j) => [rate, rates[j]])))),
    differential: [...slopes].map(([state, slope]) => sub(rateOf(state.name, state.order), slope)),
    algebraic: [
      ...coupled.map((equation) => row(system.model.equations[equation].residual, equation, 0)),
      ...constraints.map((constraint) =>
        row(surface(constraint), constraint.equation, constraint.derivatives.length - 1),
      ),
    ],
  };
}
