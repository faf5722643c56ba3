// A circuit as branches between nodes. Every element is made of these few kinds.
import type { Formula } from "../../formula.js";
import type { Origin } from "../../reader.js";

export type Node = string;

export const GROUND: Node = "0";

/** The values that a formula is written in: those of the run, of the operating point, or the given initial ones. */
export interface View {
  across(plus: Node, minus: Node): Formula;
  /** A current, a wave or the state of a switch, by its name. */
  unknown(name: string): Formula;
  past(name: string, delay: Formula): Formula;
}

export type Signal = (view: View) => Formula;

/** Its current flows from `from` through it to `to`. */
export interface Branch {
  readonly from: Node;
  readonly to: Node;
  /** Its label is the element's name. */
  readonly origin: Origin;
}

/** A resistive branch or a current source, according to what its current depends on. */
export interface CurrentBranch extends Branch {
  readonly current: Signal;
}

export interface VoltageBranch extends Branch {
  /** The name of its current. */
  readonly unknown: string;
  readonly voltage: Signal;
}

export interface Capacitor extends Branch {
  /** The capacitance of a `gate` varies, and is the derivative of no charge. */
  readonly law: { readonly capacitance: Formula } | { readonly charge: Signal } | { readonly gate: Signal };
  /** Its voltage under `uic`. */
  readonly initial?: Formula;
}

export interface Inductor extends Branch {
  readonly unknown: string;
  readonly inductance: Formula;
  readonly couplings: { readonly other: Inductor; readonly mutual: Formula; readonly isPerfect: boolean }[];
  /** Its current under `uic`. */
  readonly initial?: Formula;
}

/** What enters a transmission line at one end, and arrives at the other. */
interface Wave {
  readonly unknown: string;
  readonly value: Signal;
  readonly origin: Origin;
}

/** The state of a switch with hysteresis: 1 while it is closed. */
export interface Latch {
  readonly unknown: string;
  readonly closes: Signal;
  readonly opens: Signal;
  /** Its state where it starts between the two thresholds. */
  readonly initial: Formula;
  readonly origin: Origin;
}

/** A node's voltage or an inductor's current, from `.ic` or `.nodeset`. */
export interface Setting {
  readonly value: Formula;
  readonly origin: Origin;
}

export class Circuit {
  /** Without the ground, each with its first mention. */
  readonly nodes = new Map<Node, Origin>();
  /** The terminal behind whose resistance each inner node of a device lies. */
  readonly terminals = new Map<Node, Node>();
  readonly currents: CurrentBranch[] = [];
  readonly voltages: VoltageBranch[] = [];
  readonly capacitors: Capacitor[] = [];
  readonly inductors: Inductor[] = [];
  readonly waves: Wave[] = [];
  readonly latches: Latch[] = [];
  /** By the name of the unknown. */
  readonly initial = new Map<string, Setting>();
  readonly guesses = new Map<string, Setting>();
}

export const voltageName = (node: Node): string => `v(${node})`;
