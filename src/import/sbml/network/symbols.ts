// The ids of a model, and the quantities that they name.
import { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import { didYouMean } from "../../../base/suggest.js";
import type { Origin } from "../../reader.js";
import { decimal, idOf, required } from "../syntax/schema.js";
import { type Element, quoted } from "../syntax/xml.js";
import { MathReader, type Names } from "./mathml.js";
import { applied, number, type Quantity, type Term, valueOf } from "./network.js";

export interface Entry {
  /** What holds the value: of a species, its amount. */
  readonly quantity: Quantity;
  readonly element: Element;
  /** Where the id means a concentration in formulas. */
  concentration?: { readonly quantity: Quantity; readonly compartment: Quantity };
}

export const labelled = ({ origin }: Element, label: string): Origin => ({ ...origin, label });

/** What the id means in formulas. */
export const meaningOf = ({ quantity, concentration }: Entry): Quantity => concentration?.quantity ?? quantity;

/** The value for `entry.quantity`, where a formula gives one for the id. */
export function stored({ concentration }: Entry, value: Term): Term {
  return concentration ? applied("times", [value, valueOf(concentration.compartment)]) : value;
}

export function numberIn({ attributes, origin }: Element, key: string): Term | undefined {
  const text = attributes.get(key);
  return text === undefined ? undefined : number(decimal(text, origin));
}

export class Symbols {
  readonly quantities: Quantity[] = [];
  readonly entries = new Map<string, Entry>();
  readonly math: MathReader;
  private readonly declared = new Map<string, Element>();

  constructor(
    functions: readonly Element[],
    private readonly limits: Limits,
  ) {
    this.math = new MathReader(new Map(functions.map((element) => [this.claim(element), element])), limits);
  }

  /** `name` is the id, but for what is local to a reaction. */
  claim(element: Element, name = idOf(element)): string {
    const first = this.declared.get(name);
    if (first)
      throw new ModelError(`The id ${name} is given twice: first in line ${first.origin.line}.`, element.origin);
    this.declared.set(name, element);
    return name;
  }

  add(description: Omit<Quantity, "changes">): Quantity {
    const { unknowns } = this.limits;
    const quantity = { ...description, changes: [] };
    if (this.quantities.push(quantity) <= unknowns) return quantity;
    throw new LimitError("unknowns", unknowns, "The model has too many quantities", quantity.origin);
  }

  declare(element: Element, kind: Quantity["kind"], isConstant: boolean, name = idOf(element)): Entry {
    this.claim(element, name);
    const given = element.attributes.get("name");
    const title = given === idOf(element) ? undefined : given;
    const origin = labelled(element, `${kind} ${name}`);
    const entry = { quantity: this.add({ kind, name, title, origin, isConstant }), element };
    this.entries.set(name, entry);
    return entry;
  }

  private entry(id: string, { origin }: Element): Entry {
    const entry = id.includes(".") ? undefined : this.entries.get(id);
    if (entry) return entry;
    const problem = this.declared.has(id)
      ? "has no value here."
      : `is not declared.${didYouMean(id, this.entries.keys())}`;
    throw new ModelError(`The id ${quoted(id)} ${problem}`, origin);
  }

  /** The entry that an attribute names, which must be of one of these kinds. */
  named(element: Element, key: string, ...kinds: Quantity["kind"][]): Entry {
    const entry = this.entry(required(element, key), element);
    const { kind, name } = entry.quantity;
    if (kinds.includes(kind)) return entry;
    throw new ModelError(`The ${key} of <${element.name}> cannot be the ${kind} ${name}.`, element.origin);
  }

  /** What a rule or an assignment sets. */
  target(element: Element, key: string): Entry {
    return this.named(element, key, "compartment", "species", "parameter", "stoichiometry");
  }

  /** The `<math>` of an element. In a reaction's law, its own parameters hide the model's ids. */
  formula(holder: Element | undefined, reaction?: string): Term | undefined {
    const names: Names = (id, where) =>
      valueOf(meaningOf((reaction && this.entries.get(`${reaction}.${id}`)) || this.entry(id, where)));
    return this.math.read(holder, names);
  }
}
