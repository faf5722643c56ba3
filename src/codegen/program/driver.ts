// The routines and values that a driver needs beyond the equations.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import {
  type Expr,
  Has,
  isPresent,
  ONE,
  parameter,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { atTime, bottomUp, postOrder, rewriter } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { switchOf } from "../../algebra/switches/switch.js";
import type { Model } from "../../model/model.js";
import { parseExpression } from "../../model/parse.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";
import { barriersOf } from "./barriers.js";
import { judgeOf, pathAt, type Run } from "./course.js";
import { heldStates } from "./pivots.js";
import { type Addition, type Basis, type Constant, slopesBy, vector } from "./program.js";
import { startConstants } from "./start.js";
import { modesOf } from "./switches.js";

/** The output times of a run for which the model's own do not serve. */
const DEFAULT_POINTS = 101;
/** Where the constraints leave a choice at the start, a state of less weight stays as it is. */
const WEIGHTS = { init: 1e-8, integrated: 1e-4, other: 1 };

const flag = (name: string, value: boolean, comment: string): Constant => ({
  name,
  value: Number(value),
  isWhole: true,
  comment,
});

const flags = (name: string, values: readonly boolean[], comment: string): Constant => ({
  name,
  value: values.map(Number),
  isWhole: true,
  comment,
});

/** Whether each entry of `param` occurs in the roots. */
function occurring({ parameters, expand }: Basis, roots: readonly Expr[]): boolean[] {
  const nodes = postOrder(roots.map(expand));
  const found = new Set([...nodes, ...postOrder(nodes.flatMap((node) => (node.kind === "inverse" ? node.map : [])))]);
  return parameters.map((leaf) => found.has(leaf));
}

/** Whether a delayed value lies the same time back at every t. */
export function hasConstantDelay({ expand }: Basis, { args: [time] }: Unknown): boolean {
  return !(expand(time).has & (Has.unknown | Has.switch)) && timeDerivative(expand(time)) === ONE;
}

/** A driver can work out the start for other parameters only where `init` sets states, one by one. */
export function isStartFixed(model: Model, { states }: FirstOrderForm, projectInit: boolean): boolean {
  const isState = new Set<Expr>(states);
  return projectInit || model.initialEquations.length > 0 || model.init.some(({ target }) => !isState.has(target));
}

/** An unknown without a history is held at its start value, which the routine `history` gets as its state. */
function historyOf({ history }: Model, { name, order, args: [time] }: Unknown): Expr {
  const typed = history.get(name);
  return typed ? atTime(timeDerivative(typed, order), time) : order === 0 ? unknown(name) : ZERO;
}

/** The smooth functions of t itself. A plain wave is no pulse, and neither is a power of t. */
function possiblePulses(roots: readonly Expr[]): Expr[] {
  const holdsTime = bottomUp<boolean>(
    (node, valueOf) => node === TIME || (node.kind !== "unknown" && node.args.some(valueOf)),
  );
  const isHarmless = (node: Expr): boolean =>
    node.kind === "call"
      ? switchOf(node) !== undefined ||
        (["sin", "cos"].includes(node.name) && !(timeDerivative(node.args[0]).has & Has.variation))
      : node.kind === "power"
        ? node.args[0] === TIME && !(node.args[1].has & Has.variation)
        : node.kind !== "table";
  return postOrder(roots).filter((node) => holdsTime(node) && !isHarmless(node));
}

/** The expressions whose parameters the form rests on. */
function premisesOf({ model, form, analysis }: Regularized): Expr[] {
  const withHistory = rewriter((node) =>
    node.kind === "unknown" && !isPresent(node) ? historyOf(model, node) : undefined,
  );
  return [
    ...model.fixedParameters.map(parameter),
    ...analysis.specialCase.map((relation) => parseExpression(relation.replace(/ = 0$/, ""), model)),
    ...[...form.inputConditions, ...form.historyConditions].map(({ residual }) => withHistory(residual)),
  ];
}

function startAddition(basis: Basis, { start, projectInit }: Run): Pick<Addition, "routines" | "constants"> {
  const { system, form, expand } = basis;
  const { model } = system;
  const [init, guess] = [model.init, model.guess].map(
    (given) => new Map<Expr, Expr>(given.map(({ target, value }) => [target, value])),
  );
  const wishes = form.states.map((state) => {
    const wish = init.get(state) ?? (model.history.has(state.name) ? historyOf(model, state) : guess.get(state));
    return wish && expand(wish).has & (Has.parameter | Has.time) ? wish : state;
  });
  const integrated = new Set(slopesBy(form.differential, form.rates).flatMap((row) => row.map(([column]) => column)));
  const weights = Float64Array.from(form.states, (state, j) =>
    init.has(state) ? WEIGHTS.init : integrated.has(j) ? WEIGHTS.integrated : WEIGHTS.other,
  );
  const judge = judgeOf(system, form, () => pathAt(start));
  return {
    routines: [
      {
        ...vector("start_guess", "The states, with those replaced that the model sets by a formula.", wishes),
        takes: ["state", "param"],
      },
      { ...vector("model_interval", "The model's first time and its last.", model.interval ?? []), takes: ["param"] },
    ],
    constants: [
      ...startConstants(model, form, start),
      flags(
        "is_given",
        form.states.map((state) => init.has(state)),
        "By state: init sets it.",
      ),
      flags("is_held", heldStates(form, judge, weights), "By state: it stays while the constraints fix the others."),
      flag("start_is_fixed", isStartFixed(model, form, projectInit), "It cannot be worked out for other parameters."),
    ],
  };
}

function delayConstants({ system: { analysis }, form, past }: Basis): Constant[] {
  const value = past.map(({ name, order }) => form.states.indexOf(unknown(name, order)));
  return [
    { name: "past_states", value, isWhole: true, comment: "By entry of past: its state, or -1 if it has none." },
    flag("is_retarded", analysis.delayType === "retarded", "Each delay smooths a jump."),
    flag("is_advanced", analysis.delayType === "advanced", "Each delay roughens a jump."),
    flag("serves_forever", form.generations === Infinity, "The states suffice for any number of delays."),
  ];
}

export function forDriver(basis: Basis, run: Run): Addition {
  const { system, form, rows, past, parameters, writeOut, expand } = basis;
  const { model, analysis } = system;
  const histories = past.map((value) => historyOf(model, value));
  const { inTime, inStates } = modesOf([...rows, ...histories].map(writeOut), new Set(form.rates));
  const pulses = possiblePulses([...rows, ...histories].map(expand));
  const isFixed = occurring(basis, premisesOf(system)).map((occurs) => occurs || analysis.delayType === "advanced");
  const needsHistory = system.form.historyConditions.length > 0 || analysis.delayType === "advanced";
  const fixed = [
    ...parameters.filter((_, k) => isFixed[k]).map(formatExpr),
    ...(needsHistory ? ["the start time"] : []),
  ];
  const start = startAddition(basis, run);
  const history = vector("history", "Each entry of past, while its time lies before the start.", histories);
  const refusal = `The form rests on these, so the driver refuses other values: ${fixed.join(", ")}.`;
  const isGrid = typeof run.times === "number";
  return {
    routines: [
      vector("switches", "Values that are constant but where the equations switch.", [...inTime, ...inStates]),
      vector("barriers", "Leading coefficients. No step may change the sign of one.", barriersOf(basis)),
      basis.outputs,
      ...start.routines,
      ...(past.length > 0 ? [{ ...history, takes: ["state", "param"] as const }] : []),
    ],
    constants: [
      ...start.constants,
      { name: "rtol", value: run.rtol },
      { name: "atol", value: form.states.map(run.atol), comment: "By state." },
      { name: "at", value: isGrid ? [] : run.times, comment: "The output times, unless they are equally spaced." },
      { name: "points", value: isGrid ? run.times : DEFAULT_POINTS, isWhole: true },
      {
        name: "stops",
        value: run.stops,
        comment: "The switches in t and the flanks of pulses, for the model's parameters.",
      },
      flag("may_pulse", pulses.length > 0, "The equations hold a smooth function of t that might be a pulse."),
      flags("moves_stops", occurring(basis, pulses), "By parameter: it shapes such a function."),
      flags("is_fixed", isFixed, "By parameter: the form rests on its value."),
      flag("start_time_is_fixed", needsHistory, "The history was checked only for this one."),
      {
        name: "time_switches",
        value: inTime.length,
        isWhole: true,
        comment: "So many switches, the first, depend on t alone.",
      },
      ...(past.length > 0 ? delayConstants(basis) : []),
      {
        name: "unknowns",
        value: model.unknowns.length - model.auxiliary.length,
        isWhole: true,
        comment: "So many states, the first, are printed.",
      },
      { name: "header", value: run.header },
    ],
    notes: [...(fixed.length > 0 ? [refusal] : []), ...run.warnings],
    warnings: run.warnings,
  };
}
