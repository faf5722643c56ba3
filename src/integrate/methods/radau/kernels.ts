// The two busiest loops of a Radau step, written out for one number of stages so that each state is loaded once.
import type { Collocation } from "../../newton/collocation.js";
import { combination, compileLoop, type Matrix } from "../../dense/kronecker.js";

/** The first guess keeps this many Taylor terms, and drops later ones that are not this much below the one before. */
const KEPT_TERMS = 2;
const DIVERGING = 0.7;

/** Extends the last step's polynomial over a step `ratio` times as long, and brings the stages up to date. */
export type Extension = (collocation: Collocation, ratio: number) => void;

/**
 * Joins the corrections of the blocks into `joined`, subtracts that from the increments, and brings the stages and the
 * workspace's `next` up to date. Returns the weighted norm of the correction.
 */
export type Update = (collocation: Collocation, blocks: Float64Array, joined: Float64Array) => number;

const ARRAYS = "const { increments, states, rates, workspace } = collocation, n = workspace.size, y = workspace.y;";

/** Stores the increments z0, z1, … of one state, with the values and the rates that follow from them. */
function storeStages(differentiation: Matrix): string[] {
  return differentiation.map(
    (row, k) => `increments[i + ${k} * n] = z${k}; states[i + ${k} * n] = start + z${k};
      rates[i + ${k} * n] = perStep * (${combination(row, "z")});`,
  );
}

export function extensionKernel(toTaylor: Matrix, fromTaylor: Matrix, differentiation: Matrix): Extension {
  const powers = toTaylor.map((_, k) => `const p${k} = ${k > 0 ? `p${k - 1} * ` : ""}ratio;`);
  // Beyond the radius of convergence the terms stop shrinking, and the sum is better cut off early.
  const cutOff = toTaylor.reduce(
    (inner, _, k) =>
      k < KEPT_TERMS ? "" : `if (Math.abs(a${k}) >= ${DIVERGING} * Math.abs(a${k - 1})) { a${k} = 0; ${inner} }`,
    "",
  );
  return compileLoop(
    "extend(collocation, ratio)",
    [ARRAYS, "const perStep = 1 / collocation.h;", ...powers],
    [
      "const start = y[i];",
      ...toTaylor.map((_, k) => `const x${k} = increments[i + ${k} * n];`),
      ...toTaylor.map((row, k) => `let a${k} = p${k} * (${combination(row, "x")});`),
      cutOff,
      ...fromTaylor.map((row, k) => `const z${k} = ${combination(row, "a")};`),
      ...storeStages(differentiation),
    ],
  );
}

export function updateKernel(transform: Matrix, differentiation: Matrix): Update {
  const before =
    "const { next } = workspace, { inverseNewtonWeight } = workspace.tolerance, perStep = 1 / collocation.h;";
  return compileLoop(
    "update(collocation, blocks, joined)",
    [ARRAYS, before, "let squares = 0;"],
    [
      "const start = y[i], inverseWeight = inverseNewtonWeight[i];",
      ...transform.map((_, k) => `const x${k} = blocks[i + ${k} * n];`),
      ...transform.map((row, k) => `const d${k} = ${combination(row, "x")}, z${k} = increments[i + ${k} * n] - d${k};`),
      ...transform.map((_, k) => `joined[i + ${k} * n] = d${k};`),
      `squares += (${transform.map((_, k) => `d${k} * d${k}`).join(" + ")}) * inverseWeight * inverseWeight;`,
      ...storeStages(differentiation),
      `next[i] = start + z${transform.length - 1};`,
    ],
    "return Math.sqrt(squares);",
  );
}
