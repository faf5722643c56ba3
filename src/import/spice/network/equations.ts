// Modified nodal analysis: the currents at each node, and the voltage of each branch whose current is an unknown.
import type { Draft } from "../../draft.js";
import * as f from "../../formula.js";
import { type Circuit, type View, voltageName } from "./circuit.js";
import { crossing } from "./forest.js";
import { capacitorCurrent, flowOf, flux, outflow, steadyFlows } from "./laws.js";

/** Without the states of switches. */
export function unknownsOf({ nodes, voltages, inductors, waves }: Circuit): string[] {
  return [
    ...[...nodes.keys()].map(voltageName),
    ...[...voltages, ...inductors, ...waves].map(({ unknown }) => unknown),
  ];
}

export function writeEquations(circuit: Circuit, view: View, draft: Draft): void {
  const unknowns = draft.section();
  unknowns.list(
    "var",
    unknownsOf(circuit).map((name) => f.name(name).text),
  );
  unknowns.list(
    "discrete",
    circuit.latches.map(({ unknown }) => f.name(unknown).text),
  );

  const nodes = draft.section("The currents that leave each node");
  const charging = circuit.capacitors.map((capacitor) => flowOf(capacitor, capacitorCurrent(capacitor, view)));
  const flows = crossing([...charging, ...steadyFlows(circuit, view)], (node) => node);
  for (const [node, origin] of circuit.nodes) {
    nodes.add(
      f.equation(
        outflow(flows.get(node) ?? [], (end) => end === node),
        f.ZERO,
      ),
      origin,
      origin.label,
    );
  }

  const branches = draft.section("Branches");
  for (const { from, to, voltage, origin } of circuit.voltages) {
    branches.add(f.equation(view.across(from, to), voltage(view)), origin, origin.label);
  }
  for (const inductor of circuit.inductors) {
    const { from, to, origin } = inductor;
    const voltage = flux(inductor, ({ unknown }) => f.derivative(view.unknown(unknown)));
    branches.add(f.equation(voltage, view.across(from, to)), origin, origin.label);
  }
  for (const { unknown, value, origin } of circuit.waves) {
    branches.add(f.equation(view.unknown(unknown), value(view)), origin, origin.label);
  }
  for (const { unknown, closes, opens, origin } of circuit.latches) {
    branches.add(`when ${closes(view).text}: ${f.equation(view.unknown(unknown), f.ONE)}`, origin, origin.label);
    branches.add(`when ${opens(view).text}: ${f.equation(view.unknown(unknown), f.ZERO)}`, origin, origin.label);
  }
}
