// The loops and cutsets that decide a circuit's index (Estévez Schwarz and Tischendorf, 2000).
import * as f from "../../formula.js";
import {
  type Branch,
  type Circuit,
  type CurrentBranch,
  GROUND,
  type Node,
  type Signal,
  type VoltageBranch,
} from "./circuit.js";
import { Forest } from "./forest.js";

/** What a signal depends on. */
interface Readings {
  readonly pairs: (readonly [Node, Node])[];
  readonly unknowns: string[];
}

function readingsOf(signal: Signal): Readings {
  const readings: Readings = { pairs: [], unknowns: [] };
  const unknown = (name: string): f.Formula => (readings.unknowns.push(name), f.name(name));
  signal({ across: (plus, minus) => (readings.pairs.push([plus, minus]), f.name(plus)), unknown, past: unknown });
  return readings;
}

export class Topology {
  /** The current branches whose own voltage affects their current, and the others. */
  readonly resistive: CurrentBranch[] = [];
  readonly currentSources: CurrentBranch[] = [];
  /** The sources that depend on a voltage or a current. */
  readonly controlled = new Set<Branch>();
  /** The currents that something depends on. */
  readonly sensed = new Set<string>();
  /** Its groups are the nodes whose voltages differ by sources alone, and its links close loops of such sources. */
  readonly supernodes: Forest<VoltageBranch>;
  /** Only inductors and current sources lie between its groups. */
  readonly islands: Forest<Branch>;
  /** The loops of capacitors and at least one voltage source. */
  readonly capacitorLoops: Branch[][];
  private readonly sensedPairs: (readonly [Node, Node])[] = [];

  constructor(readonly circuit: Circuit) {
    const { currents, voltages, capacitors, latches } = circuit;
    for (const branch of currents) {
      const { pairs, unknowns } = this.read(branch.current);
      const isRead = (node: Node): boolean => node === GROUND || pairs.some((pair) => pair.includes(node));
      const isResistive = isRead(branch.from) && isRead(branch.to);
      (isResistive ? this.resistive : this.currentSources).push(branch);
      if (!isResistive && pairs.length + unknowns.length > 0) this.controlled.add(branch);
    }
    for (const branch of voltages) {
      const { pairs, unknowns } = this.read(branch.voltage);
      if (pairs.length + unknowns.length > 0) this.controlled.add(branch);
    }
    for (const { closes } of latches) this.read(closes);
    this.supernodes = new Forest(voltages);
    this.islands = new Forest<Branch>([...this.resistive, ...voltages, ...capacitors]);
    const sources = new Set<Branch>(this.supernodes.tree);
    const stiff = new Forest<Branch>([...capacitors, ...sources]);
    this.capacitorLoops = stiff.links
      .filter((link) => sources.has(link))
      .map((link) => stiff.loop(link).map(([branch]) => branch));
  }

  /**
   * The branches on loops of capacitors and voltage sources whose current has an effect elsewhere: the sensed sources,
   * and perfectly coupled windings, which act like sources. Such a current follows the slopes of the sources.
   */
  get relays(): Branch[] {
    const { capacitors, voltages, inductors } = this.circuit;
    const windings = inductors.filter(({ couplings }) => couplings.some(({ isPerfect }) => isPerfect));
    const sensed = voltages.filter(({ unknown }) => this.sensed.has(unknown));
    const stiff = [...capacitors, ...voltages, ...windings];
    const onLoops = new Forest<Branch>(stiff).onLoopsOf(new Set([...voltages, ...windings]));
    return [
      ...sensed.filter((source) => onLoops.has(source)),
      ...windings.filter(
        (winding) => onLoops.has(winding) && winding.couplings.some(({ other }) => onLoops.has(other)),
      ),
    ];
  }

  /** Something depends on a voltage across a cutset, which follows the slopes of the sources too. */
  get sensesCutset(): boolean {
    return this.sensedPairs.some(([plus, minus]) => !this.islands.joins(plus, minus));
  }

  private read(signal: Signal): Readings {
    const readings = readingsOf(signal);
    for (const pair of readings.pairs) this.sensedPairs.push(pair);
    for (const name of readings.unknowns) this.sensed.add(name);
    return readings;
  }
}
