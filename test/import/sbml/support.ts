import { expect } from "vitest";
import { importModel } from "../../../src/import/import-model.js";
import { regularize, solve } from "../../../src/index.js";
import { refusalOf } from "../support.js";

const SYMBOLS = ["time", "avogadro", "delay", "rateOf"];
const SIGNS = { "+": "plus", "-": "minus", "*": "times", "/": "divide", "^": "power" };
const RELATIONS = { "<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "=": "eq", "!=": "neq" };
const HOLDERS = ["piecewise", "piece", "otherwise", "degree", "logbase", "lambda", "bvar", "semantics"];

const symbol = (name) => `<csymbol definitionURL="http://www.sbml.org/sbml/symbols/${name}">s</csymbol>`;

/** MathML from prefix notation: `(* k (sin time))`. `(@f x)` calls a function, and `#pi` is an empty element. */
export function math(text: string) {
  const closers: string[] = [];
  const body = text.replace(/\((\S+?)(?=[\s)])|\)|[^\s()]+/g, (token, head) => {
    if (token === ")") return closers.pop();
    if (head) {
      const isHolder = HOLDERS.includes(head);
      closers.push(isHolder ? `</${head}>` : "</apply>");
      if (isHolder) return `<${head}>`;
      if (head[0] === "@") return `<apply><ci>${head.slice(1)}</ci>`;
      return `<apply>${SYMBOLS.includes(head) ? symbol(head) : `<${SIGNS[head] ?? RELATIONS[head] ?? head}/>`}`;
    }
    if (token[0] === "#") return `<${token.slice(1)}/>`;
    return SYMBOLS.includes(token) ? symbol(token) : /^-?\d/.test(token) ? `<cn>${token}</cn>` : `<ci> ${token} </ci>`;
  });
  return mathml(body);
}

export const mathml = (body: string) => `<math xmlns="http://www.w3.org/1998/Math/MathML">${body}</math>`;

const formula = (text: string) => (text.startsWith("<math") ? text : math(text));
const listed = (values) =>
  Object.entries(values).map(([key, value]) => (value === undefined ? "" : ` ${key}="${value}"`));
const element = (name: string, attributes = {}, inside = "") =>
  `<${name}${listed(attributes).join("")}>${inside}</${name}>`;

// Each part is its list and its element.
export const compartment = (id, size?, more = {}) => ["Compartments", element("compartment", { id, size, ...more })];
export const species = (id, more = {}) => ["Species", element("species", { id, compartment: "cell", ...more })];
export const parameter = (id, value?) => ["Parameters", element("parameter", { id, value, constant: true })];
export const variable = (id, value?) => ["Parameters", element("parameter", { id, value, constant: false })];
export const assigned = (variable, text) => ["Rules", element("assignmentRule", { variable }, formula(text))];
export const rate = (variable, text) => ["Rules", element("rateRule", { variable }, formula(text))];
export const zero = (text) => ["Rules", element("algebraicRule", {}, formula(text))];
export const initially = (symbol, text) => [
  "InitialAssignments",
  element("initialAssignment", { symbol }, formula(text)),
];
export const constraint = (text, more = "") => ["Constraints", element("constraint", {}, formula(text) + more)];

export function definition(id, formals: string[], body) {
  const lambda = `(lambda ${formals.map((formal) => `(bvar ${formal})`).join(" ")} ${body})`;
  return ["FunctionDefinitions", element("functionDefinition", { id }, math(lambda))];
}

/** `scheme` is like "A + 2 B -> n:3 C", where n is the id of that stoichiometry. */
export function reaction(id, scheme: string, law, { locals = {}, ...more } = {}) {
  const sides = scheme.split("->").map((side, k) => {
    const references = [...side.matchAll(/(?:(\w+):)?(?:([\d.]+) )?([A-Z]\w*)/g)].map(
      ([, id, stoichiometry = 1, species]) => element("speciesReference", { id, species, stoichiometry }),
    );
    return element(k === 0 ? "listOfReactants" : "listOfProducts", {}, references.join(""));
  });
  const own = Object.entries(locals).map(([id, value]) => element("localParameter", { id, value }));
  const kinetics = element("kineticLaw", {}, formula(law) + element("listOfLocalParameters", {}, own.join("")));
  return ["Reactions", element("reaction", { id, ...more }, sides.join("") + kinetics)];
}

export function event(trigger, assignments, { initialValue, persistent, inside = "", ...more } = {}) {
  const list = Object.entries<string>(assignments).map(([variable, text]) =>
    element("eventAssignment", { variable }, math(text)),
  );
  const when = element("trigger", { initialValue, persistent }, math(trigger));
  return ["Events", element("event", more, when + inside + element("listOfEventAssignments", {}, list.join("")))];
}

/** Each part has a line of its own. */
export function sbml(...parts: string[][]) {
  const lists = [...new Set(parts.map(([list]) => list))].map((list) => {
    const members = parts.filter(([own]) => own === list).map(([, text]) => `\n${text}`);
    return element(`listOf${list}`, {}, members.join(""));
  });
  const attributes = { xmlns: "http://www.sbml.org/sbml/level3/version2/core", level: 3, version: 2 };
  return element("sbml", attributes, element("model", { id: "test" }, lists.join("")));
}

export const read = (content, options = {}) => importModel(content, { format: "sbml", ...options });
export const refusal = (content, options = {}) => refusalOf(() => read(content, options));

export function run(content, end: number, columns?: string[], options = {}) {
  return solve(regularize(read(content, { time: [0, end], ...options })), {
    at: [end],
    columns,
    rtol: 1e-9,
    atol: 1e-12,
  });
}

/** The model has these values at this time, and gets there without a warning. */
export function expectAt(content, end: number, expected: Record<string, number>, options = {}) {
  const { values, warnings } = run(content, end, Object.keys(expected), options);
  expect(warnings).toEqual([]);
  for (const [name, value] of Object.entries(expected)) expect(values[name][0], name).toBeCloseTo(value, 6);
}
