// The start of a run as initial equations: the operating point, or the given charges and fluxes.
import type { Section } from "../../draft.js";
import * as f from "../../formula.js";
import type { Origin } from "../../reader.js";
import { type Branch, type Capacitor, GROUND, type Inductor, type Node, type View, voltageName } from "./circuit.js";
import { crossing, Forest, groupedBy, type Step } from "./forest.js";
import { flowOf, flux, gainedCharge, latchState, outflow, steadyView } from "./laws.js";
import type { Topology } from "./topology.js";

/** The run's own unknowns at its start. A line has carried the same waves all along. */
export const AT_START = steadyView(f.name);

export class InitialEquations {
  private readonly written = new Map<string, string>();

  constructor(readonly section: Section) {}

  add(left: f.Formula, right: f.Formula, origin: Origin): void {
    const earlier = this.written.get(left.text);
    if (earlier === right.text || left.text === right.text) return;
    this.written.set(left.text, earlier ?? right.text);
    // The language takes two values for one unknown to be a slip. Here they may well agree.
    const equation = earlier === undefined ? f.equation(left, right) : f.equation(f.ZERO, f.minus(left, right));
    this.section.add(`init ${equation}`, origin, origin.label);
  }
}

export function around(loop: readonly Step<Inductor>[], quantity: (inductor: Inductor) => f.Formula): f.Formula {
  return f.sum(loop.map(([inductor, sign]) => (sign > 0 ? quantity(inductor) : f.negative(quantity(inductor)))));
}

/** The capacitors that share charge, and the supernodes whose charges are independent states. */
interface ChargeBlock {
  readonly capacitors: Capacitor[];
  readonly states: Node[];
}

export function chargeBlocks({ circuit, supernodes: { group } }: Topology): ChargeBlock[] {
  const isFree = (node: Node): boolean => group(node) !== group(GROUND);
  const charged = circuit.capacitors.filter(({ from, to }) => group(from) !== group(to));
  const blocks = new Forest(
    charged.filter(({ from, to }) => isFree(from) && isFree(to)),
    group,
  );
  return [...groupedBy(charged, ({ from, to }) => [blocks.group(isFree(from) ? from : to)]).values()].map(
    (capacitors) => {
      const ends = capacitors.flatMap(({ from, to }) => [from, to]);
      const free = [...new Set(ends.filter(isFree).map(group))];
      // The charges of a block that does not reach the ground add up to 0.
      return { capacitors, states: ends.every(isFree) ? free.slice(1) : free };
    },
  );
}

/**
 * Whether a capacitor's impulse could pass a relay, which would move charge that no supernode accounts for.
 * Such capacitors all keep their voltages, and the solver refuses those that disagree.
 */
function relayedCapacitors({ circuit, relays }: Topology): (capacitor: Capacitor) => boolean {
  const stiff = [...circuit.capacitors, ...circuit.voltages, ...relays];
  const parts = new Forest<Branch>(stiff.filter(({ from, to }) => from !== GROUND && to !== GROUND));
  const partOf = ({ from, to }: Branch): Node => parts.group(from === GROUND ? to : from);
  const relaying = new Set(relays.map(partOf));
  return (capacitor) => relaying.has(partOf(capacitor));
}

/**
 * Each capacitor keeps its voltage from the view before. Where the voltages around a loop may disagree, an impulse
 * moves charge between its capacitors, and each supernode keeps its own.
 */
function keepCharges(
  topology: Topology,
  before: View,
  equations: InitialEquations,
  warn: (sentence: string) => void,
): void {
  const { circuit, supernodes } = topology;
  const { group } = supernodes;
  const driven = new Set(circuit.voltages.flatMap(({ from, to }) => [from, to]).filter((node) => node !== GROUND));
  const viewOf = ({ initial }: Capacitor): View => (initial ? { ...before, across: () => initial } : before);
  const keepVoltage = (capacitor: Capacitor): void => {
    const { from, to, origin } = capacitor;
    const [now, then] = [AT_START, viewOf(capacitor)].map((view) => view.across(from, to));
    if (from === GROUND) equations.add(f.negative(now), f.negative(then), origin);
    else equations.add(now, then, origin);
  };
  const isRelayed = relayedCapacitors(topology);
  circuit.capacitors.filter(isRelayed).forEach(keepVoltage);
  for (const { capacitors, states } of chargeBlocks(topology)) {
    if (isRelayed(capacitors[0])) continue;
    const { tree, links } = new Forest(capacitors, group);
    if (
      links.length === 0 ||
      !capacitors.some(({ from, to, initial }) => initial || driven.has(from) || driven.has(to))
    ) {
      tree.forEach(keepVoltage);
      continue;
    }
    if (capacitors.some(({ law }) => "gate" in law)) {
      warn(
        "The gate capacitances that TOX gives have no charge to conserve. Where the start moves charge onto them, it is approximate.",
      );
    }
    const gains = crossing(
      capacitors.map((capacitor) => flowOf(capacitor, gainedCharge(capacitor, viewOf(capacitor), AT_START))),
      group,
    );
    for (const state of states) {
      const origin = circuit.nodes.get(state) as Origin;
      equations.add(
        outflow(gains.get(state) ?? [], (node) => group(node) === state),
        f.ZERO,
        origin,
      );
    }
  }
}

/** Each inductor keeps its current from the view before. Across a cutset or a coupling, each loop keeps its flux. */
function keepFluxes({ circuit, islands, sensesCutset }: Topology, before: View, equations: InitialEquations): void {
  const now = ({ unknown }: Inductor): f.Formula => AT_START.unknown(unknown);
  const then = ({ unknown, initial }: Inductor): f.Formula => initial ?? before.unknown(unknown);
  const forest = new Forest(circuit.inductors, sensesCutset ? () => GROUND : islands.group);
  for (const link of forest.links) {
    const loop = forest.loop(link);
    const isAlone = loop.length === 1 && link.couplings.length === 0;
    const [left, right] = [now, then].map((current) =>
      isAlone ? current(link) : around(loop, (each) => flux(each, current)),
    );
    equations.add(left, right, link.origin);
  }
}

/** The run takes over the charges, the fluxes and the states of the switches. */
export function continueFrom(
  topology: Topology,
  before: View,
  equations: InitialEquations,
  warn: (sentence: string) => void,
): void {
  keepCharges(topology, before, equations, warn);
  keepFluxes(topology, before, equations);
  for (const latch of topology.circuit.latches) {
    equations.add(f.name(latch.unknown), latchState(latch, AT_START, before.unknown(latch.unknown)), latch.origin);
  }
}

/** What `uic` starts from: the values of `.ic`, and 0 for the rest. */
export function givenView({ circuit: { initial, terminals, latches } }: Topology): View {
  const values = new Map([...initial].map(([unknown, { value }]) => [unknown, value]));
  for (const [inner, terminal] of terminals)
    values.set(voltageName(inner), values.get(voltageName(terminal)) ?? f.ZERO);
  for (const { unknown, initial } of latches) values.set(unknown, initial);
  return steadyView((unknown) => values.get(unknown) ?? f.ZERO);
}
