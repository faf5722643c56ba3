// The text of the translation.
import { counted } from "../../../base/words.js";
import { Draft, oneLine, type Section } from "../../draft.js";
import * as f from "../../formula.js";
import type { Formula } from "../../formula.js";
import type { Origin, ReaderOptions, Translation } from "../../reader.js";
import type { SourceFile } from "../../source-file.js";
import { type Equation, sidesOf } from "../flat-model.js";
import type { Span } from "../syntax/tree.js";
import { number, type Term, type Variable } from "../term.js";
import { postOrder, variablesIn } from "../walk.js";
import { dependentsOf, valuesOf } from "./definitions.js";
import { modelName, Printer } from "./printer.js";
import { equating, type Event, otherTerms, type System } from "./system.js";

const HEADINGS = {
  parameters: "Parameters",
  unknowns: "Unknowns",
  parts: "Parts of longer formulas",
  definitions: "Definitions",
  equations: "Equations",
  events: "Events",
  start: "Start",
  aliases: "Other names and constant variables",
  unused: "Parameters that no equation uses",
};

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

const LABEL_LENGTH = 40;

/** How the rows of an analysis name an equation: by its beginning in the file, without quotes. */
function labelOf(text: string, start: number, end: number): string {
  const written = oneLine(text.slice(start, Math.min(end, start + 4 * LABEL_LENGTH)).replaceAll("'", ""));
  return written.length > LABEL_LENGTH ? `${written.slice(0, LABEL_LENGTH).trimEnd()}…` : written;
}

class Writer {
  private readonly draft: Draft;
  private readonly sections: Readonly<Record<keyof typeof HEADINGS, Section>>;
  private readonly printer: Printer;
  /** Of the statement that is being written. */
  private origin: Origin | undefined;
  /** The parameters that the result depends on, among other variables. */
  private readonly used: ReadonlySet<Variable>;

  constructor(
    private readonly system: System,
    private readonly structural: ReadonlySet<Variable>,
    private readonly file: SourceFile,
    private readonly options: ReaderOptions,
  ) {
    const { model, equations, initialEquations, guesses } = system;
    this.draft = new Draft(options.limits);
    this.draft.section().comment(model.description ? `${model.name}: ${model.description}` : model.name);
    const sections = Object.entries(HEADINGS).map(([key, heading]) => [key, this.draft.section(heading)]);
    this.sections = Object.fromEntries(sections);

    const histories = [...model.histories.values()].map(({ value }) => value);
    const terms = [
      ...sidesOf([...equations, ...initialEquations, ...guesses]),
      ...otherTerms(system),
      ...histories,
      ...model.interval,
    ];
    this.used = new Set(
      postOrder([...variablesIn(terms), ...structural], (variable) => variablesIn(valuesOf(system, variable))),
    );
    const bindings = model.variables.flatMap((variable) =>
      variable.role === "parameter" ? valuesOf(system, variable) : [],
    );
    this.printer = new Printer([...terms, ...bindings], system, (line) => this.sections.parts.add(line, this.origin));
    // The file's own names are taken first.
    for (const variable of model.variables) this.printer.name(variable);
  }

  write(): Translation {
    const { system, sections, draft } = this;
    this.variables();
    for (const equation of system.equations) this.equation(sections.equations, "", equation);
    for (const event of system.events) this.add(sections.events, event.span, () => eventText(this.printer, event));
    this.start();
    for (const warning of system.warnings) draft.warn(warning);
    return draft.finish();
  }

  private add(section: Section, { start, end }: Span, statement: () => string, remark?: string): void {
    const label = section === this.sections.equations ? labelOf(this.file.text, start, end) : undefined;
    this.origin = this.file.origin(start, end, label);
    section.add(statement(), this.origin, remark);
  }

  private equation(section: Section, keyword: string, { left, right, span }: Equation, remark?: string): void {
    this.add(section, span, () => keyword + f.equation(this.printer.value(left), this.printer.value(right)), remark);
  }

  private variables(): void {
    const { system, sections, printer } = this;
    const { model, definitions, discretes, aliases } = system;
    const constants = constantsOf(system);
    const [unknowns, columns] = [new Array<Variable>(), new Array<Variable>()];
    for (const variable of model.variables) {
      const [[value], name, { span }] = [
        valuesOf(system, variable),
        printer.name(variable).text,
        definitions.get(variable) ?? variable,
      ];
      if (constants.has(variable)) this.parameter(variable, value, span);
      else if (value) {
        const formula = (): Formula => (variable.type === "Boolean" ? printer.condition(value) : printer.value(value));
        this.add(
          aliases.has(variable) ? sections.aliases : sections.definitions,
          span,
          () => `let ${name} = ${formula().text}`,
        );
        if (variable.role === "unknown" && !aliases.has(variable)) columns.push(variable);
      } else if (variable.role === "input")
        this.add(sections.unknowns, span, () => `input ${name}`, variable.description);
      else if (!discretes.has(variable)) unknowns.push(variable);
    }
    const origin = this.file.origin(
      model.initial.span.start,
      model.initial.span.end,
      `the declarations of ${oneLine(model.name)}`,
    );
    for (const [keyword, listed] of Object.entries({ var: unknowns, discrete: [...discretes], output: columns })) {
      sections.unknowns.list(
        keyword,
        listed.map((variable) => printer.name(variable).text),
        origin,
      );
    }
    const removed = aliases.size + columns.length;
    if (removed === 0) return;
    const variables = counted(removed, "variable of the file is", "variables of the file are");
    this.draft.note(`${variables} given outright by the others, and not counted here. --column still shows each.`);
  }

  /** One whose value has shaped the translation is a `let`: another value needs another translation. */
  private parameter(variable: Variable, written: Term | undefined, span: Span): void {
    const [name, isStructural, isUsed] = [modelName(variable), this.structural.has(variable), this.used.has(variable)];
    const override = isStructural ? this.options.set?.get(name) : undefined;
    const value = override === undefined ? written : number(override);
    const section = isUsed ? this.sections.parameters : this.sections.unused;
    if (!isUsed) this.draft.unused.add(name);
    if (!value) return this.add(section, span, () => `param ${this.printer.name(variable).text}`, variable.description);
    if (isStructural) this.draft.structural.add(name);
    this.equation(section, isStructural ? "let " : "param ", equating(variable, value, span), variable.description);
  }

  private start(): void {
    const { model, initialEquations, guesses } = this.system;
    const { start } = this.sections;
    const given = new Set<string>();
    for (const { left, right, span } of initialEquations) {
      // A second value for one unknown is an equation that has to agree with the first.
      const { text } = this.printer.value(left);
      this.equation(start, "init ", given.has(text) ? { left: right, right: left, span } : { left, right, span });
      given.add(text);
    }
    for (const guess of guesses) this.equation(start, "guess ", guess);
    for (const [variable, { value, span }] of model.histories)
      this.equation(start, "history ", equating(variable, value, span));
    this.add(
      start,
      model.initial.span,
      () => `time ${model.interval.map((end) => this.printer.value(end).text).join(" .. ")}`,
    );
  }
}

export function write(
  system: System,
  structural: ReadonlySet<Variable>,
  file: SourceFile,
  options: ReaderOptions,
): Translation {
  return new Writer(system, structural, file, options).write();
}
