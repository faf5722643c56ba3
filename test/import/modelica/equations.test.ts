import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { regularize } from "../../../src/regularize/regularize.js";
import { expectValues, model, read, simulate } from "./support.js";

const { exp, sin, cos, sqrt } = Math;
const tank = readFileSync(new URL("tank.bmo", import.meta.url), "utf8");

describe("a hand-written model", () => {
  it("is translated equation for equation, and keeps its index", () => {
    const pendulum = read(`
      model Pendulum
        parameter Real L = 1 "Length", g = 9.81;
        Real x(start = 0.6, fixed = true), y(start = -1), u(fixed = true), v, F, height;
      equation
        der(x) = u; der(y) = v;
        der(u) = -F*x; der(v) = -F*y - g;
        x^2 + y^2 = L^2;
        height = y;
      end Pendulum;`);
    expect(pendulum.unknowns).toEqual(["x", "y", "u", "v", "F", "height"]);
    expect(pendulum.source).toContain("param L = 1  # Length");
    expect(pendulum.source).toContain("v' = -F*y - g");
    expect(pendulum.source).toContain("init x = 0.6\ninit u = 0\nguess y = -1\ntime 0 .. 1");
    expect(pendulum.equations[4].place).toMatchObject({ line: 8, label: "x^2 + y^2 = L^2" });
    expect(regularize(pendulum).analysis.strangenessIndex).toBe(2);
  });

  it("follows Modelica's precedence", () => {
    const text = model(`Real a = -2^2, b = 8/2/2, c = 2 - 3 - 4, d = 2*3^2, e = 2^(-1), f = 1 - (2 - time);
      Real g = if not time > 5 and false or true then 1 elseif true then 2 else 3;`);
    expectValues(text, [1], { a: [-4], b: [2], c: [-5], d: [18], e: [0.5], f: [0], g: [1] });
  });

  it("has the built-in functions", () => {
    const text = model(`Real x = -7 - time; Real a = div(x, 2), b = rem(x, 2), c = mod(x, 2), d = integer(x),
      e = ceil(x), f = semiLinear(x, 2, 3), g = homotopy(simplified = 0, actual = smooth(0, noEvent(abs(x)))),
      h = Modelica.Math.atan2(1, -1)/Modelica.Constants.pi, i = der(x^2);`);
    const expected = { a: [-3], b: [-1.5], c: [0.5], d: [-8], e: [-7], f: [-22.5], g: [7.5], h: [0.75], i: [15] };
    expectValues(text, [0.5], expected);
  });

  it("keeps names that the model language has a use for", () => {
    const text = model(`constant Real pi = 3; Real t(start = 1, fixed = true), sin, 'a b\`', var = pi;
      equation der(t) = -t; sin = time; 'a b\`' = cos(sin);`);
    expectValues(text, [1], { t_: [exp(-1)], sin: [1], var: [3], "a b\\u{60}": [cos(1)] });
  });

  it("takes types, constants and functions from the package around it", () => {
    const text = `package P
      type Level = Real(unit = "m", start = 2); type Mode = enumeration(slow, fast);
      constant Real rate = 3;
      model M
        parameter Mode mode = Mode.fast; Level x(fixed = true); Modelica.Units.SI.Temperature T(fixed = true);
      equation
        der(T) = 0;
        if mode == Mode.fast then der(x) = -rate*x; else der(x) = -x; end if;
      end M; end P;`;
    expectValues(text, [1], { x: [2 * exp(-3)], T: [288.15] });
    expectValues(text, [1], { x: [2 * exp(-1)] }, { set: { mode: 1 } });
  });

  it("leaves an input without a value abstract", () => {
    expect([...read(model("input Real u; Real x; equation der(x) = u;")).inputs]).toEqual([["u", undefined]]);
  });

  it("pairs the equations in the branches of an if", () => {
    const text = model(`Real x, y; equation
      if time < 0.5 then x = 1; y + x = 3; else 2*y = 8; x = y + 1; end if;`);
    expectValues(text, [0.25, 0.75], { x: [1, 5], y: [2, 4] });
  });
});

describe("arrays", () => {
  const chain = model(`parameter Integer n = 3; Real x[n](each start = 1, each fixed = true);
    equation for i in 1:n loop der(x[i]) = if i == 1 then 0 else x[i - 1]; end for;`);

  it("are written out by for, at the size that is set", () => {
    expectValues(chain, [1], { "x[3]": [2.5] });
    expect(read(chain, { set: { n: 5 } }).unknowns).toHaveLength(5);
    expectValues(chain, [1], { "x[4]": [1 + 1 + 1 / 2 + 1 / 6] }, { set: { n: 4 } });
  });

  it("cost no more than their entries where a loop takes their size or their past", () => {
    const text = model(`Integer k[100]; equation for i in 1:100 loop
      when time > i then k[i] = pre(k[i]) + size(k, 1); end when; end for;`);
    expect(read(text, { limits: { formulaSize: 9000 } }).events).toHaveLength(100);
  });

  it("multiply as matrices", () => {
    const text = model(`parameter Real A[2, 2] = [0, 1; -1, 0]; Real x[2](start = {0, 1}, fixed = {true, true});
      Real y = x*x, z[:] = {1, 2}*A; equation der(x) = A*x;`);
    expectValues(text, [1], { "x[1]": sin, "x[2]": cos, y: [1], "z[1]": [-2], "z[2]": [1] });
  });

  it.each([
    ["v[2:end]", [2, 3]],
    ["v[{3, 1}]", [3, 1]],
    ["m[:, 2]", [2, 4]],
    ["(m*m)[2]", [15, 22]],
    ["(transpose(m) + identity(2))[1]", [2, 3]],
    ["v .* v ./ 2 .+ 1", [1.5, 3, 5.5]],
    ["cat(1, zeros(1), fill(7, 2), v[1:0])", [0, 7, 7]],
    ["cross(v, {1, 0, 0})", [0, 3, -2]],
    ["linspace(0, 1, 3)", [0, 0.5, 1]],
    ["0:0.1:0.3", [0, 0.1, 0.2, 0.3]],
    ["3:-2:0", [3, 1]],
    ["{sum(m), product(v), max(v), min(m), size(m, 2)}", [10, 6, 3, 1, 2]],
    ["sum(i*v for i in 1:2)", [3, 6, 9]],
    ["({10*i + j for i in 1:2, j in 1:3})[3]", [13, 23]],
    ["sqrt(v)", [1, sqrt(2), sqrt(3)]],
    ["([v, 2*v; 0, 9])[:, 2]", [2, 4, 6, 9]],
    ["{v[1 + integer(2*time)]}", [2]],
  ])("%s", (expression, expected) => {
    const text = model(`parameter Real v[:] = {1, 2, 3}, m[2, 2] = {{1, 2}, {3, 4}}; Real y[:] = ${expression};`);
    expect(read(text).unknowns).toHaveLength(expected.length);
    expectValues(text, [0.75], Object.fromEntries(expected.map((value, i) => [`y[${i + 1}]`, [value]])));
  });
});

describe("functions and algorithms", () => {
  it("have defaults, named arguments, several results and arrays of arguments", () => {
    const text = model(`
      function f input Real x; input Real k = 2*x; output Real a; output Real b; protected Real c = x + k;
      algorithm a := c; b := a*k; end f;
      Real p, q, r = f(k = 1, x = time), s[2] = f({1, 2}); equation (p, q) = f(time);`);
    expectValues(text, [1], { p: [3], q: [6], r: [2], "s[2]": [6] });
  });

  it("leave by break and return, under conditions that vary", () => {
    const text = model(
      `
      function firstAbove input Real x; output Real y; algorithm
        y := -1;
        if x < 0.5 then return; end if;
        for i in 1:3 loop
          for j in 1:2 loop if i > x then break; end if; y := y + 10; end for;
          if i > x + 1 then return; end if;
          y := y + 1;
        end for;
        y := y + 1000;
      end firstAbove;
      Real y = firstAbove(time);`,
      4,
    );
    expectValues(text, [0.25, 0.75, 1.5, 2.5, 3.5], { y: [-1, 0, 21, 1042, 1062] });
  });

  it("recurse and loop by while as far as parameters decide", () => {
    const text = model(`
      function raised input Real x; input Integer n; output Real y; algorithm y := if n == 0 then 1 else x*raised(x, n - 1); end raised;
      function halvings input Real x; output Integer n = 0; protected Real rest = x;
      algorithm while rest > 1 loop rest := rest/2; n := n + 1; end while; end halvings;
      parameter Real p = 5; Real y = raised(2*time, halvings(p));`);
    expectValues(text, [1], { y: [8] });
    expectValues(text, [1], { y: [16] }, { set: { p: 9 } });
  });

  it("stay short where a value is used twice in each pass", () => {
    const text = model(`Real y; algorithm y := time; for i in 1:300 loop y := (sin(y) + cos(y))/2; end for;`);
    expect(read(text).source.length).toBeLessThan(20_000);
  });

  it("assign in order, from the start values", () => {
    const text = model(`Real a(start = 5), b, c[2]; algorithm
      b := a; a := time; if a > 0.5 then b := b + a; end if; c[2] := b; c[1] := 2*c[2];`);
    expectValues(text, [0.25, 0.75], { b: [5, 5.75], "c[1]": [10, 11.5] });
    expect(read(text).source).toContain("`c[1]` = 2*b");
  });
});

describe("the start", () => {
  it("follows the initial equations", () => {
    const text = model(
      `Real x(start = 1), y; initial equation der(x) = 0; x + y = 5; equation der(x) = 2 - x; der(y) = -y;`,
    );
    expectValues(text, [1], { x: [2], y: [3 * exp(-1)] });
  });

  it("determines parameters that are not fixed", () => {
    const text =
      model(`parameter Real a(fixed = false), k(fixed = false, start = 1), twice = 2*k; Real x(start = 1, fixed = true);
      initial algorithm a := 2; a := a + 2; initial equation k^2 = a; equation der(x) = -twice*x;`);
    expect(read(text).source).toContain("param a = 4");
    expectValues(text, [0.5], { x: [exp(-2)], k: [2] });
  });

  it("solves for a parameter that its own value depends on", () => {
    const text = model("parameter Real k(fixed = false), twice = 2*k; Real x = k; initial equation k = twice - 3;");
    expectValues(text, [1], { x: [3] });
  });

  it("keeps the start value of a state that nothing fixes", () => {
    expectValues(model("Real x(start = 3), y(start = 100); equation der(x) = -y; y = 2*x;"), [1], { x: [3 * exp(-2)] });
  });

  it("accepts a value that is given twice", () => {
    const text = model("Real x(start = 3, fixed = true); initial equation x = 3; equation der(x) = 1;");
    expectValues(text, [1], { x: [4] });
  });
});

describe("delay", () => {
  it("of a state", () => {
    const text = model("Real x(start = 1, fixed = true); equation der(x) = -delay(x, 1);", 2);
    expectValues(text, [1, 2], { x: [0, -0.5] });
  });

  it("of any expression holds its first value", () => {
    const text = model(`Real x, y = delay(x^2 + cos(time), 0.5), z = delay(x, time/2, 1);
      initial equation der(x) = 2; equation der(x) = x;`);
    const past = (t) => 4 * exp(2 * t) + cos(t);
    expectValues(text, [0.25, 1], { y: [past(0), past(0.5)], z: (t) => 2 * exp(t / 2) });
  });
});

describe("Base Modelica", () => {
  it("keeps only the unknowns that need solving, and every name as a column", () => {
    expect(read(tank).unknowns).toEqual(expect.arrayContaining(["tank.level", "mean.x", "mean.y"]));
    expect(read(tank).unknowns.filter((name) => /flow|valve|sink/.test(name))).toHaveLength(1);
    const level = (t) => 3 * exp(-t / 4);
    expectValues(tank, [0.5, 2.5], {
      "valve.level": level,
      "tank.port[1].flow": (t) => -level(t) / 2,
      "valve.a.flow": (t) => level(t) / 2,
      "valve.b.flow": (t) => -level(t) / 2,
      "valve.loss": (t) => level(t) ** 2 / 2,
      "sink.pressure": [0, 0],
      "mean.y": [0, 4 * (level(1) - level(2))],
    });
  });

  it("warns of a parameter that the exporter wrote into the equations", () => {
    expect(read(tank, { set: { "valve.gain": 1 } }).warnings.join()).toMatch(/No equation uses valve.gain/);
    expect(read(tank, { set: { "tank.area": 1 } }).warnings).toEqual([]);
  });

  it("keeps the constraint between two states that are connected", () => {
    const text = model(`Real 'a.v', 'b.v', 'a.i'; equation 'a.v' = 'b.v'; der('a.v') = 'a.i'; der('b.v') = 1 - 'a.i';`);
    expect(regularize(read(text)).analysis.strangenessIndex).toBe(1);
  });

  it("starts a state from the start value of its alias", () => {
    const text = model(`Real 'a.x', 'a.port.x'(start = 2); equation 'a.x' + 'a.port.x' = 0; der('a.x') = 1;`);
    expectValues(text, [1], { "a.x": [-1] });
  });

  it("starts a state from the start value of a reading", () => {
    const text = model(`Real 'a.H', 'a.T'(start = 300); equation 'a.T' = 'a.H'/2; der('a.H') = 2;`);
    expectValues(text, [1], { "a.T": [301] });
  });

  it("drops a branch that divides by a variable which is always 0", () => {
    const text = model(`parameter Real eps = 1e-9; Real 'c.i' = 0, y = if abs('c.i') > eps then 1/'c.i' else time;`);
    expectValues(text, [1], { y: [1] });
  });

  it("gives the slope between two semiLinear its value where the flow is 0", () => {
    const text = model(
      `Real m = max(0, time - 1) - 2*max(0, time - 2), 'b.m', 'a.H', 'b.H', h; equation
      m + 'b.m' = 0; 'a.H' + 'b.H' = 0; 'a.H' = semiLinear(m, h, 5); 'b.H' = semiLinear('b.m', h, 7);`,
      4,
    );
    expectValues(text, [0.5, 1.5, 3.5], { h: [7, 7, 5], "a.H": [0, 3.5, -2.5] });
  });

  it("mixes what flows into a junction, provided that no mass is lost there", () => {
    const junction = (lost) =>
      model(
        `Real a = -max(0, time - 1), b = -3*max(0, time - 1) + 9*max(0, time - 2), c, A, B, C, h; equation
        a + b + c = ${lost}; 0 = A + B + C; A = semiLinear(a, h, 1); -B = semiLinear(-b, 5, h); C = semiLinear(c, h, 3);`,
        4,
      );
    expectValues(junction(0), [0.5, 1.5, 4], { h: [3, 4, 7 / 3] });
    expectValues(junction(2), [1.5], { h: [2] }, { time: [1.25, 1.75] });
  });

  it("follows Boolean connections in either direction", () => {
    const text = model(`Boolean 'a.y', 'b.u', 'c.u'; Real y = if 'c.u' then 1 else 0;
      equation 'b.u' = 'c.u'; 'a.y' = 'b.u'; 'a.y' = time > 0.5;`);
    expect(read(text).unknowns).toEqual(["y"]);
    expect(simulate(text, { at: [0.25, 0.75] }).values.y).toEqual([0, 1]);
  });
});
