import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { generateCode } from "../../src/report/code.js";
import { solve } from "../../src/solve/solve.js";
import { root } from "../cli/run.js";
import { TIGHT } from "../codegen/drivers.js";
import { AWKWARD_NAMES, EDGES, systemOf } from "../codegen/models.js";
import { caseText } from "../model/support.js";
import { EXTENSIONS, run, save, succeeded, tools } from "./codegen-tools.js";

const numbersIn = (text: string) => text.trim().split(/\s+/).map(Number);

function generate(target: keyof typeof tools, text: string, name = "model") {
  save(`${name}.${EXTENSIONS[target]}`, generateCode(systemOf(text), { target, name }).code);
}

/** What some functions of the model return for each list of arguments. */
const callers = {
  c: (calls: [string, number, ...number[][]][], count: number) => String.raw`
#include <complex.h>
#include <stdio.h>
#include "model.c"
int main(void) {
    double out[${count}];
${calls
  .map(([name, t, ...arrays]) => `dae_${name}(${t}, ${arrays.map((array) => `(double[]){${[...array, 0]}}`)}, out);`)
  .map((call) => `${call}\nfor (int k = 0; k < ${count}; k++) printf("%.17g\\n", out[k]);`)
  .join("\n")}
}
`,
  python: (calls) =>
    `import model\n${calls.map(([name, ...rest]) => `print(*model.${name}(*${JSON.stringify(rest)}).flat)`).join("\n")}`,
  matlab: (calls) =>
    `dae = model();\n${calls.map(([name, ...rest]) => `out = dae.${name}(${rest.map((array) => `[${array}]`)}); assert(isreal(out)); fprintf('%.17g\\n', out);`).join("\n")}`,
};

describe.each(["c", "python", "matlab"] as const)("the functions in %s", (target) => {
  const results = (calls, count: number) => numbersIn(succeeded(tools[target](callers[target](calls, count))));

  it("take parameters, abstract inputs and the past", () => {
    generate(target, "param tau, k = 2\ninput f\nx' = -k*x(t - tau)^2 + f(t + tau)");
    const calls = ["residual", "jacobian_past", "past_times"].map((name) => [name, 1, [0], [1], [0.5, 2], [3], [4]]);
    expect(results(calls, 1)).toEqual([30, 16, 0.5]);
  });

  it("agree with solve at the edges of every function", () => {
    generate(target, EDGES.text);
    const calls = EDGES.points.map((state) => ["residual", 0, state, state.map(() => 0), []]);
    expect(results(calls, EDGES.points[0].length)).toEqual(EDGES.residuals());
  });
});

it("MATLAB evaluates nothing of a branch that is not taken", () => {
  const text = "input f = tanh(t)\nlet a = tanh(x + t + 1)\nx' = if(x > 0, a + a^2 + f, 2) + if(x > 1, a, 3)";
  const { code } = generateCode(systemOf(text), { target: "matlab", name: "model" });
  save("model.m", `${code}\nfunction y = tanh(x)\n  disp(7); y = 0;\nend\n`);
  const printed = (x: number) => numbersIn(succeeded(tools.matlab(callers.matlab([["residual", 0, [x], [0], []]]))));
  expect([printed(-1), printed(0.5)]).toEqual([[-5], [7, 7, -3]]);
});

describe.each(["nonlinear/pendulum", "nonlinear/pendulum-looping"])("the manual's lines solve %s", (name) => {
  const manual = readFileSync(join(root, "docs/generated-code.md"), "utf8");
  const system = systemOf(caseText(`${name}.dae`));

  it.each(["c", "python", "matlab"] as const)("in %s", (target) => {
    generate(target, caseText(`${name}.dae`), "pendulum");
    const [, lines] = new RegExp(`^\`\`\`${target}\n(.*?)^\`\`\``, "ms").exec(manual);
    const { x, y } = solve(system, { ...TIGHT, points: 2 }).values;
    expect(numbersIn(succeeded(tools[target](lines)))).toEqual([x[1], y[1]].map((value) => expect.closeTo(value, 3)));
  });
});

it.each([
  ["awkward names", AWKWARD_NAMES],
  [
    "events and outputs",
    "x' = -erf(x) + `\\x}$`\n`\\x}$` = spline(t, [0, 1, 2], [0, 1, 0])\nwhen x < 0: x = 1\noutput `a#&_` = x'\ninit x + x' = 1",
  ],
  ...[
    "public/andrews-squeezer",
    "mixed/ddae-8",
    "delay-general/noncausal-varying-delay",
    "linear/overdetermined-contradiction",
  ].map((name) => [name, caseText(`${name}.dae`)]),
])("the LaTeX of %s compiles and stays within the margins", (_, text) => {
  save("model.tex", generateCode(systemOf(text), { target: "latex" }).code);
  expect(succeeded(run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "model.tex"))).not.toMatch(
    /Overfull|invalid in math/,
  );
});
