// Which elements and attributes the core has, so that a misspelt one is refused instead of skipped.
import { ModelError } from "../../../base/errors.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Origin } from "../../reader.js";
import { type Element, quoted } from "./xml.js";

const EVERYWHERE = "id name metaid sboTerm";
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const IDENTIFIER = /^[A-Za-z_]\w*$/;

/** Levels 2 and 3 together. What is inside an element without an entry does not affect the result, or is MathML. */
const CONTENT: Readonly<Record<string, readonly [attributes: string, children?: string]>> = {
  sbml: ["level version", "model"],
  model: [
    "substanceUnits timeUnits volumeUnits areaUnits lengthUnits extentUnits conversionFactor",
    `listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes listOfSpeciesTypes listOfCompartments
     listOfSpecies listOfParameters listOfInitialAssignments listOfRules listOfConstraints listOfReactions listOfEvents`,
  ],
  listOfFunctionDefinitions: ["", "functionDefinition"],
  functionDefinition: ["", "math"],
  listOfCompartments: ["", "compartment"],
  compartment: ["spatialDimensions size units constant outside compartmentType"],
  listOfSpecies: ["", "species"],
  species: [
    `compartment initialAmount initialConcentration substanceUnits spatialSizeUnits hasOnlySubstanceUnits
     boundaryCondition constant conversionFactor charge speciesType`,
  ],
  listOfParameters: ["", "parameter"],
  parameter: ["value units constant"],
  listOfInitialAssignments: ["", "initialAssignment"],
  initialAssignment: ["symbol", "math"],
  listOfRules: ["", "assignmentRule rateRule algebraicRule"],
  assignmentRule: ["variable", "math"],
  rateRule: ["variable", "math"],
  algebraicRule: ["", "math"],
  listOfConstraints: ["", "constraint"],
  constraint: ["", "math message"],
  listOfReactions: ["", "reaction"],
  reaction: ["reversible fast compartment", "listOfReactants listOfProducts listOfModifiers kineticLaw"],
  listOfReactants: ["", "speciesReference"],
  listOfProducts: ["", "speciesReference"],
  speciesReference: ["species stoichiometry constant", "stoichiometryMath"],
  stoichiometryMath: ["", "math"],
  kineticLaw: ["timeUnits substanceUnits", "math listOfParameters listOfLocalParameters"],
  listOfLocalParameters: ["", "localParameter"],
  localParameter: ["value units constant"],
  listOfEvents: ["", "event"],
  event: ["useValuesFromTriggerTime timeUnits", "trigger delay priority listOfEventAssignments"],
  trigger: ["initialValue persistent", "math"],
  listOfEventAssignments: ["", "eventAssignment"],
  eventAssignment: ["variable", "math"],
};

const words = (text = ""): string[] => text.match(/\w+/g) ?? [];
const SCHEMA = new Map(
  Object.entries(CONTENT).map(([name, [attributes, children]]) => [
    name,
    { attributes: words(`${EVERYWHERE} ${attributes}`), children: words(children) },
  ]),
);

function check({ name, attributes, children, texts, origin }: Element): void {
  const allowed = SCHEMA.get(name);
  if (!allowed) return;
  for (const key of attributes.keys()) {
    if (allowed.attributes.includes(key)) continue;
    throw new ModelError(`<${name}> has no attribute ${key}.${didYouMean(key, allowed.attributes)}`, origin);
  }
  const stray = texts.find((text) => text.trim());
  if (stray) throw new ModelError(`<${name}> cannot hold the text ${quoted(stray)}.`, origin);
  const seen = new Set<string>();
  for (const inner of children) {
    if (!allowed.children.includes(inner.name)) {
      const problem = `<${name}> cannot hold <${inner.name}>.${didYouMean(inner.name, allowed.children)}`;
      throw new ModelError(problem, inner.origin);
    }
    if (seen.has(inner.name) && !name.startsWith("listOf")) {
      throw new ModelError(`<${name}> has a second <${inner.name}>.`, inner.origin);
    }
    seen.add(inner.name);
    check(inner);
  }
}

export function checkedModel(root: Element): { model: Element; level: number } {
  if (root.name !== "sbml") {
    throw new ModelError(`This is not SBML: it starts with <${root.name}>, not with <sbml>.`, root.origin);
  }
  const level = required(root, "level");
  if (level !== "2" && level !== "3") {
    throw new ModelError(`SBML of level ${quoted(level)} is not covered. Convert it to level 2 or 3.`, root.origin);
  }
  check(root);
  const model = child(root, "model");
  if (!model) throw new ModelError("The file has no <model>.", root.origin);
  return { model, level: Number(level) };
}

export function child(parent: Element | undefined, name: string): Element | undefined {
  return parent?.children.find((element) => element.name === name);
}

export function listOf(parent: Element | undefined, what: string): Element[] {
  return child(parent, `listOf${what}`)?.children ?? [];
}

export function required({ name, attributes, origin }: Element, key: string): string {
  const value = attributes.get(key);
  if (value === undefined) throw new ModelError(`<${name}> needs the attribute ${key}.`, origin);
  return value;
}

/** No id has a dot or a bracket, so the names that the translation makes with these are free. */
export function identifier(text: string, origin: Origin): string {
  if (IDENTIFIER.test(text)) return text;
  throw new ModelError(`${quoted(text)} is no SBML id: that has letters, digits and _, and no digit first.`, origin);
}

export function idOf(element: Element): string {
  return identifier(required(element, "id"), element.origin);
}

export function flag({ attributes, origin }: Element, key: string, otherwise: boolean): boolean {
  const value = attributes.get(key);
  if (value === undefined) return otherwise;
  if (/^(true|false|1|0)$/.test(value)) return value === "true" || value === "1";
  throw new ModelError(`${key} must be true or false, not ${quoted(value)}.`, origin);
}

/** The text itself, if it is a finite number. */
export function decimal(text: string, origin: Origin): string {
  const isDecimal = DECIMAL.test(text);
  if (isDecimal && Number.isFinite(Number(text))) return text;
  const isNumber = isDecimal || /^[+-]?(inf|nan)$/i.test(text);
  throw new ModelError(`${quoted(text)} is not ${isNumber ? "covered: values must be finite" : "a number"}.`, origin);
}
