// The form as a model file.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, isPresent, num, sub, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { zeroTest } from "../../algebra/zero/zero.js";
import { familyOf, writtenName } from "../../base/names.js";
import { filled } from "../../base/words.js";
import { expressionsOf, type Model, type StartValue } from "../../model/model.js";
import { stateCount } from "../../regularize/classify.js";
import { type Sides, splitter, typedEquation } from "../../regularize/sides.js";
import type { FirstOrderForm, Regularized, Row } from "../../regularize/types.js";
import { abbreviationsFor } from "../../regularize/wording.js";
import { differentialRows } from "../program/differential-rows.js";
import { paragraph, premises } from "../writer/header.js";
import { type Course, judgeOf } from "../program/course.js";
import { derivativeName } from "../program/program.js";
import { ModelText } from "./model-text.js";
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

/** Makes names that neither the model nor an earlier call has. */
function nameMaker({ unknowns, parameters, inputs, abbreviations, outputs }: Model): (stem: string) => string {
  const names = [
    ...unknowns,
    ...parameters.keys(),
    ...inputs.keys(),
    ...abbreviations.keys(),
    ...outputs.map(({ header }) => header),
  ];
  const taken = new Set(names.map(familyOf));
  return (stem) => {
    let name = stem;
    while (taken.has(name)) name += "_";
    taken.add(name);
    return name;
  };
}

/** Gives each derivative that is a state a name of its own. */
function renamer(model: Model, { states, rates }: FirstOrderForm): (e: Expr) => Expr {
  const fresh = nameMaker(model);
  const families = new Map<string, string>();
  const nameOf = ({ name, order }: Unknown): string => {
    const [family, key] = [familyOf(name), `${familyOf(name)} ${order}`];
    if (!families.has(key)) families.set(key, order > 0 ? fresh(derivativeName(family, order)) : family);
    return families.get(key) + name.slice(family.length);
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

/** A line goes on after an operator, but not inside a quoted name. */
const continued = (text: string): string =>
  filled(text.match(/(?:`[^`]*`|.)+?(?:(?<= [-+=])(?= )|$)/gs) ?? [], LINE_WIDTH).join("\n    ");

const statement = (keyword: string, items: readonly string[]): string[] =>
  items.length > 0 ? [`${keyword} ${listText(items, "\n    ")}`] : [];

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [`# ${title}`, ...lines.map(continued)] : [];

function startStatements(system: Regularized, result: Rewritten, course: Course, { plain }: ModelText): string[] {
  const { model } = system;
  const { added, rename } = result;
  const assignment = (target: Expr, value: Expr): string => `${plain(rename(target))} = ${plain(value)}`;
  const assignments = (values: readonly StartValue[]): string[] =>
    values.map(({ target, value }) => assignment(target, value));
  const formulas = (values: Model["exact"]): string[] =>
    [...model.unknowns.map((name) => unknown(name)), ...added].flatMap((state) =>
      values.has(state.name) ? assignment(state, timeDerivative(values.get(state.name) as Expr, state.order)) : [],
    );
  // An unknown without a history is held constant before the start.
  const delayed = unknownsIn(expressionsOf(model).map(({ value }) => value)).filter((value) => !isPresent(value));
  const held = added.filter(
    ({ name, order }) =>
      !model.history.has(name) && delayed.some((value) => value.name === name && value.order >= order),
  );
  const { init, guess } = startValues(system, result, course);
  return [
    ...statement("init", assignments(init)),
    ...model.initialEquations.map(({ left, residual }) =>
      continued(`init ${assignment(left, rename(sub(left, residual)))}`),
    ),
    ...statement("guess", assignments(guess)),
    ...statement("history", [...formulas(model.history), ...held.map((state) => assignment(state, ZERO))]),
    ...statement("exact", formulas(model.exact)),
    ...(model.interval ? [`time ${model.interval.map(plain).join(" .. ")}`] : []),
  ];
}

/** `remarks` are further sentences for the comment at the top. With `asTyped`, the equations stay the model's own. */
export function daeCode(system: Regularized, course: Course, remarks: readonly string[], asTyped: boolean): string[] {
  const { model, form } = system;
  const result = asTyped
    ? { added: [], rename: (e: Expr) => e, differential: [], algebraic: [] }
    : rewritten(system, course);
  const { added, rename, algebraic, note }: Rewritten = result;
  const discreteRates = new Set<Expr>(model.discrete.map((name) => unknown(name, 1)));
  const differential = result.differential.filter(([left, right]) => !(discreteRates.has(left) && right === ZERO));
  const equations = asTyped ? model.equations.filter(({ residual }) => !discreteRates.has(residual)) : [];
  const conditions = asTyped ? [] : form.inputConditions.map(splitter(model, system.orders));
  const abbreviations = new Map([...model.abbreviations].map(([name, value]) => [name, rename(value)]));
  const roots = [
    ...[...differential, ...algebraic, ...conditions].flat(),
    ...equations.map(({ residual }) => residual),
  ];
  const text = new ModelText(abbreviationsFor({ ...model, abbreviations }, roots), nameMaker(model));
  const { plain } = text;
  const equation = (sides: Sides): string => text.equation(sides);
  const declared = (values: Model["parameters"]): string[] =>
    [...values].map(([name, value]) => writtenName(name) + (value ? ` = ${plain(value)}` : ""));

  const sentences = [
    asTyped ? "The model's own equations, written by strangeless." : "A strangeness-free form, written by strangeless.",
    ...(added.length > 0
      ? [
          `Derivatives that became unknowns: ${added.map((state) => `${plain(rename(state))} = ${plain(state)}`).join(", ")}.`,
        ]
      : []),
    ...(model.auxiliary.length > 0 ? [`Integrals that became unknowns: ${model.auxiliary.join(", ")}.`] : []),
    ...(note ? [note] : []),
    ...(asTyped ? [] : premises(system)),
    ...remarks,
  ];
  const blocks = [
    [
      ...statement("param", declared(model.parameters)),
      ...declared(model.inputs).map((line) => continued(`input ${line}`)),
      ...statement("var", [...model.unknowns.map(writtenName), ...added.map(rename).map(plain)]),
      ...statement("discrete", model.discrete.map(writtenName)),
    ],
    text.definitions().map(continued),
    section(
      "Equations",
      equations.map((own) => text.typed(own)),
    ),
    section("Differential rows", differential.map(equation)),
    section("Constraints", algebraic.map(equation)),
    section("Conditions on the inputs", conditions.map(equation)),
    model.events.map((event) => text.event(event, rename)),
    statement(
      "output",
      model.outputs.map(({ header, value }) => text.output({ header, value: rename(value) })),
    ),
    startStatements(system, result, course, text),
  ];
  return [commented(sentences.flatMap(paragraph), "#"), text.tableDefinitions(), ...blocks]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"));
}
