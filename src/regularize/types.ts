import type { Expr, Unknown } from "../algebra/expr/expr.js";
import type { Limits } from "../base/limits.js";
import type { Model, ReadOptions } from "../model/model.js";

export type DelayType = "retarded" | "neutral" | "advanced";

/** The keys of `analyze --json`. Formulas are `lhs = rhs` in the model language. */
export interface Analysis {
  readonly unknowns: readonly string[];
  readonly linear: boolean;
  readonly strangenessIndex: number;
  readonly differentiationIndex: number | null;
  readonly differential: number;
  readonly algebraic: number;
  readonly free: number;
  readonly vanishing: number;
  readonly initialValues: number | null;
  readonly shiftIndex: number | null;
  readonly causal: boolean;
  readonly delayType: DelayType | null;
  readonly form: { readonly let: string[]; readonly differential: string[]; readonly algebraic: string[] };
  readonly conditions: { readonly inputs: string[]; readonly history: string[] };
  readonly assumptions: string[];
  /** Relations that the given parameter values satisfy and that the form relies on, such as `d = 0`. */
  readonly specialCase: string[];
  readonly singularTimes: number[];
  /** Where a switch holds a rank lower for a while. Each start is a singular time. */
  readonly singularIntervals: (readonly [start: number, end: number])[];
  /** Unknowns that can be chosen freely: one possible choice. */
  readonly freeUnknowns: string[];
  /** The numbers of equations without which the model has the same solutions. */
  readonly redundantEquations: number[];
  /** Where the ranks of a nonlinear model were taken. */
  readonly rankPoint: Readonly<Record<string, number>> | null;
  /** The result holds on the branch of the constraints that this point is on, and may differ on another. */
  readonly dependsOnBranch: boolean;
  /** What the result means in the terms of an imported file. */
  readonly notes: string[];
  readonly warnings: string[];
  /** Where switches change the structure: each distinct one, with its condition. The other keys are then those at the start. */
  readonly modes: readonly (Analysis & { readonly when: string })[];
}

/** multiplier(t) times the derivative of the given order of an equation's residual, taken at the time `at`. */
export interface CertificateTerm {
  /** An index into the model's equations. */
  readonly equation: number;
  readonly order: number;
  readonly at: Expr;
  /** How many shifts led from t to `at`. */
  readonly shifts: number;
  readonly multiplier: Expr;
}

/** A consequence of the model, 0 = residual, in the user's unknowns with parameters and inputs by name. */
export interface Row {
  readonly residual: Expr;
  /** Terms that add up to the residual, at the given parameter values. */
  readonly certificate: readonly CertificateTerm[];
  /** They do so only where the constraints hold, because a term that vanishes there was dropped. */
  readonly onManifold: boolean;
}

/** The strangeness-free form. Rows keep their order, so a row of second order stands for two of first order. */
export interface Form {
  /** Independent differential rows that complete the constraints. */
  readonly differential: readonly Row[];
  /** All the constraints, hidden ones included. They hold only what a first-order rewrite takes as states. */
  readonly algebraic: readonly Row[];
  /** Free of unknowns: the model is solvable only if each is zero. */
  readonly inputConditions: readonly Row[];
  /** Free of present unknowns: the history must satisfy each while all its arguments lie before the start. */
  readonly historyConditions: readonly Row[];
}

/** One pass of the reduction, with the local characteristic values at its start. */
export interface Pass {
  /** How many rounds of shifting came before. */
  readonly shifts: number;
  readonly values: Readonly<Record<"r" | "a" | "s" | "d" | "u" | "v", number>>;
  /** The rows that lost their highest derivatives in this pass. */
  readonly found: readonly Row[];
}

/** The form as integrators need it: first order, in states y and their rates y'. */
export interface FirstOrderForm {
  /** Present unknowns and their derivatives. The user's unknowns come first, in their order. */
  readonly states: readonly Unknown[];
  /** The rate of each state: its derivative, or where any derivative is a state, an unknown that no user can name. */
  readonly rates: readonly Unknown[];
  /**
   * Rows in states and rates, the links x' = v between states included. There may be more of them than
   * states minus constraints: which to use is chosen numerically, and renewed along the solution.
   */
  readonly differential: readonly Expr[];
  /** The constraints, in states alone. */
  readonly algebraic: readonly Row[];
  /**
   * Nonlinear constraints that were left out as redundant, and coefficients that were dropped as zero. They follow from
   * the others on one branch only, so a solution that comes to break one has taken a wrong branch.
   */
  readonly redundant: readonly Row[];
  /** The model's own equations and the links, in states and rates: their F_y' tells what stays continuous at a jump. */
  readonly equations: readonly Expr[];
  /**
   * Every delayed value in these rows, inner ones first, and the state whose past it is. A delayed derivative is
   * itself a state, which the form determines, so no interpolant is ever differentiated.
   * An undefined state matters only beyond `generations`: take the history's value before the start, and 0 after.
   */
  readonly delayed: readonly { readonly value: Unknown; readonly state: number | undefined }[];
  /**
   * The user's unknowns are right in this many intervals of the method of steps, the first of which reads only
   * the history. Infinity unless the system needs ever higher derivatives of its past.
   */
  readonly generations: number;
}

export interface FirstOrderRequest {
  /** The intervals of the method of steps to provide for, as far as the limit on derivatives allows. 1 by default. */
  readonly generations?: number;
  /** Derivatives to make states as well, such as an x' that `init` sets in a model of first order. */
  readonly derivatives?: readonly Unknown[];
}

export interface Progress {
  /** What the analysis is doing, in a few words. */
  readonly stage: string;
  /** The units of `limits.analysisWork` so far. */
  readonly work: number;
}

export interface RegularizeOptions extends ReadOptions {
  /** Called about ten times a second while `regularize` runs, and so never for a small model. */
  readonly onProgress?: (progress: Progress) => void;
}

export interface ModeOfModel {
  readonly when: string;
  /** Its model has the branches of that condition in the place of the switches. */
  readonly system: Regularized;
}

export interface Regularized {
  /** For a model with switches: its distinct structures, and this system with the analysis of its generic form. */
  readonly modes?: readonly ModeOfModel[];
  readonly generic?: Regularized;
  readonly model: Model;
  readonly limits: Limits;
  readonly analysis: Analysis;
  readonly form: Form;
  readonly passes: readonly Pass[];
  /** The highest derivative of each unknown in the model, at least 1. The derivatives below it are states. */
  readonly orders: ReadonlyMap<string, number>;
  /**
   * The form is the generic one: it holds in every branch of the switches in which its pivots do not vanish. These are
   * the switches for which that is not shown, as they occur in the equations once the inputs are written out.
   */
  readonly structuralSwitches: readonly Expr[];
  firstOrder(request?: FirstOrderRequest): FirstOrderForm;
  /**
   * The system for other parameter values, start values or times. It shares `form`, `analysis.rankPoint` and the results
   * of `firstOrder` with this one, unless the change could alter a rank or a term that was dropped: then it is analysed anew.
   */
  withValues(options: ReadOptions): Regularized;
}
