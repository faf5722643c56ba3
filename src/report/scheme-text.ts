import { numberText } from "../base/words.js";
import type { SchemeAnalysis } from "../scheme/types.js";

const POLYNOMIAL_LABELS: Readonly<Record<string, string>> = { rho: "ρ(z)", sigma: "σ(z)", gamma: "γ(z)", R: "R(z)" };

const yesOrNo = (holds: boolean): string => (holds ? "yes" : "no");

/** Labels and values in two columns. */
export function labelled(rows: readonly (readonly [string, string])[], indent = "  "): string[] {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, value]) => `${indent}${label.padEnd(width)}  ${value}`);
}

function errorConstantText({ kind, order, errorConstant, exactErrorConstant }: SchemeAnalysis): string {
  const decimal = numberText(errorConstant, 10);
  const value = exactErrorConstant?.includes("/") ? `${exactErrorConstant} = ${decimal}` : decimal;
  if (kind === "multistep" || kind === "second-derivative") return value;
  return `${value}, on y' = λy${errorConstant === 0 ? `, where the order is above ${order}` : ""}`;
}

/** Two decimals, unless they would round it to 0° or 90°. */
function angleText(angle: number): string {
  const rounded = Number(angle.toFixed(2));
  return angle === 0 ? "0°: no sector is stable" : `${rounded % 90 === 0 ? angle : rounded}°`;
}

export function schemeText(analysis: SchemeAnalysis): string {
  const { order, angle, radiusAtInfinity } = analysis;
  const followsFromAngle = ["extended-bdf", "second-derivative"].includes(analysis.kind) && !analysis.aStable;
  const growth = radiusAtInfinity === null ? "grows without bound" : `tends to ${numberText(radiusAtInfinity)}`;
  return [
    `${analysis.scheme} (${analysis.explicit ? "explicit" : "implicit"})`,
    ...labelled([
      ...Object.entries(analysis.polynomials).map(([name, text]) => [POLYNOMIAL_LABELS[name], text] as const),
      ["Order", order > 0 ? String(order) : "0: the scheme is not consistent"],
      ["Error constant", errorConstantText(analysis)],
      ["Zero-stable", analysis.zeroStable ? "yes" : "no: the scheme does not converge"],
      ["A(α) angle", angleText(angle)],
      ["A-stable", yesOrNo(analysis.aStable)],
      ["L-stable", yesOrNo(analysis.lStable)],
      ["Strictly stable at infinity", `${yesOrNo(analysis.strictlyStableAtInfinity)}: the growth factor ${growth}`],
    ]),
    analysis.exact
      ? `All but the angle${followsFromAngle ? ", which rules out A-stability," : ""} was decided in exact arithmetic.`
      : "The coefficients were taken in double precision, and conditions count as met to rounding.",
  ].join("\n");
}
