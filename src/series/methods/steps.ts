// The method of steps: one formula for each interval between breaking points.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { add, type Expr, sub, TIME, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { rewriter, substitution } from "../../algebra/expr/traverse.js";
import { UsageError } from "../../base/errors.js";
import { composed } from "../normal-form/composition.js";
import { Jumps, placeholder } from "../pieces/continuity.js";
import { statesBelow } from "../explicit.js";
import { cancelled } from "../normal-form/formula.js";
import { repeatedIntegral, type Request } from "./iteration.js";
import { LinearFlow } from "./linear-flow.js";
import type { InitialValueProblem } from "../initial-value-problem.js";
import { startPolynomials } from "../start.js";
import { merged, type Source, sweep } from "../pieces/stretch.js";
import { truncated } from "../normal-form/taylor.js";
import type { Piece, Pieces } from "../types.js";

type Formulas = ReadonlyMap<string, Expr>;
type StateValue = (state: Unknown) => Expr;

function filler(formulas: Formulas): (e: Expr) => Expr {
  return rewriter((node) =>
    node.kind === "unknown" ? timeDerivative(formulas.get(node.name) as Expr, node.order) : undefined,
  );
}

/** The Taylor polynomials of the solution. At a regular point, each round of Picard's iteration gets one more power right. */
function taylorSolution(
  problem: InitialValueProblem,
  rights: Formulas,
  valueOf: StateValue,
  start: Expr,
  degree: number,
): Formulas {
  const improved = (formulas: Formulas, round: number): Formulas => {
    const fill = filler(formulas);
    return new Map(
      problem.form.differential.map(([name, { order }]) => {
        const values = statesBelow(name, order).map(valueOf);
        return [
          name,
          repeatedIntegral(problem, fill(rights.get(name) as Expr), values, start, Math.min(degree, order + round)),
        ];
      }),
    );
  };
  const frozen = substitution(new Map(problem.form.states.map((x) => [x, placeholder(x)])));
  // This refuses a singular point, such as that of u'/t at 0, which the iteration could pass over with a wrong result.
  for (const [name] of problem.form.differential) composed(frozen(rights.get(name) as Expr), start);
  let formulas: Formulas = startPolynomials(problem, valueOf, start);
  for (let round = 0; round < degree; round++) formulas = improved(formulas, round);
  return formulas;
}

function closedSolution(
  { form }: InitialValueProblem,
  flow: LinearFlow,
  rights: Formulas,
  valueOf: StateValue,
  start: Expr,
): Formulas {
  const rates = new Map(
    form.states.map((state) => {
      const isHighest = state.order + 1 === form.rules.get(state.name)?.order;
      return [state, isHighest ? (rights.get(state.name) as Expr) : unknown(state.name, state.order + 1)];
    }),
  );
  const solved = flow.solve(rates, valueOf, start);
  return new Map(form.differential.map(([name]) => [name, solved.get(unknown(name)) as Expr]));
}

/** Brings the problem's end forward to that of the last interval. */
export function methodOfSteps(
  problem: InitialValueProblem,
  { terms, taylor, startValue }: Request,
): { pieces: Pieces; intervals: number } {
  const { form, signs } = problem;
  const pieces = new Map(problem.model.unknowns.map((name) => [name, [] as Piece[]]));
  const [flow, jumps] = [new LinearFlow(signs), new Jumps(problem, taylor === undefined ? "refuse" : "warn")];
  const atStart = startPolynomials(problem, startValue);
  let solvedUpTo: Expr | undefined = problem.start;
  let formulas: Formulas | undefined;
  let intervals = 0;

  const source: Source = (value, stretch) => {
    const [at] = value.args;
    if (solvedUpTo && stretch.sign(sub(at, solvedUpTo)) > 0) {
      const cause =
        at === TIME
          ? `a switch or a delay depends on the present value of ${value.name}`
          : `the delay of ${formatExpr(value)} vanishes at t = ${formatExpr(solvedUpTo)}`;
      throw new UsageError(
        `The method of steps needs the past to be known before each interval, but ${cause}. Use vim.`,
      );
    }
    // A constant argument, as in x(floor(t)), may be the very start.
    const formula = atStart.get(value.name);
    return formulas
      ? stretch.lookUp(pieces.get(value.name) ?? [], value)
      : formula && stretch.lookUp([{ start: problem.start, formula }], value);
  };

  problem.end = sweep(problem, source, (stretch) => {
    const { start } = stretch;
    const rights = new Map([...form.rules].map(([name, { right }]) => [name, stretch.resolve(right)]));
    const jump = jumps.at(stretch);
    const before = formulas && filler(formulas);
    const valueOf: StateValue = (x) => (before ? add(composed(before(x), start), jump.get(x) ?? ZERO) : startValue(x));
    formulas =
      taylor === undefined
        ? closedSolution(problem, flow, rights, valueOf, start)
        : taylorSolution(problem, rights, valueOf, start, taylor);
    const fill = filler(formulas);
    for (const [name, right] of rights) {
      const formula =
        formulas.get(name) ?? (taylor === undefined ? cancelled(fill(right)) : truncated(fill(right), start, taylor));
      pieces.get(name)?.push({ start, formula });
    }
    solvedUpTo = stretch.end;
    return ++intervals < terms;
  });
  problem.endsAtBreak ||= solvedUpTo !== undefined;
  return { pieces: new Map([...pieces].map(([name, own]) => [name, merged(own)])), intervals };
}
