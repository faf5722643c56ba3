import { describe, expect, it } from "vitest";
import { num } from "../../src/algebra/expr/expr.js";
import { parseModel } from "../../src/model/parse.js";
import { refusal, residualIds } from "./support.js";

const HEAD = "var x, y, θ\nparam a = 2, e = 3\n";

describe("as people type it", () => {
  it.each([
    ["x′ = −a×y·x", "x' = -a*y*x"],
    ["x″ = y’’", "x'' = y''"],
    ['x" = 1', "x'' = 1"],
    ["ẋ = ÿ + θ̇", "x' = y'' + θ'"],
    ["x' = x² + y⁻¹ + x²y + x'²", "x' = x^2 + 1/y + x^2*y + (x')^2"],
    ["x' = sin(2πt)", "x' = sin(2*pi*t)"],
    ["x' = ۱۲٫۵ + ٣", "x' = 15.5"],
    ["x'\u00a0=\t\u200fy\u200b", "x' = y"],
    ["𝑥' = （y）", "x' = y"],
    ["x' == y**2;", "x' = y^2"],
    ["x' = ln(y) + Sin(t) + ARCTAN(t)", "x' = log(y) + sin(t) + atan(t)"],
    ["der(x) = diff(y, t) + diff(y, t, 2) + diff(θ, 3)", "x' = y' + y'' + θ'''"],
    ["a*dx/dt = d^2y/dt^2 + d²θ/dt² + d2x/dt2", "a*x' = y'' + θ'' + x''"],
    ["d/dt(x*y) = d(x^2)/dt + dy/dt(t - 1)", "(x*y)' = 2*x*x' + y'(t - 1)"],
    ["x' = 2t + 3(x + 1) + 2t^2 + 2 y", "x' = 2*t + 3*(x + 1) + 2*t^2 + 2*y"],
    ["x' = (x + 1)(y - 1) + t(1 - t) + sin(t)cos(t)", "x' = (x + 1)*(y - 1) + t*(1 - t) + sin(t)*cos(t)"],
    ["x' = sin^2(t) + cos²(y)", "x' = sin(t)^2 + cos(y)^2"],
    ["x' = 2e-t + 2e-3", "x' = 2*e - t + 0.002"],
    ["x' = y % rate\ny' = x // 2nd", "x' = y\ny' = x"],
    ["%{\nx = 1\n%}\n/* y = 2\n*/ x' = y", "x' = y"],
    ["x' = y ...\n + x.^2", "x' = y + x^2"],
    ["x' = y; y' = x", "x' = y\ny' = x"],
    ["x'(t) = x (t - 1)", "x' = x(t - 1)"],
    ["x' = y\ry' = x\r\nθ = 1\u2028θ = 2\x1a", "x' = y\ny' = x\nθ = 1\nθ = 2"],
    ["LET r(t) = x\nx' = r", "x' = x"],
    ["let g(t) = t^2\nx' = g(y) + g", "x' = y^2 + t^2"],
  ])("%j", (typed, clean) => {
    expect(residualIds(HEAD + typed)).toEqual(residualIds(HEAD + clean));
  });

  it.each(["0..10", "0. .. 10.", "0...10", "0 … 10", "0 to 10"])("time %s", (range) => {
    expect(parseModel(`x' = 1\nTime ${range}`).interval).toEqual([num(0), num(10)]);
  });

  it("takes a start value with its time", () => {
    expect(parseModel("x'' = 1\ninit x(1) = 2, dx/dt = 3\ntime 1 .. 2").init.map(({ target }) => target.order)).toEqual(
      [0, 1],
    );
  });

  it("never takes a subscript for a power of ten", () => {
    expect(residualIds("e₁' = -2e₁")).toEqual(residualIds("e1' = -2*e1"));
  });

  it("keeps accents that are no derivatives", () => {
    expect(parseModel("größe' = höhe").unknowns).toEqual(["größe", "höhe"]);
    expect(parseModel("var ü\nü = 1").unknowns).toEqual(["ü"]);
  });
});

describe("encodings", () => {
  const text = "# größe\nx’ = –2×x²\n";
  const windows = (part: string) => Buffer.from(part.replace("’", "\x92").replace("–", "\x96"), "latin1");

  it.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", Buffer.from(text, "utf16le")],
    ["UTF-16LE with a mark", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", Buffer.from(text, "utf16le").swap16()],
    ["UTF-16BE with a mark", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["Windows-1252", windows(text)],
    ["Windows-1252 joined to UTF-8", Buffer.concat([windows(text.slice(0, 8)), Buffer.from(text.slice(8))])],
  ])("%s", (_, bytes) => {
    expect(parseModel(bytes).source).toBe(text);
    expect(residualIds(bytes)).toEqual(residualIds("x' = -2*x^2"));
  });

  it("refuses what is not text", () => {
    expect(refusal(Buffer.from("PK\x03\x04\0\0\0\0\x08\x08\0\0!!")).message).toContain("not text");
  });
});
