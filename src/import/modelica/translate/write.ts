// The text of the translation.
import { counted } from "../../../base/words.js";
import { Draft, oneLine } from "../../draft.js";
import * as f from "../../formula.js";
import type { Origin, ReaderOptions, Translation } from "../../reader.js";
import type { SourceFile } from "../../source-file.js";
import { type Equation, sidesOf } from "../flat-model.js";
import type { Span } from "../syntax/tree.js";
import { number, type Term, type Variable } from "../term.js";
import { postOrder, variablesIn } from "../walk.js";
import { dependentsOf, valuesOf } from "./definitions.js";
import { modelName, Printer } from "./printer.js";
import { type Event, otherTerms, type System } from "./system.js";

/** Those that `param` can declare: no start time and no unknown enters their values. */
function constantsOf(system: System): Set<Variable> {
  const varying = dependentsOf(system, system.discretes);
  const isConstant = (variable: Variable): boolean =>
    /^(parameter|free)$/.test(variable.role) && !varying.has(variable);
  return new Set(system.model.variables.filter(isConstant));
}

function eventText(printer: Printer, { condition, resets, stops, failure }: Event): string {
  const actions = resets.map(([target, value]) => f.equation(printer.name(target), printer.value(value)));
  if (stops) actions.push("stop");
  if (failure) actions.push(`fail "${oneLine(failure).replaceAll('"', "'")}"`);
  return `when ${printer.condition(condition).text}: ${actions.join(actions.length > 3 ? ",\n  " : ", ")}`;
}

/** `structural` are the parameters whose values have shaped the translation. They are written as `let`. */
export function write(
  system: System,
  structural: ReadonlySet<Variable>,
  file: SourceFile,
  { limits, set }: ReaderOptions,
): Translation {
  const { model, definitions, discretes, aliases } = system;
  const draft = new Draft(limits);
  draft.section().comment(model.description ? `${model.name}: ${model.description}` : model.name);
  const [parameters, declarations, parts, lets, equations, events, start, others, idle] = [
    "Parameters",
    "Unknowns",
    "Parts of longer formulas",
    "Definitions",
    "Equations",
    "Events",
    "Start",
    "Other names and constant variables",
    "Parameters that no equation uses",
  ].map((heading) => draft.section(heading));

  const histories = [...model.histories.values()].map(({ value }) => value);
  const roots = [
    ...sidesOf([...system.equations, ...system.initialEquations, ...system.guesses]),
    ...otherTerms(system),
    ...histories,
    ...model.interval,
  ];
  const used = new Set(
    postOrder([...variablesIn(roots), ...structural], (variable) => variablesIn(valuesOf(system, variable))),
  );
  const bindings = model.variables.flatMap((variable) =>
    variable.role === "parameter" ? valuesOf(system, variable) : [],
  );
  let origin: Origin | undefined;
  const at = ({ start, end }: Span): Origin => (origin = file.origin(start, end));
  const printer = new Printer([...roots, ...bindings], system, (line) => parts.add(line, origin));
  const names = (variables: Iterable<Variable>): string[] =>
    [...variables].map((variable) => printer.name(variable).text);
  const equated = (variable: Variable, value: Term): string => f.equation(printer.name(variable), printer.value(value));
  const stated = (keyword: string, { left, right, span }: Equation): [string, Origin] => {
    const place = at(span);
    return [keyword + f.equation(printer.value(left), printer.value(right)), place];
  };

  // The file's own names are taken first.
  names(model.variables);
  const constants = constantsOf(system);
  const [unknowns, columns] = [new Array<Variable>(), new Array<Variable>()];
  for (const variable of model.variables) {
    const [[value], { role, description }] = [valuesOf(system, variable), variable];
    const place = at((definitions.get(variable) ?? variable).span);
    if (constants.has(variable)) {
      const override = structural.has(variable) ? set?.get(modelName(variable)) : undefined;
      const given = override === undefined ? value : number(override);
      const keyword = given && structural.has(variable) ? "let" : "param";
      if (keyword === "let") draft.structural.add(modelName(variable));
      if (!used.has(variable)) draft.unused.add(modelName(variable));
      const statement = `${keyword} ${given ? equated(variable, given) : printer.name(variable).text}`;
      (used.has(variable) ? parameters : idle).add(statement, place, description);
    } else if (value) {
      const formula = variable.type === "Boolean" ? printer.condition(value) : printer.value(value);
      (aliases.has(variable) ? others : lets).add(`let ${printer.name(variable).text} = ${formula.text}`, place);
      if (role === "unknown" && !aliases.has(variable)) columns.push(variable);
    } else if (role === "input") declarations.add(`input ${printer.name(variable).text}`, place, description);
    else if (!discretes.has(variable)) unknowns.push(variable);
  }
  const whole = at(model.initial.span);
  declarations.list("var", names(unknowns), whole);
  declarations.list("discrete", names(discretes), whole);
  declarations.list("output", names(columns), whole);

  for (const equation of system.equations) equations.add(...stated("", equation));
  for (const event of system.events) {
    const place = at(event.span);
    events.add(eventText(printer, event), place);
  }
  const given = new Set<string>();
  for (const { left, right, span } of system.initialEquations) {
    // A second value for one unknown is an equation that has to agree with the first.
    const { text } = printer.value(left);
    start.add(...stated("init ", given.has(text) ? { left: right, right: left, span } : { left, right, span }));
    given.add(text);
  }
  for (const equation of system.guesses) start.add(...stated("guess ", equation));
  for (const [variable, { value, span }] of model.histories) start.add(`history ${equated(variable, value)}`, at(span));
  start.add(`time ${model.interval.map((end) => printer.value(end).text).join(" .. ")}`, whole);

  for (const warning of system.warnings) draft.warn(warning);
  const removed = aliases.size + columns.length;
  if (removed > 0) {
    const variables = counted(removed, "variable of the file is", "variables of the file are");
    draft.note(`${variables} given outright by the others, and not counted here. --column still shows each.`);
  }
  return draft.finish();
}
