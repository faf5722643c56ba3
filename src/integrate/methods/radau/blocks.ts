import { inverse } from "../../../numeric/lu.js";
import { type CollocationRule, collocationRule } from "../../newton/collocation.js";
import { type KroneckerProduct, kroneckerProduct } from "../../dense/kronecker.js";
import { type Extension, extensionKernel, type Update, updateKernel } from "./kernels.js";
import { decouple, type Decoupling } from "./tableau.js";

/** The constant matrices of a Radau step, made on first use. */
export interface Blocks extends Decoupling {
  readonly rule: CollocationRule;
  readonly extend: Extension;
  readonly update: Update;
  /** To the real and complex blocks of the Newton matrix, and back. */
  readonly split: KroneckerProduct;
  readonly join: KroneckerProduct;
}

const blocksByStages: Blocks[] = [];

export function blocksOf(stages: number): Blocks {
  if (!blocksByStages[stages]) {
    const rule = collocationRule(stages);
    const { real, pairs, transform } = decouple(rule.nodes);
    // From the Taylor coefficients at a place in the step to the increments.
    const powers = (origin: number): number[][] =>
      rule.nodes.map((node) => rule.nodes.map((_, k) => (node - origin) ** (k + 1) - (-origin) ** (k + 1)));
    blocksByStages[stages] = {
      rule,
      real,
      pairs,
      transform,
      extend: extensionKernel(inverse(powers(1)), powers(0), rule.differentiation),
      update: updateKernel(transform, rule.differentiation),
      split: kroneckerProduct(inverse(transform)),
      join: kroneckerProduct(transform),
    };
  }
  return blocksByStages[stages];
}
