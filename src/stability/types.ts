import type { SchemeOptions, SchemeSource } from "../scheme/types.js";

export type Verdict = "stable" | "marginal" | "unstable";

export interface StabilityOptions extends SchemeOptions {
  /** How many of the rightmost roots to list. Conjugates and repetitions count, and are never split. */
  readonly roots?: number;
  /** Ranges of the unknowns over which to bound the contractivity constants. */
  readonly box?: Readonly<Record<string, readonly [number, number]>>;
  /** With `step`: whether this scheme keeps the stability at that step. */
  readonly scheme?: SchemeSource;
  readonly step?: number;
  /** The period of the coefficients, where another than their least is wanted. A number, or a constant such as "2*pi". */
  readonly period?: number | string;
  /** Finds only the verdict, the abscissas and the first root or multiplier, which is faster. */
  readonly brief?: boolean;
  /** Holds the inputs, and t itself, at their values at this time. */
  readonly at?: number | string;
  /** Holds these inputs at constants. */
  readonly input?: Readonly<Record<string, number | string>>;
}

/** What was held constant, so that the result is about another model than the one written. */
export interface Held {
  readonly time: number | null;
  readonly inputs: Record<string, number>;
}

export interface Root {
  readonly re: number;
  readonly im: number;
}

/** An eigenvalue of the map that advances the past by one period. */
export interface Multiplier extends Root {
  readonly abs: number;
}

/** One of several conditions that together suffice. `holds` is null where it could not be tested. */
export interface Condition {
  readonly condition: string;
  readonly holds: boolean | null;
  readonly value?: number;
  readonly detail?: string;
}

export interface SufficientTest {
  /** False proves nothing. */
  readonly holds: boolean;
  readonly conditions: Condition[];
}

/** The infinitely many roots of a neutral system whose real parts tend to a limit. */
export interface RootChains {
  /** The largest such limit: ln ρ / τ. */
  readonly abscissa: number;
  /** The spectral radius ρ of the difference part, where that has a single delay τ or multiples of it. */
  readonly radius: number | null;
  readonly delay: number | null;
  /** The abscissa is only an upper bound. */
  readonly bound: boolean;
}

export interface Equilibrium {
  readonly values: Record<string, number>;
  /** The values are fractions that meet the equations exactly. */
  readonly exact: boolean;
  /** False if it was seen to lie on a curve or surface of equilibria. */
  readonly isolated: boolean;
}

export interface Contractivity {
  readonly sigma: number;
  readonly gamma1: number;
  readonly gamma2: number;
  readonly gamma3: number;
  readonly L: number;
  /** -σ - γ1 - L(γ2 + γ3). */
  readonly margin: number;
  readonly verdict: "convergent" | "non-expanding" | "not shown";
  /** The verdict holds on the whole box, because the Jacobians are constant or by interval arithmetic. */
  readonly proved: boolean;
  /** The constants are the largest values at `samples` points, so the true ones may be larger. */
  readonly sampled: boolean;
  readonly samples: number;
}

export interface SchemeStability {
  readonly scheme: string;
  readonly step: number;
  /** The growth factor per step of the scheme's recurrence on this model. */
  readonly spectralRadius: number;
  /** The radius is at most this: the fastest decay that could be resolved. */
  readonly bound: boolean;
  readonly verdict: Verdict;
  /** The model is stable and so is the recurrence; null unless the model is stable. */
  readonly keepsStability: boolean | null;
  /** How values between the steps are obtained. Null without delay. */
  readonly interpolation: string | null;
  /** For stability at every step size. */
  readonly everyStep: SufficientTest;
  /** For stability at this step size, when the matrices are simultaneously triangular. */
  readonly thisStep: SufficientTest;
}

/** The keys of `stability --json`. */
export interface Stability {
  /** Null when the roots do not settle it, or could not be confirmed. */
  readonly verdict: Verdict | null;
  /** Why that verdict, or why none. */
  readonly reason: string;
  /** The supremum of the real parts of the roots or Floquet exponents. Null if it is not finite or not known. */
  readonly abscissa: number | null;
  /** The same under arbitrarily small changes of the delays. */
  readonly strongAbscissa: number | null;
  /** Stable, and still so under such changes. Null if that is not known. */
  readonly stronglyStable: boolean | null;
  /** Of the coefficients, or as given. */
  readonly period: number | null;
  /** Over that period, largest first. */
  readonly multipliers: Multiplier[];
  /** Rightmost first, each as often as its multiplicity. */
  readonly roots: Root[];
  /** A count has confirmed that no root right of this is missing. Null without a count, and when all roots are listed. */
  readonly completeRightOf: number | null;
  readonly allRoots: boolean;
  /** With multiplicity. Null when they are infinitely many or were not counted. */
  readonly unstableRoots: number | null;
  /** In the model language, with parameters by name, as a function of `variable`. Null when it is too large. */
  readonly characteristic: string | null;
  readonly variable: string;
  /** The least value of the shortest delay at which stability is lost, as all delays grow in proportion. */
  readonly criticalDelay: number | null;
  /** The root that is then on the axis is i times this. */
  readonly criticalFrequency: number | null;
  /** What the search for a critical delay found, in words. Null without delay. */
  readonly criticalDelayNote: string | null;
  readonly delays: number[];
  readonly chains: RootChains | null;
  readonly everyDelay: SufficientTest | null;
  /** Where a nonlinear model was linearised. */
  readonly equilibrium: Equilibrium | null;
  /** Those that a search around it met, nearest first. There may be more. */
  readonly otherEquilibria: Equilibrium["values"][];
  readonly held: Held | null;
  readonly contractivity: Contractivity | null;
  readonly scheme: SchemeStability | null;
  readonly notes: string[];
  readonly warnings: string[];
}
