import { describe, expect, it } from "vitest";
import { UnsolvableError, UsageError } from "../../src/base/errors.js";
import { Linearizer } from "../../src/stability/linear/linearize.js";
import { QuasiPolynomial } from "../../src/stability/characteristic/quasi-polynomial.js";
import { rightmostRoots } from "../../src/stability/roots/rightmost.js";
import { findSpectrum, listedRoots } from "../../src/stability/roots/spectrum.js";
import { analysed, expectRoots, scalarRoots, systemOf } from "./support.js";

const heat = (size: number, feedback = "") =>
  `param N = ${size}; var u[0..N]; u[0] = 0; u[N] = 0; for k in 1..N-1: u[k]' = N^2*(u[k-1] - 2*u[k] + u[k+1])${feedback}`;
const heatRate = (size: number, mode: number) => (2 * size * Math.sin((mode * Math.PI) / (2 * size))) ** 2;

describe("rightmost roots", () => {
  it.each([
    [0, 1, 1],
    [1, 2, 1],
    [1, 2, 1000],
    [0, 1e6, 1e-6],
    [-0.5, 3, 0.7],
  ])("are Lambert's for a = %f, b = %f, tau = %f", (a, b, tau) => {
    const expected = scalarRoots(a, b, tau, 5);
    const found = analysed(`x' = -(${a})*x - ${b}*x(t - ${tau})`);
    expectRoots(found.roots, expected);
    expect(found.verdict).toBe(expected[0].re < 0 ? "stable" : "unstable");
    expect(found.completeRightOf).toBeLessThanOrEqual(found.roots[9].re);
  });

  it("are the same when the equation is disguised by a high index, a shift or a redundant row", () => {
    for (const text of [
      "x' = y; y' = z; x = w; w' = -w(t - 1)",
      "y = x'(t - 2) + x(t - 3); y = sin(t)",
      "x' = -x(t - 1); y = x; y' = -x(t - 1)",
      "x'' = y; x' + x(t - 1) = 0; y = -x'(t - 1)",
    ]) {
      expectRoots(analysed(text).roots, scalarRoots(0, 1, 1, 5));
    }
  });

  it("are counted where they are too many to list", () => {
    expect(analysed("x' = -x - 2*x(t - 1000)").unstableRoots).toBe(
      2 * scalarRoots(1, 2, 1000, 400).filter(({ re }) => re > 0).length,
    );
  });

  it("are found at a resonance that no discretisation of the delay resolves", () => {
    const { verdict, roots } = analysed("x'' + 0.1*x' + 100*x = 5*x(t - 500)");
    expect(verdict).toBe("unstable");
    expect(Math.abs(roots[0].im - 10)).toBeLessThan(Math.PI / 500);
  });

  it("are all found without a single guess", () => {
    const f = new QuasiPolynomial([
      { delay: 0, coefficients: [0, 1] },
      { delay: 1, coefficients: [1] },
    ]);
    expectRoots(
      rightmostRoots(f, [], 30).roots.map(({ s }) => s),
      scalarRoots(0, 1, 1, 15),
    );
  });

  it("keep their accuracy when they are multiple", () => {
    expectRoots(analysed("x' = -exp(-1)*x(t - 1)").roots, [
      { re: -1, im: 0 },
      { re: -1, im: 0 },
    ]);
    const [first] = scalarRoots(0, 1, 1, 1);
    expectRoots(analysed("x' = -x(t - 1); y' = x - y(t - 1); z' = y - z(t - 1)").roots, [first, first, first]);
  });

  it.each([
    "x'' + x' + 3*x = y(t - 1); y' = -2*y - x(t - sqrt(2))",
    "x' = -5*x + y; y = x + 0.5*y(t - 1)",
    // The first-order form of this one has the surplus root 0.
    "let r = y - x - y(t - 1)/2; x'(t - 1) + 5*x(t - 1) = y(t - 1); r = 0; z - x' + 2*r(t - 1) + r' = 0",
  ])("agree between the expanded function and the matrices for %s", (text) => {
    const system = systemOf(text);
    const linearizer = new Linearizer(system.model);
    const written = linearizer.inNumbers(linearizer.system(system.model.equations.map(({ residual }) => residual)));
    const parts = findSpectrum({ written, pencil: linearizer.firstOrder(system), exact: undefined }, 3)?.parts ?? [];
    expectRoots(
      listedRoots(parts, 3),
      analysed(text)
        .roots.filter(({ im }) => im >= 0)
        .slice(0, 2),
    );
  });

  it.each([
    ["let r = x' + x; r + 4*r(t - 1) = 0; r' = 0", "stable", "s + 1"],
    ["x' = 0; x = x(t - 1)", "marginal", "s"],
    ["param a = 2, tau = 1/2; x' = -a*x(t - tau); x'' = -a*x'(t - tau)", "stable", "s + a*exp(-s*tau)"],
    // exp(t) solves both, though they have no common factor.
    ["x' = x; x = exp(1)*x(t - 1)", null, "1"],
  ])("are those that all equations share in %s", (text, verdict, characteristic) => {
    expect(analysed(text)).toMatchObject({ verdict, characteristic });
  });

  it("are found for hundreds of unknowns, without the exact function", () => {
    const found = analysed(heat(450), { roots: 3 });
    expect(found).toMatchObject({
      verdict: "stable",
      characteristic: null,
      notes: [expect.stringMatching(/too large/)],
    });
    expectRoots(
      found.roots,
      [1, 2, 3].map((mode) => ({ re: -heatRate(450, mode), im: 0 })),
    );
  });

  it("come with the critical delay for a large delayed system", () => {
    const rate = heatRate(60, 1);
    const found = analysed(heat(60, " - 20*u[k](t - 1)"), { roots: 4 });
    expectRoots(found.roots, scalarRoots(rate, 20, 1, 2));
    expect(found.criticalDelay).toBeCloseTo(Math.acos(-rate / 20) / Math.sqrt(400 - rate ** 2), 10);
  });
});

describe("the verdict", () => {
  it.each([
    ["x' = -5*x + y; y = x + 1.1*y(t - 1)", "unstable", /chain/],
    ["x' = -5*x + y; y = x + 0.5*y(t - 1)", "stable", /negative/],
    ["x' = -5*x + y; y = x + y(t - 1)", "unstable", /positive/],
    ["x' + 0.9999*x'(t - 1) = -x", "stable", /negative/],
    ["x' + x'(t - 1) = -x", "marginal", /spectral radius 1/],
    ["x' + x'(t - 1) + 0.5*x'(t - 2) = -x", "stable", /negative/],
    ["y = 2*y(t - 1) - y(t - 2)", "unstable", /Jordan/],
    ["1e-6*x' = -x + 0.5*x(t - 1)", "stable", /negative/],
    ["x' = -1e9*x + 1e9*y; y' = -x(t - 1)", "stable", /negative/],
    ["field/oscillator-tiny-delay.dae", "unstable", /0.00005/],
    ["x' = -x + x(t - 1)", "marginal", /exactly/],
    ["x' = x - x(t - 1)", "unstable", /Jordan/],
    ["x' = -pi/2*x(t - 1)", "marginal", /within/],
    ["x'' + x = 0; y'' + y = 0", "marginal", /exactly/],
    ["x'' + x = 1e-30*y; y'' + y = 0", "unstable", /Jordan/],
    ["x'' + 1e-20*x' + x = 0", "stable", /exact count/],
    ["x'' - 1e-20*x' + x = 0", "unstable", /exact count/],
    ["x'''' + (2 + 1e-20)*x'' + (1 + 1e-20)*x = 0", "marginal", /exactly/],
    ["x' = 0; y' = 0", "marginal", /exactly/],
    ["x'' = 0", "unstable", /Jordan/],
    ["x' = y; x = sin(t)", "stable", /no finite roots/],
    ["delay/two-shifts.dae", "stable", /no finite roots/],
    ["x' = -(sin(t)^2 + cos(t)^2)*x", "stable", /negative/],
    ["x = x'(t - 1)", "unstable", /advanced/],
    ["x' = -x; y = x''(t - 1) + z'(t - 1); z = z(t - 1)/2", null, /advanced.*derivatives of the history/],
    ["param a, b = 1; x' = -a*x - b*x(t - 1)", null, /a has no value/],
  ])("on %s is %s", (text, verdict, reason) => {
    expect(analysed(text)).toMatchObject({ verdict, reason: expect.stringMatching(reason) });
  });

  it("gives the limit of the chains", () => {
    expect(analysed("x' = -5*x + y; y = x + 1.1*y(t - 2)").chains?.abscissa).toBeCloseTo(Math.log(1.1) / 2, 13);
  });

  it.each([
    "x' = -t*x",
    "x' = -x(t/2)",
    "x' = -x(t - 2 - tanh(t))",
    "input a; x' = a*x",
    "x' = if(t < 5000, -1, 1)*x",
    "x' = sin(t) - x^3",
    "x' = tanh(1000*(t - 5))*x",
    "x' = (atan(t - 5000) + atan(1/(t - 5000)))*x",
    "x' = -x + exp(2*t)*x^2",
    "x' = -x + exp(2*t)*(x - x(t - 1))^2",
    "x' = -x + x(t/2)^2",
  ])("is refused for %s", (text) => {
    expect(() => analysed(text)).toThrow(UsageError);
    expect(() => analysed(text)).toThrow(/time-varying/);
  });

  it.each(["linear/underdetermined.dae", "linear/overdetermined-contradiction.dae", "x' = 1 + x^2"])(
    "does not exist for %s",
    (text) => {
      expect(() => analysed(text)).toThrow(UnsolvableError);
    },
  );
});

describe("the characteristic function", () => {
  it.each([
    ["param a, b, tau; x' = -a*x - b*x(t - tau)", "s + a + b*exp(-s*tau)"],
    ["param tau = 0; x' = -x(t - tau)", "s + exp(-s*tau)"],
    ["param s = 2; x'' = -s*x'(t - 1)", "lambda^2 + lambda*s*exp(-lambda)"],
    ["param c; x' = -5*x + y; y = x + c*y(t - 1)", "s + 4 - (c*s + 5*c)*exp(-s)"],
    ["param r = 1, K = 7.3, tau = 2; u' = r*u*(1 - u(t - tau)/K); guess u = 7", "s + r*exp(-s*tau)"],
    ["x'' = -sin(x); guess x = 3", "s^2 - 1"],
  ])("of %s is %s", (text, characteristic) => {
    expect(analysed(text).characteristic).toBe(characteristic);
  });
});
