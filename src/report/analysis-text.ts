import { formatExpr } from "../algebra/print/format.js";
import { add, type Expr, Has, isPresent, sub, TIME } from "../algebra/expr/expr.js";
import { unknownsIn } from "../algebra/expr/traverse.js";
import { zeroTest } from "../algebra/zero/zero.js";
import { counted, listed } from "../base/words.js";
import type { Analysis, ModeOfModel, Regularized, Row } from "../regularize/types.js";
import { equationList, isHidden, rowOrigin } from "../regularize/wording.js";

/** An equation longer than this has its origin on the next line. */
const WIDEST_ALIGNED = 64;
const MOST_LISTED = 12;

export type Analysed = Pick<Regularized, "model" | "analysis" | "form" | "orders" | "modes">;

export const longList = (items: readonly string[]): string => listed(items, MOST_LISTED);

function classification(analysis: Analysis): string {
  const { shiftIndex, delayType, differentiationIndex } = analysis;
  const causality =
    shiftIndex === 0
      ? "causal"
      : shiftIndex === null
        ? "not determined by any shift"
        : `non-causal (shift index ${shiftIndex})`;
  return [
    ...(delayType ? [causality, delayType] : []),
    `strangeness index ${analysis.strangenessIndex}`,
    ...(differentiationIndex === null ? [] : [`differentiation index ${differentiationIndex}`]),
  ].join(", ");
}

export function analysisHeading({ model, analysis }: Analysed): string[] {
  const { differential, algebraic, free, vanishing, initialValues, delayType } = analysis;
  const isPlain = algebraic + free + vanishing === 0 && analysis.causal;
  const kind = `${analysis.linear ? "Linear" : "Nonlinear"} ${isPlain ? (delayType ? "delay differential equation" : "ODE") : delayType ? "delay DAE" : "DAE"}`;
  const parts = [
    `${differential} differential`,
    `${algebraic} algebraic`,
    ...(free ? [`${free} free`] : []),
    ...(vanishing && !delayType ? [`${vanishing} vanishing`] : []),
  ];
  const hasHigherOrder = differential + algebraic + free > analysis.unknowns.length;
  const starts = initialValues === null ? "" : `; ${counted(initialValues, "start value")} can be chosen`;
  return [
    `${kind}, ${counted(model.equations.length, "equation")} in ${counted(analysis.unknowns.length, "unknown")}`,
    classification(analysis),
    `${parts.join(", ")}${hasHigherOrder ? " (counted in first order)" : ""}${starts}`,
  ];
}

/** Equations with their origins beside them. */
function rowLines(model: Analysed["model"], texts: readonly string[], rows: readonly Row[]): string[] {
  const width =
    texts.reduce((widest, { length }) => (length <= WIDEST_ALIGNED ? Math.max(widest, length) : widest), 0) + 5;
  return texts.flatMap((text, i) => {
    const origin = `${isHidden(rows[i]) ? "hidden: " : ""}${rowOrigin(rows[i], model)}`;
    return text.length > WIDEST_ALIGNED ? [`  ${text}`, `      ${origin}`] : [`  ${text.padEnd(width)}${origin}`];
  });
}

/** Where a condition restricts the history: until its latest argument reaches the start. */
export function historyRange({ model }: Analysed, { residual }: Row): string {
  const times = [
    ...new Set(
      unknownsIn([residual])
        .filter((value) => !isPresent(value))
        .map((value) => value.args[0]),
    ),
  ];
  const delay = sub(TIME, times[0] ?? TIME);
  if (times.length !== 1 || delay.has & Has.variation)
    return "for t after the start, while its arguments lie before the start";
  const start: Expr | undefined = model.interval?.[0];
  return start
    ? `for t in (${formatExpr(start)}, ${formatExpr(add(start, delay))})`
    : `for t in (t0, t0 + ${formatExpr(delay)})`;
}

/** Whether a condition on the inputs holds. Empty while names without a value leave it open. */
export function conditionVerdict({ model }: Analysed, { residual }: Row): string {
  const zero = zeroTest(model);
  const verdict = zero.verdict(residual);
  if (verdict !== "nonzero") return verdict === "zero" ? "holds" : "could be neither proved nor disproved";
  return zero.inline(residual).has & (Has.input | Has.parameter | Has.unknown)
    ? ""
    : "does not hold: there is no solution";
}

function conditionSections(system: Analysed): string[][] {
  const {
    form,
    analysis: { conditions },
  } = system;
  const ranges = form.historyConditions.map((row) => historyRange(system, row));
  const history = [...new Set(ranges)].map((range) => [
    `The history must satisfy, ${range}`,
    ...conditions.history.filter((_, i) => ranges[i] === range).map((text) => `  ${text}`),
  ]);
  if (conditions.inputs.length === 0) return history;
  const inputs = form.inputConditions.map((row, i) =>
    `  ${conditions.inputs[i]}     ${conditionVerdict(system, row)}`.trimEnd(),
  );
  return [["A solution exists only if", ...inputs], ...history];
}

export const rankPointText = ({ rankPoint }: Analysis): string =>
  `Ranks were taken at ${longList(Object.entries(rankPoint ?? {}).map(([name, value]) => `${name} = ${value}`))}`;

/** Whatever else limits the result, a sentence each. */
export function analysisNotes(system: Analysed): string[] {
  const {
    freeUnknowns,
    redundantEquations,
    assumptions,
    specialCase,
    singularTimes,
    dependsOnBranch,
    linear,
    delayType,
  } = system.analysis;
  const chooses = !linear && system.form.differential.length > 0 && system.form.algebraic.some(isHidden);
  const onlyLinks = system.form.differential.length === 0 && system.analysis.differential > 0;
  const notes: [boolean, () => string][] = [
    [freeUnknowns.length > 0, () => `The solution is not unique: ${longList(freeUnknowns)} can be chosen freely.`],
    [
      redundantEquations.length > 0,
      () =>
        `Redundant: ${equationList(redundantEquations, system.model)} follow${redundantEquations.length > 1 ? "" : "s"} from the others.`,
    ],
    [assumptions.length > 0, () => `Assumed: ${assumptions.join(", ")}`],
    [specialCase.length > 0, () => `Only for parameter values like the given ones, where ${specialCase.join(", ")}`],
    [
      singularTimes.length > 0,
      () => `A rank drops at t = ${longList(singularTimes.map((t) => `${+t.toPrecision(10)}`))}`,
    ],
    [
      delayType === "advanced",
      () => "The solution loses smoothness in every interval, so the history must be smooth enough.",
    ],
    [
      onlyLinks,
      () =>
        "The differential rows are those of the first-order rewrite, which say that one state is the derivative of another.",
    ],
    [
      chooses,
      () => "The differential rows shown are one choice, valid near the start. A solve renews it along the way.",
    ],
    [
      dependsOnBranch,
      () => `This holds on one branch of the constraints, and may not on another. ${rankPointText(system.analysis)}`,
    ],
  ];
  return [...system.analysis.notes, ...notes.filter(([applies]) => applies).map(([, text]) => text())];
}

function formSections(system: Analysed): string[][] {
  const { form } = system.analysis;
  const rows = [...system.form.differential, ...system.form.algebraic];
  return [
    form.let.length > 0 ? ["Abbreviations", ...form.let.map((definition) => `  let ${definition}`)] : [],
    ["Strangeness-free form", ...rowLines(system.model, [...form.differential, ...form.algebraic], rows)],
    ...conditionSections(system),
    analysisNotes(system),
  ];
}

export const modeTitle = ({ when }: ModeOfModel, index: number): string =>
  `Mode ${index + 1}: ${when === "otherwise" ? when : `while ${when}`}`;

/** What the unknown and the equation mean that a sliding mode has beyond the model's. */
export function slidingNotes({ model }: Analysed, { system }: ModeOfModel): string[] {
  return system.model.unknowns
    .slice(model.unknowns.length)
    .map(
      (share, k) =>
        `Equation ${model.equations.length + k + 1} is the surface. ${share} mixes the switch's two branches, and the solution slides while it lies between -1 and 1.`,
    );
}

function modeSections(system: Analysed, modes: readonly ModeOfModel[]): string[][] {
  const [kind, ...atStart] = analysisHeading(system);
  const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  return [
    [`${kind}, with ${counted(modes.length, "mode")}. At the start:`, ...atStart],
    ...modes.flatMap((mode, index) => [
      [modeTitle(mode, index), ...indented(analysisHeading(mode.system).slice(1))],
      ...[...formSections(mode.system), slidingNotes(system, mode)].map(indented),
    ]),
  ];
}

/** What `analyze` prints. */
export function analysisText(system: Analysed): string {
  const sections = system.modes?.length
    ? modeSections(system, system.modes)
    : [analysisHeading(system), ...formSections(system)];
  return `${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
}
