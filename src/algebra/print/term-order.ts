// The order in which a person writes terms and factors. It depends on structure alone, so it is stable.
import { coefficientOf, type Expr, factorsOf, Has, splitCoefficient } from "../expr/expr.js";
import { forgettable } from "../expr/memory.js";
import { cachedBottomUp } from "../expr/traverse.js";

/** Present unknowns, past ones, inputs, functions of t, parameters, numbers. */
function groupOf(e: Expr): number {
  const group = [Has.present, Has.past, Has.input, Has.time, Has.parameter].findIndex((bit) => e.has & bit);
  return group >= 0 ? group : e.kind === "number" ? 6 : 5;
}

/** Makes x2 sort before x10. */
const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(12, "0"));

const compareText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

export const compareNames = (a: string, b: string): number => compareText(padded(a), padded(b));

interface Feature {
  readonly group: number;
  readonly name: string;
  readonly order: number;
  readonly degree: number;
  readonly compound: number;
  readonly hash: number;
}

const features = forgettable(new Map<Expr, Feature>());

/** The name that a factor is filed under: its own, or the first one inside it. */
const nameOf = cachedBottomUp<string>((e, innerName) => {
  if (e.kind === "unknown" || e.kind === "input" || e.kind === "parameter") return padded(e.name);
  const inner = e.args.filter((arg) => groupOf(arg) === groupOf(e)).map(innerName);
  return (inner.sort(compareText)[0] ?? "") + (e.kind === "call" ? ` ${e.name}` : "");
});

function featureOf(factor: Expr): Feature {
  let feature = features.get(factor);
  if (!feature) {
    const exponent = factor.kind === "power" ? factor.args[1] : undefined;
    const base = exponent?.kind === "number" ? factor.args[0] : factor;
    feature = {
      group: groupOf(factor),
      name: nameOf(base),
      order: base.kind === "unknown" || base.kind === "input" ? base.order : 0,
      degree: exponent?.kind === "number" ? exponent.value.toNumber() : 1,
      compound: base.kind === "sum" ? 1 : base.kind === "call" || base.kind === "if" || base.kind === "power" ? 2 : 0,
      hash: base.hash,
    };
    features.set(factor, feature);
  }
  return feature;
}

function byWeight(a: Feature, b: Feature): number {
  const order = a.group < 2 ? b.order - a.order : 0;
  return (
    a.group - b.group ||
    order ||
    compareText(a.name, b.name) ||
    b.order - a.order ||
    a.hash - b.hash ||
    b.degree - a.degree
  );
}

export function orderedFactors(e: Expr): Expr[] {
  return factorsOf(e).toSorted((x, y) => {
    const [a, b] = [featureOf(x), featureOf(y)];
    return (
      b.group - a.group ||
      a.compound - b.compound ||
      a.order - b.order ||
      compareText(a.name, b.name) ||
      a.hash - b.hash
    );
  });
}

/** Whether e is written with a minus sign in front. */
export function startsNegative(e: Expr): boolean {
  return coefficientOf(e.kind === "sum" ? orderedTerms(e.args)[0] : e).sign < 0;
}

export function orderedTerms(terms: readonly Expr[]): Expr[] {
  const keyed = terms.map((term) => ({
    term,
    key: factorsOf(splitCoefficient(term)[1]).map(featureOf).sort(byWeight),
  }));
  keyed.sort(({ key: a }, { key: b }) => {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const difference = byWeight(a[i], b[i]);
      if (difference !== 0) return difference;
    }
    return b.length - a.length;
  });
  const ordered = keyed.map(({ term }) => term);
  const [first, second] = ordered.map((term) => coefficientOf(term).sign);
  // 1 - t reads better than -t + 1.
  const swap = ordered.length === 2 && first < 0 && second > 0;
  return swap ? ordered.reverse() : ordered;
}
