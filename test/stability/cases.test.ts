import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { analysed } from "./support.js";

const folder = new URL("../../cases/stability/", import.meta.url);

it.each(readdirSync(folder).filter((name) => name.endsWith(".dae")))("the case %s has its stability", (name) => {
  const expected = JSON.parse(readFileSync(new URL(name.replace(/dae$/, "expect.json"), folder), "utf8"));
  const { flags = [], tolerance = 1e-6, ...wanted } = expected.stability;
  const found = analysed(`stability/${name}`, { period: flags[flags.indexOf("--period") + 1] });
  for (const [path, value] of Object.entries(wanted)) {
    const own = path.split(".").reduce((inner, key) => inner[key], found);
    if (typeof value === "number") expect(Math.abs(Number(own ?? NaN) - value), path).toBeLessThanOrEqual(tolerance);
    else expect(own, path).toBe(value);
  }
});
