import { describe, expect, it } from "vitest";
import { parseModel, regularize, solve, StrangelessError } from "../src/index.js";
import { caseNames, caseText } from "./model/support.js";

interface Expected {
  analysis?: Record<string, unknown>;
  solution?: { t: number[]; values: Record<string, number[]>; tolerance: number; floor?: number };
  refusal?: { exit: number; mentions: string };
}

describe("the cases", () => {
  it.each(caseNames)("%s", (name) => {
    const { analysis, solution, refusal }: Expected = JSON.parse(caseText(name.replace(/\.dae$/, ".expect.json")));
    expect(analysis ?? solution ?? refusal).toBeDefined();
    const system = regularize(parseModel(caseText(name)));
    if (analysis) expect(system.analysis).toMatchObject(analysis);
    if (solution) {
      const { values } = solve(system, { rtol: 1e-9, atol: 1e-12, at: solution.t, dense: false });
      for (const [unknown, wanted] of Object.entries(solution.values)) {
        wanted.forEach((value, k) => {
          const allowed = solution.tolerance * Math.max(Math.abs(value), solution.floor ?? 1e-3);
          expect(Math.abs(values[unknown][k] - value), `${unknown}(${solution.t[k]})`).toBeLessThanOrEqual(allowed);
        });
      }
    }
    if (refusal) {
      expect(() => solve(system)).toThrow(StrangelessError);
      expect(() => solve(system)).toThrow(
        expect.objectContaining({
          exitCode: refusal.exit,
          message: expect.stringMatching(new RegExp(refusal.mentions, "i")),
        }),
      );
    }
  });
});
