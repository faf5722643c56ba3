// The form that a person would write: differences such as x2 - x1 stay whole, what cancels is gone, and common factors are out.
import {
  call,
  conditional,
  div,
  type Expr,
  Has,
  isReciprocal,
  mul,
  neg,
  num,
  ONE,
  pow,
  product,
  sub,
  sum,
  unknown,
  ZERO,
} from "../expr/expr.js";
import { rewriter, substitution } from "../expr/traverse.js";
import { startsNegative } from "../print/term-order.js";
import { withinBudget } from "./budget.js";
import { toExpanded } from "./fraction.js";
import { gcdOfAll } from "./gcd.js";
import { applyIdentities } from "./identities.js";
import { Polynomial } from "./polynomial.js";
import { collected, numericContent, shortened, withPlainBrackets, writtenSize } from "./simplify.js";

const LONGEST_TIDIED = 1000;
const WORK_PER_SYMBOL = 1000;
const MOST_TERMS = 150;
const LONGEST_RELATION = 30;

const varies = ({ has }: Expr): boolean => (has & Has.variation) !== 0;

/** Constant multiples of unknowns, and perhaps a constant. */
const isDifference = (e: Expr): boolean =>
  e.kind === "sum" &&
  (e.has & Has.unknown) !== 0 &&
  e.args.every((term) => {
    const varying = (term.kind === "product" ? term.args : [term]).filter(varies);
    return varying.length === 0 || (varying.length === 1 && varying[0].kind === "unknown");
  });

/** Stands a name in for each difference that is a factor, the same for all its multiples. */
class Brackets {
  readonly names = new Map<Expr, Expr>();

  constructor(private readonly keepsDifferences: boolean) {}

  readonly hide = rewriter((node, args) => {
    if (node.kind === "product") return product(args.map((arg, k) => this.named(node.args[k]) ?? arg));
    if (node.kind === "power" && node.args[1].kind === "number" && node.args[1].value.isInteger)
      return pow(this.named(node.args[0]) ?? args[0], args[1]);
    return node.kind === "sum" ? undefined : withNumberOutside(node);
  }, Has.variation);

  show(e: Expr): Expr {
    return substitution(new Map([...this.names].map(([bracket, name]) => [name, bracket])))(e);
  }

  /** A bracket keeps the direction in which it was first met. */
  private named(e: Expr): Expr | undefined {
    if (!this.keepsDifferences || !isDifference(e)) return undefined;
    const size = numericContent(e).abs();
    const isTurned =
      this.names.has(div(e, num(size.neg()))) || (!this.names.has(div(e, num(size))) && startsNegative(e));
    const content = num(isTurned ? size.neg() : size);
    const bracket = div(e, content);
    if (!this.names.has(bracket)) this.names.set(bracket, unknown(`#bracket ${bracket.hash}`));
    return mul(content, this.names.get(bracket) as Expr);
  }
}

/** So that if(c, 0, 2*u) and if(c, 0, -u) are like terms. */
function withNumberOutside(node: Expr): Expr {
  if (node.kind !== "if" || !node.args.slice(1).includes(ZERO)) return node;
  const [test, a, b] = node.args;
  const content = num(numericContent(a === ZERO ? b : a));
  return mul(content, conditional(test, node.strict, div(a, content), div(b, content)));
}

/** Horner's scheme, with the factor first that the most terms share. */
function grouped(p: Polynomial): Expr {
  if (p.length < 2) return p.toExpr();
  const coefficients = [...p.collect(varies).values()];
  const constant = coefficients.every(({ length }) => length > 1) ? gcdOfAll(coefficients) : Polynomial.ONE;
  const common = constant.length > 1 && p.varies ? constant : p.termContent();
  if (!common.isConstant) return withPlainBrackets(mul(common.toExpr(), grouped(p.exactlyOver(common))));
  const counts = new Map<Expr, number>();
  for (const { powers } of p.monomials) for (const { 0: atom } of powers) counts.set(atom, (counts.get(atom) ?? 0) + 1);
  const sharers = (atom: Expr): number => counts.get(atom) as number;
  const [atom] = [...counts.keys()].sort(
    (a, b) => sharers(b) - sharers(a) || Number(varies(a)) - Number(varies(b)) || a.hash - b.hash,
  );
  if (sharers(atom) < 2) return p.toExpr();
  const shared = Polynomial.of(p.terms().filter(([monomial]) => monomial.powerOf(atom) > 0));
  return sum([grouped(shared), grouped(p.sub(shared))]);
}

const shortestOf = (candidates: readonly Expr[]): Expr =>
  candidates.reduce((best, next) => (writtenSize(next) < writtenSize(best) ? next : best));

/** Subtracts multiples of the relations for as long as that leaves fewer terms. */
function reduced(p: Polynomial, relations: readonly Polynomial[]): { rest: Polynomial; multiples: Polynomial[] } {
  let rest = p;
  const multiples = relations.map(() => Polynomial.ZERO);
  for (let length = Infinity; rest.length < length;) {
    length = rest.length;
    relations.forEach((relation, k) => {
      // More than half of a relation's terms must cancel, so one of its first half does.
      const divisors = relation.terms().slice(0, Math.ceil(relation.length / 2));
      for (const [monomial, coefficient] of rest.terms()) {
        for (const divisor of divisors) {
          const multiple = Polynomial.term(monomial, coefficient).over(Polynomial.term(...divisor));
          const shorter = multiple && rest.sub(relation.mul(multiple));
          if (multiple && shorter && shorter.length < rest.length)
            [rest, multiples[k]] = [shorter, multiples[k].add(multiple)];
        }
      }
    });
  }
  return { rest, multiples };
}

const isNeverZero = (atom: Expr): boolean =>
  varies(atom) && (isReciprocal(atom) || (atom.kind === "call" && atom.name === "exp"));

/** What all terms share of the parameters, of reciprocals and of exponentials. */
const needlessFactor = (p: Polynomial): Polynomial =>
  gcdOfAll(p.collect(varies).values()).mul(Polynomial.term(p.termContent().monomials[0].filter(isNeverZero)));

/** One that several terms share where each has some. No gcd sees it in exp(2*u + v), and it may be zero in doubles. */
function sharedExponential(p: Polynomial): Expr | undefined {
  const own = p.monomials.map(
    ({ powers }) => powers.find(([atom]) => atom.kind === "call" && atom.name === "exp" && varies(atom))?.[0],
  );
  if (!(p.has & Has.unknown) || own.includes(undefined)) return undefined;
  const divides = (atom: Expr): boolean =>
    own.every(
      (other) => writtenSize(sub((other as Expr).args[0], atom.args[0])) <= writtenSize((other as Expr).args[0]),
    );
  return own.find((atom, k) => own.indexOf(atom) < k && divides(atom as Expr));
}

/** The expression is `factor` times this one, plus each relation times its multiple. */
interface Tidied {
  readonly expression: Expr;
  /** It can vanish only with a parameter. */
  readonly factor: Expr;
  readonly multiples: readonly Expr[];
}

function tidiedWith(
  brackets: Brackets,
  e: Expr,
  relations: readonly Expr[],
  mayCancel: (factor: Expr) => boolean,
): Tidied | undefined {
  const hidden = relations.map((relation) =>
    writtenSize(relation) <= LONGEST_RELATION ? brackets.hide(relation) : undefined,
  );
  const { numerator, denominator } = toExpanded(brackets.hide(e));
  if (numerator.length > MOST_TERMS) return undefined;
  const atoms = numerator.atoms();
  const usable = hidden.flatMap((relation, place) => {
    const fraction = relation && toExpanded(relation);
    if (!fraction || ![...fraction.numerator.atoms()].some((atom) => atoms.has(atom) && atom.has & Has.unknown))
      return [];
    const content = Polynomial.constant(fraction.numerator.integerContent());
    return [
      {
        place,
        p: fraction.numerator.exactlyOver(content),
        scale: div(fraction.denominator.toExpr(), content.toExpr()),
      },
    ];
  });
  const { rest, multiples } = reduced(
    numerator,
    usable.map(({ p }) => p),
  );
  const content = rest.has & Has.unknown ? needlessFactor(rest) : Polynomial.ONE;
  const factor = !content.isConstant && mayCancel(content.toExpr()) ? content : Polynomial.ONE;
  const gate = content.varies ? undefined : sharedExponential(rest);
  const exponential = gate && mayCancel(gate) ? gate : ONE;
  const inverse = exponential === ONE ? Polynomial.ONE : Polynomial.atom(call("exp", neg(exponential.args[0])));
  const primitive = applyIdentities(rest.exactlyOver(factor).mul(inverse));
  const [divisor] = denominator.coefficients;
  const all = relations.map(() => ZERO);
  usable.forEach(
    ({ place, scale }, k) => (all[place] = brackets.show(div(mul(multiples[k].toExpr(), scale), num(divisor)))),
  );
  // A linear row reads best as a sum of multiples, even where that is longer.
  const candidates =
    primitive.varies && primitive.monomials.every((monomial) => monomial.filter(varies).degree <= 1)
      ? [collected(primitive, divisor)]
      : [collected(primitive, divisor), div(grouped(primitive), num(divisor))];
  return {
    expression: shortestOf(candidates.map((own) => brackets.show(own))),
    factor: mul(factor.toExpr(), exponential),
    multiples: all,
  };
}

/**
 * The shortest form that is cheap to find of the row 0 = e, given that the relations are zero.
 * `mayCancel` says whether such a factor may be taken out of it.
 */
export function tidiedRow(e: Expr, relations: readonly Expr[], mayCancel: (factor: Expr) => boolean): Tidied {
  const size = writtenSize(e);
  let best: Tidied = { expression: e, factor: ONE, multiples: relations.map(() => ZERO) };
  for (const brackets of size > LONGEST_TIDIED ? [] : [new Brackets(true), new Brackets(false)]) {
    const found = withinBudget(WORK_PER_SYMBOL * size, () => tidiedWith(brackets, e, relations, mayCancel));
    if (found && writtenSize(found.expression) < writtenSize(best.expression)) best = found;
    if (!found || brackets.names.size === 0) break;
  }
  // Quotients and multiple angles may cancel too.
  const other = shortened(best.expression);
  return writtenSize(other) < writtenSize(best.expression) ? { ...best, expression: other } : best;
}

/** The same value, as short as is cheap to find. */
export const tidied = (e: Expr): Expr => tidiedRow(e, [], () => false).expression;
