import { Program } from "../../../numeric/code/heap.js";
import { inverse } from "../../../numeric/lu.js";
import { type KroneckerProduct, kroneckerProduct, type Matrix } from "../../dense/kronecker.js";
import { type CollocationRule, collocationRule, PROBES } from "../../newton/collocation.js";
import {
  extensionKernel,
  MATRICES,
  type MatrixName,
  productKernel,
  SCALARS,
  stagesKernel,
  updateKernel,
} from "./kernels.js";
import { decouple, type Decoupling } from "./tableau.js";

/** The constant matrices of a Radau step, and the kernels that apply them. */
export interface Blocks extends Omit<Decoupling, "transform"> {
  readonly rule: CollocationRule;
  /** From the blocks of the Newton matrix back to the stages. */
  readonly join: KroneckerProduct;
  readonly constants: Float64Array;
  readonly programs: Readonly<Record<"split" | "stages" | "extend" | "update" | "polynomial", Program>>;
}

export const constantCount = (stages: number): number => SCALARS + (MATRICES.length * stages + PROBES) * stages;

const blocksByStages: Blocks[] = [];

function newBlocks(stages: number): Blocks {
  const rule = collocationRule(stages);
  const { real, pairs, transform } = decouple(rule.nodes);
  // From the Taylor coefficients at a place in the step to the increments.
  const powers = (origin: number): number[][] =>
    rule.nodes.map((node) => rule.nodes.map((_, k) => (node - origin) ** (k + 1) - (-origin) ** (k + 1)));
  const matrices: Record<MatrixName, Matrix> = {
    differentiation: rule.differentiation,
    polynomial: [...rule.toProbe.matrix, ...rule.toCoefficients.matrix],
    split: inverse(transform),
    join: transform,
    toTaylor: inverse(powers(1)),
    fromTaylor: powers(0),
  };
  const constants = new Float64Array(constantCount(stages));
  MATRICES.forEach((name, k) => constants.set(matrices[name].flat(), SCALARS + k * stages ** 2));
  const programs = {
    split: new Program(productKernel(stages, "split")),
    stages: new Program(stagesKernel(stages)),
    extend: new Program(extensionKernel(stages)),
    update: new Program(updateKernel(stages)),
    polynomial: new Program(productKernel(stages, "polynomial")),
  };
  return { rule, real, pairs, join: kroneckerProduct(transform), constants, programs };
}

export function blocksOf(stages: number): Blocks {
  return (blocksByStages[stages] ??= newBlocks(stages));
}
