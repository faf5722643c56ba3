// The form as a model file.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, isPresent, num, sub, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { familyOf } from "../../base/names.js";
import { filled } from "../../base/words.js";
import type { Model, StartValue } from "../../model/model.js";
import { stateCount } from "../../regularize/classify.js";
import { type Sides, splitter, typedEquation } from "../../regularize/sides.js";
import type { FirstOrderForm, Regularized, Row } from "../../regularize/types.js";
import { abbreviationsFor, equationWriter } from "../../regularize/wording.js";
import { differentialRows } from "../program/differential-rows.js";
import { paragraph, premises } from "../writer/header.js";
import { type Course, judgeOf } from "../program/course.js";
import { derivativeName } from "../program/program.js";
import { commented, LINE_WIDTH, listText } from "../writer/language.js";

/** The form in the unknowns of the new model. */
interface Rewritten {
  /** The derivatives that became unknowns. */
  readonly added: readonly Unknown[];
  readonly rename: (e: Expr) => Expr;
  readonly differential: readonly Sides[];
  readonly algebraic: readonly Sides[];
  readonly note?: string;
}

const NOTES = {
  local: "The differential rows are one choice, valid near the start. They may become dependent later on.",
  sampled:
    "The differential rows rest on pivots that were chosen for the given start. From another start they may become dependent.",
};
/** A start value this close to the end of the history is no jump. */
const SAME_VALUE = 1e-9;
/** A longer row reads better as the combination that it is. */
const LONGEST_SPLIT = 30;

/** Gives each derivative that is a state a name of its own. */
function renamer(model: Model, { states, rates }: FirstOrderForm): (e: Expr) => Expr {
  const taken = new Set(
    [model.unknowns, model.parameters.keys(), model.inputs.keys(), model.abbreviations.keys()].flatMap((names) =>
      [...names].map(familyOf),
    ),
  );
  const families = new Map<string, string>();
  const nameOf = ({ name, order }: Unknown): string => {
    const key = `${familyOf(name)} ${order}`;
    let fresh = families.get(key) ?? derivativeName(familyOf(name), order);
    while (order > 0 && !families.has(key) && taken.has(fresh)) fresh += "_";
    families.set(key, fresh);
    taken.add(fresh);
    return fresh + name.slice(familyOf(name).length);
  };
  const names = new Map<string, string[]>();
  for (const state of states) names.set(state.name, [...(names.get(state.name) ?? []), nameOf(state)]);
  const ofRate = new Map<Expr, Expr>(rates.map((rate, j) => [rate, unknown(nameOf(states[j]), 1)]));
  return rewriter((node, [at]) => {
    const own = node.kind === "unknown" ? names.get(node.name) : undefined;
    if (node.kind !== "unknown" || !own) return ofRate.get(node);
    const order = Math.min(node.order, own.length - 1);
    return unknown(own[order], node.order - order, at);
  }, Has.unknown);
}

/** The rows of `analyze` serve unless the choice among the differential rows has to be made in first order, or for all time. */
function rewritten(system: Regularized, course: Course): Rewritten {
  const { model, form, orders, analysis } = system;
  const isFirstOrder = stateCount(orders) === model.unknowns.length;
  const chooses = form.algebraic.some((row) => !typedEquation(model, row)) && analysis.differential > 0;
  const holdsDerivatives = unknownsIn(form.algebraic.map(({ residual }) => residual)).some(
    (value) => isPresent(value) && value.order > 0,
  );
  const needsWork = !(analysis.linear && isFirstOrder) && (chooses || holdsDerivatives);
  const first = needsWork ? system.firstOrder() : undefined;
  const choice =
    first && (!model.delayed || first.states.length === stateCount(orders))
      ? differentialRows(first, judgeOf(system, first, course.path), analysis.free)
      : undefined;
  if (!first || !choice) {
    const split = splitter(model, orders);
    const note = chooses && !analysis.linear ? NOTES.local : undefined;
    return {
      added: [],
      rename: (e) => e,
      differential: form.differential.map(split),
      algebraic: form.algebraic.map(split),
      note,
    };
  }
  const rename = renamer(model, first);
  const split = splitter(model, new Map());
  const typedSides = new Map(model.equations.map(({ residual, left }) => [rename(residual), rename(left)]));
  const sidesOf = (row: Row): Sides => {
    const residual = rename(row.residual);
    const left = typedSides.get(residual) ?? (writtenSize(residual) > LONGEST_SPLIT ? residual : undefined);
    return left ? [left, sub(left, residual)] : split({ ...row, residual, certificate: [] });
  };
  return {
    added: first.states.slice(model.unknowns.length),
    rename,
    differential: choice.rows.map((residual) => sidesOf({ residual, certificate: [], onManifold: false })),
    algebraic: first.algebraic.map(sidesOf),
    note: choice.isLocal ? NOTES.sampled : undefined,
  };
}

/** Other rows could settle on another start, so what the model leaves open is pinned to the start that it has. */
function startValues(
  system: Regularized,
  { added }: Rewritten,
  { start }: Course,
): Record<"init" | "guess", readonly StartValue[]> {
  const { model, form, analysis, orders } = system;
  const isAsTyped =
    [...form.differential, ...form.algebraic].every((row) => typedEquation(model, row)) && added.length === 0;
  if (isAsTyped || !start || (analysis.linear && start.warnings.length === 0)) return model;
  const { inline, interval } = zeroTest(model);
  const given = new Set<Expr>(model.init.map(({ target }) => target));
  const [init, guess] = [[...model.init], model.guess.filter(({ target }) => !start.values.has(target))];
  for (const [target, value] of start.values) {
    if (given.has(target) || target.order >= (orders.get(target.name) ?? 1)) continue;
    const history = model.history.get(target.name);
    const end = history ? valueAt(inline(timeDerivative(history, target.order)), interval?.[0]) : NaN;
    if (!history) guess.push({ target, value: num(value) });
    else if (!(Math.abs(value - end) <= SAME_VALUE * Math.abs(end))) init.push({ target, value: num(value) });
  }
  return { init, guess };
}

/** A line goes on after an operator or a comma. */
const continued = (text: string): string => filled(text.split(/(?<= [-+=])(?= )/), LINE_WIDTH).join("\n    ");

const statement = (keyword: string, items: readonly string[]): string[] =>
  items.length > 0 ? [`${keyword} ${listText(items, "\n    ")}`] : [];

/** `remarks` are further sentences for the comment at the top. */
export function daeCode(system: Regularized, course: Course, remarks: readonly string[]): string[] {
  const { model, form } = system;
  const result = rewritten(system, course);
  const { added, rename, differential, algebraic, note } = result;
  const conditions = form.inputConditions.map(splitter(model, system.orders));
  const abbreviations = new Map([...model.abbreviations].map(([name, value]) => [name, rename(value)]));
  const names = abbreviationsFor({ ...model, abbreviations }, [...differential, ...algebraic, ...conditions].flat());
  const { equation, definitions } = equationWriter(names);

  const assignment = (target: Expr, value?: Expr): string =>
    formatExpr(rename(target)) + (value ? ` = ${formatExpr(value)}` : "");
  const declared = (values: Model["parameters"]): string[] =>
    [...values].map(([name, value]) => name + (value ? ` = ${formatExpr(value)}` : ""));
  const formulas = (values: Model["exact"]): string[] =>
    [...model.unknowns.map((name) => unknown(name)), ...added].flatMap((state) =>
      values.has(state.name) ? assignment(state, timeDerivative(values.get(state.name) as Expr, state.order)) : [],
    );
  // An unknown without a history is held constant before the start.
  const delayed = unknownsIn(model.equations.map(({ residual }) => residual)).filter((value) => !isPresent(value));
  const held = added.filter(
    ({ name, order }) =>
      !model.history.has(name) && delayed.some((value) => value.name === name && value.order >= order),
  );
  const { init, guess } = startValues(system, result, course);
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [`# ${title}`, ...lines] : [];
  const newUnknowns =
    added.length > 0
      ? [`Derivatives that became unknowns: ${added.map((state) => assignment(state, state)).join(", ")}.`]
      : [];

  const sentences = [
    "A strangeness-free form, written by strangeless.",
    ...newUnknowns,
    ...(note ? [note] : []),
    ...premises(system),
    ...remarks,
  ];
  return [
    commented(sentences.flatMap(paragraph), "#"),
    [
      ...statement("param", declared(model.parameters)),
      ...declared(model.inputs).map((text) => continued(`input ${text}`)),
      ...statement("var", [...model.unknowns, ...added.map((state) => assignment(state))]),
    ],
    definitions().map((text) => continued(`let ${text}`)),
    section("Differential rows", differential.map(equation).map(continued)),
    section("Constraints", algebraic.map(equation).map(continued)),
    section("Conditions on the inputs", conditions.map(equation).map(continued)),
    [
      ...statement(
        "init",
        init.map(({ target, value }) => assignment(target, value)),
      ),
      ...statement(
        "guess",
        guess.map(({ target, value }) => assignment(target, value)),
      ),
      ...statement("history", [...formulas(model.history), ...held.map((state) => assignment(state, ZERO))]),
      ...statement("exact", formulas(model.exact)),
      ...(model.interval ? [`time ${model.interval.map(formatExpr).join(" .. ")}`] : []),
    ],
  ]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"));
}
