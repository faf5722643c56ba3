// Distributed delays as differential equations. For m = ∫ K(age) g(t - age) d(age) from `near` to `far`,
// m' = K(near) g(t - near) - K(far) g(t - far) + ∫ K'(age) g(t - age) d(age), and K' is a sum of kernels like K.
import { valueAt } from "../../algebra/expr/evaluate.js";
import {
  add,
  type Expr,
  Has,
  isPresent,
  mul,
  neg,
  num,
  sub,
  sum,
  TIME,
  unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { atTime, unknownsIn } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { ModelError, type Place } from "../../base/errors.js";
import {
  type Equation,
  expressionsOf,
  type ModelContent,
  type ModelEvent,
  type StartValue,
  type Window,
} from "../model.js";
import { type Memory, startOf } from "./integral-start.js";
import { antiderivative, type Kernel, kernelAt, kernelKey, kernelSlope, type KernelTerm } from "./kernels.js";

interface State extends Memory {
  readonly name: string;
  readonly slope: readonly (readonly [Expr, string])[];
}

type Span = Pick<Memory, "near" | "far" | "since" | "place">;

/** The unknown that gathers one window afresh. */
const freshName = (name: string): string => `${name}_fresh`;

/** The unknowns that the integrals of one model need. */
export class Integrals {
  private readonly names = new Map<string, string>();
  private readonly states: State[] = [];

  /** No name of the model starts with the prefix. */
  constructor(private readonly prefix: string) {}

  get count(): number {
    return this.states.length;
  }

  holdsIntegral(e: Expr): boolean {
    return unknownsIn([e]).some(({ name }) => name.startsWith(this.prefix));
  }

  /** The integral of these terms. */
  valueOf(terms: readonly KernelTerm[], span: Span): Expr {
    return sum(terms.map((term) => mul(term.factor, unknown(this.nameOf(term, term.signal, span)))));
  }

  private nameOf(kernel: Kernel, signal: Expr, span: Span): string {
    const key = [kernelKey(kernel), signal.id, span.near.id, span.far?.id, span.since?.id].join(" ");
    const known = this.names.get(key);
    if (known) return known;
    const name = `${this.prefix}${this.names.size + 1}`;
    const slope: [Expr, string][] = [];
    this.names.set(key, name);
    this.states.push({ name, kernel, signal, slope, ...span });
    for (const [multiple, other] of kernelSlope(kernel)) slope.push([multiple, this.nameOf(other, signal, span)]);
    return name;
  }

  /** The model with their equations and start values, which depend on its history, its interval and `withValues`. */
  completed(model: ModelContent, withValues: (e: Expr) => Expr): ModelContent {
    const { states } = this;
    if (states.length === 0) return model;
    this.refusePast(model);
    const renewed = needingRenewal(states, withValues);
    const equations = [
      ...states.map((state) => equationOf(state, (name) => name, state.far)),
      ...renewed.map((state) => equationOf(state, freshName)),
    ];
    const auxiliary = [...states.map(({ name }) => name), ...renewed.map(({ name }) => freshName(name))];
    const init: StartValue[] = renewed.map(({ name, place }) => ({
      target: unknown(freshName(name)),
      value: ZERO,
      place,
    }));
    const initialEquations = [...model.initialEquations];
    const fixedParameters = new Set(model.fixedParameters);
    for (const state of states) {
      const [target, value] = [unknown(state.name), startOf(state, model, withValues, fixedParameters)];
      if (value && value.has & Has.unknown) initialEquations.push(equation(target, value, state.place));
      else if (value) init.push({ target, value, place: state.place });
    }
    const windows = states.flatMap((state) => windowsOf(state, renewed.includes(state), withValues));
    return {
      ...model,
      unknowns: [...model.unknowns, ...auxiliary],
      equations: [...model.equations, ...equations],
      delayed: model.delayed || equations.some(({ residual }) => residual.has & Has.past),
      events: [...model.events, ...renewals(renewed)],
      init: [...model.init, ...init],
      fixedParameters: [...fixedParameters],
      auxiliary,
      initialEquations,
      windows,
    };
  }

  private refusePast(model: ModelContent): void {
    const values = unknownsIn(expressionsOf(model).map(({ value }) => value));
    const past = values.find((value) => value.name.startsWith(this.prefix) && !isPresent(value));
    const place = this.states.find(({ name }) => name === past?.name)?.place;
    if (past) throw new ModelError("This integral is taken at an earlier time. Shift its limits instead.", place);
  }
}

function equation(left: Expr, right: Expr, place: Place): Equation {
  return { residual: sub(left, right), left, text: `${formatExpr(left)} = ${formatExpr(right)}`, place };
}

function equationOf(
  { name, kernel, signal, slope, near, place }: State,
  named: (name: string) => string,
  far?: Expr,
): Equation {
  const flow = (age: Expr): Expr => mul(kernelAt(kernel, age), atTime(signal, sub(TIME, age)));
  const aging = slope.map(([multiple, other]) => mul(multiple, unknown(named(other))));
  return equation(unknown(named(name), 1), add(flow(near), far ? neg(flow(far)) : ZERO, ...aging), place);
}

function windowsOf(
  { name, kernel, signal, near, far }: State,
  isRenewed: boolean,
  withValues: (e: Expr) => Expr,
): Window[] {
  if (!far) return [];
  const weight = (age: Expr): Expr => antiderivative(kernel, age, withValues);
  const root = [kernel.rate, kernel.wave === "cos" ? kernel.frequency : neg(kernel.frequency)] as const;
  const window = { unknown: name, root, atRest: mul(sub(weight(far), weight(near)), signal) };
  return isRenewed ? [window, { unknown: freshName(name), root, atRest: mul(neg(weight(near)), signal) }] : [window];
}

/**
 * An error in the unknown of a window ages like the kernel, but never leaves. These are the unknowns whose kernel still
 * grows at the far end, so that old errors would outweigh the integral, and those that feed them.
 */
function needingRenewal(states: readonly State[], withValues: (e: Expr) => Expr): State[] {
  const grows = ({ far, kernel }: State): boolean =>
    far !== undefined && valueAt(withValues(add(num(kernel.degree), mul(kernel.rate, far)))) > 0;
  const byName = new Map(states.map((state) => [state.name, state]));
  const names = new Set(states.filter(grows).map(({ name }) => name));
  for (const name of names) for (const [, other] of byName.get(name)?.slope ?? []) names.add(other);
  return states.filter(({ name }) => names.has(name));
}

/** A second unknown starts from 0, and takes the first one's place each time that it covers the whole window. */
function renewals(states: readonly State[]): ModelEvent[] {
  const lengthOf = ({ near, far = ZERO }: State): Expr => sub(far, near);
  return [...new Set(states.map(lengthOf))].map((period) => {
    const own = states.filter((state) => lengthOf(state) === period);
    const resets = own.flatMap(({ name }) => [
      { target: unknown(name), value: unknown(freshName(name)) },
      { target: unknown(freshName(name)), value: ZERO },
    ]);
    const text = `every ${formatExpr(period)}: ${resets.map(({ target, value }) => `${target.name} = ${formatExpr(value)}`).join(", ")}`;
    return { trigger: { kind: "every", period }, resets, stops: false, renews: true, text, place: own[0].place };
  });
}
