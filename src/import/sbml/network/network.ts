// What an SBML model says, as data.
import type { Origin } from "../../reader.js";
import type { OperatorName } from "./operators.js";

export type Term =
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "time" }
  | { readonly kind: "value" | "rateOf"; readonly quantity: Quantity }
  | { readonly kind: "formal"; readonly name: string }
  | { readonly kind: "operator"; readonly operator: OperatorName; readonly args: readonly Term[] }
  | { readonly kind: "call"; readonly callee: FunctionDefinition; readonly args: readonly Term[] }
  | { readonly kind: "delay"; readonly args: readonly [value: Term, lag: Term] };

export interface Statement {
  readonly term: Term;
  readonly origin: Origin;
}

/** Its body depends on its formals alone. */
export interface FunctionDefinition extends Statement {
  readonly name: string;
  readonly formals: readonly string[];
}

/** Anything with a value. A species has two, its amount and its concentration, and a rule gives one by the other. */
export interface Quantity {
  readonly kind: "compartment" | "species" | "concentration" | "parameter" | "stoichiometry" | "reaction";
  readonly name: string;
  /** The name for people, where the file gives one. */
  readonly title?: string;
  readonly origin: Origin;
  readonly isConstant: boolean;
  /** Of a concentration. */
  readonly amount?: Quantity;
  /** Its value at the start and before. */
  initial?: Statement;
  /** Its value at all times. */
  rule?: Statement;
  /** The derivative of the quantity itself, or of an amount's concentration. */
  rate?: Statement & { readonly of: Quantity };
  readonly changes: Change[];
}

/** What one unit of a reaction adds to the amount of a species. */
export interface Change {
  readonly reaction: Reaction;
  readonly species: Quantity;
  readonly coefficient: Term;
  /** That of the coefficient, with 1 for each stoichiometry that is a formula. */
  readonly sign: number;
}

export interface Reaction {
  /** Its rule is the kinetic law. */
  readonly rate: Quantity;
  readonly isFast: boolean;
  readonly changes: Change[];
}

export interface Event {
  readonly name: string;
  readonly origin: Origin;
  readonly trigger: Term;
  /** It fires if its trigger holds at the start. */
  readonly firesAtStart: boolean;
  /** It fires even if a simultaneous event has made its trigger false again. */
  readonly isPersistent: boolean;
  /** Its values are those before any simultaneous event. */
  readonly usesTriggerValues: boolean;
  /** A species is assigned its amount. */
  readonly assignments: ReadonlyMap<Quantity, Term>;
}

export interface Network {
  readonly title?: string;
  readonly origin: Origin;
  readonly quantities: readonly Quantity[];
  /** Those that are called. */
  readonly functions: readonly FunctionDefinition[];
  readonly reactions: readonly Reaction[];
  /** Each is zero. */
  readonly algebraicRules: readonly Statement[];
  readonly constraints: readonly (Statement & { readonly message: string })[];
  readonly events: readonly Event[];
}

export const number = (text: string): Term => ({ kind: "number", text });
export const valueOf = (quantity: Quantity): Term => ({ kind: "value", quantity });
export const applied = (operator: OperatorName, args: readonly Term[]): Term => ({ kind: "operator", operator, args });

/** The term and all that it is made of, without the insides of those that are not to be entered. */
export function partsOf(term: Term, enters: (part: Term) => boolean = () => true): Term[] {
  const parts = [term];
  for (const part of parts) if ("args" in part && enters(part)) for (const arg of part.args) parts.push(arg);
  return parts;
}

export function quantitiesIn(term: Term | undefined): Quantity[] {
  return term ? partsOf(term).flatMap((part) => ("quantity" in part ? [part.quantity] : [])) : [];
}

export const isEquality = (term: Term): term is Term & { kind: "operator" } =>
  term.kind === "operator" && (term.operator === "eq" || term.operator === "neq");

export function holds(term: Term | undefined, ...kinds: Term["kind"][]): boolean {
  return term !== undefined && partsOf(term).some(({ kind }) => kinds.includes(kind));
}
