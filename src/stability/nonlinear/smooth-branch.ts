// The smooth equations that hold around an equilibrium, or the refusal where it lies on a kink.
import type { Interval } from "../../algebra/ball/enclosure.js";
import { outerBounds } from "../../algebra/ball/outer-bounds.js";
import { gradient, partialDerivative } from "../../algebra/expr/derivative.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, neg, parameter, sub, unknown, ZERO } from "../../algebra/expr/expr.js";
import { postOrder, substitution } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { edgeOf, inBranches, type Switch, switchesIn } from "../../algebra/switches/switch.js";
import { ModelError, UsageError } from "../../base/errors.js";
import { parametersIn } from "../linear/constants.js";
import type { Linearizer } from "../linear/linearize.js";
import { type Located, resting } from "./rest-equations.js";

/** The most combinations of branches that are compared in one equation. */
const MAX_COMBINATIONS = 243;
const ROOT = parameter(" root");

function refuse(node: Expr, what = "switches"): never {
  throw new UsageError(`${formatExpr(node)} ${what} at the equilibrium, so the model has no linearisation there.`);
}

class Surroundings {
  private readonly bounds: (e: Expr) => Interval;
  private readonly atConstants = resting((name) => unknown(name));

  constructor(
    private readonly linearizer: Linearizer,
    { x, uncertainty }: Located,
    private readonly atRest: (e: Expr) => Expr,
  ) {
    const box = new Map<Expr, Interval>(
      linearizer.model.unknowns.map((name, k) => [unknown(name), [x[k] - uncertainty[k], x[k] + uncertainty[k]]]),
    );
    this.bounds = outerBounds((node) => box.get(node));
  }

  private rangeOf(test: Expr): Interval {
    const written = this.linearizer.zero.inline(this.atConstants(test));
    const [unset] = parametersIn([written]);
    if (unset) throw new ModelError(`The branch that the equilibrium is on depends on ${unset}. Give it with --set.`);
    return this.bounds(written);
  }

  private vanishes(e: Expr): boolean {
    return this.linearizer.zero.isZero(this.atRest(e));
  }

  /** The modes that a switch takes arbitrarily near the equilibrium. Undefined if time alone decides among them. */
  modesOf({ test, partition, node }: Switch): number[] | undefined {
    if (!(test.has & Has.unknown)) return undefined;
    const [low, high] = this.rangeOf(test);
    const [first, last] = [low, high].map(partition.modeOf);
    const [lower, upper] = partition.bounds(first);
    if (low > lower && high < upper) return [first];
    if (!this.linearizer.withoutTime(this.atRest(test))) return undefined;
    if (!(last - first <= 2)) refuse(node);
    return partition.kind === "sign" ? [-1, 0, 1] : first === last ? [first - 1, first] : [first, last];
  }

  /** The residual in each combination of the branches that meet at the equilibrium. They must agree to first order. */
  branchesOf(residual: Expr): Expr[] {
    const meeting = switchesIn([residual]).find((found) => this.modesOf(found));
    if (!meeting) return [this.withoutRoots(residual)];
    const { test, partition, node } = meeting;
    const branches = (this.modesOf(meeting) ?? []).flatMap((mode) => {
      const modeOf = (found: Switch): number | undefined => {
        if (found.node === node) return mode;
        if (found.partition !== partition) return undefined;
        return found.test === test ? mode : partition.kind === "sign" && found.test === neg(test) ? -mode : undefined;
      };
      return this.branchesOf(inBranches(modeOf)(residual));
    });
    const agrees = (branch: Expr): boolean => {
      const difference = sub(branch, branches[0]);
      return [difference, ...gradient(difference).values()].every((e) => this.vanishes(e));
    };
    return branches.length <= MAX_COMBINATIONS && branches.every(agrees) ? [...new Set(branches)] : refuse(node);
  }

  /** Without the roots that vanish at the equilibrium, if they are of no effect to first order. */
  private withoutRoots(residual: Expr): Expr {
    const { inline } = this.linearizer.zero;
    const node = postOrder([residual], ({ has }) => (has & Has.unknown) !== 0).find((candidate) => {
      const edge = edgeOf(candidate);
      if (!edge || (candidate.kind === "power" && Number.isInteger(valueAt(inline(candidate.args[1]))))) return false;
      const [low, high] = this.rangeOf(edge);
      const isRightOfCut =
        candidate.kind === "call" && candidate.name === "atan2" && this.rangeOf(candidate.args[1])[0] > 0;
      return !(low > 0 || high < 0 || isRightOfCut);
    });
    if (!node) return residual;
    const [base, exponent] = node.args;
    const flat = [...gradient(base).values()].every((slope) => this.vanishes(slope));
    const order = node.kind === "power" && this.vanishes(base) ? valueAt(inline(exponent)) * (flat ? 2 : 1) : 0;
    const marked = substitution(new Map([[node, ROOT]]))(residual);
    const vanished = substitution(new Map([[ROOT, ZERO]]));
    const idle = order > 1 || (order === 1 && this.vanishes(vanished(partialDerivative(marked, ROOT))));
    return idle ? this.withoutRoots(vanished(marked)) : refuse(node, "is not differentiable");
  }
}

/**
 * The model's equations in the mode that holds the equilibrium. Where modes meet there without a kink, as in v*abs(v),
 * those on two sides of it.
 */
export function smoothBranches(linearizer: Linearizer, point: Located, atRest: (e: Expr) => Expr): Expr[][] {
  const around = new Surroundings(linearizer, point, atRest);
  const explicit = withExplicitSwitches();
  // Outer switches come last, so those in a branch that is not taken are dropped here.
  const inMode = inBranches((found) => {
    const modes = around.modesOf(found);
    return modes?.length === 1 ? modes[0] : undefined;
  });
  const branches = linearizer.model.equations.map(({ residual }) => around.branchesOf(inMode(explicit(residual))));
  const sides = branches.some(({ length }) => length > 1) ? [0, -1] : [0];
  return sides.map((side) => branches.map((own) => own.at(side) as Expr));
}
