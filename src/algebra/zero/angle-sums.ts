// Sums of inverse trigonometric functions, such as atan(1/2) + atan(1/3). If the direction of such a sum is constant,
// the sum is known but for a multiple of pi, and where it is continuous one value tells which.
import { valueAt } from "../expr/evaluate.js";
import {
  add,
  coefficientOf,
  div,
  type Expr,
  Has,
  mul,
  neg,
  num,
  ONE,
  PI,
  pow,
  splitCoefficient,
  sqrt,
  sub,
  sum,
  TWO,
  ZERO,
} from "../expr/expr.js";
import { Rational } from "../expr/rational.js";
import { rewriter } from "../expr/traverse.js";
import { dependsOnTimeAlone, type Region } from "./region.js";

const MOST_TURNS = 24;
/** Bounds on the argument of asin and acos may pass 1 by their rounding. */
const WITHIN_DOMAIN = 1 + 1e-12;

type Direction = readonly [x: Expr, y: Expr];

/** A vector at this angle, if the angle is continuous all over the region. */
function directionOf(angle: Expr, region: Region): Direction | undefined {
  if (angle.kind !== "call" || !dependsOnTimeAlone(angle) || angle.has & Has.switch) return undefined;
  if (angle.name !== "atan" && angle.name !== "asin" && angle.name !== "acos") return undefined;
  const [a] = angle.args;
  const size = Math.max(...region.bounds()(a).map(Math.abs));
  if (!(size < (angle.name === "atan" ? Infinity : WITHIN_DOMAIN))) return undefined;
  const other = sqrt(sub(ONE, pow(a, TWO)));
  return angle.name === "atan" ? [ONE, a] : angle.name === "asin" ? [other, a] : [a, other];
}

/** Replaces the angles in each sum by their constant total, where `isZero` proves that they have one. */
export function withAnglesSummed(e: Expr, region: Region, isZero: (e: Expr) => boolean): Expr {
  if (!region.isConnected) return e;
  return rewriter((node, terms) => {
    if (node.kind !== "sum") return undefined;
    const angles = terms.filter((term) => directionOf(splitCoefficient(term)[1], region));
    const unit = angles.reduce((common, term) => common.gcd(coefficientOf(term)), Rational.ZERO);
    if (angles.length < 2) return undefined;
    const counts = angles.map((term) => coefficientOf(term).div(unit).toNumber());
    if (counts.reduce((total, count) => total + Math.abs(count), 0) > MOST_TURNS) return undefined;
    let [x, y] = [ONE, ZERO];
    angles.forEach((term, k) => {
      const [c, s] = directionOf(splitCoefficient(term)[1], region) as Direction;
      const turn = counts[k] > 0 ? s : neg(s);
      for (let step = 0; step < Math.abs(counts[k]); step++)
        [x, y] = [sub(mul(x, c), mul(y, turn)), add(mul(y, c), mul(x, turn))];
    });
    const eighths = Math.round(valueAt(div(sum(angles), num(unit)), region.reach().time) / (Math.PI / 4));
    const across = [y, sub(x, y), x, add(x, y)].at(eighths % 4);
    if (!Number.isFinite(eighths) || !across || !isZero(across)) return undefined;
    return sum([...terms.filter((term) => !angles.includes(term)), mul(num(unit.mul(Rational.of(eighths, 4))), PI)]);
  })(e);
}
