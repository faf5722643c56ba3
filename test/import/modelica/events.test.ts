import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { expectValues, model, read, simulate } from "./support.js";

const ball = readFileSync(new URL("ball.mo", import.meta.url), "utf8");
const zero = "(start = 0, fixed = true)";

describe("when", () => {
  it("is one event where the order of events cannot matter", () => {
    expect(read(ball).source).toContain("when h < 0: bounces = bounces + 1, v = -e*v\n");
    expectValues(
      ball,
      [0.5, 1.25, 2.1],
      { bounces: [0, 1, 2], rising: [0, 1, 1], "T[3]": (t) => 9 * Math.exp(-t) },
      { time: [0, 2.2] },
    );
  });

  it("terminates the run", () => {
    expect(simulate(ball).t.at(-1)).toBeCloseTo(2.5, 6);
    const guarded = model('Real x = time; equation if x > 0.25 then terminate("done"); end if;');
    expect(simulate(guarded).t.at(-1)).toBeCloseTo(0.25, 8);
  });

  it("does not fire for a condition that holds at the start, unless by initial()", () => {
    const text = model(`discrete Real a${zero}, b${zero}, c${zero}; equation
      when time >= 0 then a = 1; end when;
      when {initial(), time > 0.5} then b = pre(b) + 1; end when;
      when not initial() then c = 3; end when;`);
    expectValues(text, [0.25, 0.75], { a: [0, 0], b: [1, 2], c: [3, 3] });
  });

  it("gives the first of its branches priority", () => {
    const text = model(
      `Integer n${zero}; equation
      when time > 2 then n = 10*pre(n) + 1; elsewhen {time > 1, time > 2, time > 3} then n = 10*pre(n) + 2; end when;`,
      4,
    );
    expectValues(text, [0.5, 1.5, 2.5, 3.5], { n: [0, 2, 21, 212] });
  });

  it("fires once where two of its conditions turn true together", () => {
    const text = model(`Integer n${zero}; equation when {time > 0.5, 2*time >= 1} then n = pre(n) + 1; end when;`);
    expectValues(text, [1], { n: [1] });
  });

  it.each([
    ["b = a + 1; a = pre(a) + 2;", [5]],
    ["a = pre(a) + 2; b = a + 1;", [5]],
    ["a = pre(a) + 2; b = pre(a) + 1;", [3]],
    ["a = pre(a) + 2; b = y;", [40]],
    ["a = pre(a) + 2; b = pre(y);", [20]],
    ["b = y; end when; when sample(1, 1) then a = pre(a) + 2;", [40]],
    ["a = pre(a) + 2; end when; when time > 2 then b = pre(a);", [2]],
    ["b = a; end when; when time > 2 then a = 7;", [7]],
    ["a = pre(b) + 1; end when; when sample(1, 1) then b = pre(a) + 10;", [11]],
  ])("solves the equations of one instant together: %s", (body, b) => {
    const text = model(
      `discrete Real a${zero}, b${zero}; Real y = 10*a; equation when sample(1, 1) then ${body} end when;`,
      2.5,
    );
    expectValues(text, [2.5], { b });
  });

  it("applies reinit after all have read the state", () => {
    const text = model(`Real x${zero}, y = 2*x; discrete Real seen${zero}; equation der(x) = 1;
      when time > 0.5 then reinit(x, 0); end when; when 2*time > 1 then seen = y; end when;`);
    expectValues(text, [0.75], { x: [0.25], seen: [1] });
  });

  it("continues an algebraic variable from where it was", () => {
    const text = model(
      `Boolean u = time > 1 and time < 2; discrete Real from, since;
      Real y = from + (if u then 2 else -1)*(time - since); initial equation pre(y) = 5;
      equation when {initial(), u, not u} then from = pre(y); since = time; end when;`,
      3,
    );
    expectValues(text, [0.5, 1.5, 3], { y: [4.5, 5, 5] });
  });

  it("has ifs of its own", () => {
    const text = model(
      `Real x${zero}; Integer n${zero}; equation der(x) = 1;
      when sample(1, 1) then
        if pre(n) == 1 then n = 5; reinit(x, 0); else n = pre(n) + 1; end if;
      end when;`,
      3.5,
    );
    expectValues(text, [1.5, 2.5, 3.5], { n: [1, 5, 6], x: [1.5, 0.5, 1.5] });
  });

  it("stands in algorithms too", () => {
    const text = model(
      `Integer n${zero}; Real y; algorithm
      when sample(0, 1) then n := n + 1; n := 2*n; end when; y := n + time;`,
      2.5,
    );
    expectValues(text, [0.5, 2.5], { y: [2.5, 16.5] });
  });

  it("sees edge and change", () => {
    const text = model(
      `Boolean b = sin(time) > 0.5; Integer ups${zero}, flips${zero}, steps${zero}; equation
      when edge(b) then ups = pre(ups) + 1; end when;
      when change(b) then flips = pre(flips) + 1; end when;
      when change(flips) then steps = pre(steps) + 1; end when;`,
      8,
    );
    expectValues(text, [1, 3, 8], { ups: [1, 1, 2], flips: [1, 2, 3], steps: [1, 2, 3] });
  });
});

describe("sample", () => {
  const counter = (clock) => model(`Integer n${zero}; equation when ${clock} then n = pre(n) + 1; end when;`, 2);

  it("ticks from its start on, also at the start of the run", () => {
    expectValues(counter("sample(0, 0.3)"), [0.1, 1], { n: [1, 4] });
    expectValues(counter("sample(0.5, 0.2)"), [0.4, 1], { n: [0, 3] });
    expectValues(counter("sample(-0.25, 0.5)"), [0.1, 1], { n: [0, 2] });
  });

  it("keeps its ticks where the interval is moved", () => {
    expectValues(counter("sample(0, 0.3)"), [1.1, 1.6], { n: [0, 2] }, { time: [1, 2] });
  });

  it("is a Boolean like any other", () => {
    expectValues(counter("sample(0, 0.25) and time > 0.6"), [1.1], { n: [2] });
    expectValues(counter("sample(0, 0.2) or sample(0, 0.3)"), [1.3], { n: [9] });
  });

  it("reads the new value of a step at the same instant, and pre the old one", () => {
    const text = model(
      `Real u = if time < 1 then 0 else 1; discrete Real now${zero}, before${zero}; equation
      when sample(0, 0.5) then now = u; end when; when sample(0, 0.5) then before = pre(u); end when;`,
      2,
    );
    expectValues(text, [1.25, 1.75], { now: [1, 1], before: [0, 1] });
  });

  it("coincides with another whose ticks are rounded differently", () => {
    const text = model(
      `Integer fast${zero}, slow${zero}; equation
      when sample(0, 0.6) then slow = fast; end when; when sample(0, 0.2) then fast = pre(fast) + 1; end when;`,
      2,
    );
    expectValues(text, [0.7, 1.3, 1.9], { slow: [4, 7, 10] });
  });
});

describe("pre outside a when", () => {
  it.each([
    ["Boolean on(start = true, fixed = true);", 1],
    ["Boolean on; initial equation pre(on) = true;", 1],
    ["Boolean on; initial equation on = true;", 1],
    ["Boolean on;", 0],
  ])("is a hysteresis: %s", (declaration, first) => {
    const text = model(`Real u = sin(time); ${declaration} equation on = u > 0.5 or pre(on) and u > -0.5;`, 7);
    expectValues(text, [0.25, 1, 3.5, 4, 6.5, 7], { on: [first, 1, 1, 0, 0, 1] });
  });

  it("iterates until nothing changes, all variables at once", () => {
    const text = model(`Integer n${zero}; Boolean a(start = true, fixed = true), b, go = pre(a) and time > 0.5; equation
      n = if time > 0.5 then min(pre(n) + 1, 4) else 0;
      a = pre(a) and not go; b = go or pre(b);`);
    expectValues(text, [0.25, 0.75], { n: [0, 4], a: [1, 0], b: [0, 1] });
  });

  it("latches a thyristor until its current ends", () => {
    const text = model(
      `Real s, v, i; Boolean off(start = true, fixed = true), fire = time > 1 and time < 1.1; equation
      off = s < 0 or pre(off) and not fire;
      v = s*(if off then 1 else 1e-9); i = s*(if off then 1e-9 else 1); v + i = sin(time);`,
      8,
    );
    expectValues(text, [0.5, 2, 4, 7], { i: [0, Math.sin(2), 0, 0] });
  });
});

describe("initial()", () => {
  it("holds in the initial equations alone", () => {
    const text = model("Real x, u = if initial() then 3 else 0; initial equation der(x) = 0; equation der(x) = u - x;");
    expectValues(text, [1], { x: [3 * Math.exp(-1)] });
  });
});

describe("homotopy", () => {
  const trigger = (limit, start = "x = 0") =>
    model(
      `Real x, y; initial equation ${start}; equation der(x) = 1;
      y = homotopy(max(-1, min(1, 1000*(y/2 - sin(x)))), ${limit});`,
      5,
    );

  it("chooses among the solutions by a constant", () => {
    expectValues(trigger(1), [0.25, 1, 3.5, 4], { y: [1, -1, -1, 1] });
    expectValues(trigger(-1), [0.25, 1, 3.5, 4], { y: [-1, -1, -1, 1] });
  });

  it("warns where the initial equations leave no room for that", () => {
    expect(read(trigger(1, "x = y")).warnings.join()).toMatch(/homotopy.*several solutions/);
  });
});

describe("assert", () => {
  it("stops the run with its message, where it is reached", () => {
    const text = model(`Real x = time; equation
      assert(x < 0.1, "only a warning", level = AssertionLevel.warning);
      if x > 0.5 then assert(x < 0.2, "x is \\"large\\"\\n: " + String(x)); end if;`);
    expect(() => simulate(text)).toThrow(/t = 0\.5.*Assertion failed: x is 'large' : x/s);
  });

  it("of parameters is checked at the values that are set", () => {
    const text = model(`parameter Real m = 1; Real x = time; equation assert(m > 0, "m must be positive");`);
    expect(read(text).events).toEqual([]);
    expect(() => read(text, { set: { m: -1 } })).toThrow(/line 2.*m must be positive/);
  });
});
