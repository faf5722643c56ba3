import { type Expr, Has, isPresent } from "../algebra/expr/expr.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { writtenSize } from "../algebra/poly/simplify.js";
import { lazy } from "../base/lazy.js";
import { assumptionsOf, specialCaseOf, undecidedWarnings } from "./conditions/assumptions.js";
import { delayTypeOf, stateCount, strangenessIndexOf } from "./classify.js";
import type { Context } from "./context.js";
import type { Domain } from "./domain.js";
import { type Matrix, type Minors, minorsOf } from "./conditions/minors.js";
import { redundantEquations } from "./conditions/redundancy.js";
import type { FinalRow, Reduction, Round } from "./reduction.js";
import { singularTimes } from "./conditions/singular-times.js";
import type { Analysis, Form, Row } from "./types.js";
import { equationWriter, writtenForm } from "./wording.js";

export interface Findings<R> {
  readonly domain: Domain<R>;
  readonly equations: readonly R[];
  readonly reduction: Reduction<R>;
  readonly final: readonly FinalRow<R>[];
  /** The reduction of the pair (E, A). */
  readonly pair: Round<R>;
  readonly form: Form;
  /** Combinations of the equations that cancel entirely. */
  readonly implied: readonly Row[];
  readonly linear: boolean;
  readonly rankPoint: Analysis["rankPoint"];
}

/** The simplest coefficient whose vanishing could change the type of a neutral or advanced system. */
function decisiveForType<R>({ domain, reduction, final }: Findings<R>, context: Context): Expr[] {
  const excess = delayTypeOf(final) === "advanced" ? 1 : 0;
  const slopes = final
    .filter(({ level, pastLevel }) => pastLevel >= level + excess)
    .flatMap(({ row, pastLevel }) => [...domain.slopes(row, reduction.past.block(pastLevel)).values()]);
  const cost = (e: Expr): number => (e.has & Has.parameter ? writtenSize(e) : 0);
  const simplest = slopes.sort((a, b) => cost(a) - cost(b)).find((slope) => !context.zero.isZero(slope));
  return simplest ? [simplest] : [];
}

interface RankMatrices {
  readonly leading: { readonly matrix: Matrix; readonly rank: number };
  /** The basis of each level of the staircase. */
  readonly levels: readonly Matrix[];
  /** Those on which the form rests. Constraints are independent wherever a square matrix of rates is regular. */
  readonly decisive: readonly Matrix[];
}

/** Remembers a result for each set of findings, which the systems of a sweep share. */
function perFindings<T>(): <R>(findings: Findings<R>, compute: () => T) => T {
  const known = new WeakMap<object, T>();
  return (findings, compute) => (known.has(findings) ? known : known.set(findings, compute())).get(findings) as T;
}
const knownMatrices = perFindings<RankMatrices>();
const knownMinors = perFindings<ReturnType<typeof minorsOf>>();
const knownInTime = perFindings<Minors | undefined>();
const knownFree = perFindings<string[]>();

export const rankMatricesOf = <R>(findings: Findings<R>): RankMatrices =>
  knownMatrices(findings, () => matricesOf(findings));

function matricesOf<R>({ domain, equations, reduction: { present, rounds } }: Findings<R>): RankMatrices {
  const rates = present.block(0);
  const ofEquations = new Map(equations.map((row) => [row, domain.slopes(row, rates)]));
  const leading = { matrix: [...ofEquations.values()], rank: rounds[0].passes[0]?.rank ?? rounds[0].rank };
  const levels = present.levels.map(({ block, space }) =>
    space.basis().map((row) => (block.level === 0 ? ofEquations.get(row) : undefined) ?? domain.slopes(row, block)),
  );
  return { leading, levels, decisive: present.top.space.rank === present.orders.size ? levels.slice(-1) : levels };
}

/** Whether t or an input can enter a coefficient. In a linear model without delays, what is free of unknowns cannot. */
function hasTimeInCoefficients<R>({ model, residuals, coefficients }: Context, { linear }: Findings<R>): boolean {
  if (linear && !model.delayed) return coefficients().some(({ has }) => has & Has.time);
  return postOrder(residuals, (node) => !isPresent(node)).some(({ kind }) => kind === "time");
}

function ranksOf<R>(
  context: Context,
  findings: Findings<R>,
): { assumptions(): string[]; singular(): ReturnType<typeof singularTimes>; warnings(): string[] } {
  const { domain, reduction, linear } = findings;
  const matrices = (): RankMatrices => rankMatricesOf(findings);
  const minors = (...request: Parameters<ReturnType<typeof minorsOf>>): Minors =>
    knownMinors(findings, () => minorsOf(context, [matrices().leading.matrix, ...matrices().levels], linear))(
      ...request,
    );
  const decisive = lazy(() => [matrices().leading.matrix, ...matrices().decisive]);
  const inTime = (): Minors | undefined =>
    knownInTime(findings, () => (hasTimeInCoefficients(context, findings) ? minors(["time", "input"]) : undefined));
  const singular = lazy(() => {
    const suspects = inTime();
    if (!suspects?.factors.some(({ varies }) => varies)) return { times: [], intervals: [], warnings: [] };
    return singularTimes(context, domain, reduction.present, matrices().leading, suspects, linear);
  });
  const isSymbolic = (): boolean => [...context.model.parameters.values()].includes(undefined);
  const assumptions = (): string[] => {
    const plain = minors(["time", "input", "parameter"], decisive());
    const substitute = domain.onConstraints ?? ((e: Expr): Expr => e);
    const changes = decisive().some((matrix) =>
      matrix.some((row) => [...row.values()].some((e) => substitute(e) !== e)),
    );
    const substituted = (matrix: Matrix): Matrix =>
      matrix.map((row) => new Map([...row].map(([column, e]) => [column, substitute(e)])));
    const onConstraints = changes ? minorsOf(context, decisive().map(substituted), linear)(["parameter"]) : plain;
    return assumptionsOf(context, plain, onConstraints, decisiveForType(findings, context));
  };
  return {
    assumptions: lazy(assumptions),
    singular,
    warnings: lazy(() => [
      ...undecidedWarnings(context),
      ...singular().warnings,
      ...(linear && inTime()?.incomplete ? ["The determinants are too large to be searched for singular times."] : []),
      ...(isSymbolic() && minors(["parameter"], decisive()).incomplete
        ? [
            "The result holds for almost all values of the parameters. The determinants are too large to list every exception.",
          ]
        : []),
    ]),
  };
}

/** The formulas, and what they rest on, are worked out when first read: a solve needs few of them. */
export function analysisOf<R>(context: Context, findings: Findings<R>): Analysis {
  const { model } = context;
  const {
    reduction: { present, rounds },
    final,
    pair,
    form,
    linear,
  } = findings;
  const { delayed } = model;
  const size = model.unknowns.length;
  const free = size - present.top.space.rank;
  const vanishing = model.equations.length - pair.rank;
  const differential = stateCount(present.orders) - free - present.constraints.space.rank;
  const algebraic = stateCount(context.orders) - free - differential;
  const strangenessIndex = strangenessIndexOf(pair);
  const regular = !delayed && free === 0 && vanishing === 0;
  const shiftIndex = delayed ? rounds.findIndex(({ rank }) => rank === size) : 0;
  const freeUnknowns = knownFree(findings, () => {
    const determined = new Set(free > 0 ? present.top.space.pivots().map(({ name }) => name) : model.unknowns);
    return model.unknowns.filter((name) => !determined.has(name));
  });
  const differentiationIndex = regular ? (algebraic > 0 ? strangenessIndex + 1 : 0) : null;
  const explained = lazy(() => model.explain?.({ strangenessIndex, differentiationIndex, differential }));

  const ranks = lazy(() => ranksOf(context, findings));
  const texts = lazy(() => {
    const written = writtenForm({ model, orders: present.orders, form });
    const { equation, definitions } = equationWriter(written.names);
    return {
      form: {
        let: definitions(),
        differential: written.differential.map(equation),
        algebraic: written.algebraic.map(equation),
      },
      conditions: { inputs: written.inputConditions.map(equation), history: written.historyConditions.map(equation) },
    };
  });
  const specialCase = lazy(() => specialCaseOf(context));
  const redundant = lazy(() => redundantEquations(context, findings.implied));
  return {
    unknowns: model.unknowns,
    linear,
    strangenessIndex,
    differentiationIndex,
    differential,
    algebraic,
    free,
    vanishing,
    initialValues: delayed ? null : differential,
    shiftIndex: shiftIndex < 0 ? null : shiftIndex,
    causal: shiftIndex === 0,
    delayType: delayed ? delayTypeOf(final) : null,
    get form() {
      return texts().form;
    },
    get conditions() {
      return texts().conditions;
    },
    get assumptions() {
      return ranks().assumptions();
    },
    get specialCase() {
      return specialCase();
    },
    get singularTimes() {
      return ranks().singular().times;
    },
    get singularIntervals() {
      return ranks().singular().intervals;
    },
    freeUnknowns,
    get redundantEquations() {
      return redundant();
    },
    get rankPoint() {
      return findings.rankPoint;
    },
    dependsOnBranch: findings.domain.dependsOnBranch ?? false,
    get notes() {
      return [...(explained()?.notes ?? [])];
    },
    get warnings() {
      return [...(explained()?.warnings ?? []), ...ranks().warnings()];
    },
    modes: [],
  };
}
