// Systems of known classification and solution: blocks in normal form, disguised by changes of equations and unknowns.
import fc from "fast-check";
import { timeDerivative } from "../../src/algebra/expr/derivative.js";
import { add, call, mul, neg, num, ONE, pow, sub, TIME, unknown } from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { expand } from "../../src/algebra/poly/simplify.js";
import { atTime, rewriter } from "../../src/algebra/expr/traverse.js";

const rate = (e) => timeDerivative(e);
const past = (e) => atTime(e, sub(TIME, ONE));
const half = (e) => mul(num(0.5), e);
const chain = (size) => ({
  size,
  mu: size - 1,
  a: size,
  rows: (y) => y.map((_, k) => (k === 0 ? y[0] : sub(rate(y[k - 1]), y[k]))),
});

/** Each block's rows in its own unknowns, with its μ, d, a, v, shift index and type. */
const BLOCKS = {
  ode: { size: 1, d: 1, rows: ([y]) => [add(rate(y), y)] },
  chain1: chain(1),
  chain2: chain(2),
  chain3: chain(3),
  chain4: chain(4),
  redundant: { size: 1, mu: 1, a: 1, v: 1, rows: ([y]) => [y, add(rate(y), y)] },
  retarded: { size: 1, d: 1, type: "retarded", rows: ([y]) => [add(rate(y), half(past(y)))] },
  neutral: { size: 1, a: 1, type: "neutral", rows: ([y]) => [add(y, half(past(y)))] },
  advanced: { size: 2, mu: 1, a: 2, type: "advanced", rows: ([y, z]) => [add(y, half(past(y))), sub(rate(y), z)] },
  future: { size: 1, a: 1, v: 1, shift: 1, type: "retarded", rows: ([y]) => [past(y)] },
  hidden: { size: 2, mu: 1, d: 1, a: 1, v: 1, shift: 1, type: "neutral", rows: ([y, z]) => [rate(y), add(y, past(z))] },
  cubic: { size: 1, d: 1, rows: ([y]) => [add(rate(y), pow(y, num(3)))] },
  curved2: {
    size: 2,
    mu: 1,
    a: 2,
    rows: ([y, z]) => [add(y, pow(y, num(3))), sub(rate(y), add(z, half(call("sin", z))))],
  },
  curved3: {
    size: 3,
    mu: 2,
    a: 3,
    rows: ([x, y, z]) => [call("sinh", x), sub(rate(x), add(y, half(call("sin", x)))), sub(rate(y), add(z, mul(x, y)))],
  },
};

export const WITHOUT_DELAY = ["ode", "chain1", "chain2", "chain3", "chain4", "redundant"];
export const WITH_DELAY = ["retarded", "neutral", "advanced", "future", "hidden"];
export const NONLINEAR = ["cubic", "curved2", "curved3"];

const SOLUTIONS = [
  call("sin", TIME),
  call("cos", TIME),
  call("exp", neg(TIME)),
  half(TIME),
  half(call("sin", mul(num(2), TIME))),
];

/** Invertible changes of a pair (u, v), for all t and all unknowns. `other` is some other unknown. */
const CHANGES = {
  polynomial: (u, v, [a, b]) => [add(u, mul(add(num(a / 2), mul(num(b / 4), TIME)), v)), v],
  rotation: (u, v, [a]) => {
    const [sine, cosine] = [call("sin", TIME), call("cos", TIME)];
    return a > 0
      ? [add(mul(cosine, u), mul(sine, v)), sub(mul(cosine, v), mul(sine, u))]
      : [add(u, mul(half(sine), v)), v];
  },
  nonlinear: (u, v, [a, b], other) => [add(u, other ? mul(num(a / 4), other, v) : mul(num(b / 4), call("sin", v))), v],
};

function mixed(values, steps, change, others = []) {
  const result = [...values];
  for (const [first, offset, ...numbers] of values.length > 1 ? steps : []) {
    const i = first % values.length;
    const j = (i + 1 + (offset % (values.length - 1))) % values.length;
    [result[i], result[j]] = CHANGES[change](result[i], result[j], numbers, others[offset % others.length]);
  }
  return result;
}

function expectedOf(blocks) {
  const total = (key) => blocks.reduce((count, block) => count + (block[key] ?? 0), 0);
  const most = (key) => Math.max(...blocks.map((block) => block[key] ?? 0));
  const delayType =
    ["advanced", "neutral", "retarded"].find((type) => blocks.some((block) => block.type === type)) ?? null;
  return {
    strangenessIndex: most("mu"),
    differential: total("d"),
    algebraic: total("a"),
    free: 0,
    vanishing: total("v"),
    shiftIndex: most("shift"),
    delayType,
  };
}

/** The model's text, with `exact` lines, and the keys of its analysis. */
function mixedSystem({ names, equationSteps, unknownSteps, solutions, change }) {
  const blocks = names.map((name) => BLOCKS[name]);
  const x = Array.from({ length: blocks.reduce((size, block) => size + block.size, 0) }, (_, j) =>
    unknown(`x${j + 1}`),
  );
  const exact = new Map(
    x.map(({ name }, j) => [
      name,
      add(SOLUTIONS[solutions[j % solutions.length] % SOLUTIONS.length], num((j % 3) / 2)),
    ]),
  );
  const y = mixed(x, unknownSteps, change);
  const onSolution = rewriter((node) =>
    node.kind === "unknown" ? atTime(timeDerivative(exact.get(node.name), node.order), node.args[0]) : undefined,
  );
  const shown = (e) => formatExpr(change === "nonlinear" ? e : expand(e));

  // The forcing goes in before the equations are mixed, so that a factor in the unknowns multiplies a true zero.
  const plain = blocks.flatMap((block) => block.rows(y.splice(0, block.size)));
  const forced = mixed(
    plain.map((row) => sub(row, onSolution(row))),
    equationSteps,
    change,
    x,
  );
  const expected = expectedOf(blocks);
  const known = [...exact].map(([name, value]) => `${name} = ${formatExpr(value)}`).join(", ");
  const text = [
    `var ${x.map(({ name }) => name).join(", ")}`,
    ...forced.map((row) => `${shown(row)} = 0`),
    `${expected.delayType ? "history" : "init"} ${known}`,
    `exact ${known}`,
    "time 0 .. 2.5",
  ].join("\n");
  return { text, expected };
}

const smallInteger = fc.integer({ min: -2, max: 2 });
const steps = (most) =>
  fc.array(fc.tuple(fc.nat(11), fc.nat(11), smallInteger, smallInteger), {
    minLength: Math.ceil(most / 2),
    maxLength: most,
  });

/** Random systems with one block from each of the given lists. */
export function mixedSystems(lists, change = "polynomial", mixing = 6) {
  return fc
    .record({
      names: fc.tuple(...lists.map((list) => fc.constantFrom(...list))),
      equationSteps: steps(mixing),
      unknownSteps: steps(mixing),
      solutions: fc.array(fc.nat(4), { minLength: 16, maxLength: 16 }),
      change: fc.constant(change),
    })
    .map(mixedSystem);
}
