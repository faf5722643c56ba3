import { numberText, paragraphs, timeText } from "../base/words.js";
import type {
  Contractivity,
  Equilibrium,
  Root,
  RootChains,
  SchemeStability,
  Stability,
  SufficientTest,
} from "../stability/types.js";
import { labelled } from "./scheme-text.js";

const MAX_LISTED_VALUES = 20;
const DIGITS = 11;
const MULTIPLIER_DIGITS = 7;

const CONTRACTIVITY_MEANINGS: Readonly<Record<Contractivity["verdict"], string>> = {
  convergent:
    "solutions that stay in the box converge to each other, for every delay, and so do those of implicit Euler",
  "non-expanding":
    "solutions that stay in the box never move further apart than their histories, nor do those of implicit Euler",
  "not shown": "the condition fails, which proves nothing",
};

function valuesText(values: Equilibrium["values"]): string {
  const all = Object.entries(values).map(([name, value]) => `${name} = ${numberText(value, DIGITS)}`);
  return (all.length > MAX_LISTED_VALUES ? [...all.slice(0, MAX_LISTED_VALUES), "…"] : all).join(", ");
}

function verdictLines(result: Stability): string[] {
  const { verdict, reason, stronglyStable, strongAbscissa, contractivity, notes } = result;
  if (!verdict) return [`No verdict${contractivity ? " from the roots" : ""}: ${reason}.`, ...notes];
  if (verdict !== "stable" || stronglyStable !== false) return [`Verdict: ${verdict}, since ${reason}.`, ...notes];
  const reach = strongAbscissa === null ? "to the right of the axis" : `up to Re s = ${numberText(strongAbscissa)}`;
  return [
    `Not strongly stable: an arbitrarily small change of the delays brings roots ${reach}.`,
    `Verdict: stable at exactly these delays, since ${reason}.`,
    ...notes,
  ];
}

function abscissaLines({ abscissa, strongAbscissa, stronglyStable, verdict, delays }: Stability): string[] {
  const rows: [string, string][] = [];
  if (abscissa !== null) rows.push(["Abscissa", numberText(abscissa, DIGITS)]);
  if (strongAbscissa !== null && strongAbscissa !== abscissa)
    rows.push(["Strong abscissa", numberText(strongAbscissa, DIGITS)]);
  if (verdict === "stable" && delays.length > 0)
    rows.push(["Strongly stable", stronglyStable === null ? "not decided" : stronglyStable ? "yes" : "no"]);
  return rows.length > 0 ? labelled(rows, "") : [];
}

function heldLines({ held }: Stability): string[] {
  if (!held) return [];
  const inputs = Object.keys(held.inputs).length > 0 ? [`  ${valuesText(held.inputs)}`] : [];
  if (held.time === null) return ["With these inputs held constant", ...inputs];
  return [
    `With all that changes in time held at ${timeText(held.time)}`,
    ...inputs,
    "This is about the held model. The model as written can behave otherwise, unless it changes slowly.",
  ];
}

function equilibriumLines({ equilibrium, otherEquilibria }: Stability): string[] {
  if (!equilibrium) return [];
  return [
    `Linearised at the equilibrium${equilibrium.exact ? "" : " (rounded)"}`,
    `  ${valuesText(equilibrium.values)}`,
    ...(equilibrium.isolated ? [] : ["It is not isolated: other equilibria lie arbitrarily near it."]),
    ...(otherEquilibria.length > 0 ? ["Other equilibria nearby, which guess can choose (there may be more)"] : []),
    ...otherEquilibria.map((values) => `  ${valuesText(values)}`),
  ];
}

const pairText = ({ re, im }: Root, digits = DIGITS): string =>
  `${re < 0 ? "" : " "}${numberText(re, digits)}${im === 0 ? "" : ` ± ${numberText(im, digits)}i`}`;

function multiplierLines({ multipliers, period }: Stability): string[] {
  if (period === null || multipliers.length === 0) return [];
  const rows = multipliers
    .filter(({ im }) => im >= 0)
    .map(
      (value) => [pairText(value, MULTIPLIER_DIGITS), `modulus ${numberText(value.abs, MULTIPLIER_DIGITS)}`] as const,
    );
  return [`Largest Floquet multipliers, over the period ${numberText(period, DIGITS)}`, ...labelled(rows)];
}

function chainLine({ abscissa, radius, delay, bound }: RootChains): string {
  if (bound) return `The real parts of the chains of roots tend to at most ${numberText(abscissa)}.`;
  if (radius === null || delay === null)
    return `The chains of roots reach the real part ${numberText(abscissa, DIGITS)}.`;
  return (
    `A chain of roots tends to the real part ln ρ / τ = ${numberText(abscissa, DIGITS)}, ` +
    `with ρ = ${numberText(radius, DIGITS)} and τ = ${numberText(delay, DIGITS)}.`
  );
}

function rootLines({ roots, completeRightOf, allRoots, unstableRoots, chains }: Stability): string[] {
  if (roots.length === 0) return [];
  const counts = new Map<string, number>();
  for (const text of roots.filter(({ im }) => im >= 0).map((root) => pairText(root))) {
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
  const { characteristic, variable, everyDelay, contractivity, scheme } = result;
  return paragraphs([
    verdictLines(result),
    heldLines(result),
    abscissaLines(result),
    equilibriumLines(result),
    characteristic ? [`Characteristic function of ${variable}`, `  ${characteristic}`] : [],
    rootLines(result),
    multiplierLines(result),
    criticalDelayLines(result),
    everyDelay ? testLines("Stable for every delay", everyDelay) : [],
    contractivity ? contractivityLines(contractivity) : [],
    scheme ? schemeLines(scheme) : [],
  ]);
}
