// What the roots of a linearisation show, once all its parameters have values.
import { ZERO } from "../algebra/expr/expr.js";
import { UsageError } from "../base/errors.js";
import { counted } from "../base/words.js";
import type { Complex } from "../numeric/complex.js";
import type { Regularized } from "../regularize/types.js";
import { readScheme } from "../scheme/read.js";
import { exactFactors, type ExactFunction } from "./characteristic/exact-function.js";
import { PencilFunction } from "./characteristic/pencil-function.js";
import { type ModelFindings, schemeStability } from "./discrete/scheme-stability.js";
import { delaysOf } from "./linear/linear-system.js";
import type { Linearizer } from "./linear/linearize.js";
import type { Pencil } from "./linear/pencil.js";
import { type Linearization, whyUnlike } from "./linearization.js";
import { delayMargin } from "./margin/delay-margin.js";
import { allHold, everyDelayTest } from "./margin/every-delay.js";
import { rightmost } from "./neutral/chains.js";
import type { RestPoint } from "./nonlinear/equilibrium.js";
import { type Abscissas, abscissasOf, NO_ABSCISSAS, type Sensitivity } from "./roots/abscissa.js";
import { type FoundRoot, weightOf } from "./roots/polish.js";
import {
  type Descriptions,
  findSpectrum,
  listedRoots,
  mergedRoots,
  type Part,
  type Spectrum,
} from "./roots/spectrum.js";
import { exactLocation, judge, type Judgement } from "./roots/verdict.js";
import { addedRoots, withoutAddedRoots } from "./roots/added.js";
import type { Stability, StabilityOptions, SufficientTest } from "./types.js";

export type Findings = Judgement & Partial<Stability>;

const DEFAULT_ROOTS = 10;
export const FOR_EVERY_DELAY: Judgement = { verdict: "stable", reason: "it passes the test for every delay" };
/** The relative error of roots at an equilibrium that is rounded. */
const ROUNDED_EQUILIBRIUM = 1e-9;

export const wantedBy = ({ roots, brief }: StabilityOptions): number => roots ?? (brief ? 1 : DEFAULT_ROOTS);

/** Roots at a rounded equilibrium are less certain than the search can know, and nothing about them is exact. */
function blurred(parts: readonly Part[], { degenerate }: RestPoint): Part[] {
  const smallest = Math.min(...parts.flatMap(({ roots }) => roots.map(({ s }) => s.abs)));
  return parts.map((part) => ({
    ...part,
    exact: undefined,
    roots: part.roots.map((root) => {
      const share = degenerate && root.s.abs === smallest ? 1 : ROUNDED_EQUILIBRIUM;
      return { ...root, error: Math.max(root.error, share * root.s.abs) };
    }),
  }));
}

/** Surplus roots cannot spoil "stable", nor missing ones "unstable". */
function withinDoubt(judgement: Judgement, doubt: Spectrum["doubt"]): Judgement {
  if (!doubt || judgement.verdict === (doubt === "surplus" ? "stable" : "unstable")) return judgement;
  const cause =
    doubt === "surplus"
      ? "the surplus equations may exclude some of these roots"
      : "it may have isolated roots besides these";
  return { verdict: null, reason: `the system is overdetermined, and ${cause}. As for them, ${judgement.reason}` };
}

/** The test for every delay settles what a count left open, or what rounding put on the axis. */
function withEveryDelay(judgement: Judgement, test: SufficientTest | null, rest: RestPoint | undefined): Judgement {
  const isOpen = judgement.verdict === null || (judgement.verdict === "marginal" && rest?.exact !== false);
  return test?.holds && isOpen && !rest?.degenerate ? FOR_EVERY_DELAY : judgement;
}

/** What the roots of the linear system say of the model. */
function qualified(judgement: Judgement, linear: Linearization, system: Regularized): Judgement {
  const unlike = whyUnlike(linear, system);
  if (unlike) return { verdict: null, reason: unlike };
  const advanced = [system, ...linear.modes].some(({ analysis }) => analysis.delayType === "advanced");
  if (!advanced || judgement.verdict === "unstable") return judgement;
  const reason =
    "the system is advanced, so its solution depends on derivatives of the history, " +
    `and the roots alone do not settle it. As for them, ${judgement.reason}`;
  return { verdict: null, reason };
}

/** The test is about the numbers of the linear form, and the rest of the result may know better. */
function agreeing(
  test: SufficientTest | null,
  { stronglyStable }: Abscissas,
  { verdict }: Judgement,
): SufficientTest | null {
  if (!test?.holds || (verdict === "stable" && stronglyStable !== false)) return test;
  const condition = `the model is ${verdict === "stable" ? "strongly " : ""}stable at its own delays`;
  return allHold([...test.conditions, { condition, holds: verdict && false }]);
}

/** The exact function keeps apart delays that are equal only in value. The matrices of the form do not. */
function sensitivityOf({ parts, doubt }: Spectrum, exact: ExactFunction | undefined, merged: boolean): Sensitivity {
  if (doubt) return "unknown";
  if (exact) return exact.difference ?? "unbounded";
  const [{ f }] = parts;
  return f instanceof PencilFunction && !merged && !f.hasSurplusRoots
    ? f.difference.map(({ block }) => block)
    : "unknown";
}

function rootFindings(parts: readonly Part[], wanted: number): Partial<Stability> & Pick<Stability, "roots"> {
  const roots = listedRoots(parts, wanted);
  const counted = Math.max(-Infinity, ...parts.map((part) => part.completeRightOf));
  const known = parts.reduce(
    (total, part) =>
      total + part.multiplicity * part.roots.reduce((sum, root) => sum + (root.s.re > counted ? weightOf(root) : 0), 0),
    0,
  );
  const unstable = parts.reduce(
    (total, part) => total + (part.exact?.location?.outside ?? part.unstable ?? NaN) * part.multiplicity,
    0,
  );
  const level = known > roots.length ? roots[roots.length - 1].re : counted;
  return {
    roots,
    completeRightOf: Number.isFinite(level) ? level : null,
    allRoots: level === -Infinity,
    unstableRoots: Number.isNaN(unstable) ? null : unstable,
    chains: rightmost(parts.map(({ f }) => f.chains)),
  };
}

/** The roots that are the model's own, and what they show by themselves. */
function ownRoots(
  found: Spectrum,
  { written, exact }: Descriptions,
  added: readonly Complex[],
  rest: RestPoint | undefined,
): { parts: readonly Part[]; judgement: Judgement } {
  const own = added.length > 0 ? withoutAddedRoots(found.parts, added, delaysOf(written).at(-1)) : found.parts;
  const parts = rest && !rest.exact ? blurred(own, rest) : own;
  const isCounted = exact?.complete && parts === found.parts;
  const location = isCounted ? exactLocation(exact.factors.map((factor) => factor.location)) : undefined;
  const judgement = withinDoubt(judge(parts, written, location), found.doubt);
  const isObscured = ({ s, error, multiplicity }: FoundRoot): boolean =>
    multiplicity > 1 && added.some((root) => root.re === 0 && root.sub(s).abs <= error);
  if (judgement.verdict !== "marginal" || !mergedRoots(parts).some(isObscured)) return { parts, judgement };
  const reason =
    "a repeated root on the axis is also one of an integral's kernel, which hides whether it has a Jordan block";
  return { parts, judgement: { verdict: null, reason } };
}

function withScheme(
  findings: Findings & ModelFindings,
  pencil: Pencil | undefined,
  options: StabilityOptions,
): Findings {
  if (options.scheme === undefined || options.step === undefined) return findings;
  if (!pencil)
    throw new UsageError(
      "An advanced system has no recurrence with a fixed number of states, so --scheme does not apply.",
    );
  return { ...findings, scheme: schemeStability(pencil, readScheme(options.scheme, options), options.step, findings) };
}

/** `system` is the regularised linearisation. */
export function numericFindings(
  linear: Linearization,
  system: Regularized,
  linearizer: Linearizer,
  options: StabilityOptions,
): Findings {
  const { equations, rest } = linear;
  const [wanted, added] = [wantedBy(options), addedRoots(linear, linearizer)];
  const written = linearizer.inNumbers(equations);
  const pencil = system.analysis.delayType === "advanced" ? undefined : linearizer.firstOrder(system);
  const descriptions = { written, pencil, exact: exactFactors(equations, linearizer) };
  const found = findSpectrum(descriptions, wanted + added.length, added);
  if (!found)
    return {
      verdict: null,
      reason: "the system is advanced, and too large for its characteristic function to be expanded",
    };

  const { parts, judgement: byRoots } = ownRoots(found, descriptions, added, rest);
  const delays = delaysOf(written);
  const isSettled =
    options.brief && !options.scheme && (byRoots.verdict === "stable" || byRoots.verdict === "unstable");
  // Other delays would have the added roots too, and the coefficients of a window depend on its length.
  const test = delays.length > 0 && added.length === 0 && !isSettled ? everyDelayTest(written, pencil) : null;
  const judgement = qualified(withEveryDelay(byRoots, test, rest), linear, system);

  const applies = !whyUnlike(linear, system);
  const formulas = new Set(equations.terms.map(({ delay }) => delay).filter((e) => linearizer.zero.inline(e) !== ZERO));
  const merged = formulas.size > delays.length && system.analysis.delayType === "neutral";
  const sensitivity = formulas.size === 0 ? [] : sensitivityOf(found, descriptions.exact, merged);
  const abscissas = applies
    ? abscissasOf(found.doubt ? [] : parts, judgement.verdict, sensitivity, delays.at(-1) ?? 1)
    : NO_ABSCISSAS;
  const everyDelay = agreeing(test, abscissas, judgement);
  const stronglyStable = abscissas.stronglyStable ?? (everyDelay?.holds && !merged ? true : null);
  const known = { ...judgement, ...abscissas, stronglyStable, everyDelay, delays };
  const margin = everyDelay && applies && !options.brief && !found.doubt ? delayMargin(parts, delays[0], known) : {};
  const hidden = added.length - linearizer.model.windows.length;
  if (added.length > 0 && options.scheme !== undefined)
    throw new UsageError(
      "--scheme does not apply, since the equations that stand for the integrals add roots of their own.",
    );
  const notes =
    hidden > 0
      ? [`The characteristic function has ${counted(hidden, "root")} more, from integrals that share a rate.`]
      : [];
  return withScheme({ ...known, ...rootFindings(parts, wanted), ...margin, notes }, pencil, options);
}
