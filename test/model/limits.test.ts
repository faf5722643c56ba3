import { expect, it } from "vitest";
import { LimitError } from "../../src/base/limits.js";
import { parseModel } from "../../src/model/parse.js";
import { lines, refusal } from "./support.js";

const DEEP = 100_000;
const brackets = `x' = ${"(".repeat(DEEP)}x${")".repeat(DEEP)}`;
const doubling = (first: string) =>
  `let f0(u) = ${first}\n${lines(60, (k) => `let f${k}(u) = f${k - 1}(f${k - 1}(u))`)}`;

it.each([
  ["brackets", "nesting", brackets],
  ["signs", "nesting", `x' = ${"-".repeat(DEEP)}x`],
  ["powers", "nesting", `x' = ${"x^".repeat(DEEP)}x`],
  ["a long range", "unknowns", "var u[1..1e12]"],
  ["a tower", "exponent", "x' = 9^9^9^9"],
  ["a tower of parameters", "exponent", "param a = 9\nx' = a^a^a^a"],
  ["a long number", "exponent", "x' = 1e999999999"],
  ["repeated squares", "exponent", `param a0 = 3\n${lines(99, (k) => `param a${k} = a${k - 1}*a${k - 1}`)}`],
  ["doubling exponents", "exponent", doubling("u*u")],
  ["nested loops", "loopLength", "for i in 1..1000: for j in 1..1000: for k in 1..1000: x' = i"],
  ["a long sum", "loopLength", "x' = sum(k in 1..1e9: k)"],
  ["a sum of sums", "loopLength", "x' = sum(i in 1..1000, j in 1..1000, k in 1..1000: x)"],
  ["a long array", "loopLength", "param a[1..1e5, 1..1e5] = 0"],
  ["events in loops", "loopLength", "x' = 1\nfor i in 1..2000, j in 1..2000: when x > i: x = j"],
  ["a large product", "exponent", "x' = prod(k in 1..20000: 1e99)"],
  ["complex unknowns", "unknowns", "complex z[1..150000]"],
  ["nested conditions", "nesting", `x' = if(${"not (".repeat(600)}x < 1${")".repeat(600)}, 1, 0)`],
  ["nested blocks", "nesting", lines(600, (k) => `${" ".repeat(k)}for k${k} in 1..1:`)],
  ["primes", "derivativeOrder", `x${"'".repeat(1000)} = 1`],
  ["a chain of primes", "derivativeOrder", `let a0 = x\n${lines(99, (k) => `let a${k} = a${k - 1}'`)}`],
  ["doubling functions", "formulaSize", doubling("sin(u) + u")],
])("refuses %s by the limit on %s", (_, limit, text) => {
  const error = refusal(text);
  expect(error).toBeInstanceOf(LimitError);
  expect(error).toMatchObject({ limit, place: { line: expect.any(Number) } });
});

it("obeys the limits that it is given", () => {
  expect(refusal("x' = 1", { limits: { fileSize: 5 } })).toMatchObject({ limit: "fileSize", bound: 5 });
  expect(refusal("x' = y + z", { limits: { unknowns: 2 } })).toMatchObject({ limit: "unknowns" });
  expect(refusal(`x' = ${lines(999, (k) => `1/${k}`, "+")}`, { limits: { exponent: 99 } })).toMatchObject({
    limit: "exponent",
  });
  expect(parseModel("diff(x, t, 50) = 1", { limits: { derivativeOrder: 50 } }).equations[0].left).toMatchObject({
    order: 50,
  });
});

it("advises a higher limit only where that can help", () => {
  expect(refusal("var u[1..300000]").message).toContain("--limit unknowns=N");
  for (const text of ["var u[1..1e12]", "x' = 9^9^9^9", brackets])
    expect(refusal(text).message).not.toContain("--limit");
});

it("follows every kind of nesting up to the limit", () => {
  for (const [opening, closing] of [
    ["sin(1 + 2*", ")"],
    ["if(x < 1 and 2 < ", ", 1, 2)"],
    ["sum(k in 1..1: ", ")"],
  ]) {
    expect(parseModel(`x' = ${opening.repeat(500)}x${closing.repeat(500)}`).unknowns).toEqual(["x"]);
  }
});

it("ends in a typed error when a raised limit outlasts the stack", () => {
  expect(refusal(brackets, { limits: { nesting: 10 * DEEP } }).message).toContain("nested more deeply");
});

it("reads long sums and long chains", () => {
  expect(parseModel(`0 = ${lines(10_000, (k) => `x${k}`, " + ")}`).equations[0].residual.args).toHaveLength(10_000);
  const backward = lines(5000, (k) => `let a${k} = sin(a${k + 1})`);
  expect(parseModel(`${backward}\nlet a5001 = x\nx' = a1`).abbreviations.size).toBe(5001);
  const inputs = lines(5000, (k) => `input d${k} = d${k - 1} + 1`);
  expect(parseModel(`input d0 = 0\n${inputs}\nx' = x(t - d5000)`).inputs.size).toBe(5001);
});
