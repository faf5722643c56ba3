import { describe, expect, it, vi } from "vitest";
import { parseModel, regularize, solve } from "../../src/index.js";
import { Unrolled } from "../../src/numeric/code/unrolling.js";

const MODELS = {
  "an even number of states": "param eps = 1e-6\nx' = y\neps*y' = (1 - x^2)*y - x\ninit x = 2, y = 0\ntime 0 .. 2",
  "an odd number, with functions of t and a constraint":
    "x' = -1e3*(x - sin(9*t)) + z\ny' = exp(-x^2) - y\n0 = z^3 + z - x*y\ninit x = 1, y = 0\ntime 0 .. 9",
  "more rows than states":
    "x'' = -l*x\ny'' = -l*y - 9.81\nx^2 + y^2 = 1\ninit x = 1, y = 0, x' = 0, y' = 0\ntime 0 .. 9",
  "a switch": "x'' = -x^3 - 0.1*abs(x') + if(t < 5, 1, 0)\ninit x = 2, x' = 0\ntime 0 .. 40",
  "a delay": "x' = -20*x^3 + x(t - 1) + sin(5*t)\nhistory x = 1\ntime 0 .. 20",
};

describe("a step that is written out", () => {
  it.each(Object.entries(MODELS))("gives the bits of the looped one, for %s", (_, text) => {
    const system = regularize(parseModel(text));
    const run = () => {
      const { values, stats } = solve(system, { rtol: 1e-8, points: 7 });
      return { values, stats };
    };
    const inline = vi.spyOn(Unrolled.prototype, "inline");
    const looped = run();
    expect(inline).not.toHaveBeenCalled();
    for (let k = 0; k < 3000 && inline.mock.calls.length === 0; k++) run();
    expect(inline).toHaveBeenCalled();
    inline.mockRestore();
    expect(run()).toEqual(looped);
  });

  it("reads the parameters of each run", () => {
    const text = "param k = 3\nx'' = -k*x^3\ninit x = 1, x' = 0\ntime 0 .. 300";
    const system = regularize(parseModel(text));
    const inline = vi.spyOn(Unrolled.prototype, "inline");
    for (let k = 0; k < 100; k++) solve(system);
    expect(inline).toHaveBeenCalled();
    inline.mockRestore();
    const fresh = regularize(parseModel(text));
    expect(solve(system, { set: { k: 5 } }).values).toEqual(solve(fresh, { set: { k: 5 } }).values);
  });
});
