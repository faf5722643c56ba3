// From roots to a verdict. "Stable" and "marginal" need a count that leaves no room for a missing root.
import { numberText } from "../../base/words.js";
import { Complex } from "../../numeric/complex.js";
import type { RootLocation } from "../../scheme/root-location.js";
import { independentRows, type LinearSystem } from "../linear/linear-system.js";
import type { FoundRoot } from "./polish.js";
import { mergedRoots, type Part } from "./spectrum.js";
import type { Verdict } from "../types.js";

export interface Judgement {
  readonly verdict: Verdict | null;
  readonly reason: string;
}

type ExactCount = Pick<RootLocation, "boundary" | "outside">;

/**
 * In units of 1/delay: chains this near to the axis are on it, and chains this far right of it are unstable beyond
 * doubt.
 */
const CHAIN_ON_AXIS = 1e-7;
const CHAIN_BEYOND_DOUBT = 1e-4;
/** M(s) loses rank where its entries cancel this far. */
const SINGULAR = 1e-8;

const rootText = ({ re, im }: Complex): string =>
  im === 0 ? numberText(re) : `${re === 0 ? "" : `${numberText(re)} `}± ${numberText(im)}i`;

/** The limit of the real parts of a part's chains, times its longest delay. */
export function chainPosition({ f }: Pick<Part, "f">): number {
  return f.chains ? f.chains.abscissa * f.delays[f.delays.length - 1] : -Infinity;
}

/** The exact count for all roots, if every factor has one. */
export function exactLocation(locations: readonly (RootLocation | undefined)[]): ExactCount | undefined {
  if (!locations.every((location) => location !== undefined)) return undefined;
  return {
    boundary: locations.reduce((total, { boundary }) => total + boundary, 0),
    outside: locations.reduce((total, { outside }) => total + outside, 0),
  };
}

function whyUnstable(parts: readonly Part[], location: ExactCount | undefined): string | undefined {
  if (parts.some(({ f }) => f.advanced)) return "the system is advanced, and has roots arbitrarily far to the right";
  const chains = parts.find((part) => chainPosition(part) > CHAIN_BEYOND_DOUBT && !part.f.chains?.bound)?.f.chains;
  if (chains)
    return (
      `the difference part has a spectral radius above 1, ` +
      `so a chain of roots tends to Re s = ${numberText(chains.abscissa)}`
    );
  const right = mergedRoots(parts).find(({ s, error }) => s.re > error);
  if (right) return `the root ${rootText(right.s)} has a positive real part`;
  const counted = location?.outside || parts.some(({ exact }) => exact?.location?.outside);
  return counted ? "an exact count finds a root right of the axis" : undefined;
}

const isOnAxis = ({ s, error }: FoundRoot): boolean => Math.abs(s.re) <= error;

function isKnownExactly({ exact, roots }: Part): boolean {
  const onAxis = roots.filter(isOnAxis);
  return exact?.location !== undefined || onAxis.every(({ s }) => s.im === 0 && exact?.vanishesAtZero);
}

/** `location` is an exact count for all roots, if there is one. */
export function judge(parts: readonly Part[], system: LinearSystem, location: ExactCount | undefined): Judgement {
  if (parts.every(({ f }) => f.size === 0))
    return { verdict: "stable", reason: "there are no finite roots, so nothing can grow" };
  if (location?.outside === 0 && location.boundary === 0) {
    return { verdict: "stable", reason: "every root has a negative real part, by an exact count" };
  }
  const unstable = location?.outside === 0 ? undefined : whyUnstable(parts, location);
  if (unstable) return { verdict: "unstable", reason: unstable };

  const doubtful = parts.filter(({ exact }) => exact?.location?.boundary !== 0);
  const onAxis = mergedRoots(doubtful).filter(isOnAxis);
  // Distinct roots may be too close to tell apart in floating point.
  const allSimple = doubtful.every(
    ({ exact, multiplicity }) => multiplicity === 1 && exact?.location?.repeatedOnBoundary === false,
  );
  for (const { s, multiplicity } of onAxis.filter((root) => root.multiplicity > 1 && !allSimple)) {
    const point = new Complex(0, s.im);
    if (system.size - independentRows(system, point, SINGULAR).length >= multiplicity) continue;
    const reason =
      `the root ${rootText(point)} on the axis is repeated and has a Jordan block, ` +
      `so solutions grow like a power of t`;
    return { verdict: "unstable", reason };
  }

  const open = doubtful.filter(({ completeRightOf }) => !(completeRightOf < 0));
  if (open.length > 0) {
    const chainOnAxis = (part: Part): boolean =>
      Math.abs(chainPosition(part)) <= CHAIN_ON_AXIS &&
      !part.f.chains?.bound &&
      part.completeRightOf * part.f.delays[part.f.delays.length - 1] <= 2 * CHAIN_ON_AXIS;
    if (open.every(chainOnAxis)) {
      const level = numberText(Math.max(...open.map((part) => part.completeRightOf)));
      const reason =
        "the difference part has the spectral radius 1, so a chain of roots tends to the axis and there is no " +
        `exponential decay; no root was found right of the axis, and none lies right of ${level}`;
      return { verdict: "marginal", reason };
    }
    const reason = open.some((part) => chainPosition(part) >= 0)
      ? "no root was found right of the axis, but the chains of roots could not be shown to stay left of it"
      : "no root was found right of the axis, but the count that would confirm this did not finish";
    return { verdict: null, reason };
  }
  if (onAxis.length === 0 && (location || doubtful.some(({ exact }) => exact?.location || exact?.vanishesAtZero))) {
    return {
      verdict: null,
      reason: "there is a root exactly on the axis that the search in floating point did not find there",
    };
  }
  if (onAxis.length === 0) return { verdict: "stable", reason: "every root has a negative real part" };
  const accuracy =
    location || doubtful.every(isKnownExactly)
      ? "exactly"
      : `to within ${Math.max(...onAxis.map(({ error }) => error)).toExponential(0)}`;
  const first = rootText(new Complex(0, onAxis[0].s.im));
  return {
    verdict: "marginal",
    reason: `the root ${first} is on the axis (${accuracy}) without a Jordan block, and none is right of it`,
  };
}
