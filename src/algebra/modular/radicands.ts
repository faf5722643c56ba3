// A signature takes one of the two signs for each even root. That proves an identity for the real roots only if the
// signs are independent: if no product of radicands is a square. Quadratic characters at seeded points tell.
import { type Expr, termsOf } from "../expr/expr.js";
import { postOrder } from "../expr/traverse.js";
import { isSquare } from "./residue.js";
import { type Signature, signatureAt } from "./signature.js";

/** So many more points than radicands leave a chance of 2^-24 that an independent one is called dependent. */
const SPARE_POINTS = 24;
const MOST_RADICANDS = 200;

function isEvenRoot({ kind, args: [, exponent] }: Expr): boolean {
  const constant = kind === "power" ? termsOf(exponent)[0] : undefined;
  return constant?.kind === "number" && constant.value.denominator % 2n === 0n;
}

/** Finds the radicands under an expression's even roots whose signs may be tied to those of the others. */
export function dependentRadicands(signature: Signature): (e: Expr) => Set<Expr> {
  const points: Signature[] = [];
  const characters = new Map<Expr, { count: number; bits: bigint }>();

  function charactersOf(radicand: Expr, count: number): bigint {
    const known = characters.get(radicand) ?? { count: 0, bits: 0n };
    for (; known.count < count; known.count++) {
      const value = (points[known.count] ??= signatureAt(known.count + 1))(radicand);
      if (typeof value === "number" && isSquare(value)) known.bits |= 1n << BigInt(known.count);
    }
    characters.set(radicand, known);
    return BigInt.asUintN(count, known.bits);
  }

  return (e) => {
    const roots = postOrder([e]).filter((node) => isEvenRoot(node) && node.args[0].kind !== "number");
    const radicands = [...new Set(roots.map(({ args }) => args[0]))].sort((a, b) => a.hash - b.hash);
    if (radicands.length > MOST_RADICANDS) return new Set(radicands);
    const count = radicands.length + SPARE_POINTS;
    // A constant factor changes every character alike.
    const basis = [(1n << BigInt(count)) - 1n];
    const verdicts = new Map<string, boolean>();
    const isDependent = (radicand: Expr): boolean => {
      if (postOrder([radicand]).some(isEvenRoot)) return true;
      const rest = basis.reduce(
        (bits, row) => ((bits ^ row) < bits ? bits ^ row : bits),
        charactersOf(radicand, count),
      );
      if (rest !== 0n) basis.push(rest);
      return rest === 0n;
    };
    return new Set(
      radicands.filter((radicand) => {
        const key = String(signature(radicand));
        if (!verdicts.has(key)) verdicts.set(key, key !== "0" && isDependent(radicand));
        return verdicts.get(key);
      }),
    );
  };
}
