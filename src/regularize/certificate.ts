// A row carries its certificate as terms in markers, one for each equation. A marker is written like an unknown,
// so whatever differentiates, shifts or combines a row does the same to its certificate.
import { timeDerivative } from "../algebra/expr/derivative.js";
import { type Expr, mul, sum, unknown, type Unknown } from "../algebra/expr/expr.js";
import { atTime } from "../algebra/expr/traverse.js";
import type { Block } from "./domain.js";
import type { CertificateTerm } from "./types.js";

export const marker = (equation: number): Unknown => unknown(`#${equation}`);

export const isMarker = (value: Unknown): boolean => value.name[0] === "#" && value.name[1] <= "9";

export const MARKERS: Block = { holds: isMarker, past: false, level: -1 };

export function certificateOf(
  multipliers: Iterable<readonly [Unknown, Expr]>,
  shiftsTo: (at: Expr) => number,
): CertificateTerm[] {
  return [...multipliers]
    .map(
      ([
        {
          name,
          order,
          args: [at],
        },
        multiplier,
      ]) => ({ equation: Number(name.slice(1)), order, at, shifts: shiftsTo(at), multiplier }),
    )
    .sort((a, b) => a.shifts - b.shifts || a.equation - b.equation || a.order - b.order);
}

/** What the certificate adds up to, given the equations' residuals or any part of them. */
export function multipliedOut(certificate: readonly CertificateTerm[], residuals: readonly Expr[]): Expr {
  return sum(
    certificate.map(({ equation, order, at, multiplier }) =>
      mul(multiplier, atTime(timeDerivative(residuals[equation], order), at)),
    ),
  );
}
