import { inverse } from "../numeric/lu.js";
import { type CollocationRule, collocationRule } from "./collocation.js";
import { type Mixer, mixerOf } from "./mixer.js";
import { decouple, type Decoupling } from "./radau-tableau.js";

/** The constant matrices of a Radau step, made on first use. */
export interface Blocks extends Decoupling {
  readonly rule: CollocationRule;
  /** From the increments to the Taylor coefficients at the end of the step, and from those at its start back. */
  readonly toTaylor: Mixer;
  readonly fromTaylor: Mixer;
  /** To the real and complex blocks of the Newton matrix, and back. */
  readonly split: Mixer;
  readonly join: Mixer;
}

const blocksByStages: Blocks[] = [];

export function blocksOf(stages: number): Blocks {
  if (!blocksByStages[stages]) {
    const rule = collocationRule(stages);
    const { real, pairs, transform } = decouple(rule.nodes);
    const powers = (origin: number): number[][] =>
      rule.nodes.map((node) => rule.nodes.map((_, k) => (node - origin) ** (k + 1) - (-origin) ** (k + 1)));
    blocksByStages[stages] = {
      rule,
      real,
      pairs,
      transform,
      toTaylor: mixerOf(inverse(powers(1))),
      fromTaylor: mixerOf(powers(0)),
      split: mixerOf(inverse(transform)),
      join: mixerOf(transform),
    };
  }
  return blocksByStages[stages];
}
