import { describe, expect, it } from "vitest";
import { num } from "../../src/algebra/expr/expr.js";
import { ModelError } from "../../src/base/errors.js";
import { type MatrixModel, modelFromMatrices } from "../../src/model/matrices.js";
import { parseModel } from "../../src/model/parse.js";
import { refusal, residualIds } from "./support.js";

const NAMES = "param tau = 1\ninput f1, f2\n";
const MATRICES = "matrix E = [0, 0; 1, -t]\nmatrix A = [1, 1 - t; 0, 1]\nmatrix B = [0, 2; 0, 0]\nmatrix f = [f1; -f2]";
const EQUATIONS = ["0 = x1 + (1 - t)*x2 + 2*x2(t - tau) + f1", "x1' - t*x2' = x2 - f2"];

describe("the matrix form", () => {
  it("stands for its equations", () => {
    expect(residualIds(NAMES + MATRICES)).toEqual(residualIds(NAMES + EQUATIONS.join("\n")));
    expect(parseModel(NAMES + MATRICES).equations.map(({ text }) => text)).toEqual(EQUATIONS);
  });

  it.each([
    ["[1 -t]", "[1, -t]"],
    ["[1 - t 2]", "[(1 - t), 2]"],
    ["[1-t +2]", "[(1 - t), 2]"],
    ["[t (2)]", "[t, 2]"],
    ["[f1 (t - 1)]", "[f1, t - 1]"],
    ["[2t 2 * t]", "[2*t, 2*t]"],
    ["[(1 -t) max(1 -t, 0)]", "[1 - t, max(1 - t, 0)]"],
    ["[1; 2]'", "[1, 2]"],
    ["[\n1,\n2;\n]", "[1, 2]"],
  ])("reads the row %j by MATLAB's rule", (typed, clean) => {
    const model = (row: string) => `${NAMES}matrix A = [0, 0]\nmatrix E = ${row}`;
    expect(residualIds(model(typed))).toEqual(residualIds(model(clean)));
  });

  it("starts a row on a new line, and takes its unknowns from var", () => {
    expect(residualIds("var v\nmatrix E = [1\n0]\nmatrix A = [2\n-3]")).toEqual(residualIds("v' = 2*v\n0 = -3*v"));
  });

  it.each([
    ["matrix E = [1 0; 1]", "row 2 has 1"],
    ["matrix E = [1]", "A is missing"],
    ["matrix E = [1 0]\nmatrix A = [1]", "A must be 1 by 2"],
    ["matrix E = [1; 0]\nmatrix A = [1; 0]\nmatrix f = [1 2]", "semicolons"],
    ["var x, y\nmatrix E = [1]\nmatrix A = [1]", "var lists 2 unknowns"],
    ["matrix E = [1]\nmatrix A = [1]\nmatrix B = [1]", "tau is not declared"],
    ["param tau = -1\nmatrix E = [1]\nmatrix A = [1]\nmatrix B = [1]", "future"],
    ["matrix E = [1]\nmatrix A = [c]", "c is not declared"],
    ["matrix E = [0,5 1]", "0.5"],
    ["matrix F = [1]", "Did you mean f?"],
  ])("refuses %j", (text, problem) => {
    expect(refusal(text).message).toContain(problem);
  });
});

describe("modelFromMatrices", () => {
  const scalar = { E: [[1]], A: [[-1]] };

  it("gives the model that the text gives", () => {
    const model = modelFromMatrices({
      E: [
        [0, 0],
        [1, "-t"],
      ],
      A: [
        [1, "1 -t"],
        [0, 1],
      ],
      B: [
        [0, 2],
        [0, 0],
      ],
      f: ["f1", "-f2"],
      tau: 1,
      inputs: { f1: null, f2: "sin(t)" },
      init: { "x1'": 1e-7 },
      history: [1, "t"],
      interval: [-1, 2],
    });
    expect(model.equations.map(({ residual }) => residual.id)).toEqual(residualIds(NAMES + MATRICES));
    expect(model.init).toMatchObject([{ target: { name: "x1", order: 1 }, value: num(1e-7) }]);
    expect([...model.history.keys()]).toEqual(["x1", "x2"]);
    expect(model.interval).toEqual([num(-1), num(2)]);
    expect(model.withParameters({ set: { tau: 2 } }).parameters.get("tau")).toBe(num(2));
  });

  it("takes a delay that is symbolic or varies, and names for the unknowns", () => {
    expect([...modelFromMatrices({ ...scalar, B: [[1]] }).parameters]).toEqual([["tau", undefined]]);
    expect(residualIds(modelFromMatrices({ ...scalar, B: [[1]], tau: "t/2", unknowns: ["v"] }).source)).toEqual(
      residualIds("v' = -v + v(t/2)"),
    );
  });

  it.each(["1]\nx1 = 0\nmatrix f = [0", "1; 2", "1, 2", "1\ninit x1 = 5", "1) + (2", "1 /*", "", "x1 = 2", NaN, null])(
    "refuses the entry %j, and says where it is",
    (entry) => {
      const build = () => modelFromMatrices({ ...scalar, A: [[entry as string]] });
      expect(build).toThrow(ModelError);
      expect(build).toThrow("A[0][0]");
    },
  );

  it.each([
    [{ unknowns: ["x\nx = 1"] }, "unknowns[0]"],
    [{ parameters: { "a = 1, b": 2 } }, "In parameters"],
    [{ A: [[1], [1, 2]] }, "A[1] has 2 entries"],
    [{ A: [[1, 2]] }, "A must be 1 by 1"],
    [{ A: undefined }, "A must be an array"],
    [{ init: [1, 2] }, "2 values for 1 unknown"],
    [{ histroy: [1] }, "Did you mean history?"],
  ])("refuses %j", (change, problem) => {
    expect(() => modelFromMatrices({ ...scalar, ...change } as MatrixModel)).toThrow(problem);
  });
});
