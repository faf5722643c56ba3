// From MathML to terms.
import { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import { didYouMean } from "../../../base/suggest.js";
import { counted } from "../../../base/words.js";
import { child, decimal, identifier } from "../syntax/schema.js";
import { type Element, quoted } from "../syntax/xml.js";
import { applied, type FunctionDefinition, holds, isEquality, number, partsOf, type Term } from "./network.js";
import { AVOGADRO, isOperator, OPERATORS } from "./operators.js";

const SYMBOL = /^http:\/\/www\.sbml\.org\/sbml\/symbols\/(time|avogadro|delay|rateOf)$/;
const QUALIFIERS: ReadonlyMap<string, string> = new Map(Object.entries({ root: "degree", log: "logbase" }));

/** What the id in a `<ci>` stands for. */
export type Names = (id: string, where: Element) => Term;

interface Lambda {
  readonly formals: readonly string[];
  readonly body: Element;
}

const textOf = ({ texts }: Element): string => texts.join("").trim();

function onlyChild(element: Element): Element {
  if (element.children.length === 1 && !textOf(element)) return element.children[0];
  throw new ModelError(`<${element.name}> must hold exactly one element.`, element.origin);
}

const withoutSemantics = (element: Element): Element =>
  element.name === "semantics" ? withoutSemantics(onlyChild(element)) : element;

/** Level 3 lets the formula be missing, and what lacks it has no effect. */
function formulaIn(holder: Element | undefined): Element | undefined {
  const math = child(holder, "math");
  return math && (math.children.length > 0 || textOf(math)) ? onlyChild(math) : undefined;
}

function symbolOf({ attributes, origin }: Element): string {
  const address = attributes.get("definitionURL") ?? "";
  const name = SYMBOL.exec(address)?.[1];
  if (!name) throw new ModelError(`The symbol ${quoted(address)} is not covered.`, origin);
  return name;
}

function numberOf({ attributes, children, texts, origin }: Element): Term {
  const type = attributes.get("type") ?? "real";
  if ((attributes.get("base") ?? "10") !== "10") throw new ModelError("Only numbers in base 10 are covered.", origin);
  const [first, second] = texts.map((text) => text.trim());
  const isPair = children.length === 1 && children[0].name === "sep";
  if (isPair && type === "e-notation") return number(decimal(`${first}e${second}`, origin));
  if (isPair && type === "rational")
    return applied(
      "divide",
      [first, second].map((text) => number(decimal(text, origin))),
    );
  if (children.length === 0 && (type === "real" || type === "integer")) return number(decimal(first, origin));
  const problem = "A <cn> is a real, an integer, or a rational or e-notation with one <sep/>";
  throw new ModelError(`${problem}. This one of type ${quoted(type)} is none of them.`, origin);
}

function checkCount(name: string, count: number, least: number, most: number, { origin }: Element): void {
  if (count >= least && count <= most) return;
  const bound = least === most ? "" : count < least ? "at least " : "at most ";
  throw new ModelError(
    `${name} takes ${bound}${counted(count < least ? least : most, "argument")}, not ${count}.`,
    origin,
  );
}

function lambdaOf(name: string, definition: Element): Lambda {
  const formula = formulaIn(definition);
  const lambda = formula && withoutSemantics(formula);
  const body = lambda?.children.at(-1);
  if (
    lambda?.name !== "lambda" ||
    !body ||
    lambda.children.some((part) => (part.name === "bvar") === (part === body))
  ) {
    throw new ModelError(`The function ${name} needs a <lambda> with its <bvar>s and one formula.`, definition.origin);
  }
  const formals = lambda.children.slice(0, -1).map((bvar) => identifier(textOf(onlyChild(bvar)), bvar.origin));
  if (new Set(formals).size < formals.length) {
    throw new ModelError(`The function ${name} has two arguments of one name.`, lambda.origin);
  }
  return { formals, body };
}

export class MathReader {
  /** The functions that stay functions, by name. */
  readonly functions = new Map<string, FunctionDefinition>();
  /**
   * Those that look at the time, at the past or the rate of an argument, or at whether it equals something.
   * What that means depends on the arguments, so they are written out where they are called.
   */
  private readonly inlined = new Set<string>();
  private readonly entered = new Set<string>();
  private depth = 0;
  private size = 0;

  constructor(
    private readonly definitions: ReadonlyMap<string, Element>,
    private readonly limits: Limits,
  ) {}

  /** The `<math>` of an element. */
  read(holder: Element | undefined, names: Names): Term | undefined {
    const formula = formulaIn(holder);
    return formula && this.term(formula, names);
  }

  private term(element: Element, names: Names): Term {
    const { nesting, formulaSize } = this.limits;
    if (++this.depth > nesting)
      throw new LimitError("nesting", nesting, "The calls are nested too deeply", element.origin);
    if (++this.size > formulaSize)
      throw new LimitError("formulaSize", formulaSize, "The formulas grow too large", element.origin);
    const term = this.unguarded(withoutSemantics(element), names);
    this.depth--;
    return term;
  }

  private unguarded(element: Element, names: Names): Term {
    const { name, origin } = element;
    if (name === "cn") return numberOf(element);
    if (name === "apply") return this.application(element, names);
    if (name === "piecewise") return this.piecewise(element, names);
    if (element.children.length === 0) {
      if (name === "ci") return names(textOf(element), element);
      if (name === "csymbol" && symbolOf(element) === "time") return { kind: "time" };
      if (name === "csymbol" && symbolOf(element) === "avogadro") return number(AVOGADRO);
      if (isOperator(name) && OPERATORS[name].most === 0) return applied(name, []);
    }
    const isNumber = name === "infinity" || name === "notanumber";
    throw new ModelError(`<${name}> is not covered${isNumber ? ": values must be finite" : " as a value"}.`, origin);
  }

  private piecewise(element: Element, names: Names): Term {
    const { children, origin } = element;
    if (children.length === 0 || textOf(element))
      throw new ModelError("<piecewise> needs pieces, and no text.", origin);
    const parts = children.flatMap((part) => {
      if (part.name === "otherwise" && part === children.at(-1)) return [onlyChild(part)];
      if (part.name === "piece" && part.children.length === 2 && !textOf(part)) return part.children;
      throw new ModelError("Expected a <piece> with a value and a condition, or a last <otherwise>.", part.origin);
    });
    return applied(
      "piecewise",
      parts.map((part) => this.term(part, names)),
    );
  }

  private application(element: Element, names: Names): Term {
    const [head, ...rest] = element.children;
    if (!head || textOf(element)) throw new ModelError("<apply> needs an operator, and no text.", element.origin);
    if (head.name === "ci") return this.call(textOf(head), rest, names, head);
    if (head.name === "csymbol") return this.ofSymbol(symbolOf(head), rest, names, head);
    const { name } = head;
    if (!isOperator(name) || name === "piecewise" || head.children.length > 0 || textOf(head)) {
      throw new ModelError(`<${name}> is not covered as an operator.`, head.origin);
    }
    const qualifier = rest.find((part) => part.name === QUALIFIERS.get(name));
    const args = rest.filter((part) => part !== qualifier);
    checkCount(`<${name}>`, args.length, OPERATORS[name].least, OPERATORS[name].most, head);
    if (qualifier) args.push(onlyChild(qualifier));
    return applied(
      name,
      args.map((arg) => this.term(arg, names)),
    );
  }

  private ofSymbol(name: string, args: readonly Element[], names: Names, head: Element): Term {
    if (name !== "delay" && name !== "rateOf") throw new ModelError(`${name} is no function.`, head.origin);
    const count = name === "delay" ? 2 : 1;
    checkCount(name, args.length, count, count, head);
    const [value, lag] = args.map((arg) => this.term(arg, names));
    if (name === "delay") return { kind: "delay", args: [value, lag] };
    if (value.kind === "value") return { kind: "rateOf", quantity: value.quantity };
    // Only the first look at a function has formals, and it asks no more than whether the time matters.
    if (value.kind === "formal") return { kind: "time" };
    throw new ModelError("rateOf takes the id of a quantity.", args[0].origin);
  }

  private call(name: string, args: readonly Element[], names: Names, head: Element): Term {
    const definition = this.definitions.get(name);
    if (!definition) {
      throw new ModelError(
        `There is no function ${quoted(name)}.${didYouMean(name, this.definitions.keys())}`,
        head.origin,
      );
    }
    const { formals, body } = lambdaOf(name, definition);
    checkCount(name, args.length, formals.length, formals.length, head);
    const bodyWith = (argument: (position: number) => Term): Term =>
      this.term(body, (id, { origin }) => {
        if (formals.includes(id)) return argument(formals.indexOf(id));
        throw new ModelError(`The function ${name} can use only its arguments, and ${quoted(id)} is none.`, origin);
      });

    if (!this.functions.has(name) && !this.inlined.has(name)) {
      if (this.entered.has(name)) throw new ModelError(`The function ${name} calls itself.`, head.origin);
      this.entered.add(name);
      const term = bodyWith((k) => ({ kind: "formal", name: formals[k] }));
      if (holds(term, "time", "delay") || partsOf(term).some(isEquality)) this.inlined.add(name);
      else
        this.functions.set(name, { name, formals, term, origin: { ...definition.origin, label: `function ${name}` } });
    }
    const callee = this.functions.get(name);
    // An argument is read again for each use, so that the limits count all that is written out.
    if (!callee) return bodyWith((k) => this.term(args[k], names));
    return { kind: "call", callee, args: args.map((arg) => this.term(arg, names)) };
  }
}
