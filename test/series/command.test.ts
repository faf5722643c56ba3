import { expect, test } from "vitest";
import { strangeless } from "../cli/run.js";

test("--json gives the approximation", () => {
  const { stdout, status } = strangeless([
    "series",
    "cases/delay-general/pantograph.dae",
    "--method",
    "vim",
    "--terms",
    "1",
    "--json",
  ]);
  expect([status, JSON.parse(stdout).approximation]).toEqual([0, { u: "t/2 + exp(t/2)" }]);
});

test("a missing closed form ends with status 3, and the Taylor series that it offers is there", () => {
  const model = "x' = exp(t^2)\ninit x = 0";
  const refusal = strangeless(["series", "-"], model);
  expect([refusal.status, refusal.stderr]).toEqual([3, expect.stringContaining("--taylor N")]);
  expect(strangeless(["series", "-", "--taylor", "5"], model).stdout).toContain("x = t + t^3/3 + t^5/10\n");
});
