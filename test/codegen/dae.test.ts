import { describe, expect, it } from "vitest";
import { generateCode } from "../../src/report/code.js";
import { solve } from "../../src/solve/solve.js";
import { caseFiles, caseText } from "../model/support.js";
import { AWKWARD_NAMES, CLUTCH, expectedSolution, expectValues, systemOf } from "./models.js";

const TIGHT = { rtol: 1e-9, atol: 1e-12, dense: false };

const CASES = [
  "delay/advanced-solvable",
  "delay/hidden-second-order",
  "delay/noncausal-hidden-ode",
  "delay-general/noncausal-varying-delay",
  "delay-general/nonlinear-index-2",
  "field/capacitor-loop-every-node",
  "field/transformer-perfect-coupling",
  "language/complex-constraint-with-delay",
  "language/room-from-table",
  "linear/overdetermined-chain",
  "linear/trig-identity",
  "linear/underdetermined",
  "mixed/dae-5",
  "nonlinear/pendulum-disguised",
  "nonlinear/rank-on-manifold",
  "public/car-axis",
];

function readBack(text: string, files = {}) {
  const system = systemOf(text, files);
  const { code, warnings } = generateCode(system, { target: "dae" });
  const copy = systemOf(code);
  const { differential, free, delayType } = system.analysis;
  const isForm = code.startsWith("# A strangeness-free form");
  if (isForm && !delayType) expect(copy.analysis).toMatchObject({ strangenessIndex: 0, differential, free });
  return { system, copy, code, warnings };
}

describe("the target dae", () => {
  it.each(CASES.map((name) => `${name}.dae`))("reads back for %s", (name) => {
    const { system, copy } = readBack(caseText(name), caseFiles(name));
    expect(copy.analysis.unknowns.slice(0, system.analysis.unknowns.length)).toEqual(system.analysis.unknowns);
    const expected = expectedSolution(name);
    if (expected) expectValues(solve(copy, { ...TIGHT, at: expected.t }).values, expected);
  });

  it("gives the pendulum the rows along its tangent", () => {
    const { code } = readBack(caseText("nonlinear/pendulum-looping.dae"));
    expect(code).toContain("y*x_dot' - x*y_dot' = g*x");
    expect(code).not.toContain("dependent");
  });

  it("names the derivatives that stay implicit", () => {
    const system = systemOf("var x, y, z\nx'^3 + x' = z\ny'^3 + y' = z\nx + y = sin(t)\ninit x = 0\ntime 0 .. 4");
    const copy = systemOf(generateCode(system, { target: "dae" }).code);
    expect(copy.analysis).toMatchObject({ strangenessIndex: 0, differential: 1 });
    expect(solve(copy, { ...TIGHT, at: [4] }).values.x[0]).toBeCloseTo(Math.sin(4) / 2, 7);
  });

  const pendulum = "x'' = -l*x\ny'' = -l*y - 9.81\nx^2 + y^2 = 1\ntime 0 .. 2\n";
  it.each(
    Object.entries({
      "awkward names": AWKWARD_NAMES,
      "a start that is only guessed": `${pendulum}guess x = 1, y = -2, x' = 3`,
      "a delayed velocity without a history": `${pendulum.replace("-l*x", "-l*x - x'(t - 0.3)/20")}init x = 0, y = -1, x' = 7.5`,
      "a history that jumps": "x' = l - x(t - 1)\ny' = 2*l\nx + y = sin(t)\nhistory x = 1, y = 3\ntime 0 .. 3",
      "events, a discrete unknown, outputs and an initial equation": `
      ${pendulum.replace("9.81", "9.81 - n")}
      discrete n
      let speed = x'^2 + y'^2
      when x < -0.1 and not (y > 0 or t >= 5): x' = -x'/2, y' = -y'/2, n = n + 1
      every 0.7: n = 2*n
      when if(n > 1, t, 0) > 1.9: stop
      output speed, x'', \`a, b\` = l*y'
      init x = 0.6, y = -0.8, n = 0, x' + 2*y' = -1`,
      "a window whose kernel grows": "x' = -integral(s in t - 1 .. t: exp(t - s)*x(s))\nhistory x = 1\ntime 0 .. 3",
      "the slopes of a spline": "x = spline(t, [0, 1, 2, 3], [0, 1, 0, 2])\nF = x'' + x\ntime 0 .. 3",
      "a switch that changes the structure": CLUTCH,
      "a step under a derivative": "2*(x - step(t - 1))' = y\ny = -x\ninit x = 1\ntime 0 .. 3",
      "a jump that a hidden constraint forces":
        "u' = i\n2*v' = i - v\nu + v = if(t < 1, 0, 3)\ninit u = 0\ntime 0 .. 3",
      "a constraint that turns":
        "x'' = l*cos(t) - x\ny'' = l*sin(t) - 1\ncos(t)*x + sin(t)*y = 1\ninit y = 0, y' = 1\ntime 0 .. 7",
      "a loop on a sphere":
        "x'' = -l*x\ny'' = -l*y\nz'' = -l*z - 9.81\nx^2 + y^2 + z^2 = 1\ninit x = 0, y = 0, z = -1, x' = 7, y' = 0\ntime 0 .. 2",
      "a double pendulum that loops": `
      x'' = -a*x + b*(p - x)
      y'' = -a*y + b*(q - y) - 9.81
      p'' = -b*(p - x)
      q'' = -b*(q - y) - 9.81
      x^2 + y^2 = 1
      (p - x)^2 + (q - y)^2 = 1
      init x = 0, y = -1, p = 0, q = -2, x' = 8, p' = 16
      time 0 .. 1`,
    }),
  )("keeps the solution with %s", (_, text) => {
    const { system, copy } = readBack(text);
    const { t, values } = solve(system, { ...TIGHT, points: 5 });
    expectValues(solve(copy, { ...TIGHT, points: 5 }).values, { t, values, tolerance: 1e-6, floor: 1 });
  });

  it("says where it has to keep the model's own equations", () => {
    expect(readBack(CLUTCH).warnings).toContainEqual(expect.stringContaining("No one form"));
    const together = "x' = abs(t - 1)\ny = x'\nevery 1: x = 0\nevery 0.5: x = x + 1\ninit x = 0\ntime 0 .. 2";
    expect(readBack(together).warnings).toEqual([]);
  });

  it("keeps symbolic parameters, abstract inputs and free unknowns", () => {
    const { code } = readBack("param m\ninput f\nm*x'' = -l*x + F + f\nm*y'' = -l*y - 1\nx^2 + y^2 = 1");
    expect(code).toMatch(/assumes m != 0[^]*param m\ninput f\n/);
  });

  it("keeps a contradiction, and warns of a history that the model refuses", () => {
    expect(() => solve(readBack(caseText("linear/overdetermined-contradiction.dae")).copy)).toThrow(/contradict/);
    expect(readBack(caseText("delay/noncausal-bad-history.dae")).warnings).toEqual([
      expect.stringContaining("the model has none"),
    ]);
  });
});
