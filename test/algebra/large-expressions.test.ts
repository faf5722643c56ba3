import { expect, test } from "vitest";
import { add, call, mul, num, parameter, sub, ZERO } from "../../src/algebra/expr/expr.js";
import { bottomUp, substitution } from "../../src/algebra/expr/traverse.js";

function namesWithOneHash() {
  const seen = new Map();
  for (let k = 0; ; k++) {
    const name = parameter(`p${k * 7919}`);
    if (seen.has(name.hash)) return [seen.get(name.hash), name];
    seen.set(name.hash, name);
  }
}

test("terms whose hashes agree are kept apart, in one order", () => {
  const [a, b] = namesWithOneHash();
  const x = parameter("x");
  for (const [p, q] of [
    [a, b],
    [mul(a, x), mul(b, x)],
  ]) {
    expect(add(p, q).args).toHaveLength(2);
    expect(add(p, q, p)).toBe(add(q, mul(num(2), p)));
    expect(sub(add(q, p), add(p, q))).toBe(ZERO);
  }
});

test("a walk meets each node of a very deep expression once, even where its value is undefined", () => {
  const [x, y] = [parameter("x"), parameter("y")];
  const nested = (leaf) => Array.from({ length: 30_000 }).reduce((e) => call("atan2", e, e), leaf);
  let met = 0;
  bottomUp(() => void met++)(nested(x));
  expect(met).toBe(30_001);
  expect(substitution(new Map([[x, y]]))(nested(x)) === nested(y)).toBe(true);
});
