import { expect, test } from "vitest";
import { strangeless } from "./run.js";

const MODEL = "cases/delay/noncausal-hidden-ode.dae";

test("verify exits with 1 and the reason when any claim is false", () => {
  const claims = ["--expect", "shiftIndex=2", "--expect", "shiftIndex=1"];
  const { status, stdout } = strangeless(["verify", MODEL, ...claims]);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^failed +claim +shiftIndex is 1, not 2$/m);
});

test("an undecided check is no failure", () => {
  const { status, stdout } = strangeless(["verify", "cases/linear/nearly-singular.dae", "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).checks).toContainEqual(expect.objectContaining({ name: "index", status: "undecided" }));
});

test("analyze --route array --steps --json adds the derivation to the keys", () => {
  const { stdout } = strangeless(["analyze", MODEL, "--route", "array", "--steps", "--json"]);
  const steps = expect.arrayContaining([expect.objectContaining({ kind: "matrix", name: "T2" })]);
  expect(JSON.parse(stdout)).toMatchObject({ shiftIndex: 1, delayType: "neutral", steps });
});
