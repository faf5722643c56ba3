// Polynomials on [0, 1] that vanish at 0, given by their values at some nodes.
import { inverse } from "../../numeric/lu.js";
import type { Matrix } from "./kronecker.js";

/** The Lagrange polynomial of each node, at θ. */
export function valueWeights(nodes: readonly number[], theta: number): number[] {
  return nodes.map((node, j) =>
    nodes.reduce(
      (product, other, k) => (k === j ? product : (product * (theta - other)) / (node - other)),
      theta / node,
    ),
  );
}

/** Their derivatives at a θ that is no node. */
export function slopeWeights(nodes: readonly number[], theta: number): number[] {
  if (theta === 0)
    return nodes.map((node) =>
      nodes.reduce((all, other) => (other === node ? all : (all * other) / (other - node)), 1 / node),
    );
  return valueWeights(nodes, theta).map(
    (weight, j) => weight * nodes.reduce((sum, other, k) => (k === j ? sum : sum + 1 / (theta - other)), 1 / theta),
  );
}

/** From the values at the nodes to the derivatives there, by the barycentric formula. */
export function differentiationMatrix(nodes: readonly number[]): number[][] {
  const products = nodes.map((node, j) =>
    nodes.reduce((all, other, k) => (k === j ? all : all * (node - other)), node),
  );
  return nodes.map((node, i) =>
    nodes.map((other, j) =>
      i === j
        ? nodes.reduce((sum, third, k) => (k === i ? sum : sum + 1 / (node - third)), 1 / node)
        : products[i] / products[j] / (node - other),
    ),
  );
}

/** From the values at the nodes to the coefficients that a trajectory stores. */
export function coefficientMatrix(nodes: readonly number[]): Matrix {
  const chebyshev = nodes.map((node) => {
    const x = 2 * node - 1;
    const row = [1, x];
    for (let k = 2; k < nodes.length; k++) row.push(2 * x * row[k - 1] - row[k - 2]);
    return row.slice(0, nodes.length);
  });
  return inverse(chebyshev).map((row) => row.map((entry, j) => entry / nodes[j]));
}
