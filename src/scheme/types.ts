import type { Rational } from "../algebra/expr/rational.js";

/** A number, or a constant expression such as "1/3" or "1 - 1/sqrt(2)". */
export type Coefficient = number | string;

/** Σ alpha_j y_(n+j) = h Σ beta_j f_(n+j), from the oldest point to the newest. */
export interface MultistepCoefficients {
  readonly alpha: readonly Coefficient[];
  readonly beta: readonly Coefficient[];
}

/** A Butcher tableau, or with `gamma` a Rosenbrock method. Short rows are filled with zeros. */
export interface TableauCoefficients {
  readonly tableau: readonly (readonly Coefficient[])[];
  readonly weights: readonly Coefficient[];
  readonly gamma?: readonly (readonly Coefficient[])[];
}

export type SchemeSource = string | MultistepCoefficients | TableauCoefficients;

export interface SchemeOptions {
  /** The weight of the new point in `theta`, or of the explicit formula in an A-BDF. */
  readonly theta?: number;
}

interface Common {
  readonly title: string;
  /** False if some coefficients are irrational, and stand here rounded to double precision. */
  readonly exact: boolean;
}

/** The last alpha is 1. */
export interface Multistep extends Common {
  readonly kind: "multistep";
  readonly alpha: readonly Rational[];
  readonly beta: readonly Rational[];
}

/** Enright's kind: a multistep scheme with h²·gamma·y″ at the new point on its right side. */
export interface SecondDerivative extends Omit<Multistep, "kind"> {
  readonly kind: "second-derivative";
  readonly gamma: Rational;
}

/** The last beta is that of a slope beyond the new point, which two steps of the predictor reach. */
export interface ExtendedBdf extends Omit<Multistep, "kind"> {
  readonly kind: "extended-bdf";
  readonly predictor: Pick<Multistep, "alpha" | "beta">;
}

export type MultistepScheme = Multistep | SecondDerivative | ExtendedBdf;

/** k_i = h f(y + Σ a_ij k_j) + h J Σ gamma_ij k_j, and y₊ = y + Σ b_i k_i. A Runge-Kutta method has gamma = 0. */
export interface OneStep extends Common {
  readonly kind: "runge-kutta" | "rosenbrock";
  readonly a: readonly (readonly Rational[])[];
  readonly gamma: readonly (readonly Rational[])[];
  readonly b: readonly Rational[];
}

export type Scheme = MultistepScheme | OneStep;

/** The keys of `scheme --json`. */
export interface SchemeAnalysis {
  readonly scheme: string;
  readonly kind: Scheme["kind"];
  /** 0 for a scheme that is not consistent. */
  readonly order: number;
  /** The C in y(t + h) - y₊ = C h^(p+1) y^(p+1) + …; for a one-step method and an extended BDF, on y' = λy. */
  readonly errorConstant: number;
  /** The same as a fraction, when the coefficients are rational. */
  readonly exactErrorConstant: string | null;
  readonly zeroStable: boolean;
  /** The A(α) angle in degrees; 0 when no sector is stable. */
  readonly angle: number;
  readonly aStable: boolean;
  readonly lStable: boolean;
  readonly strictlyStableAtInfinity: boolean;
  /** The limit of the growth factor per step as |hλ| grows; null when it is unbounded. */
  readonly radiusAtInfinity: number | null;
  readonly explicit: boolean;
  /** The coefficients are rational, and all but the angle and the radius was decided in exact arithmetic. */
  readonly exact: boolean;
  /** ρ, σ and any γ of a multistep scheme, or the stability function R of a one-step method, in z. */
  readonly polynomials: Readonly<Record<string, string>>;
  readonly warnings: string[];
}
