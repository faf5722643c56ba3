import { describe, expect, it } from "vitest";
import { collocationRule } from "../../src/integrate/newton/collocation.js";
import { radauTableau } from "../../src/integrate/methods/radau/tableau.js";
import { PolynomialTrajectory } from "../../src/integrate/dense/trajectory.js";

describe("the trajectory", () => {
  it.each([1, 2, 5, 40])("holds a polynomial of degree %d, with its slope", (degree) => {
    const polynomial = (t: number) => (t - 2.2) ** degree;
    const { nodes, toCoefficients } = collocationRule(degree);
    const trajectory = new PolynomialTrajectory(1);
    const at = trajectory.open(2, 3, degree, Float64Array.of(polynomial(2)));
    toCoefficients(
      Float64Array.from(nodes, (node) => polynomial(2 + node) - polynomial(2)),
      1,
      1,
      trajectory.block,
      at,
    );
    expect(trajectory.value(0, 2, 0)).toBe(polynomial(2));
    expect(trajectory.value(0, 2.97, 0) / polynomial(2.97)).toBeCloseTo(1, 11);
    expect(trajectory.slope(0, 2.97, 0) / (degree * 0.77 ** (degree - 1))).toBeCloseTo(1, 10);
  });

  it("keeps the numbers of its segments when old ones are discarded, and finds them from any hint", () => {
    const trajectory = new PolynomialTrajectory(1);
    for (let k = 0; k < 5000; k++) {
      trajectory.openLine(k, k + 1, Float64Array.of(2 * k), Float64Array.of(2 * k + 2));
      trajectory.accept(k + 1);
      trajectory.discardBefore(k - 300);
    }
    expect(trajectory.first).toBe(4699);
    for (const hint of [0, 4799, 4800, 4801, 9999]) expect(trajectory.locate(4800.5, hint, 0, 4999)).toBe(4800);
    expect([10, 4900.5].map((t) => trajectory.locate(t, 4800, 0, 4850))).toEqual([4699, 4850]);
    expect(trajectory.value(4800, 4800.5, 0)).toBe(9601);
  });
});

describe("the Radau tableau", () => {
  it.each([1, 2, 3, 5, 7])("of %d stages integrates polynomials up to degree 2s - 2 exactly", (stages) => {
    const { a, c } = radauTableau(stages);
    for (let degree = 0; degree <= 2 * stages - 2; degree++) {
      expect(a[stages - 1].reduce((sum, weight, j) => sum + weight * c[j] ** degree, 0)).toBeCloseTo(
        1 / (degree + 1),
        13,
      );
    }
  });
});
