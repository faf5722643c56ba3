import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { add, type Expr, Has, isPresent, mul, sum, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { postOrder, unknownsIn } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import { isMarker, MARKERS } from "../certificate.js";
import type { Block } from "../domain.js";

/** A row as an expression. Its parts are built on demand: most derivatives are needed only for their leading coefficients. */
export interface ExpressionRow {
  readonly residual: () => Expr;
  /** A sum of multiples of markers. */
  readonly certificate: () => Expr;
  /** Coefficients that were dropped on the way because they vanish where the constraints hold. */
  readonly dropped: () => readonly Expr[];
  readonly derivativeOf?: ExpressionRow;
}

export function mapped(row: ExpressionRow, change: (e: Expr) => Expr): ExpressionRow {
  return {
    residual: lazy(() => change(row.residual())),
    certificate: lazy(() => change(row.certificate())),
    dropped: row.dropped,
  };
}

/** The row whose certificate is this combination of the others'. */
export function combined(
  residual: Expr,
  parts: readonly (readonly [ExpressionRow, Expr])[],
  dropped: readonly Expr[] = [],
): ExpressionRow {
  return {
    residual: () => residual,
    certificate: lazy(() => sum(parts.map(([row, multiplier]) => mul(multiplier, row.certificate())))),
    dropped: lazy(() => [...new Set([...dropped, ...parts.flatMap(([row]) => row.dropped())])]),
  };
}

/** The gradient, with the chain rule through delayed arguments that depend on unknowns. */
export function totalGradient(e: Expr): ReadonlyMap<Unknown, Expr> {
  const direct = gradient(e);
  const nested = e.has & Has.past ? [...direct].filter(([value]) => value.args[0].has & Has.unknown) : [];
  if (nested.length === 0) return direct;
  const total = new Map(direct);
  for (const [
    {
      name,
      order,
      args: [at],
    },
    outer,
  ] of nested) {
    for (const [inner, slope] of totalGradient(at))
      total.set(inner, add(total.get(inner) ?? ZERO, mul(outer, unknown(name, order + 1, at), slope)));
  }
  return total;
}

export function slopesOf(row: ExpressionRow, block: Block): Map<Unknown, Expr> {
  if (block === MARKERS) return new Map([...gradient(row.certificate())].filter(([value]) => isMarker(value)));
  const parent = row.derivativeOf;
  if (parent && !block.past && block.level >= 0) {
    // The derivative of g has the coefficients of g, one order up.
    const raised = ({ name, order }: Unknown): Unknown => unknown(name, order + 1);
    const below: Block = {
      past: false,
      level: block.level - 1,
      holds: (value) => isPresent(value) && block.holds(raised(value)),
    };
    return new Map([...slopesOf(parent, below)].map(([value, slope]) => [raised(value), slope]));
  }
  return new Map([...totalGradient(row.residual())].filter(([value]) => block.holds(value)));
}

export function derivativeOf(row: ExpressionRow): ExpressionRow {
  return { ...mapped(row, timeDerivative), derivativeOf: row };
}

/** Whether e is a sum of multiples of the chosen values, and of terms free of them. */
export function isAffine(e: Expr, isChosen: (value: Unknown) => boolean): boolean {
  const holdsChosen = (parts: Iterable<Expr>): boolean => unknownsIn(parts).some(isChosen);
  const varying: Expr[] = [];
  gradient(e).forEach((slope, value) => slope.has & Has.unknown && isChosen(value) && varying.push(slope));
  if (varying.length > 0 && holdsChosen(varying)) return false;
  if (!(e.has & (Has.switch | Has.past))) return true;
  // A gradient sees neither what a switch tests nor the argument of a value.
  const unseen = postOrder([e], (node) => (node.has & Has.unknown) !== 0).flatMap((node) => {
    const hides =
      node.kind === "if" ||
      node.kind === "table" ||
      node.kind === "unknown" ||
      (node.kind === "call" && (node.name === "sign" || node.name === "floor"));
    return hides ? [node.args[0]] : [];
  });
  return !holdsChosen(unseen);
}
