// Verdicts and abscissas of random systems, against the growth that long solves of them show.
import { describe, expect, it } from "vitest";
import { seededFraction } from "../../src/algebra/zero/sampling.js";
import { indices } from "../../src/numeric/grids.js";
import { solve } from "../../src/solve/solve.js";
import { stability } from "../../src/stability/stability.js";
import { systemOf } from "./support.js";

const SYSTEMS = Number(process.env.GROWTH_SYSTEMS ?? 8);
const END = 120;
const POINTS_PER_UNIT = 17;
/** A solve this long shows the rate of growth no better, since modes beat and the fastest may start small. */
const RESOLUTION = 0.035;

function neutral(pick) {
  const delay = (name) => [0.5, 1, 1.5, 2][Math.floor(pick(name, 0, 3.9))];
  const [a, b] = [delay("a"), delay("b")];
  return (
    `x' = ${pick("xx", -1.5, 0.2)}*x + ${pick("xy", -0.5, 0.5)}*y + ${pick("xr", -0.7, 0.7)}*x'(t - ${a}); ` +
    `y = ${pick("yx", -1, 1)}*x(t - ${a}) + ${pick("ya", -0.8, 0.8)}*y(t - 0.5) + ${pick("yb", -0.6, 0.6)}*y(t - ${b} - 0.5)`
  );
}

/** Every other one has index 2, and every third a coefficient that jumps. */
function periodic(pick, seed) {
  const wave = seed % 3 === 0 ? "if(mod(t, 3) < 1, 1, -1)" : "cos(2*pi*t/3)";
  const force = `(${pick("k", 0.3, 3)} + ${pick("e", -1.5, 1.5)}*${wave})*x + ${pick("b", -0.9, 0.9)}*x(t - ${pick("tau", 0.5, 4)})`;
  const rest = `y' + ${pick("c", 0, 0.5)}*y + ${force} = 0`;
  return seed % 2 === 0 ? `x' = y; ${rest}` : `x' = y; x = w; w' = z; ${rest.replace("*y", "*z")}`;
}

function growthOf(system) {
  const { values } = solve(system, { rtol: 1e-5, atol: 1e-200, points: END * POINTS_PER_UNIT + 1 });
  const size = (from) =>
    Math.hypot(
      ...[values.x, values.y].flatMap((all) => [...all.slice(from * POINTS_PER_UNIT, (from + 12) * POINTS_PER_UNIT)]),
    );
  return Math.log(size(END - 12) / size(END - 60)) / 48;
}

describe.each([
  ["neutral", neutral],
  ["periodic", periodic],
])("random %s systems", (kind, make) => {
  it("grow as their abscissa says, and have the verdict that their growth shows", () => {
    const verdicts = indices(SYSTEMS).map((seed) => {
      const pick = (name, low, high) =>
        Number((low + (high - low) * seededFraction(`${kind} ${name}`, seed)).toFixed(2));
      const equations = make(pick, seed).replaceAll("+ -", "- ");
      const history = `history x = cos(t) + 1, y = -sin(t)${equations.includes("w") ? ", w = cos(t) + 1, z = -sin(t)" : ""}`;
      const system = systemOf(`${equations}; ${history}; time 0 .. ${END}`);
      const [{ verdict, abscissa }, growth] = [stability(system, { brief: true }), growthOf(system)];
      expect(Math.abs(Number(abscissa ?? NaN) - growth), equations).toBeLessThan(RESOLUTION);
      if (Math.abs(growth) > RESOLUTION) expect(verdict, equations).toBe(growth < 0 ? "stable" : "unstable");
      return verdict;
    });
    expect(new Set(verdicts)).toEqual(new Set(["stable", "unstable"]));
  });
});
