// The stability of a linear system whose coefficients or delays repeat.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, Has, num, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { switchesIn } from "../../algebra/switches/switch.js";
import { UsageError } from "../../base/errors.js";
import { numberText } from "../../base/words.js";
import type { Complex } from "../../numeric/complex.js";
import type { Regularized } from "../../regularize/types.js";
import type { Findings } from "../findings.js";
import { contracts, type Gain } from "../linear/contraction.js";
import type { Linearizer, SymbolicSystem, Term } from "../linear/linearize.js";
import { solveDense, zeros } from "../linear/matrices.js";
import { timeVaryingTerm } from "../linear/time-varying.js";
import type { Judgement } from "../roots/verdict.js";
import type { Linearization } from "../linearization.js";
import { addedRoots } from "../roots/added.js";
import type { Multiplier } from "../types.js";
import { type Mesh, meshOf } from "./mesh.js";
import { type Multipliers, multipliersOf } from "./multipliers.js";
import { radauRule } from "./nodes.js";
import { commonPeriod, frequenciesOf } from "./period.js";
import { type PeriodicEntry, PeriodicForm } from "./periodic-form.js";
import { Waveforms } from "./waveforms.js";

/** A period may be typed to this many digits. */
const TYPED_PERIOD = 1e-4;
/** A multiplier is off the circle if its distance is this many times its error, and on it if that error is this small. */
const CLEAR = 10;
const ON_CIRCLE = 1e-7;
/** Multipliers this near to each other may be one, which rounding has split. */
const REPEATED = 1e-4;
/** The multipliers of a neutral system crowd on curves, so more digits come too slowly. */
const NEUTRAL_REFINEMENTS = 4;
/** No abscissa is given for a multiplier that is less certain than this. */
const KNOWN = 1e-3;
const SAMPLED_STAGES = 10;

const inNumbers = ({ zero }: Linearizer): ((e: Expr) => Expr) => {
  const explicit = withExplicitSwitches();
  return (e) => explicit(zero.inline(e));
};

/** The least period of the terms that change with time. If they have none, the refusal names the first at fault. */
export function leastPeriod({ terms }: SymbolicSystem, linearizer: Linearizer): number {
  const { model } = linearizer;
  const written = inNumbers(linearizer);
  const varying = terms.flatMap((term) =>
    (["coefficient", "delay"] as const)
      .filter((part) => term[part].has & Has.variation)
      .map((part) => ({ term, part, formula: written(term[part]) })),
  );
  const formulas = [...new Set(varying.map(({ formula }) => formula))];
  const all = frequenciesOf(formulas);
  let [frequencies, period]: [number[], number | undefined] = [[], undefined];
  for (const [k, own] of all.entries()) {
    frequencies = [...new Set([...frequencies, ...(own ?? [])])];
    period = own && commonPeriod(frequencies);
    if (period) continue;
    const { term, part } = varying.find(({ formula }) => formula === formulas[k]) as (typeof varying)[number];
    const value = `${model.unknowns[term.column]}${"'".repeat(term.order)}`;
    const what =
      part === "delay"
        ? `the delay of ${value}`
        : `the coefficient of ${term.delay === ZERO ? "" : "the delayed "}${value}`;
    const reason = own ? "has no common period with the other waves" : "its formula does not repeat";
    throw timeVaryingTerm(what, term[part], reason, model, term.row);
  }
  return new Waveforms(formulas, period as number).leastPeriod();
}

/** How many least periods the given one is. */
export function periodsIn(given: number, least: number): number {
  const periods = Math.round(given / least);
  if (periods >= 1 && Math.abs(given / least - periods) <= TYPED_PERIOD * periods) return periods;
  throw new UsageError(
    `The coefficients repeat after ${numberText(least, 10)}, and --period ${numberText(given, 10)} is no multiple of that.`,
  );
}

/** Where the ranks change, or an equation that jumps is differentiated, no one form holds through the period. */
function requireOneForm(
  original: Regularized,
  system: Regularized,
  terms: readonly Term[],
  linearizer: Linearizer,
): void {
  if (system.structuralSwitches.length + system.analysis.singularTimes.length > 0)
    throw new UsageError(
      "The structure of the model changes within each period, so it has no Floquet multipliers. " +
        "analyze says where, and --at TIME judges the model as it is at one time.",
    );
  const orders = system.model.equations.map(() => 0);
  for (const { certificate } of [...system.form.algebraic, ...system.form.differential])
    for (const { equation, order } of certificate) orders[equation] = Math.max(orders[equation], order);
  const written = inNumbers(linearizer);
  const differentiated = terms
    .filter(({ row }) => orders[row] > 0)
    .flatMap(({ row, coefficient, delay }) =>
      [coefficient, delay].map((e) => timeDerivative(written(e), orders[row] - 1)),
    );
  const jump = switchesIn([...original.model.differentiated.map(written), ...differentiated]).find(
    ({ effect, test }) => effect === "jump" && test.has & Has.time && !(test.has & Has.unknown),
  );
  if (jump)
    throw new UsageError(
      `${formatExpr(jump.node)} may jump and is differentiated, and Floquet multipliers do not cover the impulses of that.`,
    );
}

/** The form without its differential part: each rate's row only says that what it differentiates is zero. */
function differencePart(form: PeriodicForm, entries: readonly PeriodicEntry[]): PeriodicEntry[] {
  return entries
    .filter(({ row, order }) => row < form.constraints || order === 1)
    .map((entry) => ({ ...entry, order: 0 }));
}

/** Whether the difference part shrinks every past, whatever the delays, by the largest moduli of its entries. */
function alwaysContracts(form: PeriodicForm, { pieces }: Mesh): boolean {
  const { size, lags } = form;
  const largest = zeros(size, size * lags.length);
  for (const piece of pieces) {
    for (const share of [0, ...radauRule(SAMPLED_STAGES).nodes]) {
      const [present, past] = [zeros(size), zeros(size, size * lags.length)];
      for (const { row, column, lag, value } of differencePart(form, form.within(piece, share)))
        (lag < 0 ? present : past)[row][Math.max(lag, 0) * size + column] += value;
      const solved = solveDense(present, past);
      if (!solved) return false;
      solved.forEach((row, i) => row.forEach((value, j) => (largest[i][j] = Math.max(largest[i][j], Math.abs(value)))));
    }
  }
  return contracts(
    size,
    largest.flatMap((own, row) => Array.from(own, (gain, j): Gain => ({ row, column: j % size, gain }))),
  );
}

function judged({ values, radius, error }: Multipliers, owner: string): Judgement {
  const band = CLEAR * error;
  const modulus = (): string =>
    numberText(radius, Math.min(12, Math.max(6, Math.ceil(2 - Math.log10(Math.abs(radius - 1))))));
  if (radius < 1 - band) return { verdict: "stable", reason: "every Floquet multiplier lies inside the unit circle" };
  if (radius > 1 + band)
    return { verdict: "unstable", reason: `${owner} has a Floquet multiplier of modulus ${modulus()}` };
  if (band > KNOWN)
    return {
      verdict: null,
      reason: `the largest Floquet multiplier, of modulus about ${numberText(radius, 2)}, does not converge`,
    };
  const within = `to within ${band.toExponential(0)}`;
  const onCircle = values.filter(({ abs }) => abs > 1 - REPEATED);
  const simple = onCircle.every((value, k) => onCircle.slice(0, k).every((other) => other.sub(value).abs > REPEATED));
  if (band <= ON_CIRCLE && onCircle.length > 0 && simple)
    return {
      verdict: "marginal",
      reason: `the largest Floquet multiplier is simple and on the unit circle (${within})`,
    };
  const cause = simple
    ? "does not converge further"
    : "may be repeated, so that solutions could grow like a power of t";
  return { verdict: null, reason: `the largest Floquet multiplier is on the unit circle (${within}), and ${cause}` };
}

/** At least `wanted`, without splitting a conjugate pair. */
export function listedMultipliers(values: readonly Complex[], wanted: number): Multiplier[] {
  return values
    .slice(0, values[wanted - 1]?.im > 0 ? wanted + 1 : wanted)
    .map(({ re, im, abs }) => ({ re, im: im + 0, abs }));
}

interface PeriodicSystem {
  readonly original: Regularized;
  /** The linear, homogeneous model, regularised over more than a period. */
  readonly system: Regularized;
  readonly linear: Linearization;
  readonly period: number;
}

/** An interval that has every time of the period inside it. */
export const aroundPeriod = (period: number): [Expr, Expr] => [num(-period / 16), num(period * 1.0625)];

export function floquetFindings(
  { original, system, linear, period }: PeriodicSystem,
  linearizer: Linearizer,
): Findings & { readonly values: readonly Complex[] } {
  const none = (reason: string): ReturnType<typeof floquetFindings> => ({ verdict: null, reason, values: [] });
  const { equations } = linear;
  const { delayType, strangenessIndex } = system.analysis;
  if (delayType === "advanced")
    return none("the system is advanced, so no map advances its past by a period without differentiating it");
  requireOneForm(original, system, equations.terms, linearizer);

  const written = inNumbers(linearizer);
  const symbolic = linearizer.formOf(system);
  const terms = symbolic.terms.map((term) => ({
    ...term,
    coefficient: written(term.coefficient),
    delay: written(term.delay),
  }));
  const form = new PeriodicForm({ ...symbolic, terms }, period);
  const neutral = delayType === "neutral";
  const mesh = meshOf(form, neutral);
  if (!mesh) return none("the coefficients have a pole, or they or the solutions change too often in a period");
  const collocation = { size: form.size, lags: form.lags, period, pieces: mesh.pieces };
  const refinements = neutral ? NEUTRAL_REFINEMENTS : undefined;
  const added = addedRoots(linear, linearizer).map((root) => root.scale(period).exp());
  const withoutAdded = (values: Complex[]): Complex[] =>
    added.reduce((rest, multiplier) => {
      const distances = rest.map((value) => value.sub(multiplier).abs);
      return rest.toSpliced(distances.indexOf(Math.min(...distances)), 1);
    }, values);
  const whole = multipliersOf(
    { ...collocation, entriesAt: (piece, share) => form.within(piece, share) },
    withoutAdded,
    refinements,
  );
  // The multipliers of ever faster modes tend to those of the difference part, and no mesh resolves them all.
  const limits = neutral
    ? multipliersOf(
        { ...collocation, entriesAt: (piece, share) => differencePart(form, form.within(piece, share)) },
        (values) => values,
        refinements,
      )
    : { values: [], radius: 0, error: 0 };
  if (!whole || !limits) return none("the map over one period is too large, or grows too fast, to be computed");

  const grows = ({ radius, error }: Multipliers): boolean => radius - CLEAR * error > 1;
  const [largest] = [whole, limits].sort(
    (a, b) => Number(grows(b)) - Number(grows(a)) || b.radius + CLEAR * b.error - a.radius - CLEAR * a.error,
  );
  let judgement = judged(largest, largest === whole ? "the system" : "its difference part");
  const echoes = new Set(
    terms.filter(({ row, delay }) => row < form.constraints && delay !== ZERO).map(({ delay }) => delay),
  );
  const covered = !neutral || mesh.aligned || (echoes.size === 1 && ![...echoes][0].has);
  const robust = !neutral || alwaysContracts(form, mesh);
  if (!covered && !robust && judgement.verdict !== "unstable") {
    const reason =
      "no Floquet multiplier was found outside the unit circle, but the fastest modes of this neutral system could not be bounded";
    judgement = { verdict: null, reason };
  }
  const surplus = system.form.historyConditions.length > 0 && (strangenessIndex > 0 || equations.rows > equations.size);
  if (surplus && judgement.verdict !== "stable")
    judgement = {
      verdict: null,
      reason: `conditions on the history may exclude some multipliers. As for them, ${judgement.reason}`,
    };

  const { verdict } = judgement;
  const top = limits.radius > whole.radius ? limits : whole;
  const known = verdict !== null && covered && !surplus && top.error < KNOWN * top.radius;
  const abscissa = !known ? null : verdict === "marginal" ? 0 : Math.log(top.radius) / period;
  return {
    ...judgement,
    abscissa,
    strongAbscissa: neutral ? null : abscissa,
    stronglyStable: verdict === "stable" ? robust || null : verdict && false,
    delays: form.lags.flatMap(({ constant }) => constant ?? []).sort((a, b) => a - b),
    values: whole.values,
  };
}
