// What is wrong with a circuit, and why its index is what it is, in the circuit's own terms.
import { listed } from "../../../base/words.js";
import { type Branch, GROUND, type Node } from "./circuit.js";
import { crossing, Forest, groupedBy } from "./forest.js";
import type { Topology } from "./topology.js";

/** Of each kind of finding. */
const MOST_REPORTED = 6;

/** "C1 (line 7), V1 (line 2)". */
export function elementList(branches: readonly Pick<Branch, "origin">[]): string {
  const names = branches.map(
    ({ origin: { label, line, file } }) => `${label} (line ${line}${file ? ` of ${file}` : ""})`,
  );
  return listed([...new Set(names)]);
}

export function nodeList(nodes: readonly Node[]): string {
  return `${nodes.length > 1 ? "nodes" : "node"} ${listed(nodes)}`;
}

function sentences<T>(items: readonly T[], sentence: (item: T) => string): string[] {
  const more = items.length - MOST_REPORTED;
  return [
    ...items.slice(0, MOST_REPORTED).map(sentence),
    ...(more > 0 ? [`The circuit has ${more} more of that kind.`] : []),
  ];
}

/** The groups of nodes without the ground, each with those of the branches that cross its border. */
export function apartFromGround<B extends Branch>(
  { circuit }: Topology,
  { group }: Pick<Forest<Branch>, "group">,
  branches: readonly B[],
): { nodes: Node[]; border: B[] }[] {
  const borders = crossing(branches, group);
  return [...groupedBy(circuit.nodes.keys(), (node) => [group(node)])]
    .filter(([leader]) => leader !== group(GROUND))
    .map(([leader, nodes]) => ({ nodes, border: borders.get(leader) ?? [] }));
}

/** What leaves the equations without a unique solution. */
export function faultsOf(topology: Topology): string[] {
  const { circuit, supernodes, islands, currentSources, controlled, sensed } = topology;
  const wired = new Forest<Branch>([...islands.tree, ...circuit.inductors]);
  const floating = apartFromGround(topology, wired, currentSources).filter(
    ({ border }) => !border.some((source) => controlled.has(source)),
  );
  const loops = supernodes.links.map((link) => supernodes.loop(link).map(([source]) => source));
  return [
    ...sentences(floating, ({ nodes, border }) =>
      border.length > 0
        ? `Only current sources connect ${nodeList(nodes)} to the ground, so nothing fixes the voltage there: ${elementList(border)}.`
        : `Floating: no element connects ${nodeList(nodes)} to the ground, node 0, so nothing fixes the voltage there.`,
    ),
    ...sentences(
      loops.filter((loop) => !loop.some(({ unknown }) => sensed.has(unknown))),
      (loop) =>
        `A loop of voltage sources fixes a voltage twice, and leaves its own current open: ${elementList(loop)}.`,
    ),
  ];
}

/** Why there are hidden constraints. */
export function causesOf(topology: Topology, strangenessIndex: number): string[] {
  const { circuit, islands, currentSources, capacitorLoops, controlled } = topology;
  if (strangenessIndex === 0) return [];
  const inductors = new Set<Branch>(circuit.inductors);
  const cutsets = apartFromGround(topology, islands, [...inductors, ...currentSources]).filter(({ border }) =>
    border.some((branch) => inductors.has(branch)),
  );
  const causes = [
    ...sentences(
      capacitorLoops,
      (loop) =>
        `A loop of capacitors and voltage sources gives index 2: ${elementList(loop)}. A resistance in series breaks it.`,
    ),
    ...sentences(
      cutsets,
      ({ nodes, border }) =>
        `A cutset of inductors and current sources gives index 2: only ${elementList(border)} reach ${nodeList(nodes)}. A resistance in parallel breaks it.`,
    ),
  ];
  if (causes.length > 0 && strangenessIndex === 1) return causes;
  const suspects = [
    ...controlled,
    ...circuit.inductors.filter(({ couplings }) => couplings.some(({ isPerfect }) => isPerfect)),
  ];
  if (suspects.length === 0) return causes;
  const opening =
    causes.length > 0
      ? "Loops and cutsets alone give no more than that."
      : "No loop of capacitors and voltage sources, and no cutset of inductors and current sources, explains the index.";
  return [...causes, `${opening} Controlled sources and perfect couplings can raise it: ${elementList(suspects)}.`];
}
