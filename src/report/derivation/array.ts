// The derivation of the array route.
import { counted } from "../../base/words.js";
import { Context } from "../../regularize/context.js";
import { arrayBases, type ArrayBases } from "../../verify/array/array-bases.js";
import type { ArrayForm } from "../../verify/array/array-route.js";
import { attempted } from "../../verify/checks/check.js";
import type { Block, Derivation } from "./blocks.js";
import {
  equationBlocks,
  heading,
  matrix,
  MOST_EQUATIONS_SHOWN,
  pencilBlocks,
  smoothnessBlocks,
  table,
  text,
  withNames,
} from "./parts.js";

function rankBlocks({ depths, stages, analysis }: ArrayForm): Block[] {
  const index = analysis.strangenessIndex;
  const { depth, shifts } = stages[stages.length - 1];
  const stageRows = stages.map(({ shifts: count, depth: k, present, past }) => [
    count,
    k,
    present.rank,
    present.counts[0],
    past.rank,
  ]);
  return [
    heading("Ranks of the derivative array"),
    text(
      "With the equations differentiated k times, a counts the constraints, v the vanishing rows, and r = m - a - v the rest.",
    ),
    table(
      ["k", "r", "a", "v"],
      depths.map(({ r, a, v }, k) => [k, r, a, v]),
    ),
    text(`r first repeats after k = ${index}, so the strangeness index is ${index}.`),
    text("k is then raised until no further row can appear."),
    ...(analysis.delayType
      ? [text("The array is stacked at later times until that reveals no new condition on the past.")]
      : []),
    ...(analysis.delayType
      ? [table(["shifts", "k", "unknowns determined", "constraints", "conditions on the past"], stageRows)]
      : []),
    text(
      `The form is read off the array with k = ${depth}${analysis.delayType ? ` and ${counted(shifts, "shift")}` : ""}.`,
    ),
  ];
}

function basisBlocks({ analysis, stages }: ArrayForm, bases: ArrayBases): Block[] {
  const { arrayRows, rates, states, past } = bases;
  const delayed = past.length > 0;
  return [
    heading("The bases"),
    text(
      `U spans the corange of all columns but those of x and x'${delayed ? " and of their past" : ""}. Its rows that are zero are left out.`,
    ),
    ...(stages[stages.length - 1].present.level > 0
      ? [text("A hidden equation is of higher order, so the columns of higher derivatives are kept too.")]
      : []),
    ...(analysis.delayType === "advanced"
      ? [text("The rank is reached only with derivatives of the past allowed, so the system is advanced.")]
      : []),
    matrix("U", bases.U, { rows: arrayRows }),
    text(`Uᵀ times the array is M̃ x' + Ñ x = ${delayed ? "P̃ x(past) + " : ""}G̃.`),
    matrix("M̃", bases.M, { columns: rates }),
    matrix("Ñ", bases.N, { columns: states }),
    ...(delayed ? [matrix("P̃", bases.P, { columns: past })] : []),
    matrix("G̃", bases.G),
    text(
      "Z2 spans the kernel of M̃ᵀ, and T2 the kernel of Z2ᵀÑ. Y2 picks the independent rows of Z2ᵀÑ, and Z1 those of M̃ on T2.",
    ),
    matrix("Z2", bases.Z2),
    matrix("T2", bases.T2, { rows: states }),
    matrix("Y2", bases.Y2),
    matrix("Z1", bases.Z1),
    text("Z1ᵀ times that system gives the differential rows of the form, and Y2ᵀZ2ᵀ times it the constraints."),
  ];
}

export function arrayDerivationOf(system: ArrayForm): Derivation {
  const context = new Context(system.model, system.limits);
  const isSmall = context.residuals.length <= MOST_EQUATIONS_SHOWN;
  const outcome = isSmall ? attempted(() => arrayBases(system, context)) : undefined;
  return withNames(system.model, [
    ...(isSmall ? equationBlocks(context) : []),
    ...rankBlocks(system),
    ...(outcome && "result" in outcome
      ? basisBlocks(system, outcome.result)
      : [text("This model is too large for its bases to be shown.")]),
    ...smoothnessBlocks(system),
    ...pencilBlocks(
      system,
      context,
      system.depths.slice(0, -1).map(({ r }) => r),
    ),
  ]);
}
