// To record anew: RELEASED=path/to/the/release/dist/index.js npx vitest run test/model/compatibility
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parseModel } from "../../../src/model/parse.js";
import { corpus } from "./corpus.js";

const RECORDING = new URL("released.json", import.meta.url);
const texts = corpus(Number(process.env.FUZZ_RUNS ?? 3000));

const digestOf = (data: unknown) => createHash("sha256").update(JSON.stringify(data)).digest("base64url").slice(0, 5);

/** The structure of an expression, whatever the order of its terms and however it is printed. */
function shape(e) {
  if (!e) return null;
  const args = e.args.map((arg) => JSON.stringify(shape(arg)));
  const isNamed = /parameter|input|unknown|call/.test(e.kind);
  const label = e.kind === "number" ? e.value.toString() : e.kind === "if" ? e.strict : isNamed && e.name;
  return [e.kind, label, e.order ?? 0, /sum|product/.test(e.kind) ? args.sort() : args];
}

function meaningOf(parse, text: string) {
  let model;
  try {
    model = parse(text);
  } catch (error) {
    if (error.exitCode === 2) return "";
    throw new Error(JSON.stringify(text), { cause: error });
  }
  const maps = [model.parameters, model.inputs, model.abbreviations, model.history, model.exact];
  return digestOf([
    model.unknowns,
    model.delayed,
    model.equations.map(({ residual, text }) => [shape(residual), text]),
    maps.map((map) => [...map].map(([name, value]) => [name, shape(value)])),
    [model.init, model.guess].map((list) => list.map(({ target, value }) => [shape(target), shape(value)])),
    model.interval?.map(shape),
    [model.events, model.outputs, model.initialEquations].flatMap((list) => list ?? []).length,
  ]);
}

it(
  "reads every text that the release read, with the same meaning",
  async () => {
    if (process.env.RELEASED) {
      const release = await import(process.env.RELEASED);
      writeFileSync(RECORDING, `${JSON.stringify(texts.map((text) => meaningOf(release.parseModel, text)).join())}\n`);
    }
    const released = JSON.parse(readFileSync(RECORDING, "utf8")).split(",");
    expect(released).toHaveLength(texts.length);
    expect(released.filter(Boolean).length).toBeGreaterThan(texts.length / 5);
    const changed = texts.filter((text, k) => released[k] && meaningOf(parseModel, text) !== released[k]);
    expect(changed.sort((a, b) => a.length - b.length).slice(0, 20)).toEqual([]);
  },
  20 * texts.length,
);
