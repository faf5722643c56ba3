import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { ModelError, StrangelessError } from "../../../src/base/errors.js";
import { LimitError } from "../../../src/base/limits.js";
import { randomFrom } from "../../soundness/random.js";
import { model, read } from "./support.js";

function errorOf(text, options = {}) {
  try {
    read(text, options);
  } catch (error) {
    return error;
  }
  throw new Error("The model was accepted.");
}

describe("what is not covered, or wrong, is refused by name and place", () => {
  const f = "function f input Real u; output Real y;";
  // The place is marked by §.
  it.each([
    ["Pin a, b; equation §connect(a, b);", /connect is not covered.*Flatten/],
    ["§extends Base;", /extends is not covered.*Flatten/],
    ["§Modelica.Electrical.Analog.Basic.Resistor r(R = 1);", /Resistor is not covered.*Flatten/],
    [`${f} §external "C" y = g(u); end f; Real x = f(1);`, /external function f.*flatten/],
    ["record R Real a; end R; §R r;", /records are not covered/],
    ["Real x §if true;", /conditional declaration/],
    ["outer Real §x;", /outer is not covered/],
    ["Real x = §spatialDistribution(1, 2);", /spatialDistribution is not covered/],
    ["Real x; equation when §terminal() then x = 1; end when;", /terminal is not covered/],
    ["Real u = time, x = §sample(u, 1);", /Clocks are not covered/],
    ["Boolean b = §sample(0, 0);", /must be positive/],
    [`${f} algorithm y := u; §while y > 1 loop y := y/2; end while; end f; Real x = f(time);`, /while is not covered/],
    ["function f output Real §y; end f; Real x = f();", /never assigned/],
    [`${f} algorithm y := u; end f; Real x = §f();`, /argument u is missing/],
    [`${f} algorithm y := u; end f; Real x = §f(v = 1);`, /no argument v/],
    ["Real speed; equation der(§sped) = 1;", /sped is not declared. Did you mean speed/],
    ["Real x = sin(§t);", /Time is called time/],
    ["Real x = §sine(1);", /Did you mean sin/],
    ["Real x = §sin(1, 2);", /takes 1 argument, not 2/],
    ["§real x;", /Did you mean Real/],
    ["Real x(strat = §1);", /Did you mean start/],
    ["Real x, §x;", /declared twice/],
    ["Real x §equation x = 1;", /Expected ;, but found equation/],
    ["Real x; §der(x) = 1;", /after the word equation/],
    ["Real x; equation x§' = 1;", /written der\(x\)/],
    ["Real x; equation x §:= 1;", /has = in place of :=/],
    ["Real x = 2 §− 1;", /U\+2212/],
    ["Real x = §1e999;", /too large/],
    ["Real x = 2^3^§4;", /without brackets/],
    ["Real x[2]; equation §x = {1, 2, 3};", /sizes differ/],
    ["Real x[2], y = §x[3];", /outside 1:2/],
    ["parameter Integer n; Real §x[n];", /must follow from parameters/],
    ["parameter Integer n = size(x, 1); Real §x[n];", /depends on itself/],
    ["Real x = time; parameter Real §p = x;", /must be constant, but uses x/],
    ["Real x = if §time then 1 else 0;", /Expected a Boolean/],
    ["Boolean b; equation §b = 1;", /Expected a Boolean/],
    ["Real x = time, y = pre(§x);", /pre needs a discrete variable/],
    ["Real x; equation §reinit(x, 1);", /belongs in a when/],
    ["Real x; equation §if time > 1 then x = 1; end if;", /equally many equations/],
    ["Real x; equation when time > 1 then §2*x = 1; end when;", /variable of its own/],
    ["Real x; equation when time > 1 then x = 1; end when; when time > 2 then §x = 2; end when;", /more than one when/],
    ["Real x; equation when time > 1 then §when time > 2 then x = 1; end when; end when;", /another when/],
    ["Real x; equation if time > 1 then §when time > 2 then x = 1; end when; end if;", /parameters do not decide/],
    ["parameter Real p = 1; algorithm §p := 2;", /p cannot be assigned/],
    ["Real x; equation §x = 1/0;", /divides by zero/],
  ])("%s", (marked, message) => {
    const error = errorOf(model(marked.replace("§", "")));
    expect(error).toBeInstanceOf(ModelError);
    expect(error.message).toMatch(message);
    expect([error.place.line, error.place.column]).toEqual([2, marked.indexOf("§") + 1]);
  });

  it("a file without a model, or with several", () => {
    expect(errorOf("package P end P;").message).toMatch(/holds no model/);
    expect(errorOf("model A end A; model B end B;").message).toMatch(/several models: A, B/);
    expect(errorOf("model A Real x;").message).toMatch(/Expected end A, but the file ends/);
  });
});

describe("limits", () => {
  it.each([
    ["nesting", `Real x = ${"(".repeat(600)}1${")".repeat(600)};`],
    ["nesting", "function f input Real u; output Real y; algorithm y := f(u); end f; Real x = f(time);"],
    ["loopLength", "Real x; algorithm while true loop end while;"],
    ["loopLength", "equation for i in 1:100, j in 1:100 loop end for;"],
    ["formulaSize", "Real x[100000, 100000];"],
    ["formulaSize", "Real x = sum(1:1e300);"],
    [
      "formulaSize",
      "function f input Integer n; output Real y = if n == 0 then 1 else f(n - 1) + f(n - 1); end f; Real x = f(50);",
    ],
    ["formulaSize", "Real x[500] = fill(sum(sin(i*time) for i in 1:100), 500);"],
    ["unknowns", "Real x[2000];"],
  ])("%s (%#)", (limit, body) => {
    const error = errorOf(model(body), { limits: { loopLength: 1000, formulaSize: 20_000, unknowns: 1000 } });
    expect(error).toBeInstanceOf(LimitError);
    expect([error.limit, error.place.line]).toEqual([limit, 2]);
  });
});

describe("files", () => {
  const samples = ["tank.bmo", "ball.mo"].map((name) => readFileSync(new URL(name, import.meta.url), "utf8"));

  it("read the same in UTF-16 with other line ends", () => {
    const bytes = Buffer.from(`\ufeff${samples[1].replaceAll("\n", "\r\n")}`, "utf16le");
    expect(read(bytes).source).toBe(read(samples[1]).source);
  });

  it("keep their text out of the statements", () => {
    const text = `model M "a\\ninit x = 5" parameter Real p = 1 "b\\ntime 0 .. 9"; Real 'x # y' = p; end M;`;
    expect(read(text).unknowns).toEqual(["x # y"]);
    expect(read(text).source.match(/^(init|time).*/gm)).toEqual(["time 0 .. 1"]);
  });

  it("that are damaged give a model or an error with a place", () => {
    const random = randomFrom(17);
    const tokens = samples.map((text) => text.match(/'[^']*'|"(?:\\.|[^"])*"|\/\/.*\n|[\w.]+|:=|[<>=]=|\S/g));
    const spare = [...tokens.flat(), ..."elsewhen { } [ ] : end delay initial() edge not and 0 true fill".split(" ")];
    const isOperand = (token) => /^['\w]/.test(token);
    let accepted = 0;
    for (let round = 0; round < 400; round++) {
      const mutant = [...random.pick(tokens)];
      const at = random.whole(0, mutant.length - 1);
      const alike = spare.filter((token) => isOperand(token) === isOperand(mutant[at]));
      mutant.splice(at, 1, ...(round % 8 === 0 ? [] : [random.pick(round % 8 === 1 ? spare : alike)]));
      try {
        read(mutant.join(" "));
        accepted++;
      } catch (error) {
        if (!(error instanceof StrangelessError) || !error.place) throw new Error(mutant.join(" "), { cause: error });
      }
    }
    expect(accepted).toBeGreaterThan(5);
  });
});
