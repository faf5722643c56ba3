// The proof that an expression is zero: an algebraic identity in every branch that intervals do not rule out.
import { type Expr, Has, sub, TIME, ZERO } from "../expr/expr.js";
import { postOrder, rewriter, substitution } from "../expr/traverse.js";
import { dependentRadicands } from "../modular/radicands.js";
import { minus } from "../modular/residue.js";
import { type Signature, signatureAt, splitAngle } from "../modular/signature.js";
import { withAnglesSummed } from "./angle-sums.js";
import { type Branch, splitsOf, withSettledSwitches } from "./branching.js";
import type { Region } from "./region.js";
import { explicitValues, isMultipleOfAny } from "./relations.js";
import { RULES } from "./rules.js";

/** What one proof may take: branches, and rounds of the rules in each. */
const MOST_BRANCHES = 400;
/** A longer expression counts as several branches. */
const NODES_PER_BRANCH = 100;
const MOST_ROUNDS = 2;
const MOST_COMBINATIONS = 32;

/** A branch in which no identity was found. It is the whole expression if the branches were too many. */
export interface Failure extends Branch {
  /** Its formula may be zero on the region though it is not zero elsewhere. */
  readonly inconclusive?: boolean;
}

export class Identities {
  readonly signature: Signature = signatureAt(0);
  private readonly dependentRadicands = dependentRadicands(this.signature);

  /** "holds" if the expression is zero wherever it has a value in the region, and "undefined" if it has none. */
  prove(expression: Expr, region: Region): Failure | "holds" | "undefined" {
    let branchesLeft = MOST_BRANCHES;
    let hasValue = false;
    const holds = (): undefined => void (hasValue = true);
    const search = (branch: Branch, rule: number): Failure | undefined => {
      const { expression: e } = branch;
      if (this.holdsForAllValues(e)) return holds();
      branchesLeft -= Math.max(1, postOrder([e]).length / NODES_PER_BRANCH);
      if (branchesLeft < 0) return { expression, region, inconclusive: true };
      const settled = e.has & Has.switch ? withSettledSwitches(e, branch.region) : e;
      if (settled !== e) return search({ ...branch, expression: settled }, rule);
      const split = e.has & Has.switch ? this.tellingSplit(branch) : undefined;
      if (split) {
        const open = split.filter((own) => own.region.reach().reached !== "no");
        return open.reduce<Failure | undefined>((found, own) => found ?? search(own, rule), undefined);
      }
      if (Number.isNaN(this.signature(e))) return undefined;
      const { equations } = branch.region;
      const solved = explicitValues(equations, isName);
      if (solved.substitute(e) !== e) return search({ ...branch, expression: solved.substitute(e) }, rule);
      if (isPlain(e) && solved.rest.length === 0) return branch;
      const summed =
        rule > 0 ? e : withAnglesSummed(e, branch.region, (own) => this.prove(own, branch.region) === "holds");
      if (summed !== e) return search({ ...branch, expression: summed }, rule);
      for (let next = rule; next < MOST_ROUNDS * RULES.length; next++) {
        const rewritten = RULES[next % RULES.length](e, this.signature);
        if (rewritten !== e) return search({ ...branch, expression: rewritten }, next + 1);
      }
      const [least, most] = branch.region.bounds()(e);
      if (Number.isNaN(least)) return undefined;
      if ((least === 0 && most === 0) || this.holdsInNormalForm(e, solved.rest)) return holds();
      return { ...branch, inconclusive: solved.rest.length > 0 && e.kind !== "number" };
    };
    return search({ expression, region }, 0) ?? (hasValue ? "holds" : "undefined");
  }

  /** False only if every branch that the region may reach has been shown not to be an identity. */
  mayHoldOnBranch(expression: Expr, region: Region): boolean {
    const waiting: Branch[] = [{ expression, region }];
    for (const branch of waiting) {
      const [split] = splitsOf(branch.expression, branch.region);
      const [low, high] = branch.region.bounds()(branch.expression);
      if (low > 0 || high < 0) continue;
      if (split) waiting.push(...split.filter((own) => own.region.reach().reached !== "no"));
      else if (branch.expression.has & Has.switch || typeof this.prove(branch.expression, branch.region) === "string")
        return true;
      if (waiting.length > MOST_COMBINATIONS) return true;
    }
    return false;
  }

  /** Whether it is zero whatever its switches and its other generators are. */
  holdsForAllValues(e: Expr): boolean {
    if (e === ZERO) return true;
    if (this.signature(e) !== 0) return false;
    const opaque = this.dependentRadicands(e);
    return opaque.size === 0 || signatureAt(0, { opaque })(e) === 0;
  }

  /** A switch that cancels is taken apart last, since it would double the work for nothing. */
  private tellingSplit({ expression, region }: Branch): Branch[] | undefined {
    const whole = this.signature(expression);
    let idle: Branch[] | undefined;
    for (const split of splitsOf(expression, region)) {
      if (split.some((own) => minus(this.signature(own.expression), whole) !== 0)) return split;
      idle ??= split;
    }
    return idle;
  }

  /** Normal forms know the powers of nested roots, and can divide by an equation, such as the one that defines an inverse. */
  private holdsInNormalForm(e: Expr, equations: readonly Expr[]): boolean {
    const shift = postOrder([e], ({ has }) => (has & Has.inverse) !== 0).find(({ kind }) => kind === "inverse");
    if (shift?.kind !== "inverse") return isMultipleOfAny(e, equations);
    if (shift.args[0] === TIME) {
      // In the time s = inverse(map, t), t is map(s).
      const inOwnTime = rewriter((node) => (node === TIME ? shift.map : node === shift ? TIME : undefined))(e);
      if (this.holdsForAllValues(inOwnTime) || this.holdsInNormalForm(inOwnTime, [])) return true;
    }
    return isMultipleOfAny(e, [...equations, sub(substitution(new Map([[TIME, shift]]))(shift.map), shift.args[0])]);
  }
}

const isName = ({ kind }: Expr): boolean => kind === "parameter" || kind === "unknown" || kind === "input";

const WAVES_AND_EXPONENTIALS: ReadonlySet<string> = new Set(["exp", "sinh", "cosh", "tanh", "sin", "cos", "tan"]);

const isRational = ({ kind, args: [, exponent] }: Expr): boolean =>
  kind === "power"
    ? exponent.kind === "number" && exponent.value.isInteger
    : !["call", "if", "table", "inverse"].includes(kind);

const isPlainNode = (node: Expr): boolean =>
  isRational(node) || (node.kind === "call" && WAVES_AND_EXPONENTIALS.has(node.name));

/** It is built of arithmetic, exponentials and waves, so it has no branches and no rule applies. */
export const isPlain = (e: Expr): boolean => postOrder([e]).every(isPlainNode);

/**
 * Whether a signature that is not zero proves that the expression is not. Exponentials and waves of rational functions
 * obey no identities but those that their arguments give (Ax, 1971).
 */
export function hasIndependentGenerators(e: Expr): boolean {
  const args = postOrder([e]).flatMap((node) => (["call", "input", "unknown"].includes(node.kind) ? node.args : []));
  return isPlain(e) && postOrder(args).every(isRational) && args.every((arg) => splitAngle(arg)[0] !== undefined);
}
