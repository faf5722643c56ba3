import { describe, expect, it } from "vitest";
import { regularize } from "../../../src/index.js";
import {
  assigned,
  compartment,
  definition,
  expectAt,
  initially,
  math,
  parameter,
  rate,
  reaction,
  read,
  refusal,
  run,
  sbml,
  species,
  variable,
  zero,
} from "./support.js";

const { exp, sin, sqrt } = Math;
const cell = compartment("cell", 2);
const growing = [compartment("cell", 2, { constant: false }), rate("cell", "1")];
const amounts = (values) =>
  Object.entries(values).map(([id, initialAmount]) => species(id, { initialAmount, hasOnlySubstanceUnits: true }));

describe("reactions", () => {
  const decay = sbml(
    cell,
    species("A", { initialConcentration: 3, name: "Substrate" }),
    species("B", { initialAmount: 0 }),
    parameter("k", 9),
    reaction("R", "A -> 2 B", "(* cell k A)", { locals: { k: 0.5 } }),
  );

  it("are written with the file's names", () => {
    const lines = read(decay).source.split("\n");
    expect(lines).toEqual(
      expect.arrayContaining([
        "param R.k = 0.5",
        "var A  # Substrate",
        "let `[A]` = A/cell",
        "let R = cell*R.k*`[A]`",
        "B' = 2*R",
        "init A = 3*cell",
      ]),
    );
  });

  it("give amounts, concentrations and rates, and follow other values of the parameters", () => {
    expectAt(decay, 2, { A: 6 / Math.E, "[A]": 3 / Math.E, B: 12 - 12 / Math.E, R: 3 / Math.E, k: 9 });
    expectAt(decay, 2, { A: 3 * exp(-2) }, { set: { "R.k": 1, cell: 1 } });
  });

  it("leave rows that point into the file", () => {
    expect(read(decay).equations.map(({ place }) => [place.label, place.line])).toEqual([
      ["species A", 3],
      ["species B", 4],
    ]);
  });

  it("leave boundary and constant species their amounts in a growing compartment", () => {
    const model = sbml(
      ...growing,
      species("A", { initialConcentration: 3, boundaryCondition: true }),
      species("E", { initialAmount: 4, constant: true }),
      species("B", { initialAmount: 0 }),
      reaction("R", "A + E -> B", "1"),
    );
    expectAt(model, 2, { A: 6, "[A]": 1.5, "[E]": 1, B: 2 });
  });

  it("take the species' conversion factor, or else the model's", () => {
    const model = sbml(
      cell,
      species("A", { initialAmount: 0, conversionFactor: "own" }),
      species("B", { initialAmount: 0 }),
      parameter("own", 2),
      parameter("all", 5),
      reaction("R", "-> A + B", "1"),
    );
    expectAt(model.replace('id="test"', 'conversionFactor="all"'), 1, { A: 2, B: 5 });
  });

  it("take a stoichiometry from a rule, or from level 2's formula", () => {
    const parts = [cell, ...amounts({ A: 0 }), reaction("R", "A -> n:7 A", "1")];
    expectAt(sbml(...parts, assigned("n", "(* 2 time)")), 3, { A: 6, n: 6 });
    const level2 = sbml(...parts)
      .replace('level="3"', 'level="2"')
      .replace('stoichiometry="7">', `><stoichiometryMath>${math("4")}</stoichiometryMath>`)
      .replace(' stoichiometry="1"', "");
    expectAt(level2, 1, { A: 3 });
    expect(read(level2).warnings).toEqual([]);
    expect(read(level2.replace('level="2"', 'level="3"')).warnings[0]).toContain("1 was taken for A in line 4");
  });

  it("need no size where a species is an amount", () => {
    for (const more of [{ spatialDimensions: 0 }, {}, { size: 0 }]) {
      const substance = species("A", { initialAmount: 1, hasOnlySubstanceUnits: !("spatialDimensions" in more) });
      expectAt(sbml(compartment("cell", undefined, more), substance, reaction("R", "A ->", "A")), 1, { A: exp(-1) });
    }
  });
});

describe("rules and initial assignments", () => {
  it("mean the concentration of a species", () => {
    const model = sbml(
      ...growing,
      species("A", { initialConcentration: 1 }),
      species("B", { initialAmount: "NaN" }),
      species("C"),
      rate("A", "2"),
      assigned("B", "(* 3 A)"),
      initially("C", "(+ B 1)"),
    );
    expectAt(model, 1, { "[A]": 3, A: 9, B: 27, C: 8 });
    expect(run(model, 1).columns).toEqual(["cell", "A", "B"]);
  });

  it("give constants the start values of what moves, in any order", () => {
    const model = sbml(
      cell,
      ...amounts({ A: 2 }),
      parameter("p", 0),
      parameter("q"),
      variable("y"),
      initially("q", "(+ p R)"),
      initially("p", "(* 10 y)"),
      assigned("y", "(+ A time)"),
      reaction("R", "A ->", "(* start A)", { locals: { start: 1 } }),
    );
    expectAt(model, 1, { p: 20, q: 22, A: 2 * exp(-1) });
    expectAt(model, 1, { q: 33, A: 3 * exp(-1) }, { set: { "A.start": 3 } });
  });

  it("wait for a value that the file does not give", () => {
    const model = sbml(variable("x"), parameter("k"), rate("x", "k"));
    expect(() => run(model, 1)).toThrow(/\bk\b/);
    expect(() => run(model, 1, ["x"], { set: { k: 1 } })).toThrow("x.start");
    expectAt(model, 1, { x: 5 }, { set: { k: 1, "x.start": 4 } });
    expectAt(model, 1, { x: 5 }, { set: { k: 1 }, init: { x: 4 } });
  });

  it("have no effect without a formula", () => {
    expectAt(sbml(variable("x", 3), rate("x", math("")), initially("x", math("")), zero(math(""))), 1, { x: 3 });
  });

  it("are refused in a circle", () => {
    expect(refusal(sbml(variable("a"), variable("b"), assigned("a", "b"), assigned("b", "a"))).message).toMatch(
      /line 5.*a uses b uses a/,
    );
    expect(refusal(sbml(parameter("a"), initially("a", "(+ a 1)"))).message).toContain("in terms of itself");
  });
});

describe("algebraic rules", () => {
  it("are matched with what nothing else sets, also through other rules", () => {
    const model = sbml(
      variable("x", 1),
      variable("a", 0),
      variable("b", 0),
      variable("twice"),
      rate("x", "1"),
      assigned("twice", "(* 2 a)"),
      zero("(- (+ a b) 10)"),
      zero("(- twice x)"),
    );
    expectAt(model, 3, { a: 2, b: 8 });
    expect(read(model).warnings).toEqual([]);
  });

  it("take the given value as a guess", () => {
    for (const sign of [1, -1]) expectAt(sbml(variable("x", sign), zero("(- (* x x) 2)")), 1, { x: sign * sqrt(2) });
  });

  it("enter other start values", () => {
    const model = sbml(
      compartment("cell", 1, { constant: false }),
      species("A", { initialConcentration: 3 }),
      parameter("p"),
      initially("p", "(* 2 cell)"),
      zero("(- cell 5 )"),
      reaction("R", "-> A", "1"),
    );
    expectAt(model, 1, { A: 16, p: 10 });
  });

  it("prefer what has no value, and warn of any other choice", () => {
    const sum = zero("(- (+ a b) 10)");
    expectAt(sbml(variable("a", 1), variable("b"), sum), 1, { a: 1, b: 9 });
    expect(read(sbml(variable("a", 1), variable("b", 2), sum)).warnings[0]).toContain(
      "determine a, but could determine b",
    );
  });

  it("are refused where nothing is left to them", () => {
    const model = sbml(variable("a"), variable("b"), zero("(- a 1)"), zero("(- a 2)"), zero("b"));
    expect(refusal(model).message).toMatch(/^line 5.*nothing left to determine/);
  });
});

describe("delay and rateOf", () => {
  it("hold a start value before the start, and let initial assignments and rules follow the time", () => {
    const model = sbml(
      variable("x", 1),
      parameter("c"),
      variable("w"),
      variable("y"),
      variable("z"),
      rate("x", "(- (delay x 1))"),
      initially("c", "(sin time)"),
      assigned("w", "(+ time c)"),
      assigned("y", "(delay w 2)"),
      assigned("z", "(delay (delay x 0.5) (/ time 3))"),
    );
    expectAt(model, 1.5, { x: -0.375, c: 0, y: sin(-0.5) - 0.5, z: 0.5 });
  });

  it("work inside functions", () => {
    const functions = [
      definition("ago", ["u"], "(delay u 1)"),
      definition("both", ["u"], "(+ (@ago u) (rateOf u) time)"),
    ];
    expectAt(
      sbml(...functions, variable("x", 0), variable("y"), rate("x", "10"), assigned("y", "(delay (@both x) 1)")),
      3,
      { y: 22 },
    );
  });

  it("give the rate of a concentration, at the start too", () => {
    const model = sbml(
      ...growing,
      species("A", { initialAmount: 4 }),
      parameter("p"),
      variable("y"),
      initially("p", "(rateOf A)"),
      assigned("y", "(+ (rateOf A) (rateOf p))"),
    );
    expectAt(model, 2, { p: -1, y: -0.25 });
  });

  it("refuse the past of what an algebraic rule determines", () => {
    const model = sbml(variable("a"), variable("y"), zero("(- a time)"), assigned("y", "(delay a 1)"));
    expect(refusal(model).message).toMatch(/^line 2.*A delay reads a before the start/);
  });
});

describe("fast reactions", () => {
  const fast = { fast: true };

  it("are constraints, and reach their equilibrium at the start", () => {
    const model = sbml(
      cell,
      ...amounts({ A: 3, B: 0 }),
      reaction("F", "A -> B", "(- (* extent A) B)", { ...fast, locals: { extent: 2 } }),
      reaction("R", "B ->", "(* 1.5 B)"),
    );
    expectAt(model, 1, { A: exp(-1), B: 2 * exp(-1) });
    expect(regularize(read(model)).analysis.differential).toBe(2);
  });

  it("reach the equilibrium that they run towards", () => {
    const model = sbml(
      cell,
      ...amounts({ A: 9, B: 1 }),
      parameter("k", 1),
      reaction("F", "A + B -> 2 B", "(* k A B)", fast),
    );
    expectAt(model, 1, { A: 0, B: 10 });
    expectAt(model, 1, { A: 10, B: 0 }, { set: { k: -1 } });
  });

  it("share species", () => {
    const binding = ["B", "C"].map((other) =>
      reaction(`F${other}`, `A + ${other} -> A${other}`, `(- (* A ${other}) A${other})`, fast),
    );
    expectAt(sbml(cell, ...amounts({ A: 4, B: 2, C: 4, AB: 0, AC: 0 }), ...binding), 1, {
      A: 1,
      B: 1,
      C: 2,
      AB: 1,
      AC: 2,
    });
  });

  it("stop the run on an equilibrium that has turned unstable", () => {
    const model = sbml(cell, ...amounts({ A: 9, B: 1 }), reaction("F", "A -> B", "(* (- 1 time) A B)", fast));
    expect(() => run(model, 2)).toThrow(/t = 1: the fast reaction F is at an unstable equilibrium/);
  });

  it("refuse a stoichiometry that moves", () => {
    const model = sbml(cell, ...amounts({ A: 1, B: 0 }), reaction("F", "A -> n:1 B", "A", fast), rate("n", "1"));
    expect(refusal(model).message).toMatch(/^line 5.*fast reaction F has a stoichiometry that changes/);
  });
});
