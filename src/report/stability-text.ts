import { numberText, paragraphs } from "../base/words.js";
import type { Contractivity, RootChains, SchemeStability, Stability, SufficientTest } from "../stability/types.js";
import { labelled } from "./scheme-text.js";

const MAX_LISTED_VALUES = 20;
const DIGITS = 11;

const CONTRACTIVITY_MEANINGS: Readonly<Record<Contractivity["verdict"], string>> = {
  convergent:
    "solutions that stay in the box converge to each other, for every delay, and so do those of implicit Euler",
  "non-expanding":
    "solutions that stay in the box never move further apart than their histories, nor do those of implicit Euler",
  "not shown": "the condition fails, which proves nothing",
};

function equilibriumLines({ equilibrium }: Stability): string[] {
  if (!equilibrium) return [];
  const values = Object.entries(equilibrium.values).map(([name, value]) => `${name} = ${numberText(value, DIGITS)}`);
  const shown = values.length > MAX_LISTED_VALUES ? [...values.slice(0, MAX_LISTED_VALUES), "…"] : values;
  return [`Linearised at the equilibrium${equilibrium.exact ? "" : " (rounded)"}`, `  ${shown.join(", ")}`];
}

function chainLine({ abscissa, radius, delay, bound }: RootChains): string {
  if (bound || radius === null || delay === null)
    return `The real parts of the chains of roots tend to at most ${numberText(abscissa)}.`;
  return (
    `A chain of roots tends to the real part ln ρ / τ = ${numberText(abscissa, DIGITS)}, ` +
    `with ρ = ${numberText(radius, DIGITS)} and τ = ${numberText(delay, DIGITS)}.`
  );
}

function rootLines({ roots, completeRightOf, allRoots, unstableRoots, chains }: Stability): string[] {
  if (roots.length === 0) return [];
  const counts = new Map<string, number>();
  for (const { re, im } of roots.filter((root) => root.im >= 0)) {
    const text = `${re < 0 ? "" : " "}${numberText(re, DIGITS)}${im === 0 ? "" : ` ± ${numberText(im, DIGITS)}i`}`;
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  let coverage = "No count covers these roots: others may lie further right.";
  if (allRoots) coverage = "These are all the roots.";
  else if (completeRightOf !== null)
    coverage = `A count confirms that no other root lies right of ${numberText(completeRightOf, DIGITS)}.`;
  return [
    allRoots || (completeRightOf ?? Infinity) <= roots[0].re ? "Rightmost roots" : "Some roots",
    ...[...counts].map(([text, times]) => `  ${text}${times > 1 ? `  (${times} times)` : ""}`),
    coverage,
    ...(unstableRoots ? [`Roots right of the axis: ${unstableRoots}.`] : []),
    ...(chains ? [chainLine(chains)] : []),
  ];
}

function criticalDelayLines({ criticalDelay, criticalDelayNote, delays }: Stability): string[] {
  if (criticalDelayNote === null) return [];
  if (criticalDelay === null) return [`No critical delay was found: ${criticalDelayNote}.`];
  const meaning = delays.length > 1 ? " for the shortest delay, with the others in proportion" : "";
  return [`Critical delay: ${numberText(criticalDelay, DIGITS)}${meaning}; ${criticalDelayNote}.`];
}

function testLines(title: string, { holds, conditions }: SufficientTest, indent = ""): string[] {
  const rows = conditions.map(({ condition, holds: met, value, detail }) => {
    const remark = [detail, value === undefined ? undefined : numberText(value)]
      .filter((part) => part !== undefined)
      .join(" is ");
    return [met === null ? "open" : met ? "holds" : "fails", remark ? `${condition}: ${remark}` : condition] as const;
  });
  return [
    `${indent}${title}: ${holds ? "yes" : "not shown by these sufficient conditions"}`,
    ...labelled(rows, `${indent}  `),
  ];
}

function contractivityLines(result: Contractivity): string[] {
  const { sigma, gamma1, gamma2, gamma3, L, margin, verdict, proved, sampled, samples } = result;
  const standing = proved ? "the verdict is proved by interval arithmetic" : "not proved";
  const constants = Object.entries({ σ: sigma, γ1: gamma1, γ2: gamma2, γ3: gamma3, L });
  return [
    sampled
      ? `Contractivity (constants sampled at ${samples} points of the box; ${standing})`
      : "Contractivity (proved: the Jacobians are constant)",
    `  ${constants.map(([name, value]) => `${name} = ${numberText(value)}`).join(", ")}`,
    `  -σ - γ1 - L(γ2 + γ3) = ${numberText(margin)}: ${CONTRACTIVITY_MEANINGS[verdict]}`,
  ];
}

function schemeLines(result: SchemeStability): string[] {
  const { scheme, step, spectralRadius, bound, verdict, keepsStability, interpolation } = result;
  const outcome =
    keepsStability === null ? `its recurrence is ${verdict}` : `${keepsStability ? "keeps" : "loses"} the stability`;
  return [
    `${scheme} at the step ${step}: ${outcome}`,
    `  Spectral radius of the recurrence: ${bound ? "at most " : ""}${numberText(spectralRadius, DIGITS)}`,
    ...(interpolation ? [`  The past comes from ${interpolation}.`] : []),
    ...testLines("Stable at every step", result.everyStep, "  "),
    ...testLines("Stable at this step", result.thisStep, "  "),
  ];
}

export function stabilityText(result: Stability): string {
  const { verdict, reason, characteristic, variable, everyDelay, contractivity, scheme, notes } = result;
  return paragraphs([
    [verdict ? `Verdict: ${verdict}, since ${reason}.` : `No verdict: ${reason}.`, ...notes],
    equilibriumLines(result),
    characteristic ? [`Characteristic function of ${variable}`, `  ${characteristic}`] : [],
    rootLines(result),
    criticalDelayLines(result),
    everyDelay ? testLines("Stable for every delay", everyDelay) : [],
    contractivity ? contractivityLines(contractivity) : [],
    scheme ? schemeLines(scheme) : [],
  ]);
}
