// The stability of a model: its linearisation, the roots of that, and what follows from them.
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { type Expr, Has, ONE, ZERO } from "../algebra/expr/expr.js";
import { seededFraction } from "../algebra/zero/sampling.js";
import { ModelError, UnsolvableError, UsageError } from "../base/errors.js";
import type { Model } from "../model/model.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { rowText } from "../regularize/wording.js";
import { requireDetermined, requireInputConditions } from "../solve/refusals.js";
import { contractivity } from "./nonlinear/contractivity.js";
import { isSameDelay } from "./linear/delays.js";
import { findEquilibrium, parametersIn } from "./nonlinear/equilibrium.js";
import { characteristicFormula } from "./characteristic/exact-function.js";
import { DEFAULT_ROOTS, type Linearization, numericFindings } from "./findings.js";
import { Linearizer, linearModel, type SymbolicSystem, TimeVaryingError } from "./linear/linearize.js";
import type { Stability, StabilityOptions } from "./types.js";

const MAX_ROOTS = 200;
/** The bounds on the roots need the inverse of one matrix of this size. */
const MAX_UNKNOWNS = 2500;
const VARIABLE_NAMES = ["s", "lambda", "z"];

const NOTHING: Omit<Stability, "reason" | "notes" | "warnings"> = {
  verdict: null,
  roots: [],
  completeRightOf: null,
  allRoots: false,
  unstableRoots: null,
  characteristic: null,
  variable: "s",
  criticalDelay: null,
  criticalFrequency: null,
  criticalDelayNote: null,
  delays: [],
  chains: null,
  everyDelay: null,
  equilibrium: null,
  contractivity: null,
  scheme: null,
};

function checkOptions({ roots = DEFAULT_ROOTS, scheme, step, theta }: StabilityOptions): void {
  if (!(Number.isInteger(roots) && roots >= 1 && roots <= MAX_ROOTS))
    throw new UsageError(`The number of roots must be from 1 to ${MAX_ROOTS}.`);
  if ((scheme === undefined) !== (step === undefined))
    throw new UsageError("--scheme and --step go together, as in --scheme bdf2 --step 0.1.");
  if (step !== undefined && !(step > 0 && step < Infinity)) throw new UsageError("The step must be a number above 0.");
  if (scheme === undefined && theta !== undefined) throw new UsageError("--theta belongs to --scheme theta.");
}

/** Rows without unknowns must hold for there to be solutions at all. Returns a note on each that names leave open. */
function inputConditionNotes(system: Regularized, { zero }: Linearizer): string[] {
  const open = system.form.inputConditions.filter(({ residual }) => !zero.isZero(residual));
  if (open.some(({ residual }) => !(zero.inline(residual).has & (Has.input | Has.parameter))))
    requireInputConditions(system);
  return open.map((row) => `Solutions exist only if ${rowText(system, row)}.`);
}

function variableName({ unknowns, parameters, inputs }: Model): string {
  const isFree = (name: string): boolean => !unknowns.includes(name) && !parameters.has(name) && !inputs.has(name);
  let name = VARIABLE_NAMES.find(isFree) ?? "s_";
  while (!isFree(name)) name += "_";
  return name;
}

function linearization(system: Regularized, linearizer: Linearizer): Linearization {
  const residuals = system.model.equations.map(({ residual }) => residual);
  if (system.analysis.linear) return { system, equations: linearizer.system(residuals), rest: undefined };
  const rest = findEquilibrium(linearizer);
  const named = linearizer.system(residuals, rest.atRest);
  // The equilibrium moves with the parameters, so a formula that kept their names would be wrong for other values.
  const terms = named.terms.map((term) =>
    rest.needsValues ? { ...term, coefficient: linearizer.zero.inline(term.coefficient) } : term,
  );
  const equations = { ...named, terms };
  return { system: regularize(linearModel(system.model, equations), { limits: system.limits }), equations, rest };
}

/** Values for parameters that have none, which differ from seed to seed. Seed 0 makes them all 1. */
function sampled({ zero }: Linearizer, seed: number): (e: Expr) => number {
  const evaluate = floatEvaluator((leaf) =>
    seed > 0 && leaf.kind === "parameter" ? 0.5 + seededFraction(leaf.name, seed) : 1,
  );
  return (e) => evaluate(zero.inline(e));
}

/** Whether the parameters without a value only set the common scale of the delays. */
function onlyScaleDelays({ terms }: SymbolicSystem, linearizer: Linearizer): boolean {
  if (parametersIn(terms.map(({ coefficient }) => linearizer.zero.inline(coefficient))).length > 0) return false;
  const [atOne, elsewhere] = [sampled(linearizer, 0), sampled(linearizer, 1)];
  const delays = terms.map(({ delay }) => linearizer.zero.inline(delay)).filter((delay) => delay !== ZERO);
  const ratio = (delay: Expr): number => elsewhere(delay) / atOne(delay);
  return delays.every((delay) => atOne(delay) > 0 && isSameDelay(ratio(delay), ratio(delays[0])));
}

function byRoots(original: Regularized, options: StabilityOptions): Omit<Stability, "warnings"> {
  const { model } = original;
  const linearizer = new Linearizer(model);
  const linear = linearization(original, linearizer);
  const { equations, rest } = linear;
  requireDetermined(original);
  if (linear.system.analysis.free > 0 || linear.system.analysis.shiftIndex === null) {
    const message =
      "The equilibrium is a singular point: the linearisation there does not determine its solution. " +
      "Choose another with guess.";
    throw new UnsolvableError("changing-rank", message, { values: rest?.values });
  }

  const variable = variableName(model);
  const rounded = rest?.exact === false;
  const characteristic =
    characteristicFormula(equations, {
      variable,
      delayValue: sampled(linearizer, 1),
      rounded,
      inline: linearizer.zero.inline,
    }) ?? null;
  const notes = inputConditionNotes(original, linearizer);
  if (!characteristic)
    notes.push(`The exact characteristic function is too large to give for ${equations.size} unknowns.`);
  const common = {
    ...NOTHING,
    characteristic,
    variable,
    notes,
    equilibrium: rest ? { values: rest.values, exact: rest.exact } : null,
  };

  const used = parametersIn(
    equations.terms.flatMap(({ coefficient, delay }) => [coefficient, delay]).map(linearizer.zero.inline),
  );
  const unset = [...model.parameters.keys()].filter((name) => used.includes(name));
  if (unset.length === 0) {
    const findings = numericFindings(original, linear, linearizer, options);
    const decisive = findings.verdict === "stable" || findings.roots?.some(({ re }) => re > 0);
    if (rest && findings.verdict && !decisive) {
      notes.push(
        "This is the verdict on the linearisation. " +
          "With roots on the axis, the nonlinear terms decide for the model itself.",
      );
    }
    return { ...common, ...findings };
  }
  const reason = `${unset.join(", ")} ${unset.length > 1 ? "have" : "has"} no value; give one with --set ${unset[0]}=…`;
  if (options.scheme !== undefined) throw new ModelError(`--scheme needs numbers, but ${reason}`);
  if (!onlyScaleDelays(equations, linearizer)) return { ...common, reason };
  const parameters = new Map([...model.parameters].map(([name, value]) => [name, value ?? ONE]));
  const atUnitDelay = numericFindings(original, linear, new Linearizer({ ...model, parameters }), options);
  const { criticalDelay = null, criticalFrequency = null, criticalDelayNote = null, everyDelay = null } = atUnitDelay;
  return { ...common, reason, criticalDelay, criticalFrequency, criticalDelayNote, everyDelay };
}

/**
 * The characteristic function, the rightmost roots and the verdict. A nonlinear model is linearised at an equilibrium.
 */
export function stability(system: Regularized, options: StabilityOptions = {}): Stability {
  checkOptions(options);
  const { model, analysis } = system;
  if (model.unknowns.length > MAX_UNKNOWNS) {
    throw new UsageError(
      `The model has ${model.unknowns.length} unknowns, and stability takes at most ${MAX_UNKNOWNS}.`,
    );
  }
  // The time-varying refusal comes first for a linear model, since it holds however the model is completed.
  if (!analysis.linear) requireDetermined(system);
  const extras = {
    contractivity: options.box ? contractivity(model, options.box) : null,
    warnings: [...analysis.warnings],
  };
  try {
    return { ...byRoots(system, options), ...extras };
  } catch (error) {
    // Contractivity needs neither constant coefficients nor an equilibrium.
    const noRoots =
      error instanceof TimeVaryingError || (error instanceof UnsolvableError && error.reason === "no-equilibrium");
    if (!noRoots || !options.box || options.scheme !== undefined) throw error;
    return { ...NOTHING, reason: "there are no roots to judge by", notes: [error.message], ...extras };
  }
}
