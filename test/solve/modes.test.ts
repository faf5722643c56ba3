import { describe, expect, test } from "vitest";
import { analysisText, parseModel, regularize } from "../../src/index.js";
import { caseText } from "../model/support.js";
import { distance, solved, stopped } from "./support.js";

const systemOf = (text: string) => regularize(parseModel(text.replaceAll(" ; ", "\n")));
const modesOf = (text: string) =>
  systemOf(text).analysis.modes.map(({ when, differentiationIndex, differential }) => [
    when,
    differentiationIndex,
    differential,
  ]);

describe("the analysis of a model that switches", () => {
  test("lists each structure with its condition, and is itself that of the start", () => {
    const text = caseText("switching/clutch-opens.dae");
    expect(modesOf(text)).toEqual([
      ["t < 2", 2, 1],
      ["t > 2", 1, 2],
    ]);
    expect(systemOf(text).analysis).toMatchObject({
      differentiationIndex: 2,
      differential: 1,
      singularTimes: [],
      warnings: [],
    });
    expect(analysisText(systemOf(text))).toMatch(/Mode 1: while t < 2.*hidden.*Mode 2: while t > 2/s);
  });

  test("lists sticking as a mode, and explains its unknown", () => {
    const text = "v' = sin(t) - sign(v)/2 ; init v = 1 ; time 0 .. 9";
    expect(modesOf(text)).toEqual([
      ["sliding on v = 0", 2, 0],
      ["otherwise", 0, 1],
    ]);
    expect(analysisText(systemOf(text))).toContain("Equation 2 is the surface. share1 mixes");
  });

  test("needs no numbers", () => {
    expect(
      modesOf("param L ; input u ; L*i' + v = u ; min(i, -v) = 0")
        .map(([, index]) => index)
        .sort(),
    ).toEqual([1, 2]);
  });

  test.each(["x' = abs(x) - 1", "x' = y ; y = max(-1, min(1, x))", "x' = if(t < 1, 1, -x)", "x' = -x"])(
    "has no modes where the ranks stay: %s",
    (text) => expect(modesOf(`${text} ; init x = 1 ; time 0 .. 2`)).toEqual([]),
  );

  test("keeps the inputs' names", () => {
    const [, conducting] = systemOf("input u = sin(t) ; v' + v = i ; min(i, v - u) = 0 ; init v = 2 ; time 0 .. 1")
      .analysis.modes;
    expect([conducting.when, ...conducting.form.algebraic].join()).not.toContain("sin");
  });

  test("says when it lists only some", () => {
    const { modes, warnings } = systemOf(
      "for k in 1..8: x[k]' + v[k] = k ; for k in 1..8: min(x[k], -v[k]) = 0",
    ).analysis;
    expect(warnings).toEqual([`Only ${modes.length} modes are listed, those nearest to the start. There may be more.`]);
  });

  test("says when too many switches could slide for any to be listed", () => {
    const { modes, warnings } = systemOf("for k in 1..5: x[k]' = -sign(x[k]) + sin(k*t)/10").analysis;
    expect([modes, warnings]).toEqual([[], [expect.stringContaining("Too many switches could slide")]]);
  });
});

describe.each(["radau", "bdf"] as const)("%s", (method) => {
  const options = { method };

  test("a switch that joins two capacitors conserves their charge", () => {
    const text = "a' = -i ; 3*b' = i ; 0 = if(t < 1, i, a - b) ; init a = 4, b = 0 ; time 0 .. 2";
    const { at, warnings, events } = solved(text, options);
    expect(distance(at(2), [1, 0, 1])).toBeLessThan(1e-9);
    expect(warnings).toEqual([expect.stringContaining("impulse in i")]);
    expect(events.map(({ time }) => time)).toEqual([1, 1]);
  });

  test("a diode passes an impulse and blocks straight after it", () => {
    const text = "input u = if(t < 1, 0, 3 - t) ; v' = i ; min(i, v - u) = 0 ; init v = 0.5 ; time 0 .. 2";
    expect(solved(text, options).values.v.at(-1)).toBeCloseTo(2, 9);
  });

  test("one jump passes through several diodes", () => {
    const text =
      "input u = if(t < 1, 0, 3 - t) ; a' = i - j ; b' = j ; min(i, a - u) = 0 ; min(j, b - a) = 0 ; init a = 0, b = 1 ; time 0 .. 2";
    const jumps = solved(text, options).events.filter(({ cause }) => cause.includes("jump"));
    expect(jumps).toEqual([{ time: 1, cause: "a jump of a from 0 to 2, b from 1 to 2" }]);
  });

  test("a diode takes no impulse against its direction", () => {
    const text = "input u = if(t < 1, t, 0) ; v' = i ; min(i, v - u) = 0 ; init v = 0 ; time 0 .. 2";
    expect(solved(text, options).values.v.at(-1)).toBeCloseTo(1, 7);
  });

  test("a block sticks while the force is below the friction, and then slips", () => {
    const text =
      "v' = t - sign(v) ; init v = 0.375 ; exact v = if(t < 0.5, (1 - t)^2/2 - 1/8, max(t - 1, 0)^2/2) ; time 0 .. 2";
    const { maxError, events } = solved(text, options);
    expect(maxError).toBeLessThan(1e-7);
    expect(
      distance(
        events.map(({ time }) => time),
        [0.5, 1],
      ),
    ).toBeLessThan(1e-6);
  });

  test("the solution slides on two surfaces at once", () => {
    const text = "x' = sin(t)/2 - sign(x) ; y' = 0.3 - sign(y) + sign(x)/4 ; init x = 1, y = -1 ; time 0 .. 9";
    expect(distance(solved(text, options).at(9), [0, 0])).toBeLessThan(1e-9);
  });
});

test("a three-phase bridge starts from rest, where every diode is on its boundary", () => {
  const text = [
    "for k in 1..3: 1e-3*(p[k] - n[k])' = 100*sin(100*pi*t + 2*pi*k/3) - e[k]",
    "for k in 1..3: min(p[k], a - e[k]) = 0 ; for k in 1..3: min(n[k], e[k] - b) = 0",
    "0.1*j' + 10*j = a - b ; j = p[1] + p[2] + p[3] ; j = n[1] + n[2] + n[3] ; init j = 0 ; time 0 .. 0.1",
  ].join(" ; ");
  const { j } = solved(text, { atol: undefined, rtol: 1e-6 }).values;
  // The mean voltage less the commutation drop, 3ωL/π times the current.
  expect(j.slice(-10).reduce((a, b) => a + b) / 10).toBeCloseTo((300 * Math.sqrt(3)) / Math.PI / 10.3, 1);
});

describe.each([1e-12, 1e-6, 1e6, 1e12])("with currents and forces in units of %s", (unit) => {
  const options = { rtol: 1e-6, atol: undefined };
  const rectifier = (law: string, size: number) =>
    solved(`input u = sin(t) ; ${size}*(15*v' + v) = i ; ${law} ; init v = 0.5 ; time 0 .. 19`, options);

  test.each([
    "min(i, v - u) = 0",
    "0 = if(i < v - u, i, v - u)",
    "u - v = if(s < 0, s, 0) ; i = if(s < 0, 0, s)",
    "min(i, v - u + i/(9*UNIT)) = 0",
    "z = min(i, v - u) ; z = 0",
  ])("a diode turns off: %s", (law) => {
    const [scaled, plain] = [unit, 1].map((size) => rectifier(law.replace("UNIT", `${size}`), size).values.v);
    expect(distance(scaled, plain)).toBeLessThan(1e-5);
    expect(Math.min(...plain)).toBeGreaterThan(0.2);
  });

  test("a body that rests on the floor lifts off, and has no impact before", () => {
    const { events } = solved(
      `${unit}*(x'' + 1 - 2*sin(t)) = f ; min(f, x - 5) = 0 ; init x = 5, x' = 0 ; time 0 .. 2`,
      options,
    );
    expect(events.map(({ time }) => time)).toEqual([expect.closeTo(Math.PI / 6, 6)]);
  });
});

test.each([
  ["x' = sign(x) ; init x = 0", /stay on the switch/],
  ["min(i, v - a) = 0 ; min(j, a - sin(t)) = 0 ; i = j ; v' = i - v/20 ; init v = 0", /not unique/],
])("a solution that is not unique stops the run: %s", (text, message) => {
  expect(stopped(`${text} ; time 0 .. 6`)).toMatchObject({
    reason: "several-modes",
    message: expect.stringMatching(message),
  });
});

test("a relay's band stays narrow, though its test jumps with the relay", () => {
  const { values } = solved("T' = -T + 40*s ; s = if(T < 19 + 2*s, 1, 0) ; init T = 20 ; guess s = 1 ; time 0 .. 30", {
    points: 2000,
  });
  expect([Math.min(...values.T), Math.max(...values.T)]).toEqual([expect.closeTo(19, 1), expect.closeTo(21, 1)]);
});
