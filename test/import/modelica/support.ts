import { expect } from "vitest";
import { importModel } from "../../../src/import/import-model.js";
import { regularize } from "../../../src/regularize/regularize.js";
import { solve } from "../../../src/solve/solve.js";

export const read = (text, options = {}) => importModel(text, { format: "modelica", ...options });

/** A model from its declarations and sections. */
export const model = (body, stop = 1) => `model M\n${body}\nannotation(experiment(StopTime = ${stop}));\nend M;`;

export function simulate(text, options = {}) {
  return solve(regularize(read(text)), { rtol: 1e-9, atol: 1e-11, ...options });
}

/** `expected` has a list of values, or a function of time, for each column. */
export function expectValues(text, at, expected, options = {}) {
  const { values } = simulate(text, { at, columns: Object.keys(expected), ...options });
  for (const [name, wanted] of Object.entries(expected)) {
    const list = typeof wanted === "function" ? at.map((t) => wanted(t)) : wanted;
    expect(values[name], name).toEqual(list.map((value) => expect.closeTo(value, 6)));
  }
}
