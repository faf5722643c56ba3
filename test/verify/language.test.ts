import { describe, expect, test } from "vitest";
import { eventChecks } from "../../src/verify/checks/event-checks.js";
import { subjectOf } from "../../src/verify/subject.js";
import { verify } from "../../src/verify/verify.js";
import { systemOf } from "./support.js";

const checksOf = (system) => verify(system, { secondOpinion: false }).checks;
const openIn = (system) =>
  checksOf(system)
    .filter(({ status }) => status !== "passed")
    .map(({ status, name }) => `${status} ${name}`);

describe("events", () => {
  const ball = ["h'' = -9.81", "when h < 0: h' = -0.9*h'", "init h = 1, h' = 0", "time 0 .. 3"];
  const doses = ["x' = -x", "every 0.4: x = x + 1", "init x = 1", "time 0 .. 1"];
  const level = ["x' = 1", "y' = 0", "when x > 0.5: y = 2", "init x = 0, y = 0", "time 0 .. 1"];

  /** The solve follows the events of `solved`, and the checks read those of the model, under the same texts. */
  function solvedAs(lines: string[], from: string, to: string) {
    const [right, solved] = [systemOf(...lines), systemOf(...lines.map((line) => line.replace(from, to)))];
    const events = solved.model.events.map((event, k) => ({ ...event, text: right.model.events[k].text }));
    const subject = subjectOf({ ...solved, model: { ...solved.model, events } });
    return eventChecks({ ...subject, system: right })[0];
  }

  test.each([
    [ball, "fires 4 times"],
    [doses, "fires 2 times"],
    [level, "fires 1 time"],
  ])("%j is followed", (lines, count) => {
    const checks = checksOf(systemOf(...lines));
    expect(checks.filter(({ status }) => status !== "passed")).toEqual([]);
    expect(checks.find(({ name }) => name === "event")?.detail).toContain(count);
  });

  test.each([
    [ball, "0.9", "0.7", /h' is 3\.\d+, not 3\.9/],
    [doses, "x + 1", "x + 1.01", /x is 1\.68, not 1\.67/],
    [doses, "0.4", "0.8", /not fired by t = 0\.4/],
    [level, "0.5", "1.5", /not fired by t = 0\.[5-9]/],
  ])("a solve of %j that takes %s for %s fails", (lines, from, to, finding) => {
    expect(solvedAs(lines, from, to)).toMatchObject({ status: "failed", detail: expect.stringMatching(finding) });
  });

  test("are named where they cannot be tried", () => {
    expect(openIn(systemOf("param k", "x' = -k*x", "every 1: x = 1"))).toEqual(["undecided event"]);
    expect(openIn(systemOf(...doses, "exact x = exp(-t)"))).toEqual(["undecided exact"]);
  });
});

test.each([
  [[], ["A' = -A", "B' = A", "init A + B = 3, A = 2*B", "exact A = 2*exp(-t), B = 3 - 2*exp(-t)"]],
  [["failed init"], ["A' = -A", "B' = A", "init A + B = 3, A = 2, B = 2"]],
  [["failed exact at the start"], ["A' = -A", "B' = A", "init A + B = 3", "exact A = exp(-t), B = -exp(-t)"]],
])("initial equations: %j for %j", (open, lines) => expect(openIn(systemOf(...lines))).toEqual(open));

test("the equation of an integral is tried along the solution", () => {
  const lines = (window) => [`x' = -integral(s in t - ${window} .. t: x(s))`, "history x = 1", "time 0 .. 2"];
  const right = systemOf(...lines(1));
  expect(openIn(right)).toEqual([]);
  const wrong = systemOf(...lines(1.1));
  expect(openIn({ ...wrong, model: { ...wrong.model, equations: right.model.equations } })).toContain(
    "failed solution",
  );
});

test("a term behind one knot of a long table is found", () => {
  const knots = Array.from({ length: 2000 }, (_, k) => k);
  const gate = `interp(t, [${knots}], [${knots.map((k) => Number(k === 1717))}])`;
  const [right, wrong] = [gate, "0"].map((factor) => systemOf("x = t", `y = ${factor}*x'`, "time 0 .. 2000"));
  expect(openIn(right)).toEqual([]);
  expect(openIn({ ...wrong, model: right.model })).toContain("failed index");
});

test("a defect is found in small units", () => {
  const [right, wrong] = [1, 1.01].map((rate) => systemOf(`x' = -${rate}*x`, "init x = 1e-20", "time 0 .. 1"));
  expect(openIn({ ...right, firstOrder: wrong.firstOrder })).toEqual(["failed solution"]);
});
