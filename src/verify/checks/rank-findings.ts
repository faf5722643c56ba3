// Ranks at samples all along the interval, and the verdict where the samples differ.
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { Reals, withEnoughBits } from "../../algebra/ball/real.js";
import { totalGradient } from "../../regularize/nonlinear/row.js";
import type { DelayType } from "../../regularize/types.js";
import { DELAY_TYPES } from "../array/classify.js";
import { NumericalRanks } from "../array/singular-values.js";
import {
  consistentSample,
  intervalOf,
  PRECISIONS,
  type Sample,
  samplesAtStart,
  samplesText,
  surveyAlong,
  timeSample,
} from "../points/samples.js";
import { landmarksOf, surveyOf } from "../points/survey.js";
import type { Subject } from "../subject.js";
import { attempted, failed, passed, TOO_LARGE, undecided, type Verdict } from "./check.js";

const AT_START = 2;
/** Beyond the start: at least so many samples where a coefficient varies, and at most so many. */
const SAMPLES = { least: 3, most: 32 };
/** A model with more equations gets fewer samples. */
const LARGE = { equations: 20, triesAtStart: 2, samples: 2 };

export type Values = Readonly<Record<string, unknown>>;

/**
 * What a route makes of one sample. It notes its values as it finds them, so that the early ones survive a later
 * doubt, and the ranks that they come from, the weightiest first.
 */
export type Route = (
  sample: Sample,
  reals: Reals,
  numerical: NumericalRanks,
  note: (values: Values, ranks: readonly number[]) => void,
) => void;

interface Finding {
  readonly sample: Sample;
  readonly values: Values;
  readonly ranks: readonly number[];
  /** Why some values are missing. */
  readonly why: string;
  readonly numerical: NumericalRanks;
}

export interface Findings {
  readonly all: readonly Finding[];
  /** Why some branch has no sample. */
  readonly doubt: string | undefined;
  /** Why the ranks may be higher than at any sample. */
  readonly excuse: string | undefined;
  readonly mayBeLower: boolean;
}

export function findingAt(route: Route, sample: Sample, reals: Reals, auditAll: boolean): Finding {
  const [values, ranks, numerical] = [{}, new Array<number>(), new NumericalRanks(reals, auditAll)];
  const note = (found: Values, more: readonly number[]): void => {
    Object.assign(values, found);
    ranks.push(...more);
  };
  const outcome = attempted(() => route(sample, reals, numerical, note));
  return { sample, values, ranks, numerical, why: "why" in outcome ? outcome.why : "" };
}

/** A disagreement counts only once high precision has shown that rounding did not cause it. */
function auditedFinding(route: Route, sample: Sample, claimed: Values): Finding {
  const finding = findingAt(route, sample, new Reals(PRECISIONS[0]), false);
  if (Object.entries(finding.values).every(([key, value]) => value === claimed[key])) return finding;
  return (
    withEnoughBits((reals) => findingAt(route, sample, reals, true), PRECISIONS.slice(0, 2))?.value ?? {
      ...finding,
      values: {},
      why: "floating point cannot tell: the model is too close to singular",
    }
  );
}

/** Samples near the start if the ranks depend on the unknowns, and wherever the coefficients of the rows change. */
export function findingsOf(subject: Subject, rows: readonly Expr[], route: Route, claimed: Values): Findings {
  const { system, context } = subject;
  const { linear } = system.analysis;
  const isLarge = rows.length > LARGE.equations;
  const all: Finding[] = [];
  for (const sample of linear ? [] : samplesAtStart(subject).slice(0, isLarge ? LARGE.triesAtStart : undefined)) {
    all.push(auditedFinding(route, sample, claimed));
    const decided = all.filter(({ why }) => why === "").length;
    if (all.at(-1)?.why === TOO_LARGE || decided >= (isLarge ? 1 : AT_START)) break;
  }

  const slopes = rows.flatMap((row) => [...totalGradient(row).values()]).map(context.zero.inline);
  const survey = linear ? surveyOf(slopes, intervalOf(context)) : surveyAlong(subject, slopes);
  const varies = slopes.some(({ has }) => has & Has.variation);
  const wanted = Math.max(
    survey.distinct > 1 ? survey.distinct : 0,
    !linear ? 0 : varies && !isLarge ? SAMPLES.least : 1,
  );
  const times = survey.times.slice(0, Math.min(wanted, isLarge ? LARGE.samples : SAMPLES.most));
  for (const t of times) {
    if (all.at(-1)?.why === TOO_LARGE) break;
    all.push(auditedFinding(route, linear ? timeSample(context, t) : consistentSample(subject, t), claimed));
  }
  const isPartial = survey.hasSwitches && survey.needed > Math.max(times.length, 1);
  return {
    all,
    mayBeLower: subject.hasOtherModes === true,
    doubt: survey.doubt ?? (isPartial ? "the switches have too many branches to try each" : undefined),
    excuse:
      landmarksOf(slopes).length > 0 ? "a coefficient may be too small or too brief for a sample to show" : undefined,
  };
}

const valuesText = (keys: readonly string[], values: Values): string =>
  keys.map((key) => `${key} = ${values[key]}`).join(", ");

/** A sample shows that a rank is at least so high, never that it is lower: so the higher ranks have the last word. */
function hasHigherRanks({ ranks }: Finding, other: Finding): boolean {
  const first = ranks.findIndex((rank, k) => rank !== other.ranks[k]);
  return first >= 0 && ranks[first] > other.ranks[first];
}

/** Where a coefficient is zero, fewer differentiations may do, with nothing else changed. */
function isMilder(values: Values, other: Values, keys: readonly string[]): boolean {
  const order = (key: string, value: unknown): number =>
    key === "delayType"
      ? DELAY_TYPES.indexOf(value as DelayType)
      : /^(strangeness|differentiation)Index$/.test(key)
        ? Number(value)
        : NaN;
  return keys.every((key) => values[key] === other[key] || order(key, values[key]) < order(key, other[key]));
}

export function verdictOn(
  keys: readonly string[],
  claimed: Values,
  { all, doubt, excuse, mayBeLower }: Findings,
): Verdict {
  const decided = all.filter(({ values }) => keys.every((key) => key in values));
  if (decided.length === 0) return undecided(`${all[0].why}; the exact result stands`);
  const where = (some: readonly Finding[]): string => samplesText(some.map(({ sample }) => sample));
  const agreeing = decided.filter(({ values }) => keys.every((key) => values[key] === claimed[key]));
  const others = decided.filter((finding) => !agreeing.includes(finding));
  const overruling = others.filter((finding) => agreeing.every((other) => hasHigherRanks(finding, other)));
  const differing =
    overruling.length > 0 || mayBeLower
      ? overruling
      : others.filter((finding) => !isMilder(finding.values, claimed, Object.keys(finding.values)));
  const gap = NumericalRanks.gapOf(decided.map(({ numerical }) => numerical));
  if (differing.length === 0) {
    const agreement = `${valuesText(keys, claimed)} at ${where(agreeing)}`;
    return doubt ? undecided(`${agreement}, but ${doubt}`) : passed(`${agreement}; ${gap}`);
  }
  const wrong = keys.filter((key) => differing[0].values[key] !== claimed[key]);
  const [found, stated] = [valuesText(wrong, differing[0].values), wrong.map((key) => `${claimed[key]}`).join(", ")];
  const difference = `the ranks at ${where(differing)} give ${found}, not ${stated} (${gap})`;
  if (overruling.length === 0)
    return undecided(`${difference}, though those at other samples agree: a rank is not constant`);
  const isHarsher = ({ values }: Finding): boolean =>
    isMilder(claimed, values, Object.keys(values)) || Number(values.differential) > Number(claimed.differential);
  const unseen = agreeing.length > 0 || overruling.some(isHarsher) ? undefined : (excuse ?? doubt);
  return unseen ? undecided(`${difference}, but ${unseen}`) : failed(difference);
}

/** Whether the ranks of the model itself are everywhere those of a listed mode. */
export function verdictOnModes(keys: readonly string[], modes: readonly Values[], { all, doubt }: Findings): Verdict {
  const decided = all.filter(({ values }) => keys.every((key) => key in values));
  if (decided.length === 0) return undecided(`${all[0].why}; the exact result stands`);
  const listed = decided.filter(({ values }) => modes.some((mode) => isMilder(values, mode, keys)));
  const others = decided.filter((finding) => !listed.includes(finding));
  const higher = others.find((finding) => listed.length > 0 && listed.every((other) => hasHigherRanks(finding, other)));
  const stray = higher ?? others.at(0);
  if (stray) {
    const finding = `the ranks at ${samplesText([stray.sample])} give ${valuesText(keys, stray.values)}, as no mode does`;
    return higher ? failed(finding) : undecided(finding);
  }
  const agreement = `the ranks of the model at ${samplesText(listed.map(({ sample }) => sample))} are those of a mode`;
  return doubt ? undecided(`${agreement}, but ${doubt}`) : passed(agreement);
}
