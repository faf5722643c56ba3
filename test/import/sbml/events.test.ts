import { expect, it } from "vitest";
import {
  assigned,
  compartment,
  constraint,
  definition,
  event,
  expectAt,
  math,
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

const clock = [variable("x", 1), rate("x", "-1")];
const count = { n: "(+ n 1)" };

it("assigns a concentration in the compartment as it was, and keeps the other amounts", () => {
  const parts = [
    compartment("cell", 2, { constant: false }),
    species("A", { initialAmount: 1 }),
    species("B", { initialAmount: 0 }),
    rate("B", "1"),
  ];
  expectAt(sbml(...parts, event("(> time 1)", { cell: "4", A: "3" })), 2, { A: 6, "[A]": 1.5, B: 6 });
});

it.each([
  ["(>= x 1)", 1, 0],
  ["(<= x 1)", 1, 0],
  ["(< x 1)", 1, 1],
  ["(> x 1)", 0, 0],
  ["(>= time 0)", 1, 0],
  ["(> time 0)", 1, 1],
  ["(<= time 0)", 1, 0],
  ["(= time 0)", 1, 0],
  ["(= 1.5 time)", 1, 1],
  ["(> (abs x) 0.5)", 2, 1],
  ["(> (delay x 1) 0.5)", 1, 0],
  ["(< (rateOf x) 0)", 1, 0],
  ["(> a 1.5)", 1, 0],
])("%s fires %i times if it was false before the start, else %i", (trigger, fromFalse, fromTrue) => {
  const model = (initialValue) =>
    sbml(...clock, variable("a"), zero("(- a (* 2 x))"), variable("n", 0), event(trigger, count, { initialValue }));
  expectAt(model(false), 2, { n: fromFalse });
  expectAt(model(true), 2, { n: fromTrue });
});

it("fires at the start of any interval, before the events just after it", () => {
  const model = sbml(
    ...clock,
    variable("n", 0),
    event("(> time 0)", { n: "(* 2 n)" }),
    event("(> x 0.5)", { n: "5" }, { initialValue: false }),
  );
  expectAt(model, 1, { n: 10 });
  expectAt(model, 4, { n: 5 }, { time: [3, 4] });
  expectAt(model, 1, { n: 0 }, { init: { x: 0 } });
});

it("gives simultaneous events the values from before them all, unless they ask for the latest", () => {
  const swap = (more) =>
    sbml(
      variable("a", 1),
      variable("b", 2),
      variable("same"),
      assigned("same", "a"),
      event("(> time 1)", { a: "b" }),
      event("(> time 1)", { b: "same" }, more),
    );
  expectAt(swap({}), 2, { a: 2, b: 1 });
  expectAt(swap({ useValuesFromTriggerTime: false }), 2, { a: 2, b: 2 });
});

it("knows that an event reaches another through an algebraic rule", () => {
  const model = sbml(
    variable("a", 1),
    variable("b", 2),
    variable("same"),
    zero("(- same a)"),
    event("(> time 1)", { a: "b" }),
    event("(> time 1)", { b: "same" }),
  );
  expectAt(model, 2, { a: 2, b: 1 });
});

it("adds no unknown for events that do not read each other", () => {
  const model = sbml(...clock, variable("n", 0), event("(< x 0)", { x: "1" }), event("(> time 1)", count));
  expect(read(model).unknowns).toEqual(["x", "n"]);
});

it.each([
  [true, "5", 1],
  [false, "5", 0],
  [false, "-5", 1],
])("persistent = %s, after a simultaneous x = %s: fires %i times", (persistent, x, n) => {
  expectAt(sbml(...clock, variable("n", 0), event("(< x 0)", { x }), event("(< x 0)", count, { persistent })), 2, {
    n,
  });
});

it("lets one event trigger the next", () => {
  const model = sbml(
    variable("a", 0),
    variable("b", 0),
    event("(= a 1)", { b: "(+ a 1)" }),
    event("(> time 1)", { a: "1" }),
  );
  expectAt(model, 2, { b: 2 });
});

it("brings fast reactions to equilibrium again, and turns them on and off", () => {
  const [A, B] = [3, 0].map((initialAmount, k) => species("AB"[k], { initialAmount }));
  const parts = [
    compartment("cell", 1),
    A,
    B,
    variable("k", 0),
    reaction("F", "A -> n:1 B", "(* k (- A B))", { fast: true }),
  ];
  const model = sbml(
    ...parts,
    event("(> time 1)", { k: "1" }),
    event("(> time 2)", { A: "4.5", n: "2" }),
    event("(> time 3)", { k: "0" }),
    event("(> time 4)", { A: "9" }),
  );
  expectAt(model, 0.5, { A: 3, B: 0 });
  expectAt(model, 1.5, { A: 1.5, B: 1.5 });
  expectAt(model, 3.5, { A: 3.5, B: 3.5 });
  expectAt(model, 4.5, { A: 9, B: 3.5 });
});

it("stops where a constraint fails, with its message", () => {
  const message =
    '<message><p xmlns="http://www.w3.org/1999/xhtml">"x" must\nstay <b>positive</b> # `always`</p></message>';
  const model = sbml(...clock, constraint("(> x 0)", message));
  expectAt(model, 0.5, { x: 0.5 });
  expect(() => run(model, 2)).toThrow(
    "t = 1: the constraint 1 in line 4 does not hold: 'x' must stay positive # `always`",
  );
});

it.each(["delay", "priority"])("refuses a %s", (feature) => {
  const model = (inside) =>
    sbml(...clock, event("(< x 0)", { x: "1" }, { id: "refill", inside: `\n<${feature}>${inside}</${feature}>` }));
  expect(refusal(model(math("1"))).message).toBe(
    `line 5, column 1: The event refill has a ${feature}, which is not covered.`,
  );
  expectAt(model(""), 1.5, { x: 0.5 });
});

it.each(["(= x 0)", "(@same x 0)", "(> hit 0)"])("refuses the trigger %s, whose instant it would miss", (trigger) => {
  const parts = [definition("same", ["a", "b"], "(= a b)"), variable("hit"), assigned("hit", "(= x 0)")];
  expect(refusal(sbml(...clock, ...parts, event(trigger, { x: "1" }))).message).toMatch(
    /event 1 asks whether values .* are equal/,
  );
});
