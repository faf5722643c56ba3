import fc from "fast-check";
import { expect, test } from "vitest";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import * as f from "../../src/import/formula.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

test("a formula has the value of the operations that built it", () => {
  const model = parseModel("x' = 1");
  const { tree } = fc.letrec<{ tree: [f.Formula, number] }>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4, depthSize: "xlarge" },
      fc.integer({ min: -3, max: 3 }).map((n): [f.Formula, number] => [f.number(n), n]),
      fc.tuple(fc.nat(5), tie("tree"), tie("tree")).map(([operation, [a, x], [b, y]]): [f.Formula, number] => {
        if (operation === 0) return [f.plus(a, b), x + y];
        if (operation === 1) return [f.minus(a, b), x - y];
        if (operation === 2) return [f.times(a, b), x * y];
        if (operation === 3 && Math.abs(y) > 1e-6) return [f.over(a, b), x / y];
        return operation === 4 ? [f.power(a, f.number(2)), x * x] : [f.negative(a), -x];
      }),
    ),
  }));
  fc.assert(
    fc.property(tree, ([formula, value]) => {
      expect(valueAt(parseExpression(formula.text, model)), formula.text).toBeCloseTo(value, 6);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a name stays one name, whatever it holds", () => {
  const names = ["R1.v", "v(out)", "when", "sin", "t", "t_", "a`b\n", "#1"].map((text) => f.name(text).text);
  expect(names).toEqual(["R1.v", "`v(out)`", "`when`", "`sin`", "t_", "t__", "`a\\u{60}b\\u{a}`", "`\\u{23}1`"]);
});
