import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { floatEvaluator } from "../../src/algebra/expr/evaluate.js";
import { call, type Expr, lookup, mul, num, parameter, sum, unknown } from "../../src/algebra/expr/expr.js";
import { Table } from "../../src/algebra/expr/table.js";
import { type Address, compileKernel } from "../../src/codegen/kernel.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { GeneratedCodeError } from "../../src/numeric/code/javascript.js";
import { indices } from "../../src/numeric/grids.js";

const SIZE = 400;
const model = parseModel(`param a\nvar u[0..${SIZE - 1}]\nfor k in 0..${SIZE - 1}: u[k]' = a`);
const layout = new Map<Expr, Address>([
  [parameter("a"), { array: "slots", index: 2 }],
  ...model.unknowns.flatMap((name, index): [Expr, Address][] => [
    [unknown(name), { array: "y", index }],
    [unknown(name, 1), { array: "rate", index }],
  ]),
]);
const arrays = {
  y: Float64Array.from(indices(SIZE), (k) => Math.sin(k + 1)),
  rate: Float64Array.from(indices(SIZE), (k) => Math.cos(3 * k)),
  slots: Float64Array.of(NaN, NaN, 1.75),
};
const T = 0.4;
const read = (texts: readonly string[]) => texts.map((text) => parseExpression(text, model));

function compiled(outputs: readonly Expr[]) {
  const kernel = compileKernel(outputs, layout);
  const out = new Float64Array(outputs.length);
  return () => (kernel(T, arrays.y, arrays.rate, out, arrays.slots), out);
}

function expectInterpreted(outputs: readonly Expr[], values = compiled(outputs)()) {
  const interpret = floatEvaluator((leaf, at) => {
    const address = layout.get(leaf);
    return address ? arrays[address.array][address.index] : leaf.kind === "time" ? T : at;
  });
  const errors = outputs.map((e, k) => Math.abs(values[k] - interpret(e)) / (1 + Math.abs(values[k])));
  expect(Math.max(...errors)).toBeLessThan(1e-11);
}

/** The calls of a constructor while some work is done. */
function watching(object: object, name: string, work: () => void) {
  const host = object as Record<string, new (...args: unknown[]) => object>;
  const [original, calls] = [host[name], [] as unknown[][]];
  host[name] = new Proxy(original, { construct: (target, args) => (calls.push(args), new target(...args)) });
  try {
    work();
    return calls;
  } finally {
    host[name] = original;
  }
}

// prettier-ignore
const FORMS = [
  "#+@", "#-@", "-#-@", "#*@", "#/(3+@^2)", "-1/(2+#^2)^3+@", "sin(#)^2*@", "max(#,@)", "min(#,-@)", "if(#<1/7,@,-pi)",
  "if(#<=@,1,t)", "(1+abs(#))^1.5", "(1+#^2)^(-5/2)", "(1+#^2)^sin(@)", "atan2(#,2+@^2)", "tanh(#)", "(2+sin(#))^7",
];
const { text } = fc.letrec<{ text: string }>((tie) => {
  const compound = fc
    .tuple(fc.constantFrom(...FORMS), tie("text"), tie("text"))
    .map(([form, a, b]) => form.replace("#", `(${a})`).replace("@", `(${b})`));
  const leaf = fc.constantFrom("u[0]", "u[7]", "u[3]'", "a", "t", "2", "-1e-3", "floor(3*u[1])", "mod(u[2],0.3)");
  return { text: fc.oneof({ maxDepth: 3 }, leaf, compound, compound, compound) };
});

describe("a compiled kernel", () => {
  it.each([
    ["one short routine", 3, 0],
    ["WebAssembly", 60, 1],
    ["several routines, with values shared between them", 900, 1],
  ])("agrees with the interpreter as %s", (_, count, modules) => {
    for (const texts of fc.sample(fc.array(text, { minLength: count, maxLength: count }), { seed: 3, numRuns: 3 }))
      expect(watching(WebAssembly, "Instance", () => expectInterpreted(read(texts)))).toHaveLength(modules);
  });

  it("gives the same bits once it has changed from WebAssembly to JavaScript", () => {
    const run = compiled(read(fc.sample(text, { seed: 5, numRuns: 40 })));
    const first = run().slice();
    expect(watching(globalThis, "Function", () => indices(50_001).forEach(run))).toHaveLength(1);
    expect(run()).toEqual(first);
  });

  it("gives an expression the same bits whatever it is compiled with", () => {
    const outputs = read(fc.sample(text, { seed: 8, numRuns: 60 }));
    expect(outputs.map((output) => compiled([output])()[0])).toEqual([...compiled(outputs)()]);
  });

  it("loops over equations of one shape, however their terms are ordered, and keeps near shapes apart", () => {
    const outputs = read(
      indices(SIZE - 2).flatMap((k) => [
        `u[${k}]' - a*(exp(u[${k}]) - ${k + 2}*u[${k + 1}]^2 + exp(u[${k + 2}]))`,
        `${k % 2 ? "sin" : "cos"}(u[${(7 * k) % SIZE}])*${k % 3 ? "t" : "a"} + if(u[${k}] ${k % 5 ? "<" : ">"} 0, 1, 2)`,
      ]),
    );
    const [[, source]] = watching(globalThis, "Function", () => expectInterpreted(outputs));
    expect(String(source).length).toBeLessThan(8000);
  });

  it("takes a sum of any length", () => {
    const terms = indices(20_000).map((k) => mul(unknown(`u[${k % SIZE}]`), unknown(`u[${Math.floor(k / SIZE)}]`, 1)));
    expectInterpreted([sum(terms)]);
  });

  it("looks up tables, and inverts a map that reads a parameter", () => {
    const table = Table.of("spline", [-1, 0, 0.5, 1], [2, 1, 3, 0]);
    const lookups = indices(100).map((k) => lookup(table, unknown(`u[${k}]`), k % 3));
    expectInterpreted(lookups);
    expectInterpreted([...lookups, ...read(["inverse(t^3 + a*t, t + 1)"])]);
  });

  it("says what to allow where generated code is forbidden", () => {
    const spy = vi.spyOn(globalThis, "Function").mockImplementation(function () {
      throw new EvalError("Code generation from strings disallowed for this context");
    });
    let thrown: unknown;
    try {
      compileKernel(read(["a"]), layout);
    } catch (error) {
      thrown = error;
    }
    spy.mockRestore();
    expect(thrown).toBeInstanceOf(GeneratedCodeError);
    expect((thrown as Error).message).toContain("'unsafe-eval'");
  });
});

describe("a kernel with very many outputs", () => {
  const COUNT = 33_000;
  const state = (k: number) => unknown(`u[${k % SIZE}]`);

  it("puts each in its place", () => {
    expectInterpreted(indices(COUNT).map((k) => mul(num(k + 2), state(k))));
  });

  it("does not repeat the work that they all share", () => {
    const table = Table.of("interp", [-1e3, 1e3], [1, 2]);
    const looked = vi.spyOn(table, "valueAt");
    const outputs = [lookup(table, state(0))];
    while (outputs.length < COUNT) outputs.push(call("atan2", outputs[outputs.length - 1], state(1)));
    compiled(indices(2 * COUNT).map((k) => outputs[COUNT - 1 - (k % 2)]))();
    expect(looked).toHaveBeenCalledTimes(1);
  });
});
