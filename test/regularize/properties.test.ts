import fc from "fast-check";
import { expect, test } from "vitest";
import { sub } from "../../src/algebra/expr/expr.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { parseModel, regularize, solve } from "../../src/index.js";
import { multipliedOut } from "../../src/regularize/certificate.js";
import { mixedSystems, NONLINEAR, WITH_DELAY, WITHOUT_DELAY } from "./mixing.js";

function recovers({ text, expected }) {
  const system = regularize(parseModel(text));
  expect(system.analysis).toMatchObject({ ...expected, singularTimes: [], conditions: { inputs: [] } });
  const residuals = system.model.equations.map(({ residual }) => residual);
  for (const row of Object.values(system.form)
    .flat()
    .filter(({ onManifold }) => !onManifold)) {
    expect(zeroTest(system.model).isZero(sub(multipliedOut(row.certificate, residuals), row.residual))).toBe(true);
  }
  const solution = solve(system, { rtol: 1e-8, atol: 1e-10, points: 11 });
  expect(solution.warnings).toEqual([]);
  expect(solution.maxError).toBeLessThan(1e-6);
}

test.each([
  [
    "linear systems, mixed by unimodular P(t) and Q(t)",
    mixedSystems([WITHOUT_DELAY, WITHOUT_DELAY, WITHOUT_DELAY], "polynomial", 8),
    15,
  ],
  ["linear delay systems, mixed likewise", mixedSystems([WITHOUT_DELAY, WITH_DELAY, WITH_DELAY], "polynomial", 6), 15],
  ["linear systems, mixed by rotations", mixedSystems([WITHOUT_DELAY, WITHOUT_DELAY], "rotation", 2), 8],
  ["linear delay systems, mixed by rotations", mixedSystems([WITHOUT_DELAY, WITH_DELAY], "rotation", 2), 8],
  ["nonlinear systems, mixed by nonlinear changes", mixedSystems([NONLINEAR, WITHOUT_DELAY], "nonlinear", 3), 12],
  ["nonlinear delay systems, mixed likewise", mixedSystems([NONLINEAR, WITH_DELAY], "nonlinear", 2), 12],
])("%s give back their classification and solution", (_, systems, numRuns) => {
  fc.assert(fc.property(systems, recovers), { seed: 7, numRuns, endOnFailure: true });
});

test("an advanced, non-causal system stays right in the interval where its highest derivatives no longer are", () => {
  const lists = [WITHOUT_DELAY, WITHOUT_DELAY, WITH_DELAY, WITH_DELAY, WITH_DELAY, WITH_DELAY];
  const [, system] = fc.sample(mixedSystems(lists, "polynomial", 22), { seed: 33, numRuns: 2 });
  expect(system.expected).toMatchObject({ delayType: "advanced", shiftIndex: 1 });
  recovers(system);
});
