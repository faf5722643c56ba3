// The equations that each peer needs, derived from the model and written as C with exact Jacobians.
import { inliner } from "../../src/algebra/expr/definitions.js";
import { gradient, timeDerivative } from "../../src/algebra/expr/derivative.js";
import { floatEvaluator, valueAt } from "../../src/algebra/expr/evaluate.js";
import { type Expr, Has, neg, sub, type Unknown, unknown, ZERO } from "../../src/algebra/expr/expr.js";
import { atom, Binding, bound, type Notation, printer } from "../../src/algebra/print/print.js";
import { sharedSubexpressions } from "../../src/algebra/expr/sharing.js";
import { postOrder, substitution, unknownsIn } from "../../src/algebra/expr/traverse.js";
import type { Model } from "../../src/model/model.js";
import { inverse } from "../../src/numeric/lu.js";
import type { Regularized } from "../../src/regularize/types.js";

/** F(t, y, y') = 0, with as many rows as states. */
export interface PeerForm {
  readonly states: readonly Unknown[];
  readonly rates: readonly Unknown[];
  readonly rows: readonly Expr[];
}

const rateOf = (state: Unknown) => unknown(`rate of ${state.name} ${state.order}`);
const slope = (row: Expr, by: Unknown) => gradient(row).get(by) ?? ZERO;
const isConstant = (e: Expr) => (e.has & Has.variation) === 0;

export class Equations {
  private readonly model: Model;
  private readonly inline: (e: Expr) => Expr;
  private readonly rows: Expr[];
  /** The unknowns whose second derivative occurs. */
  private readonly positions: string[];

  constructor(private readonly system: Regularized) {
    this.model = system.model;
    this.inline = inliner(this.model);
    this.rows = this.model.equations.map(({ residual }) => this.inline(residual));
    this.positions = this.model.unknowns.filter((name) => unknownsIn(this.rows).includes(unknown(name, 2)));
  }

  /** M y' = f(t, y) of the model's own index, with the states sorted by index as RADAU5 wants them. */
  constantMass(): PeerForm & { indexCounts: number[] } {
    const { positions, rows, model } = this;
    if (positions.length === 0) {
      // Where the mass varies, the rates become states of their own.
      const [values, rates] = [0, 1].map((order) => model.unknowns.map((name) => unknown(name, order)));
      const varies = rows.some((row) => rates.some((rate) => !isConstant(slope(row, rate))));
      const form = this.form(rows, varies ? [...values, ...rates] : values);
      return { ...form, indexCounts: [values.length, form.states.length - values.length, 0] };
    }
    const accelerations = positions.map((name) => unknown(name, 2));
    const massVaries = rows.some((row) => accelerations.some((a) => !isConstant(slope(row, a))));
    const states = [
      ...positions.map((name) => unknown(name)),
      ...positions.map((name) => unknown(name, 1)),
      ...(massVaries ? accelerations : []),
      ...model.unknowns.filter((name) => !positions.includes(name)).map((name) => unknown(name)),
    ];
    return {
      ...this.form(rows, states),
      indexCounts: [positions.length, positions.length, states.length - 2 * positions.length],
    };
  }

  /** For IDA, which stops at index 1: a mechanism's constraints are differentiated twice. */
  indexOne(): PeerForm {
    if (this.positions.length === 0) return this.form(this.rows);
    return this.form(this.rows.map((row) => (this.isConstraint(row) ? timeDerivative(row, 2) : row)));
  }

  /** For SciPy, which takes ODEs only: rows that are linear in the rates and in the states without one. */
  ordinary(): PeerForm {
    if (this.positions.length > 0) return this.indexOne();
    const { differential, algebraic } = this.system.form;
    return this.form([
      ...differential.map(({ residual }) => this.inline(residual)),
      ...algebraic.map(({ residual }) => timeDerivative(this.inline(residual))),
    ]);
  }

  /** The start value of a state or a rate. The benchmark's models give consistent values for all states. */
  startValues(start: number): (variable: Unknown) => number {
    const values = new Map<Expr, number>();
    for (const { target, value } of [...this.model.guess, ...this.model.init])
      values.set(target, valueAt(this.inline(value)));
    const { states, rates, rows } = this.ordinary();
    const evaluate = floatEvaluator((leaf) => (leaf.kind === "time" ? start : (values.get(leaf) ?? 0)));
    const sought = rates.map((rate, i) => (unknownsIn(rows).includes(rate) ? rate : states[i]));
    const residuals = rows.map(evaluate);
    inverse(rows.map((row) => sought.map((variable) => evaluate(slope(row, variable))))).forEach((weights, i) => {
      values.set(
        sought[i],
        (values.get(sought[i]) ?? 0) - weights.reduce((sum, weight, k) => sum + weight * residuals[k], 0),
      );
    });
    return (variable) => values.get(variable) ?? values.get(rateOf(unknown(variable.name, variable.order - 1))) ?? 0;
  }

  private isConstraint(row: Expr) {
    return unknownsIn([row]).every(({ order }) => order === 0);
  }

  private form(rows: readonly Expr[], given?: Unknown[]): PeerForm {
    const states = given ?? [
      ...this.model.unknowns.map((name) => unknown(name)),
      ...this.positions.map((name) => unknown(name, 1)),
    ];
    const derivatives = states.map((state) => unknown(state.name, state.order + 1));
    const toRates = substitution(
      new Map(states.flatMap((state, i) => (states.includes(derivatives[i]) ? [] : [[derivatives[i], rateOf(state)]]))),
    );
    const links = states.flatMap((state, i) =>
      states.includes(derivatives[i]) ? [sub(rateOf(state), derivatives[i])] : [],
    );
    return { states, rates: states.map(rateOf), rows: [...links, ...rows.map(toRates)] };
  }
}

const literal = (value: number) => `(${value.toExponential()})`;
const unsupported = (what: string) => () => {
  throw new Error(`The peers' equations cannot hold ${what}.`);
};

/** Small whole powers are products, as in the solver's own kernels. */
const C_NOTATION: Notation = {
  literal: (value) => atom(literal(value.toNumber())),
  leaf: () => "t",
  power(base, exponent, value) {
    const count = value?.isInteger ? value.toNumber() : Infinity;
    if (count > 6) return atom(`pow(${base.text}, ${exponent.text})`);
    return { text: new Array(count).fill(bound(base, Binding.atom)).join("*"), binding: Binding.product };
  },
  call: (name, args) => `${["abs", "min", "max", "mod"].includes(name) ? "f" : ""}${name}(${args.join(", ")})`,
  conditional: (left, relation, right, whenTrue, otherwise) =>
    `(${left} ${relation} ${right} ? ${whenTrue} : ${otherwise})`,
  inverse: unsupported("an inverse"),
  table: unsupported("a table"),
};

/** A C function that writes the outputs that are not zero to `out`. */
function cFunction(name: string, outputs: readonly Expr[], { states, rates }: PeerForm): string {
  const names = new Map<Expr, string>([
    ...states.map((state, i): [Expr, string] => [state, `y[${i}]`]),
    ...rates.map((rate, i): [Expr, string] => [rate, `rate[${i}]`]),
  ]);
  const constant = floatEvaluator();
  for (const node of postOrder(outputs))
    if (isConstant(node) && node.kind !== "number") names.set(node, literal(constant(node)));
  const print = printer(C_NOTATION, names);
  const lines = sharedSubexpressions(outputs, { isGiven: (node) => names.has(node) }).map((node, k) => {
    const line = `const double w${k} = ${print.definition(node)};`;
    names.set(node, `w${k}`);
    return line;
  });
  outputs.forEach((output, i) =>
    lines.push(output === ZERO && outputs.length > states.length ? "" : `out[${i}] = ${print(output)};`),
  );
  const body = lines.filter(Boolean).join("\n  ");
  return `void ${name}(double t, const double *restrict y, const double *restrict rate, double *restrict out) {\n  ${body}\n}`;
}

/**
 * `residual`, and `by_state` and `by_rate`, which fill a zeroed matrix column by column.
 * With `asRightSide` the first two are f and its Jacobian in M y' = f.
 */
export function cSource(form: PeerForm, asRightSide = false): string {
  const atRest = substitution(new Map(form.rates.map((rate) => [rate, ZERO])));
  const rows = asRightSide ? form.rows.map((row) => neg(atRest(row))) : form.rows;
  const matrix = (of: readonly Expr[], by: readonly Unknown[]) =>
    by.flatMap((column) => of.map((row) => slope(row, column)));
  return [
    "#include <math.h>",
    `#define SIZE ${form.states.length}`,
    cFunction("residual", rows, form),
    cFunction("by_state", matrix(rows, form.states), form),
    cFunction("by_rate", matrix(form.rows, form.rates), form),
  ].join("\n");
}
