import { readdirSync, readFileSync } from "node:fs";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";

const cases = new URL("../../cases/", import.meta.url);

export const caseModel = (name) => parseModel(readFileSync(new URL(`${name}.dae`, cases)));

export const casesIn = (...folders) =>
  folders.flatMap((folder) =>
    readdirSync(new URL(folder, cases))
      .filter((file) => file.endsWith(".dae"))
      .map((file) => `${folder}/${file.slice(0, -4)}`),
  );

/** A model from its lines. */
export const modelOf = (...lines) => parseModel(lines.join("\n"));
export const systemOf = (...lines) => regularize(modelOf(...lines));

const KEYS = [
  "strangenessIndex",
  "differentiationIndex",
  "differential",
  "algebraic",
  "free",
  "vanishing",
  "initialValues",
  "shiftIndex",
  "causal",
  "delayType",
];

export const classificationOf = ({ analysis }) => Object.fromEntries(KEYS.map((key) => [key, analysis[key]]));
