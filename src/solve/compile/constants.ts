// Parameters are read at run time, so that one compilation serves all their values.
import {
  type Expr,
  Has,
  inverse,
  num,
  product,
  scale,
  splitCoefficient,
  sum,
  withArgs,
  ZERO,
} from "../../algebra/expr/expr.js";
import { bottomUp, postOrder, rewriter, substitution } from "../../algebra/expr/traverse.js";

/** The number that a constant expression has in one run. */
export type ValueOf = (constant: Expr) => number;

/** Begins the names of the numbers that change during a run. No user can write it. */
export const SLOT_PREFIX = "#slot";

const isConstant = ({ has }: Expr): boolean => (has & Has.parameter) !== 0 && (has & Has.variation) === 0;

export class Constants {
  /** What each run works out at its start, and the leaf that reads it. */
  readonly leaves = new Map<Expr, Expr>();
  /** What the code takes for granted about the values. */
  private readonly premises: ((valueOf: ValueOf) => boolean)[] = [];
  private readonly readsSlots = bottomUp<boolean>(
    (node, reads) => (node.kind === "parameter" && node.name.startsWith(SLOT_PREFIX)) || node.args.some(reads),
  );

  constructor(
    private readonly valueOf: ValueOf,
    private readonly newLeaf: () => Expr,
  ) {}

  /** Whether code that was compiled with these constants is right for other values. */
  serves(valueOf: ValueOf): boolean {
    return this.premises.every((holds) => holds(valueOf));
  }

  private fixed(constant: Expr, seen: (value: number) => number = Number): number {
    const value = seen(this.valueOf(constant));
    this.premises.push((valueOf) => seen(valueOf(constant)) === value);
    return value;
  }

  /** Writes in the values that shape an expression: zeros, whole and half exponents, and the outcomes of tests. */
  readonly fold = rewriter((node, args) => {
    const [a, b] = node.args;
    if (isConstant(node)) return this.valueOf(node) === 0 ? num(this.fixed(node)) : node;
    if (node.kind === "if" && isConstant(a)) return withArgs(node, args.with(0, num(this.fixed(a, Math.sign) || 0)));
    if (node.kind === "power" && isConstant(b) && Number.isInteger(2 * this.valueOf(b)))
      return withArgs(node, [args[0], num(this.fixed(b))]);
    if (node.kind !== "inverse") return undefined;
    const names = postOrder([node.map]).filter(({ kind }) => kind === "parameter");
    return inverse(substitution(new Map(names.map((name) => [name, num(this.fixed(name))])))(node.map), args[0]);
  }, Has.parameter);

  /** Replaces each largest constant part by one leaf. */
  readonly hoist = (e: Expr): Expr => (this.isHoisted(e) ? this.leafFor(e) : this.hoistInside(e));

  /** Undoes that, for a message. */
  written(e: Expr): Expr {
    return substitution(new Map([...this.leaves].map(([constant, leaf]) => [leaf, constant])))(e);
  }

  private isHoisted(node: Expr): boolean {
    return isConstant(node) && !this.readsSlots(node);
  }

  private readonly hoistInside = rewriter((node, args) => {
    if (this.isHoisted(node)) return node;
    const constants = node.args.filter((arg) => this.isHoisted(arg));
    if (constants.length === 0) return undefined;
    const join = node.kind === "sum" ? sum : node.kind === "product" ? product : undefined;
    if (!join)
      return withArgs(
        node,
        args.map((arg, i) => (constants.includes(node.args[i]) ? this.leafFor(arg) : arg)),
      );
    const isFixed = (arg: Expr): boolean => arg.has === 0 || this.isHoisted(arg);
    return join([this.leafFor(join(node.args.filter(isFixed))), ...args.filter((_, i) => !isFixed(node.args[i]))]);
  }, Has.parameter);

  private leafFor(constant: Expr): Expr {
    if (constant === ZERO) return constant;
    const [coefficient, rest] = splitCoefficient(constant);
    if (!this.leaves.has(rest)) this.leaves.set(rest, this.newLeaf());
    return scale(coefficient, this.leaves.get(rest) as Expr);
  }
}
