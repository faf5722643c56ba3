// What the roots of a linearisation show, once all its parameters have values.
import { UsageError } from "../base/errors.js";
import type { Regularized } from "../regularize/types.js";
import { readScheme } from "../scheme/read.js";
import { delayMargin } from "./margin/delay-margin.js";
import type { RestPoint } from "./nonlinear/equilibrium.js";
import { everyDelayTest } from "./margin/every-delay.js";
import { exactFactors } from "./characteristic/exact-function.js";
import { delaysOf } from "./linear/linear-system.js";
import type { Linearizer, SymbolicSystem } from "./linear/linearize.js";
import { weightOf } from "./roots/polish.js";
import { schemeStability } from "./discrete/scheme-stability.js";
import { findSpectrum, listedRoots, type Part, type Spectrum } from "./roots/spectrum.js";
import type { Stability, StabilityOptions } from "./types.js";
import { exactLocation, judge, type Judgement } from "./roots/verdict.js";

export const DEFAULT_ROOTS = 10;
/** The relative error of roots at an equilibrium that is rounded. */
const ROUNDED_EQUILIBRIUM = 1e-9;

/** A linear model with constant coefficients, and what is known of where it came from. */
export interface Linearization {
  readonly system: Regularized;
  readonly equations: SymbolicSystem;
  readonly rest: RestPoint | undefined;
}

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

/** What the roots of the linear system say of the model. */
function qualified(judgement: Judgement, original: Regularized, { system, rest }: Linearization): Judgement {
  const { analysis } = system;
  if (
    rest &&
    (analysis.differential !== original.analysis.differential || analysis.algebraic !== original.analysis.algebraic)
  ) {
    const reason =
      "the linearisation does not have the model's degrees of freedom, so the equilibrium is a singular point " +
      "or too inexact, and its roots say nothing";
    return { verdict: null, reason };
  }
  if (![analysis.delayType, original.analysis.delayType].includes("advanced") || judgement.verdict === "unstable")
    return judgement;
  const reason =
    "the system is advanced, so its solution depends on derivatives of the history, " +
    `and the roots alone do not settle it. As for them, ${judgement.reason}`;
  return { verdict: null, reason };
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
    chains:
      parts
        .flatMap(({ f }) => f.chains ?? [])
        .sort((a, b) => b.abscissa - a.abscissa)
        .at(0) ?? null,
  };
}

export function numericFindings(
  original: Regularized,
  linear: Linearization,
  linearizer: Linearizer,
  options: StabilityOptions,
): Partial<Stability> & Judgement {
  const { system, equations, rest } = linear;
  const wanted = options.roots ?? DEFAULT_ROOTS;
  const written = linearizer.inNumbers(equations);
  const pencil = system.analysis.delayType === "advanced" ? undefined : linearizer.firstOrder(system);
  const exact = exactFactors(equations, linearizer);
  const found = findSpectrum({ written, pencil, exact }, wanted);
  if (!found)
    return {
      verdict: null,
      reason: "the system is advanced, and too large for its characteristic function to be expanded",
    };

  const rounded = rest && !rest.exact;
  const parts = rounded ? blurred(found.parts, rest) : found.parts;
  const location =
    exact?.complete && !rounded ? exactLocation(exact.factors.map((factor) => factor.location)) : undefined;
  const judgement = qualified(withinDoubt(judge(parts, written, location), found.doubt), original, linear);
  const delays = delaysOf(written);
  const everyDelay = delays.length > 0 ? everyDelayTest(written, pencil) : null;
  const margin = everyDelay && (found.doubt ? undefined : delayMargin(parts, delays[0], everyDelay.holds));
  const findings = { ...judgement, ...rootFindings(parts, wanted), ...margin, delays, everyDelay };
  if (options.scheme === undefined || options.step === undefined) return findings;
  if (!pencil)
    throw new UsageError(
      "An advanced system has no recurrence with a fixed number of states, so --scheme does not apply.",
    );
  return { ...findings, scheme: schemeStability(pencil, readScheme(options.scheme, options), options.step, findings) };
}
