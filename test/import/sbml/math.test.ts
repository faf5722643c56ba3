import { expect, it } from "vitest";
import {
  assigned,
  definition,
  expectAt,
  mathml,
  parameter,
  rate,
  read,
  refusal,
  run,
  sbml,
  variable,
} from "./support.js";

const u = 0.5;
const valuesOf = (cases: [string, number][], ...parts) => {
  const rules = cases.flatMap(([text], k) => [variable(`y${k}`), assigned(`y${k}`, text)]);
  const expected = Object.fromEntries(cases.map(([, value], k) => [`y${k}`, value]));
  expectAt(sbml(variable("u", 0), rate("u", "1"), ...rules, ...parts), u, expected);
};

it("has the functions of SBML", () => {
  const plain = ["sin", "cos", "tan", "sinh", "cosh", "tanh"];
  const reciprocal = ["csc", "sec", "cot", "csch", "sech", "coth"];
  valuesOf([
    ...plain.map((name) => [`(${name} u)`, Math[name](u)]),
    ...reciprocal.map((name, k) => [`(${name} u)`, 1 / Math[plain[k]](u)]),
    ...[...plain, ...reciprocal].map((name) => [`(arc${name} (${name} u))`, u]),
    ["(arccot -1)", -Math.PI / 4],
    ["(ln (exp u))", u],
    ["(log 1000)", 3],
    ["(log (logbase 2) u)", -1],
    ["(root 9)", 3],
    ["(root (degree 3) 8)", 2],
    ["(+ (abs (- u)) (floor u) (ceiling u))", 1.5],
    ["(+ (min 3 u 1) (max 3 u 7) (max 1))", 8.5],
    ["(quotient -7 2)", -3],
    ["(rem -7 2)", -1],
    ["(factorial (ceiling (* 9 u)))", 120],
    ["(factorial 0)", 1],
    ["(* #pi #exponentiale)", Math.PI * Math.E],
    ["(/ avogadro 1e23)", 6.02214179],
  ] as [string, number][]);
});

it("keeps the grouping", () => {
  valuesOf([
    ["(- 1 (- u 3))", 3.5],
    ["(- 1 (+ (- u) 3))", -1.5],
    ["(/ 1 (/ u 4))", 8],
    ["(^ -2 2)", 4],
    ["(- (^ 2 2))", -4],
    ["(^ (^ 2 3) 2)", 64],
    ["(+ (+) (*) (+ u))", 1.5],
    ["(semantics u)", u],
  ]);
});

it("mixes truth values and numbers", () => {
  valuesOf([
    ["(+ #true #false (> u 0.2) (< 0 u 0.3))", 2],
    ["(+ (and) (or) (xor) (and 7))", 2],
    ["(xor #true (> u 0.2) 5)", 1],
    ["(xor (> u 0.2) (> u 0.3))", 0],
    ["(implies (> u 0.2) (> u 0.7))", 0],
    ["(or (and (> u 0.7) #true) (not (!= 2 2)))", 1],
    ["(= 1 1 2)", 0],
    ["(piecewise (piece 1 (> u 0.7)) (piece 2 (> u 0.2)) (piece 3 (> u 0.1)) (otherwise 4))", 2],
    ["(piecewise (piece 1 (> u 0.2)) (piece 2 (<= u 0.2)))", 1],
    ["(piecewise (otherwise 4))", 4],
  ]);
});

it("lets a rule test a moving value for equality", () => {
  const guarded = (x) =>
    sbml(
      variable("x", x),
      variable("y", 0),
      rate("x", "x"),
      rate("y", "(piecewise (piece 7 (= x 0)) (otherwise (/ 1 x)))"),
    );
  expectAt(guarded(0), 1, { y: 7 });
  expectAt(guarded(1), 1, { y: 1 - Math.exp(-1) });
  valuesOf([["(!= u 0.25)", 1]]);
});

it.each(["(piecewise (piece 1 (< time 1)))", "(factorial (piecewise (piece 2 (< time 1)) (otherwise 2.5)))"])(
  "stops where %s has no value",
  (text) => {
    const model = sbml(variable("x", 0), rate("x", text));
    expect(run(model, 0.5).values.x[0]).toBeGreaterThan(0.4);
    expect(() => run(model, 2)).toThrow(/t = 1\b/);
  },
);

it("reads every type of number", () => {
  const numbers = {
    'type="integer"> -3 ': -3,
    'type="e-notation"> 1.5 <sep/> -2 ': 0.015,
    'type="rational">1<sep/>8': 0.125,
    ">+.5E+01": 5,
    "><![CDATA[2.]]>": 2,
    ">007": 7,
  };
  valuesOf(Object.entries(numbers).map(([text, value]) => [mathml(`<cn ${text}</cn>`), value]));
});

it("keeps functions as functions, whatever they and their arguments are named", () => {
  const functions = [
    definition("max", ["exp", "t", "u"], "(+ (exp exp) t (@two) (min u 10))"),
    definition("two", [], "2"),
    definition("pick", ["test"], "(piecewise (piece 1 test) (otherwise 2))"),
    definition("unused", [], "#notanumber"),
  ];
  valuesOf(
    [
      ["(@max 0 u 10)", 13.5],
      ["(@pick (> u 0.7))", 2],
    ],
    ...functions,
  );
  expect(read(sbml(...functions, variable("y"), assigned("y", "(@pick 1)"))).source).toContain(
    "let pick(test) = if(test, 1, 2)",
  );
});

it("keeps ids that are words of the language", () => {
  const ids = ["pi", "sin", "when", "end", "e", "dt", "constructor", "__proto__", "t_"];
  const model = sbml(
    ...ids.map((id) => parameter(id, 2)),
    parameter("t", 5),
    variable("y"),
    assigned("y", `(+ ${ids.join(" ")} t time (sin #pi))`),
  );
  expectAt(model, 1, { y: 24, pi: 2, sin: 2, t_: 5 });
  expect(read(model).warnings).toEqual(["t is the time, so the id t is written t_."]);
});

it.each([
  ["(sin 1 2)", "<sin> takes 1 argument, not 2"],
  ["(- 1 2 3)", "at most 2 arguments"],
  ["(< 1)", "at least 2 arguments"],
  ["(diff y)", "<diff> is not covered as an operator"],
  [mathml("<apply><toString/></apply>"), "<toString> is not covered"],
  ["(sin (degree 2))", "<degree> is not covered as a value"],
  ["#infinity", "must be finite"],
  ["1e999", "must be finite"],
  ["1,5", '"1,5" is not a number'],
  ["speed", '"speed" is not declared. Did you mean spead?'],
  ["f", '"f" has no value'],
  ["(@g 1)", 'no function "g"'],
  ["(@f 1 2)", "f takes 1 argument, not 2"],
  ["(rateOf 1)", "rateOf takes the id"],
  ["(time 1)", "time is no function"],
  ["(piecewise (otherwise 1) (piece 1 #true))", "or a last <otherwise>"],
  ["1 2", "exactly one element"],
  ["(/ 1 0)", "In assignment rule for y: This divides by zero"],
  [mathml('<cn base="2">10</cn>'), "base 10"],
  [mathml('<cn type="complex-polar">1<sep/>2</cn>'), '"complex-polar"'],
  [mathml('<csymbol definitionURL="http://example.org/normal"/>'), "is not covered"],
  [mathml("<apply><plus/>2<cn>1</cn></apply>"), "and no text"],
])("refuses %s", (text, problem) => {
  const { message, exitCode } = refusal(
    sbml(definition("f", ["a"], "a"), parameter("spead", 1), variable("y"), assigned("y", text)),
  );
  expect([message.slice(0, 7), exitCode]).toEqual(["line 5,", 2]);
  expect(message).toContain(problem);
});

it.each([
  [definition("f", ["a"], "(@g a)"), "The function f calls itself"],
  [definition("f", ["a"], "y"), 'only its arguments, and "y" is none'],
  [definition("f", ["a"], ""), "needs a <lambda>"],
])("refuses a bad function", (f, problem) => {
  const model = sbml(f, definition("g", ["a"], "(@f a)"), variable("y"), assigned("y", "(@f 1)"));
  expect(refusal(model).message).toContain(problem);
});
