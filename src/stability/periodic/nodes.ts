// Radau's nodes on [0, 1], with what collocation and quadrature need of them.
import { radauTableau } from "../../integrate/methods/radau/tableau.js";
import { differentiationMatrix } from "../../integrate/dense/interpolation.js";

export interface RadauRule {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
  /** From the values at the nodes, less that at 0, to the derivatives there. */
  readonly slopes: readonly (readonly number[])[];
  /** The Lagrange polynomial of each node, at x. */
  basisAt(x: number): number[];
}

const rules = new Map<number, RadauRule>();

export function radauRule(stages: number): RadauRule {
  const known = rules.get(stages);
  if (known) return known;
  const { a, c: nodes } = radauTableau(stages);
  const scales = nodes.map((node, j) => nodes.reduce((all, other, k) => (k === j ? all : all / (node - other)), 1));
  const basisAt = (x: number): number[] => {
    const whole = nodes.reduce((product, node) => product * (x - node), 1);
    return nodes.map((node, j) => (x === node ? 1 : (whole * scales[j]) / (x - node)));
  };
  const rule = { nodes, weights: a[stages - 1], slopes: differentiationMatrix(nodes), basisAt };
  rules.set(stages, rule);
  return rule;
}
