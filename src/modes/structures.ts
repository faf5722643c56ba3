// Most switches leave the ranks alone, and the model's generic form serves all their branches.
// A choice of branches in which a pivot of that form vanishes is a model of its own, regularised when first met.
import { inliner } from "../algebra/expr/definitions.js";
import { gradient } from "../algebra/expr/derivative.js";
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { type Expr, Has, num, TIME, unknown, type Unknown } from "../algebra/expr/expr.js";
import { substitution, unknownsIn } from "../algebra/expr/traverse.js";
import { leafKey, seededFraction } from "../algebra/zero/sampling.js";
import { StrangelessError } from "../base/errors.js";
import { lazy, perObject } from "../base/lazy.js";
import type { Model, StartValue } from "../model/model.js";
import { PriorityElimination } from "../numeric/nearest-step.js";
import { patternOf } from "../numeric/pattern.js";
import { regularize } from "../regularize/regularize.js";
import type { Analysis, Form, Regularized } from "../regularize/types.js";
import { type Choice, ModelSwitches, writerOf } from "./switches.js";

/** Ranks are taken this far from the point that is given, relative to its values and absolutely. */
const NEARBY = 1e-3;

/** A point of a solution, near which the ranks of a nonlinear model are taken. */
export interface Point {
  readonly t: number;
  readonly states: readonly Unknown[];
  readonly y: ArrayLike<number>;
}

/** The model in one choice of branches. It has no events and no start of its own. */
function modelIn(model: Model, switches: ModelSwitches, choice: Choice, near: Point | undefined): Model {
  const guess: StartValue[] = near
    ? near.states.flatMap((target, j) =>
        model.unknowns.includes(target.name) && Number.isFinite(near.y[j]) ? [{ target, value: num(near.y[j]) }] : [],
      )
    : [...model.guess, ...model.init];
  const end = model.interval?.[1];
  const equations = switches.equationsIn(model, choice);
  const isLinear = equations.every(({ residual }) =>
    [...gradient(residual).values()].every(({ has }) => !(has & Has.unknown)),
  );
  const isBeforeEnd = near && end && near.t < floatEvaluator()(inliner(model)(end));
  const own: Model = {
    ...model,
    unknowns: [...model.unknowns, ...choice.sliding.map((index) => switches.shareOf(index).name)],
    equations,
    events: [],
    initialEquations: [],
    init: [],
    guess,
    history: near && !model.delayed ? new Map() : model.history,
    interval: isBeforeEnd && !isLinear && !model.delayed ? [num(near.t), end] : model.interval,
    withParameters: (options) => (options.set ? modelIn(model.withParameters(options), switches, choice, near) : own),
  };
  return own;
}

/** A regularised model, or why the branches make none. */
export type Structure = Regularized | StrangelessError;

/** What systems that differ only in their values have in common. A precedent is a structure that one of them has met. */
const sharedByForm = new WeakMap<
  Form,
  { switches: ModelSwitches; precedents: Map<string, { system: Regularized; from: number }> }
>();

export class Structures {
  private readonly precedents: Map<string, { system: Regularized; from: number }>;
  readonly switches: ModelSwitches;
  /** The numbers of the switches on which a rank may rest. */
  readonly structural: readonly number[];
  private readonly known = new Map<string, Structure>();

  constructor(readonly generic: Regularized) {
    const shared = sharedByForm.get(generic.form) ?? {
      switches: new ModelSwitches(generic.model),
      precedents: new Map(),
    };
    sharedByForm.set(generic.form, shared);
    ({ switches: this.switches, precedents: this.precedents } = shared);
    const listed = this.switches.list.length > 0 ? generic.structuralSwitches.map(writerOf(generic.model)) : [];
    const inTerms = listed.length > 0 ? this.switches.inTerms() : new Set();
    this.structural = [...new Set(listed.flatMap((node) => this.switches.numberOf(node) ?? []))]
      .filter((index) => inTerms.has(index))
      .sort((a, b) => a - b);
  }

  /** The entries of [F_y' of the differential rows; F_y of the constraints], as the model writes its unknowns. */
  private readonly leading = lazy(() => {
    const { states, rates, differential, algebraic } = this.generic.firstOrder();
    const write = writerOf(this.generic.model);
    const asWritten = substitution(
      new Map(rates.map((rate, j) => [rate, unknown(states[j].name, states[j].order + 1)])),
    );
    const entriesOf = (variables: readonly Unknown[]) => {
      const columns = new Map<Expr, number>(variables.map((variable, j) => [variable, j]));
      return (row: Expr): [number, Expr][] =>
        [...gradient(write(row))]
          .flatMap(([variable, entry]): [number, Expr][] =>
            columns.has(variable) ? [[columns.get(variable) as number, asWritten(entry)]] : [],
          )
          .sort(([a], [b]) => a - b);
    };
    const rows = [
      ...differential.map(entriesOf(rates)),
      ...algebraic.map(({ residual }) => residual).map(entriesOf(states)),
    ];
    const pattern = patternOf(
      rows.map((row) => row.map(([column]) => column)),
      states.length,
    );
    return { pattern, entries: rows.flat().map(([, entry]) => entry) };
  });

  /** The discrete unknowns that are factors in pivots, as the d of d*x' is. */
  readonly discreteFactors = lazy((): Unknown[] => {
    const { discrete } = this.generic.model;
    if (discrete.length === 0) return [];
    const outsideTests = this.leading().entries.flatMap((entry) => [...gradient(entry).keys()]);
    return unknownsIn(outsideTests).filter(({ name, order }) => order === 0 && discrete.includes(name));
  });

  /** Whether the generic form is regular in these branches, at an irregular point. A doubt only costs an analysis. */
  private serves(choice: Choice, near: Point | undefined): boolean {
    const { pattern, entries } = this.leading();
    const [inChoice, inline] = [this.switches.inChoice(choice), inliner(this.generic.model)];
    const given = new Map<Expr, number>(near?.states.map((state, j) => [state, near.y[j]]));
    if (near) given.set(TIME, near.t);
    const evaluate = floatEvaluator((leaf) => {
      const fraction = seededFraction(leaf === TIME ? "t" : leafKey(leaf, undefined), 0);
      return given.has(leaf) ? (given.get(leaf) as number) * (1 + NEARBY * fraction) + NEARBY * fraction : fraction;
    });
    const values = Float64Array.from(entries, (entry) =>
      evaluate(inline(entry.has & (Has.switch | Has.present) ? inChoice(entry) : entry)),
    );
    const { freeColumns } = new PriorityElimination(pattern, values, new Uint8Array(pattern.columns));
    return freeColumns.length <= this.generic.analysis.free && values.every(Number.isFinite);
  }

  /** `branchOf` is asked about the structural switches, and `near` about the discrete factors. */
  structureOf(branchOf: (index: number) => number | undefined, sliding: readonly number[], near?: Point): Structure {
    const factors = near ? this.discreteFactors() : [];
    if (this.structural.length + sliding.length + factors.length === 0) return this.generic;
    const choice: Choice = {
      branches: new Map(
        this.structural.flatMap((index) =>
          branchOf(index) === undefined || sliding.includes(index) ? [] : [[index, branchOf(index) as number]],
        ),
      ),
      sliding,
      values: new Map(factors.map((factor) => [factor, near?.y[near.states.indexOf(factor)] as number])),
    };
    const key = `${this.structural.map((index) => choice.branches.get(index))}  ${sliding} ${[...choice.values.values()]}`;
    let structure = this.known.get(key);
    if (structure) return structure;
    structure = sliding.length === 0 && this.serves(choice, near) ? this.generic : this.regularized(choice, near);
    if (structure !== this.generic || factors.length === 0) this.known.set(key, structure);
    return structure;
  }

  /** Choices that differ only in switches inside branches not taken have the same equations. */
  private regularized(choice: Choice, near: Point | undefined): Structure {
    const model = modelIn(this.generic.model, this.switches, choice, near);
    const key = model.equations.map(({ residual }) => residual.id).join();
    let structure = this.known.get(key);
    try {
      structure ??= this.analysed(key, model, near);
    } catch (error) {
      if (!(error instanceof StrangelessError)) throw error;
      structure = error;
    }
    this.known.set(key, structure);
    return structure;
  }

  /** The model in some branches, even where the generic form would serve. */
  specialised(branches: Choice["branches"]): Structure {
    return this.regularized({ branches, sliding: [], values: new Map() }, undefined);
  }

  private analysed(equations: string, model: Model, near: Point | undefined): Regularized {
    const { set = {}, time } = this.generic.model.options;
    const key = `${equations} ${Object.keys(set)} ${time}`;
    const precedent = this.precedents.get(key);
    if (precedent && near && precedent.from <= near.t) return precedent.system.withValues({ set });
    const system = regularize(model, { limits: this.generic.limits });
    if (near)
      this.precedents.set(key, { system, from: model.interval === this.generic.model.interval ? -Infinity : near.t });
    return system;
  }
}

export const structuresOf = perObject((generic: Regularized): Structures => new Structures(generic));

export const hasSwitches = (generic: Regularized): boolean => structuresOf(generic).switches.list.length > 0;

/** Where a switch holds a rank lower for a while, another mode takes over: that is no singular time. */
export const isolatedSingularTimes = perObject(({ singularIntervals, singularTimes }: Analysis): number[] => {
  const starts = new Set(singularIntervals.map(([from]) => from.toPrecision(12)));
  return singularTimes.filter((time) => !starts.has(time.toPrecision(12)));
});
