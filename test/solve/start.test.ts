import { describe, expect, it } from "vitest";
import { distance, refused, solved } from "./support.js";

const PENDULUM = "var x, y, l ; x'' = -2*l*x ; y'' = -2*l*y - 9.81 ; x^2 + y^2 = 1 ; time 0 .. 0.1";

describe("start values", () => {
  it("keeps init, and moves what has no guess before what has one", () => {
    const { at, warnings } = solved(
      "var x, y, z ; x' = z ; y' = -y ; x + y + z = 6 ; init x = 1 ; guess y = 2 ; time 0 .. 1",
    );
    expect(at(0)).toEqual([1, 2, 3]);
    expect(warnings).toEqual([expect.stringContaining("assumed y = 2")]);
  });

  it("lets a guess pick the branch", () => {
    expect(
      distance(solved(`${PENDULUM} ; init x = 0.6, x' = 0 ; guess y = -1`).at(0), [0.6, -0.8, 3.924]),
    ).toBeLessThan(1e-12);
    expect(
      solved("x'^2 + x^2 = 1 ; init x = 0 ; guess x' = -1 ; exact x = -sin(t) ; time 0 .. 1").maxError,
    ).toBeLessThan(1e-7);
  });

  it("sets no mass moving merely to keep the guess for a force", () => {
    const { at, warnings } = solved(`${PENDULUM} ; init x = 0, y = -1 ; guess l = 5`);
    expect(distance(at(0.1), [0, -1, 4.905])).toBeLessThan(1e-12);
    expect(warnings).toEqual([expect.stringContaining("assumed x' = 0")]);
  });

  it("warns when it has to pick the branch itself", () => {
    expect(solved(`${PENDULUM} ; init x = 0.6, x' = 0`).warnings).toEqual([expect.stringContaining("took y = 0.8")]);
  });

  it("starts in a steady state from init x' = 0", () => {
    expect(solved("x' = -x + 3 + t ; init x' = 0 ; time 0 .. 1").at(0)).toEqual([3]);
  });

  it("accepts decimals that meet a constraint to about the tolerance, unchanged", () => {
    const model = `${PENDULUM} ; init x = 0.707107, y = -0.707107, x' = 0, y' = 0`;
    expect(solved(model, { rtol: 1e-6 }).at(0).slice(0, 2)).toEqual([0.707107, -0.707107]);
    expect(refused(model, { rtol: 1e-10 }).exitCode).toBe(3);
  });

  it("quotes a broken constraint as typed, with its residual and values", () => {
    expect(refused("nonlinear/pendulum-bad-start")).toMatchObject({
      reason: "inconsistent-start",
      details: { condition: "x^2 + y^2 = L^2", residual: 0.125, values: { x: 0.75, y: -0.75 } },
    });
    expect(refused(`${PENDULUM} ; init x = 0.6, y = -0.8, x' = 1, y' = 0`).message).toMatch(
      /hidden constraint\n {2}x\*x' \+ y\*y' = 0/,
    );
    expect(refused(`${PENDULUM} ; init x = 2`)).toMatchObject({ reason: "inconsistent-start" });
  });

  it("finds a conflict in any units", () => {
    expect(refused("q = 1e-12*v ; q' = -v/1e9 ; init q = 1e-12, v = 2 ; time 0 .. 1e-3")).toMatchObject({
      reason: "inconsistent-start",
    });
  });

  it("projects init to the nearest consistent point, and says what moved", () => {
    const { at, warnings } = solved("nonlinear/pendulum-bad-start", { projectInit: true });
    expect(distance(at(0), [Math.SQRT1_2, -Math.SQRT1_2])).toBeLessThan(1e-10);
    expect(warnings).toEqual([expect.stringContaining("x from 0.75 to 0.707107")]);
  });

  it("keeps the differentiated quantity when the history must jump", () => {
    const { at, warnings } = solved(
      "var x, y ; x' + 2*y' = -x(t - 1) ; x = y + 3 ; history x = 1, y = 1 ; time 0 .. 1",
    );
    expect(distance(at(0), [3, 0])).toBeLessThan(1e-12);
    expect(warnings).toEqual([expect.stringContaining("jumps at t = 0")]);
  });

  it("conserves charge when a loop of capacitors is closed", () => {
    const { at } = solved(
      "var v1, v2, i ; v1 + v2 = 4 ; i = v1' ; i = 3*v2' + v2 ; history v1 = 0, v2 = 0 ; time 0 .. 1",
    );
    expect(distance(at(0), [3, 1, 0.25])).toBeLessThan(1e-12);
  });
});

describe("refusals", () => {
  it.each([
    ["x' = -a*x + f ; param a ; input f", /value for a.*definition of f.*interval/],
    ["x' = -x(t - 1) ; time 0 .. 3", /x has no history/],
    ["0 = x(t - 1) - sin(t) ; time 0 .. 3", /x has no history/],
  ])("asks for what %s lacks", (model, message) => {
    expect(refused(model)).toMatchObject({ exitCode: 2, message: expect.stringMatching(message) });
  });

  it("needs no history that is never read", () => {
    expect(solved("x' = 1 + if(t < 1, 0, x(t - 1)) ; guess x = 0 ; time 0 .. 2").at(2)[0]).toBeCloseTo(2.5, 9);
  });

  it.each([
    { rtol: 0 },
    { atol: -1 },
    { points: 1 },
    { at: [7] },
    { at: [] },
    { step: NaN },
    { gain: 2 },
    { at: [1], points: 3 },
  ])("refuses the option %o", (options) => {
    expect(refused("x' = -x ; init x = 1 ; time 0 .. 1", options).name).toBe("UsageError");
  });

  it("quotes a condition on the inputs by name and written out", () => {
    expect(refused("input f = sin(t), g = cos(t) + t ; x = f ; x' = g ; time 0 .. 2").message).toMatch(
      /f'.*\n.*written out.*\n {2}0 = -?t\n/,
    );
  });

  it("finds a history that fails only for an instant", () => {
    expect(
      refused("0 = x(t - 1) - sin(t) ; history x = if(abs(t + 0.5) < 1e-6, 0, sin(t + 1)) ; time 0 .. 3"),
    ).toMatchObject({ reason: "history-condition", details: { time: expect.closeTo(0.5, 5) } });
  });
});

it("a constraint whose terms cancel to round-off does not hold back the search for the others", () => {
  const text =
    "let s = (t - 0.0003)/0.0001 ; let G = ((s - 0.8755)/0.1 + abs((s - 0.8755)/0.1))/2 ; " +
    "q = G*a ; y = 1e-4*q' ; a = 1 + s ; time 0.0003 .. 0.0004";
  const { a } = solved(text, { points: 2 }).values;
  expect(a).toEqual([expect.closeTo(1, 12), expect.closeTo(2, 9)]);
});
