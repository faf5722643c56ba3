// The stability of a model: its linearisation, the roots of that, and what follows from them.
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import { type Expr, Has, ONE, ZERO } from "../algebra/expr/expr.js";
import { seededFraction } from "../algebra/zero/sampling.js";
import { ModelError, UnsolvableError, UsageError } from "../base/errors.js";
import type { Model } from "../model/model.js";
import { Complex } from "../numeric/complex.js";
import { genericSystem } from "../regularize/argument.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { rowText } from "../regularize/wording.js";
import { requireDetermined, requireInputConditions } from "../solve/refusals.js";
import { characteristicFormula } from "./characteristic/exact-function.js";
import { type Findings, FOR_EVERY_DELAY, numericFindings, wantedBy } from "./findings.js";
import { constantValue, parametersIn } from "./linear/constants.js";
import { isSameDelay } from "./linear/delays.js";
import { Linearizer, linearModel, type SymbolicSystem } from "./linear/linearize.js";
import { constantOption, heldStill, TimeVaryingError } from "./linear/time-varying.js";
import { type Linearization, linearization, requireRegular, whyUnlike } from "./linearization.js";
import { contractivity } from "./nonlinear/contractivity.js";
import { aroundPeriod, floquetFindings, leastPeriod, listedMultipliers, periodsIn } from "./periodic/floquet.js";
import { NO_ABSCISSAS } from "./roots/abscissa.js";
import { addedFactors } from "./roots/added.js";
import type { Equilibrium, Stability, StabilityOptions } from "./types.js";

const MAX_ROOTS = 200;
/** The bounds on the roots need the inverse of one matrix of this size. */
const MAX_UNKNOWNS = 2500;
const VARIABLE_NAMES = ["s", "lambda", "z"];

const FRAGILE =
  "The system is not strongly stable: an arbitrarily small change of its delays can destroy its stability.";

const nothing = (): Stability => ({
  verdict: null,
  reason: "",
  ...NO_ABSCISSAS,
  period: null,
  multipliers: [],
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
  otherEquilibria: [],
  held: null,
  contractivity: null,
  scheme: null,
  notes: [],
  warnings: [],
});

function checkOptions({ roots = 1, scheme, step, theta }: StabilityOptions): void {
  if (!(Number.isInteger(roots) && roots >= 1 && roots <= MAX_ROOTS))
    throw new UsageError(`The number of roots must be from 1 to ${MAX_ROOTS}.`);
  if ((scheme === undefined) !== (step === undefined))
    throw new UsageError("--scheme and --step go together, as in --scheme bdf2 --step 0.1.");
  if (step !== undefined && !(step > 0 && step < Infinity)) throw new UsageError("The step must be a number above 0.");
  if (scheme === undefined && theta !== undefined)
    throw new UsageError("--theta belongs to --scheme theta, or to an A-BDF.");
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

/** Why there is no verdict, if the terms hold parameters without a value. */
function lackingValues({ terms }: SymbolicSystem, { model, zero }: Linearizer): string | undefined {
  const used = parametersIn(terms.flatMap(({ coefficient, delay }) => [coefficient, delay]).map(zero.inline));
  const unset = [...model.parameters.keys()].filter((name) => used.includes(name));
  if (unset.length === 0) return undefined;
  return `${unset.join(", ")} ${unset.length > 1 ? "have" : "has"} no value; give one with --set ${unset[0]}=…`;
}

function withUnitValues({ model }: Linearizer): Linearizer {
  return new Linearizer({
    ...model,
    parameters: new Map([...model.parameters].map(([name, value]) => [name, value ?? ONE])),
  });
}

function givenPeriod({ period }: StabilityOptions, { model, zero }: Linearizer): number | undefined {
  const value =
    period === undefined ? undefined : constantValue(zero.inline(constantOption(period, model, "--period")));
  if (value === undefined || value > 0) return value;
  throw new UsageError("The period must be above 0.");
}

function characteristicOf({ equations, rest }: Linearization, linearizer: Linearizer): Partial<Stability> {
  const variable = variableName(linearizer.model);
  const characteristic = characteristicFormula(equations, {
    variable,
    delayValue: sampled(linearizer, 1),
    rounded: rest?.exact === false,
    inline: linearizer.zero.inline,
    divisors: (s) => addedFactors(linearizer.model, s),
  });
  if (characteristic) return { characteristic, variable };
  return {
    variable,
    notes: [`The exact characteristic function is too large to give for ${equations.size} unknowns.`],
  };
}

function byRoots(
  original: Regularized,
  linear: Linearization,
  linearizer: Linearizer,
  options: StabilityOptions,
): Findings {
  const { model, limits } = original;
  const { equations, rest } = linear;
  const system = rest ? regularize(linearModel(model, equations), { limits }) : original;
  requireRegular(linear, system);
  const period = givenPeriod(options, linearizer);

  const common = options.brief ? {} : characteristicOf(linear, linearizer);

  const reason = lackingValues(equations, linearizer);
  if (reason === undefined) {
    const found = numericFindings(linear, system, linearizer, options);
    const findings = { ...common, ...found, notes: [...(common.notes ?? []), ...(found.notes ?? [])] };
    if (period === undefined) return findings;
    const values = (findings.roots ?? []).map(({ re, im }) => new Complex(re, im).scale(period).exp());
    return { ...findings, period, multipliers: listedMultipliers(values, values.length) };
  }
  if (options.scheme !== undefined) throw new ModelError(`--scheme needs numbers, but ${reason}`);
  if (model.windows.length > 0 || !onlyScaleDelays(equations, linearizer)) return { ...common, verdict: null, reason };
  const atUnitDelay = numericFindings(linear, system, withUnitValues(linearizer), { ...options, brief: false });
  const { criticalDelay = null, criticalFrequency = null, criticalDelayNote = null, everyDelay = null } = atUnitDelay;
  const judgement = everyDelay?.holds
    ? { ...FOR_EVERY_DELAY, stronglyStable: atUnitDelay.stronglyStable }
    : { verdict: null, reason };
  return { ...common, ...judgement, criticalDelay, criticalFrequency, criticalDelayNote, everyDelay };
}

function byMultipliers(
  original: Regularized,
  linear: Linearization,
  linearizer: Linearizer,
  options: StabilityOptions,
): Findings {
  const { model, limits } = original;
  const { equations } = linear;
  const reason = lackingValues(equations, linearizer);
  const least = leastPeriod(equations, reason ? withUnitValues(linearizer) : linearizer);
  if (options.scheme !== undefined)
    throw new UsageError("--scheme needs constant coefficients, and those of this model are periodic.");
  if (reason) return { verdict: null, reason };
  const periods = periodsIn(givenPeriod(options, linearizer) ?? least, least);
  const system = regularize(linearModel(model, equations, { interval: aroundPeriod(least) }), { limits });
  requireRegular(linear, system);
  const unlike = whyUnlike(linear, system);
  if (unlike) return { verdict: null, reason: unlike };
  const { values, ...findings } = floquetFindings({ original, system, linear, period: least }, linearizer);
  const powers = values.map((value) =>
    periods === 1 ? value : Complex.polar(value.abs ** periods, value.arg * periods),
  );
  const multipliers = listedMultipliers(powers, wantedBy(options));
  return { ...findings, period: periods * least, multipliers };
}

function ofLinearization(system: Regularized, options: StabilityOptions): Findings {
  const linearizer = new Linearizer(system.model);
  const linear = linearization(system, linearizer);
  const { equations, rest } = linear;
  const varies = equations.terms.some(({ coefficient, delay }) => (coefficient.has | delay.has) & Has.variation);
  const findings = (varies ? byMultipliers : byRoots)(system, linear, linearizer, options);
  const notes = [...inputConditionNotes(linear.modes[0], linearizer), ...(findings.notes ?? [])];
  if (!rest) return { ...findings, notes };
  const { verdict, roots = [], multipliers = [] } = findings;
  const grows = roots.some(({ re }) => re > 0) || (verdict === "unstable" && multipliers.some(({ abs }) => abs > 1));
  if (verdict && verdict !== "stable" && !grows) {
    const place = varies ? "multipliers on the circle" : "roots on the axis";
    notes.push(
      `This is the verdict on the linearisation. With ${place}, the nonlinear terms decide for the model itself.`,
    );
  }
  const { others, isolated } = options.brief ? { others: [], isolated: true } : rest.neighbours();
  const shown = (values: Equilibrium["values"]): Equilibrium["values"] =>
    Object.fromEntries(Object.entries(values).filter(([name]) => !system.model.auxiliary.includes(name)));
  const equilibrium = { values: shown(rest.values), exact: rest.exact, isolated };
  return { ...findings, notes, equilibrium, otherEquilibria: others.map(shown) };
}

function requireApplicable({ unknowns, events }: Model): void {
  if (unknowns.length > MAX_UNKNOWNS)
    throw new UsageError(`The model has ${unknowns.length} unknowns, and stability takes at most ${MAX_UNKNOWNS}.`);
  const event = events.find(({ renews }) => !renews);
  if (!event) return;
  throw new ModelError(
    `stability takes no events, since roots and multipliers know nothing of their resets, and the model has "${event.text}". ` +
      "Remove it to judge the motion between events, or use solve.",
    event.place,
  );
}

/**
 * The characteristic function, the rightmost roots and the verdict; or the Floquet multipliers, where the coefficients
 * repeat. A nonlinear model is linearised at an equilibrium.
 */
export function stability(given: Regularized, options: StabilityOptions = {}): Stability {
  const written = genericSystem(given, "stability");
  checkOptions(options);
  requireApplicable(written.model);
  const still = options.at === undefined && !options.input ? undefined : heldStill(written.model, options);
  const system = still ? regularize(still.model, { limits: written.limits }) : written;
  if (options.box && !system.analysis.linear) requireDetermined(system);
  const extras = {
    held: still?.held ?? null,
    contractivity: options.box ? contractivity(system.model, options.box) : null,
  };
  const warnings = [...system.analysis.warnings];
  try {
    const result = { ...nothing(), ...ofLinearization(system, options), ...extras, warnings };
    if (result.verdict === "stable" && result.stronglyStable === false) warnings.unshift(FRAGILE);
    return result;
  } catch (error) {
    // Contractivity needs neither constant coefficients nor an equilibrium.
    const noRoots =
      error instanceof TimeVaryingError || (error instanceof UnsolvableError && error.reason === "no-equilibrium");
    if (!noRoots || !options.box || options.scheme !== undefined) throw error;
    return { ...nothing(), reason: "there are no roots to judge by", notes: [error.message], ...extras, warnings };
  }
}
