// Closed forms for y' = f(t, y) on one interval, where f is linear block by block.
import { spend } from "../../algebra/poly/budget.js";
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import {
  add,
  call,
  div,
  type Expr,
  Has,
  mul,
  neg,
  num,
  ONE,
  parameter,
  pow,
  sub,
  sum,
  TIME,
  type Unknown,
  ZERO,
} from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { atTime, substitution, unknownsIn } from "../../algebra/expr/traverse.js";
import { exactRoots } from "../../cas/cas.js";
import { cancelled, normal } from "../normal-form/formula.js";
import { integral } from "../normal-form/integral.js";
import { noClosedForm, OFFER_TAYLOR, quoted } from "../refusal.js";
import type { Signs } from "../pieces/signs.js";

type Matrix = readonly (readonly Expr[])[];

const ROOT = parameter("`root");

function dot(row: readonly Expr[], column: readonly Expr[]): Expr {
  spend(row.length);
  return cancelled(sum(row.map((entry, j) => mul(entry, column[j]))));
}

/** Faddeev and LeVerrier: det(s - A) = Σ c_k sⁿ⁻ᵏ, and the adjugate of s - A is Σ B_k sⁿ⁻¹⁻ᵏ. */
function resolvent(a: Matrix): { characteristic: Expr; adjugate: Matrix[] } {
  const adjugate: Matrix[] = [];
  let characteristic = pow(ROOT, num(a.length));
  let b: Matrix = a.map((row, i) => row.map((_, j) => (i === j ? ONE : ZERO)));
  for (let k = 1; k <= a.length; k++) {
    adjugate.push(b);
    const columns = b.map((_, j) => b.map((row) => row[j]));
    const multiplied = a.map((row) => columns.map((column) => dot(row, column)));
    const c = div(sum(multiplied.map((row, i) => row[i])), num(-k));
    characteristic = add(characteristic, mul(c, pow(ROOT, num(a.length - k))));
    b = multiplied.map((row, i) => row.with(i, add(row[i], c)));
  }
  return { characteristic, adjugate };
}

/** The inverse Laplace transform of 1/characteristic: a convolution, with a kernel for each real root or complex pair. */
function impulseResponse(characteristic: Expr, degree: number, signs: Signs): Expr {
  const roots = exactRoots(characteristic, ROOT, (discriminant) => signs.of(discriminant));
  if (roots.reduce((count, { multiplicity }) => count + multiplicity, 0) < degree) {
    const polynomial = substitution(new Map([[ROOT, parameter("s")]]))(normal(characteristic));
    throw noClosedForm(
      `The roots of the characteristic polynomial ${quoted(polynomial, `of degree ${degree}`)} are not known exactly`,
      OFFER_TAYLOR,
    );
  }
  let response: Expr | undefined;
  roots.forEach(({ re, im, multiplicity }, i) => {
    if (im !== ZERO && roots[i - 1]?.im === neg(im) && roots[i - 1].re === re) return;
    const [growth, sine, cosine] = [call("exp", mul(re, TIME)), call("sin", mul(im, TIME)), call("cos", mul(im, TIME))];
    for (let k = 0; k < multiplicity; k++) {
      const earlier = response;
      const against = (wave: Expr): Expr =>
        earlier ? integral(div(mul(wave, earlier), growth), ZERO, signs) : atTime(wave, ZERO);
      response = normal(
        mul(growth, im === ZERO ? against(ONE) : div(sub(mul(sine, against(cosine)), mul(cosine, against(sine))), im)),
      );
    }
  });
  return response as Expr;
}

/** exp(A·t) for a constant matrix. */
function matrixExponential(a: Matrix, signs: Signs): Matrix {
  const { characteristic, adjugate } = resolvent(a);
  const derivatives = [impulseResponse(characteristic, a.length, signs)];
  while (derivatives.length < a.length) derivatives.unshift(normal(timeDerivative(derivatives[0])));
  return a.map((row, i) =>
    row.map((_, j) =>
      dot(
        adjugate.map((b) => b[i][j]),
        derivatives,
      ),
    ),
  );
}

/** Solves intervals one after another, and remembers the exponentials, since the matrix is usually the same in each. */
export class LinearFlow {
  private readonly exponentials = new Map<string, Matrix>();

  constructor(private readonly signs: Signs) {}

  /** The states as functions of t. A block is solved after those that it depends on, which may enter it in any way. */
  solve(rates: ReadonlyMap<Unknown, Expr>, valueOf: (state: Unknown) => Expr, start: Expr): Map<Expr, Expr> {
    const solved = new Map<Expr, Expr>();
    const reach = (state: Unknown): Unknown[] => {
      const found = new Set([state]);
      for (const x of found) for (const y of unknownsIn([rates.get(x) as Expr])) found.add(y);
      spend(found.size);
      return [...found];
    };
    for (const reached of [...rates.keys()].map(reach).sort((a, b) => a.length - b.length)) {
      const block = [...rates.keys()].filter((state) => reached.includes(state) && !solved.has(state));
      if (block.length === 0) continue;
      const rights = block.map((state) => normal(substitution(solved)(rates.get(state) as Expr)));
      this.solveBlock(block, rights, block.map(valueOf), start).forEach((formula, i) => solved.set(block[i], formula));
    }
    return solved;
  }

  /** Variation of constants: y = Φ·(y(start) + ∫ Φ⁻¹ g). */
  private solveBlock(block: readonly Unknown[], rights: readonly Expr[], values: readonly Expr[], start: Expr): Expr[] {
    const a = rights.map((right) => block.map((state) => cancelled(gradient(right).get(state) ?? ZERO)));
    const holds = (bits: number): boolean => a.flat().some((entry) => entry.has & bits);
    if (holds(Has.unknown) || (block.length > 1 && holds(Has.time))) {
      const flaw = holds(Has.unknown) ? "is nonlinear" : "has coefficients that vary in time";
      const names = [...new Set(block.map(({ name }) => name))].join(", ");
      throw noClosedForm(
        `No closed form was found from t = ${formatExpr(start)} on, where the equation for ${names} ${flaw}`,
        OFFER_TAYLOR,
      );
    }
    const [forward, backward] = this.fundamental(a, start);
    const forcing = rights.map(substitution(new Map(block.map((state) => [state, ZERO]))));
    const constants = backward.map((row, i) => add(values[i], integral(dot(row, forcing), start, this.signs)));
    return forward.map((row) => dot(row, constants));
  }

  /** The fundamental matrix that is the identity at `start`, and its inverse. */
  private fundamental(a: Matrix, start: Expr): Matrix[] {
    const both = (e: Expr): Expr[] => [e, neg(e)];
    if (a.length === 1) return both(integral(a[0][0], start, this.signs)).map((growth) => [[call("exp", growth)]]);
    const key = a
      .flat()
      .map(({ id }) => id)
      .join();
    const exponential = this.exponentials.get(key) ?? matrixExponential(a, this.signs);
    this.exponentials.set(key, exponential);
    return both(sub(TIME, start)).map((time) => exponential.map((row) => row.map((entry) => atTime(entry, time))));
  }
}
