import fc from "fast-check";
import { expect, test } from "vitest";
import { add, lookup, num, sub, TIME } from "../../src/algebra/expr/expr.js";
import { Table } from "../../src/algebra/expr/table.js";
import { FIELD } from "../../src/algebra/modular/residue.js";
import { zeroTest } from "../../src/algebra/zero/zero.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

const model = parseModel(
  "param a, b, c, d = 0, L1 = 0.1, L2 = 0.9, M = 0.3\ninput f, g = sin(t)\nvar x, y\nx' = 0\ntime 0 .. 100",
);
const read = (text) => parseExpression(text, model);
const verdictOn = (text) => zeroTest(model).verdict(read(text));
const FLAT = "(1 + tanh(1e9*(t - 99)))";

test("arithmetic in doubles is that of whole numbers", () => {
  const residue = fc.integer({ min: 1, max: FIELD.prime - 1 });
  const agrees = (p, q) =>
    BigInt(FIELD.mul(p, q)) === (BigInt(p) * BigInt(q)) % BigInt(FIELD.prime) && FIELD.mul(p, FIELD.inverse(p)) === 1;
  fc.assert(fc.property(residue, residue, agrees), { seed: 20, numRuns: 2000 });
});

test.each([
  "sin(2*t) - 2*sin(t)*cos(t)",
  "sin(t + a) - sin(t)*cos(a) - cos(t)*sin(a)",
  "exp(t + a) - exp(t)*exp(a)",
  "exp(sin(t) + exp(x)) - exp(sin(t))*exp(exp(x))",
  "tanh(1e9*(t - 99)) + 1 - 2/(1 + exp(2e9*(99 - t)))",
  "sin(t + sin(x)^2 + cos(x)^2 - 1) - sin(t)",
  "sqrt(2)*sqrt(3) - sqrt(6)",
  "sqrt(t^2) - t",
  "sin(pi)",
  "4*cos(pi/5) - 1 - sqrt(5)",
  "2*(sin(2*pi/7) + sin(4*pi/7) + sin(8*pi/7)) - sqrt(7)",
  "min(x, x + 1) - x",
  "sin(pi*floor(t/10))",
  "cos(t + pi/2) + g",
  "sin(2*pi*(t + 1)) - sin(2*pi*t)",
  "sin(t + pi/6) - sqrt(3)/2*sin(t) - cos(t)/2",
  "cos(pi/4) - sqrt(1/2)",
  "L1*L2 - M^2",
  "d*f",
  "g'' + g",
  "log(t + 1) + log(t + 2) - log(t^2 + 3*t + 2)",
  "log(6*x*y) - log(2*x) - log(3*y)",
  "log(sqrt(t)) - log(t)/2",
  "log(1 + exp(x)) - log(1 + exp(-x)) - x",
  "exp(2*log(t) + x) - t^2*exp(x)",
  "x^(a + 1) - x*exp(a*log(x))",
  "(x^2 + y^2)^(3/2) - (x*sqrt(x^2 + y^2))*(x + y^2/x)",
  "(x^(1/3) + 1)*(x^(2/3) - x^(1/3) + 1) - x - 1",
  "sqrt(x)*sqrt(y) - sqrt(x*y)",
  "sqrt(4*x + 4) - 2*sqrt(x + 1)",
  "sqrt(exp(x)) - exp(x/2)",
  "sqrt(1 - cos(t)^2) - abs(sin(t))",
  "sqrt(x^2 - 2*x*y + y^2) - abs(x - y)",
  "(sqrt(1 + sqrt(t)) + 1)*(sqrt(1 + sqrt(t)) - 1) - sqrt(t)",
  "f((t + 1)^2) - f(t^2 + 2*t + 1)",
  "if(t < 200, 0, 1)",
  "if(t < 1, 1, 0)*if(t > 2, 1, 0)",
  "if(x < 19, 1, 0)*if(2*x > 42, 1, 0)",
  "if((t - 12.2)*(t - 12.3) < 0, 1, 0)*if(t > 12.3, 1, 0)",
  "max(0, 1 - ((t - 101)/0.1)^2)",
  "max(sin(x) - 2, 0)",
  "max(x, 0)*min(x, 0)",
  "max(x, y) + min(x, y) - x - y",
  "x*sign(x) - abs(x)",
  "if(mod(t, 3) > 4, 1, 0)",
  "floor(t + 1) - floor(t) - 1",
  "floor(t/100)",
  "sign(sin(pi*t/100)) - 1",
  "4*atan(1) - pi",
  "4*atan(1/5) - atan(1/239) - pi/4",
  "2*atan(t/200) - atan(400*t/(40000 - t^2))",
  "acos(2*(t/100)^2 - 1) - 2*acos(t/100)",
  "6*asin(1/2) - pi",
  "atan(t) + atan(1/t) - pi/2",
  "asin(x) + acos(x) - pi/2",
  "asin(sin(t/100)) - t/100",
  "cos(2*asin(x)) - 1 + 2*x^2",
  "tan(atan(x)) - x",
  "atan2(x, 1 + t) - atan(x/(1 + t))",
  "sinh(asinh(x)) - x",
  "erf(x) + erfc(x) + erf(-y) + erf(y) - 1",
  "abs(t - 3)^2 - (t - 3)^2",
  "inverse(t + sin(t)/2, t) + sin(inverse(t + sin(t)/2, t))/2 - t",
  "inverse(t^3 + t, g)^3 + inverse(t^3 + t, g) - g",
])("%s is zero", (text) => expect(verdictOn(text)).toBe("zero"));

const NOT_ZERO = [
  "(1 + 1e-400)*(sin(t)^2 + cos(t)^2) - 1",
  "(1 + exp(-900 - t))*(1 - exp(-900 - t)) - 1",
  "sqrt(a^2) - a",
  "sqrt((t - 70)^2) + t - 70",
  "sqrt(1 - cos(t)^2) - sin(t)",
  "sqrt(1 + cos(t/20)) - sqrt(2)*cos(t/40)",
  "sqrt(x*y) + sqrt(x)*sqrt(y)",
  "sqrt(t + 1 - 2*sqrt(t)) + sqrt(t) - 1",
  "sqrt(6) + sqrt(2)*sqrt(3)",
  "atan(x) + atan(1/x) - pi/2",
  "asin(sin(t/50)) - t/50",
  "if(t < 37, 0, if(t < 37.001, 1, 0))",
  "if(abs(t - 37) < 1e-4, 1, 0)",
  "if(t^2 - 24.5*t + 150.06 < 0, 1, 0)",
  "max(0, 1 - ((t - 99.5)/1e-7)^2)",
  "max(0, floor(t - 98))",
  "if(exp(-1e5*t) > 0, 1, 0)",
  "if(x > 5, 1/max(x - 5, 0), 0)*(x - 5) - 1",
  "sign(x - 0.3)^2 - 1",
  "f(t - 1) - f",
  "max(x - 50, 0)",
  "2*atan(t/99) - atan(198*t/(9801 - t^2))",
  "acos(2*(1 - t/99)^2 - 1) - 2*acos(1 - t/99)",
  "(-1)^floor(t)",
  "sign(sin(pi*t/99.9999999999)) - 1",
  "if(x < 19, 0, if(x > 19.001, 0, 1))",
  "tanh(300 + t) - 1",
  "1 + tanh((x - 1)/1e-14)",
  "cosh(exp(-((t - 70)/1e-4)^2)) - 1",
  "erfc(1e4*(80 - t))",
  "exp(pi*sqrt(163)) - 262537412640768744",
  "sin(1e-200*t) - 1e-200*t",
];

test.each(NOT_ZERO)("%s is not zero", (text) => expect(verdictOn(text)).toBe("nonzero"));

test.each(NOT_ZERO)("%s is not taken for zero behind a closed gate", (text) =>
  expect(verdictOn(`${FLAT}*(${text})`)).not.toBe("zero"),
);

test("what no rule settles is undecided", () =>
  expect(verdictOn("sqrt(5 + 2*sqrt(6)) - sqrt(2) - sqrt(3)")).toBe("undecided"));

test.each([
  [3, "zero"],
  [5, "zero"],
  [9, "zero"],
  [11, "undecided"],
])("the sum of %d balanced phases is %s", (phases, verdict) =>
  expect(verdictOn(Array.from({ length: phases }, (_, k) => `sin(2*pi*(t + ${k}/${phases}))`).join(" + "))).toBe(
    verdict,
  ),
);

test("a long table is judged without taking its pieces apart", () => {
  const knots = Array.from({ length: 100_000 }, (_, k) => k / 500);
  const spikeAt = (place) =>
    lookup(
      Table.of(
        "interp",
        knots,
        knots.map((knot) => Number(knot === place)),
      ),
      TIME,
    );
  const { verdict, isZero } = zeroTest(model);
  expect(isZero(spikeAt(70))).toBe(false);
  expect(verdict(spikeAt(150))).toBe("zero");
  expect(verdict(sub(lookup(Table.of("interp", [0, 50, 200], [1, 51, 201]), TIME), add(TIME, num(1))))).toBe("zero");
});

test.each(["sqrt(-1 - t^2)", "1/(sin(t)^2 + cos(t)^2 - 1)"])("%s has no real value, and is refused", (text) =>
  expect(() => verdictOn(text)).toThrow(/no real value/),
);
