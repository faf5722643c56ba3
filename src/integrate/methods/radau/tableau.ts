// The Radau IIA methods, computed from their definition (Hairer and Wanner, Solving ODEs II, IV.5 and IV.8).
import { Complex } from "../../../numeric/complex.js";
import { indices } from "../../../numeric/grids.js";
import { inverse } from "../../../numeric/lu.js";
import { differentiationMatrix } from "../../dense/interpolation.js";
import type { Matrix } from "../../dense/kronecker.js";

const NODE_ITERATIONS = 8;
const ROOT_ITERATIONS = 60;

/** The zeros of Pₛ - Pₛ₋₁, with Legendre's polynomials moved to [0, 1]. The last is 1. */
export function radauNodes(stages: number): number[] {
  return indices(stages).map((j) => {
    if (j === stages - 1) return 1;
    let x = Math.cos((2 * Math.PI * (stages - 1 - j)) / (2 * stages - 1));
    for (let iteration = 0; iteration < NODE_ITERATIONS; iteration++) {
      let lower = 1;
      let upper = x;
      for (let k = 1; k < stages; k++) {
        const next = ((2 * k + 1) * x * upper - k * lower) / (k + 1);
        lower = upper;
        upper = next;
      }
      x -= ((upper - lower) * (1 + x)) / (stages * (upper + lower));
    }
    return (1 + x) / 2;
  });
}

/** The Butcher tableau. The weights are the last row of `a`. */
export function radauTableau(stages: number): { a: number[][]; c: number[] } {
  const c = radauNodes(stages);
  return { a: inverse(differentiationMatrix(c)), c };
}

/** Σ π⁽ᵏ⁾(θ)·λ^(s-k), with π the polynomial whose zeros are the nodes. It solves u' - λu = const·π. */
function eigenfunction(nodes: readonly number[], theta: number): (lambda: Complex) => Complex {
  let derivatives = [1];
  for (const node of nodes) {
    derivatives = [...derivatives, 0].map((value, k, all) => (theta - node) * value + (k > 0 ? k * all[k - 1] : 0));
  }
  return (lambda) => {
    let sum = Complex.ZERO;
    for (const derivative of derivatives) sum = sum.mul(lambda).add(new Complex(derivative));
    return sum;
  };
}

/** A⁻¹ = T Λ T⁻¹ for an odd number of stages: one real eigenvalue, and the rest in conjugate pairs. */
export interface Decoupling {
  readonly real: number;
  readonly pairs: readonly Complex[];
  /** T: the real eigenvector, then Re v and -Im v for each pair. */
  readonly transform: Matrix;
}

export function decouple(nodes: readonly number[]): Decoupling {
  // λ is an eigenvalue when its eigenfunction vanishes at 0. The roots come from the Durand–Kerner iteration.
  const atZero = eigenfunction(nodes, 0);
  const leading = new Complex(nodes.reduce((product, node) => -product * node, 1));
  const roots = nodes.map((_, k) => new Complex(nodes.length, 3 * k - 1.4 * (nodes.length - 1)));
  for (let iteration = 0, change = Infinity; iteration < ROOT_ITERATIONS && change > 1e-10; iteration++) {
    change = 0;
    for (const [k, root] of roots.entries()) {
      const slope = roots.reduce((all, other, j) => (j === k ? all : all.mul(root.sub(other))), leading);
      const correction = atZero(root).div(slope);
      roots[k] = root.sub(correction);
      change += correction.abs;
    }
  }
  const [{ re: real }, ...pairs] = roots.sort((a, b) => a.im - b.im).slice((nodes.length - 1) / 2);
  const atEnd = eigenfunction(nodes, 1);
  const transform = nodes.map((node) => {
    const atNode = eigenfunction(nodes, node);
    const [first, ...rest] = [new Complex(real), ...pairs].map((lambda) => atNode(lambda).div(atEnd(lambda)));
    return [first.re, ...rest.flatMap((v) => [v.re, -v.im])];
  });
  return { real, pairs, transform };
}
