// The operating point: no current in a capacitor, and no voltage across an inductor.
import type { Draft } from "../../draft.js";
import * as f from "../../formula.js";
import type { Origin } from "../../reader.js";
import { type Branch, GROUND, type Inductor, type Node, type Setting, type View, voltageName } from "./circuit.js";
import { unknownsOf } from "./equations.js";
import { apartFromGround, elementList, nodeList } from "./findings.js";
import { crossing, Forest, type Step } from "./forest.js";
import { delayed, flowOf, flux, gainedCharge, latchState, outflow, steadyFlows, steadyView } from "./laws.js";
import { around, AT_START, chargeBlocks, continueFrom, InitialEquations } from "./start.js";
import type { Topology } from "./topology.js";

/** What `.ic` puts between a node and the ground while the point is found. */
interface Hold extends Branch {
  readonly value: f.Formula;
}

const UNCHARGED = steadyView(() => f.ZERO);
const copyName = (unknown: string): f.Formula => f.name(`op.${unknown}`);

export class OperatingPoint {
  /** The run's own unknowns cannot be those of the point, since some that matter jump at the start. It gets copies. */
  private readonly needsCopies: boolean;
  private readonly view: View;
  /** By supernode. */
  private readonly holds = new Map<Node, Hold>();

  constructor(
    private readonly topology: Topology,
    private readonly draft: Draft,
  ) {
    const { circuit, supernodes } = topology;
    for (const node of circuit.nodes.keys()) {
      const setting = circuit.initial.get(voltageName(node));
      if (!setting) continue;
      if (supernodes.joins(node, GROUND) || this.holds.has(supernodes.group(node))) {
        draft.warn(
          `The .ic for node ${node} (line ${setting.origin.line}) has no effect: voltage sources fix that node.`,
        );
      } else this.holds.set(supernodes.group(node), { ...setting, from: node, to: GROUND });
    }
    this.needsCopies = topology.relays.length > 0 || topology.sensesCutset || this.releaseJumps();
    this.view = this.needsCopies ? steadyView(copyName) : AT_START;
  }

  /** What a line carries at a time that may lie before the start. */
  past(wave: string, delay: f.Formula): f.Formula {
    const earlier = delayed(wave, delay);
    return this.needsCopies ? f.choose(f.compare(f.TIME, "<", delay), copyName(wave), earlier) : earlier;
  }

  write(): void {
    const { topology, draft, view } = this;
    const { circuit } = topology;
    const equations = new InitialEquations(
      draft.section("The operating point: capacitors are open, and inductors are shorts"),
    );
    if (this.needsCopies) {
      const names = [...unknownsOf(circuit), ...circuit.latches.map(({ unknown }) => unknown)];
      equations.section.list(
        "discrete",
        names.map((name) => copyName(name).text),
      );
      this.balanceNodes(equations);
    } else this.balanceStates(equations);
    for (const { from, value, origin } of this.holds.values()) equations.add(view.across(from, GROUND), value, origin);
    this.shortInductors(equations);
    this.demagnetiseLoops(equations);
    this.dischargeFloatingNodes(equations);
    for (const { unknown, value, origin } of circuit.waves) equations.add(view.unknown(unknown), value(view), origin);
    for (const latch of circuit.latches) {
      equations.add(view.unknown(latch.unknown), latchState(latch, view, latch.initial), latch.origin);
    }
    for (const [unknown, { value, origin }] of circuit.guesses) {
      equations.section.add(`guess ${f.equation(view.unknown(unknown), value)}`, origin);
    }
    if (!this.needsCopies) return;
    const run = new InitialEquations(draft.section("The run starts with its charges and fluxes"));
    continueFrom(topology, view, run, (sentence) => draft.warn(sentence));
    // An unknown of an initial equation needs no history.
    for (const { unknown, value, origin } of circuit.waves)
      run.add(f.name(unknown), value({ ...AT_START, past: copyName }), origin);
  }

  /** Whether letting go of what `.ic` holds makes something jump that the point depends on. */
  private releaseJumps(): boolean {
    const { circuit, supernodes, islands, sensed } = this.topology;
    const buffered = new Forest(circuit.capacitors, supernodes.group);
    const holds = new Set<Branch>(this.holds.values());
    const released = new Forest<Branch>([...circuit.capacitors, ...circuit.voltages, ...holds]).onLoopsOf(holds);
    const holdsCurrent = circuit.inductors.some(({ unknown }) => circuit.initial.has(unknown));
    return (
      [...this.holds.keys()].some((node) => !buffered.joins(node, GROUND)) ||
      circuit.voltages.some((source) => sensed.has(source.unknown) && released.has(source)) ||
      (holdsCurrent && circuit.inductors.some(({ from, to }) => !islands.joins(from, to)))
    );
  }

  /** One equation for each charge that is a state. The model's own equations supply the rest. */
  private balanceStates(equations: InitialEquations): void {
    const { supernodes } = this.topology;
    const states = chargeBlocks(this.topology).flatMap(({ states }) => states);
    this.balance(
      states.filter((state) => !this.holds.has(state)),
      supernodes.group,
      equations,
    );
  }

  private balanceNodes(equations: InitialEquations): void {
    const { nodes, voltages } = this.topology.circuit;
    const held = new Set([...this.holds.values()].map(({ from }) => from));
    this.balance(
      [...nodes.keys()].filter((node) => !held.has(node)),
      (node) => node,
      equations,
    );
    for (const { from, to, voltage, origin } of voltages)
      equations.add(this.view.across(from, to), voltage(this.view), origin);
  }

  /** The currents that leave each of these groups add up to 0, unless they are all given. */
  private balance(leaders: readonly Node[], group: (node: Node) => Node, equations: InitialEquations): void {
    const { circuit, currentSources, controlled } = this.topology;
    const given = crossing(
      currentSources.filter((source) => !controlled.has(source)),
      group,
    );
    const flows = crossing(steadyFlows(circuit, this.view), group);
    for (const leader of leaders) {
      const border = flows.get(leader) ?? [];
      if (border.length === (given.get(leader)?.length ?? 0)) continue;
      equations.add(
        outflow(border, (node) => group(node) === leader),
        f.ZERO,
        circuit.nodes.get(leader) as Origin,
      );
    }
  }

  /** Across a cutset only the sum of the voltages around a loop stays 0 as the run starts. */
  private shortInductors(equations: InitialEquations): void {
    const { topology, view } = this;
    const { inductors, initial } = topology.circuit;
    const isHeld = ({ unknown }: Inductor): boolean => initial.has(unknown);
    for (const { unknown } of inductors.filter(isHeld)) {
      const { value, origin } = initial.get(unknown) as Setting;
      equations.add(view.unknown(unknown), value, origin);
    }
    // Around a loop of inductors alone, the last voltage follows from the others.
    const { tree } = new Forest(inductors.filter((inductor) => !isHeld(inductor)));
    const forest = new Forest(tree, this.needsCopies ? () => GROUND : topology.islands.group);
    for (const link of forest.links) {
      equations.add(
        around(forest.loop(link), ({ from, to }) => view.across(from, to)),
        f.ZERO,
        link.origin,
      );
    }
  }

  /** Any current could circle in a loop without resistance, so nothing but its flux decides it. */
  private demagnetiseLoops(equations: InitialEquations): void {
    const { circuit, supernodes, controlled } = this.topology;
    const sources = [...supernodes.tree.filter((source) => !controlled.has(source)), ...this.holds.values()];
    const inductors = new Set<Branch>(circuit.inductors.filter(({ unknown }) => !circuit.initial.has(unknown)));
    const shorts = new Forest<Branch>([...sources, ...inductors]);
    const fluxOf = (inductor: Inductor): f.Formula => flux(inductor, ({ unknown }) => this.view.unknown(unknown));
    for (const link of shorts.links) {
      const windings = shorts.loop(link).filter((step): step is Step<Inductor> => inductors.has(step[0]));
      equations.add(around(windings, fluxOf), f.ZERO, link.origin);
    }
    if (shorts.links.length === 0) return;
    const loop = elementList(shorts.loop(shorts.links[0]).map(([branch]) => branch));
    this.draft.warn(
      `A loop without resistance has no unique operating point: ${loop}. The run starts without flux there. ` +
        "If a voltage drives the loop at the start, add a resistance in series, or uic to .tran.",
    );
  }

  /** No direct current reaches a node between capacitors, so nothing but its charge decides its voltage. */
  private dischargeFloatingNodes(equations: InitialEquations): void {
    const { topology, view, draft } = this;
    const { circuit, resistive, currentSources, controlled } = topology;
    const feeding = currentSources.filter((source) => controlled.has(source));
    const paths = new Forest<Branch>([
      ...resistive,
      ...feeding,
      ...circuit.voltages,
      ...circuit.inductors,
      ...this.holds.values(),
    ]);
    const floating = apartFromGround(topology, paths, circuit.capacitors).filter(({ border }) => border.length > 0);
    for (const { nodes, border } of floating) {
      const charges = border.map((capacitor) => flowOf(capacitor, gainedCharge(capacitor, UNCHARGED, view)));
      equations.add(
        outflow(charges, (node) => paths.joins(node, nodes[0])),
        f.ZERO,
        circuit.nodes.get(nodes[0]) as Origin,
      );
    }
    if (floating.length === 0) return;
    const nodes = nodeList(floating.flatMap(({ nodes }) => nodes));
    draft.warn(
      `No direct current can flow from ${nodes} to the ground, so the operating point is not unique. The run starts without charge there.`,
    );
  }
}
