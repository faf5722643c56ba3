import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { parseModel } from "../../src/model/parse.js";
import { Complex } from "../../src/numeric/complex.js";
import { regularize } from "../../src/regularize/regularize.js";
import { stability } from "../../src/stability/stability.js";
import type { Root, StabilityOptions } from "../../src/stability/types.js";

/** A model with "; " between its lines, or the name of a case. */
export function systemOf(text: string) {
  const source = text.endsWith(".dae")
    ? readFileSync(new URL(`../../cases/${text}`, import.meta.url), "utf8")
    : text.replaceAll("; ", "\n");
  return regularize(parseModel(source));
}

export const analysed = (text: string, options?: StabilityOptions) => stability(systemOf(text), options);

/** A branch of Lambert's W at a negative number below -1/e, given by its logarithm: w + log w = log z + 2πik. */
function lambert(logSize: number, branch: number) {
  const target = new Complex(logSize, Math.PI * (2 * branch + 1));
  const log = (w: Complex) => new Complex(Math.log(w.abs), w.arg);
  let w = target.sub(log(target));
  for (let k = 0; k < 50; k++)
    w = w.sub(
      w
        .add(log(w))
        .sub(target)
        .div(Complex.ONE.add(Complex.ONE.div(w))),
    );
  return w;
}

/** The first roots of x' = -a x - b x(t - tau) in the upper half-plane, for b > 0. */
export function scalarRoots(a: number, b: number, tau: number, count: number): Root[] {
  return Array.from({ length: count }, (_, k) =>
    lambert(Math.log(b * tau) + a * tau, k)
      .scale(1 / tau)
      .sub(new Complex(a)),
  );
}

export function expectRoots(found: readonly Root[], expected: readonly Root[]) {
  const upper = found.filter(({ im }) => im >= 0);
  expect(upper.length).toBeGreaterThanOrEqual(expected.length);
  expected.forEach(({ re, im }, k) => {
    expect(Math.hypot(upper[k].re - re, upper[k].im - im)).toBeLessThanOrEqual(1e-10 * Math.max(1, Math.hypot(re, im)));
  });
}
