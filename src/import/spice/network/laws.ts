// Kirchhoff's laws and those of the storing branches, in any view.
import * as f from "../../formula.js";
import {
  type Branch,
  type Capacitor,
  type Circuit,
  GROUND,
  type Inductor,
  type Latch,
  type Node,
  type View,
  voltageName,
} from "./circuit.js";

/** A branch, and what flows through it from `from` to `to`. */
interface Flow extends Branch {
  readonly amount: f.Formula;
}

/** The view in which each unknown has the given value, now and in the past. */
export function steadyView(valueOf: (unknown: string) => f.Formula): View {
  const voltage = (node: Node): f.Formula => (node === GROUND ? f.ZERO : valueOf(voltageName(node)));
  return {
    across: (plus, minus) => (plus === minus ? f.ZERO : f.minus(voltage(plus), voltage(minus))),
    unknown: valueOf,
    past: valueOf,
  };
}

export function delayed(unknown: string, delay: f.Formula): f.Formula {
  return f.call(f.name(unknown), f.minus(f.TIME, delay));
}

export function flowOf({ from, to, origin }: Branch, amount: f.Formula): Flow {
  return { from, to, origin, amount };
}

/** The currents of all branches but the capacitors. */
export function steadyFlows({ currents, voltages, inductors }: Circuit, view: View): Flow[] {
  return [
    ...currents.map((branch) => flowOf(branch, branch.current(view))),
    ...[...voltages, ...inductors].map((branch) => flowOf(branch, view.unknown(branch.unknown))),
  ];
}

/** The sum of what leaves a group of nodes through the branches that cross its border. */
export function outflow(flows: readonly Flow[], isInside: (node: Node) => boolean): f.Formula {
  return f.sum(flows.map(({ from, amount }) => (isInside(from) ? amount : f.negative(amount))));
}

export function capacitorCurrent({ from, to, law }: Capacitor, view: View): f.Formula {
  if ("charge" in law) return f.derivative(law.charge(view));
  return f.times("gate" in law ? law.gate(view) : law.capacitance, f.derivative(view.across(from, to)));
}

/** The charge that a capacitor gains from one view to another. For a gate, by its capacitance at the end. */
export function gainedCharge({ from, to, law }: Capacitor, before: View, after: View): f.Formula {
  if ("charge" in law) return f.minus(law.charge(after), law.charge(before));
  const change = f.minus(after.across(from, to), before.across(from, to));
  return f.times("gate" in law ? law.gate(after) : law.capacitance, change);
}

export function flux(inductor: Inductor, currentOf: (inductor: Inductor) => f.Formula): f.Formula {
  const own = f.times(inductor.inductance, currentOf(inductor));
  return f.sum([own, ...inductor.couplings.map(({ other, mutual }) => f.times(mutual, currentOf(other)))]);
}

/** The state that its control gives a switch, or `otherwise` between the thresholds. */
export function latchState({ closes, opens }: Latch, view: View, otherwise: f.Formula): f.Formula {
  return f.choose(closes(view), f.ONE, f.isZero(otherwise) ? otherwise : f.choose(opens(view), f.ZERO, otherwise));
}
