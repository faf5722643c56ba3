// Whether the form that was found for one set of values is also the form for another.
import type { Interval } from "../algebra/ball/enclosure.js";
import { outerBounds } from "../algebra/ball/outer-bounds.js";
import { type Expr, factorsOf, Has, isPresent, isReciprocal, sub, TIME } from "../algebra/expr/expr.js";
import { bottomUp, postOrder, unknownsIn } from "../algebra/expr/traverse.js";
import { modularRank } from "../algebra/modular/rank.js";
import { signatureAt } from "../algebra/modular/signature.js";
import { isPlain } from "../algebra/zero/identity.js";
import { lazy } from "../base/lazy.js";
import type { Model } from "../model/model.js";
import { type Findings, rankMatricesOf } from "./analysis.js";
import { blocksOf, type Matrix } from "./conditions/minors.js";
import { type Context, symbolicValue } from "./context.js";
import { totalGradient } from "./nonlinear/row.js";

/** What must still hold when some parameters change. */
interface Evidence {
  /** Expressions and whether each is zero: those that a signature decides, and the others. */
  readonly plain: (readonly [Expr, boolean])[];
  readonly branching: (readonly [Expr, boolean])[];
  readonly ranks: (readonly [Matrix, number])[];
  readonly movesDelay: boolean;
}

const isSameList = <T>(
  a: readonly T[] = [],
  b: readonly T[] = [],
  isSame = (x: T, y: T): boolean => x === y,
): boolean => a === b || (a.length === b.length && a.every((item, k) => isSame(item, b[k])));

/** What is compiled together with the equations. A parameter that serves as an index can change it alone. */
const companionsOf = ({ events, initialEquations, history, differentiated }: Model): unknown[] => [
  ...events.flatMap(({ trigger, resets }) => [
    trigger.kind,
    trigger.kind === "when" ? trigger.condition : trigger.period,
    ...resets.flatMap(({ target, value }) => [target, value]),
  ]),
  "init",
  ...initialEquations.map(({ residual }) => residual),
  "history",
  ...[...history].flat(),
  "differentiated",
  ...differentiated,
];

export const hasSameEquations = (a: Model, b: Model): boolean =>
  a.delayed === b.delayed &&
  isSameList(a.unknowns, b.unknowns) &&
  isSameList(a.equations, b.equations, (x, y) => x.residual === y.residual) &&
  isSameList(companionsOf(a), companionsOf(b)) &&
  isSameList([...a.inputs].flat(), [...b.inputs].flat()) &&
  isSameList([...a.parameters.keys()], [...b.parameters.keys()]);

/** Signatures with the model's values for its parameters. It builds no expressions, so a sweep leaves none behind. */
function residuesAt({ parameters }: Model): (e: Expr) => number {
  const signature = signatureAt(0, { opaque: { has: () => true }, parameters });
  return (e) => {
    const value = signature(e);
    return typeof value === "number" ? value : NaN;
  };
}

/** The changing values occur in factors without branches alone, so they can only turn the whole to zero. */
const isScaled = (e: Expr, isMoved: (e: Expr) => boolean): boolean =>
  factorsOf(e).every((factor) => !isMoved(factor) || isPlain(factor));

/** Whether an interval around the value at one point excludes zero. It builds no expressions either. */
function witnessAt({ model, zero, start }: Context): (e: Expr) => boolean {
  const t = start + (((zero.interval?.[1] ?? start + 1) - start) * symbolicValue(TIME, undefined)) / 2;
  const bounds: (e: Expr) => Interval = outerBounds((node) => {
    const value = node.kind === "parameter" ? model.parameters.get(node.name) : undefined;
    if (value) return bounds(value);
    const isName = node.kind === "parameter" || node.kind === "unknown" || node.kind === "input";
    const number = node === TIME ? t : isName ? symbolicValue(node, undefined) : undefined;
    return number === undefined ? undefined : [number, number];
  });
  return (e) => bounds(e)[0] > 0 || bounds(e)[1] < 0;
}

function rankOf(matrix: Matrix, residue: (e: Expr) => number): number {
  const rows = matrix.map((row) => new Map([...row].map(([column, entry]) => [column, residue(entry)])));
  return rows.some((row) => [...row.values()].some(Number.isNaN)) ? NaN : modularRank(rows);
}

/** The test for a context with the same equations. */
export function reuseTest<R>(base: Context, findings: Findings<R>): (other: Context) => boolean {
  const { domain, reduction, linear } = findings;
  const blocks = lazy(() => {
    const { leading, decisive } = rankMatricesOf(findings);
    const written = (e: Expr): Expr => base.withInputs(domain.onConstraints?.(e) ?? e);
    return [leading.matrix, ...decisive]
      .flatMap(blocksOf)
      .map((block) => block.map((row) => new Map([...row].map(([column, entry]) => [column, written(entry)]))));
  });
  const times = lazy(() => [
    ...new Set([TIME, ...unknownsIn(base.residuals).flatMap((value) => (isPresent(value) ? [] : value.args))]),
  ]);
  /** A term that drops out may change an index or the type, and a delay may meet another. */
  const nonzero = lazy(() => [
    ...base.residuals.flatMap((residual) =>
      [...totalGradient(residual)].flatMap(([value, slope]) => (value.order > 0 || !isPresent(value) ? slope : [])),
    ),
    ...postOrder(base.residuals)
      .filter((node) => isReciprocal(node) && !(node.has & Has.variation))
      .map(({ args }) => args[0]),
    ...blocks().flatMap((block) => block.flatMap((row) => [...row.values()])),
    ...times().flatMap((at, k) =>
      times()
        .slice(0, k)
        .map((other) => sub(at, other)),
    ),
  ]);
  const lonePivots = lazy(() =>
    blocks()
      .flatMap((block) => (block.length === 1 ? [...block[0].values()] : []))
      .filter(({ has }) => has & Has.unknown),
  );

  function evidenceFor(changed: ReadonlySet<string>, movesInterval: boolean): Evidence {
    const isMoved: (e: Expr) => boolean = bottomUp<boolean>((node, inner) => {
      if (node.kind === "inverse" && isMoved(node.map)) return true;
      if (node.kind !== "parameter") return node.args.some(inner);
      const value = base.model.parameters.get(node.name);
      return changed.has(node.name) || (value !== undefined && isMoved(value));
    });
    const matters = (e: Expr): boolean => isMoved(e) || (movesInterval && (e.has & Has.time) !== 0 && !isPlain(e));
    for (const e of nonzero()) if (matters(base.withInputs(e))) base.zero.isZero(e);
    const verdicts = [...base.verdicts]
      .map(([e, isZero]) => [base.withInputs(e), isZero] as const)
      .filter(([e]) => matters(e));
    const residue = residuesAt(base.model);
    const isDecided = ([e, isZero]: readonly [Expr, boolean]): boolean =>
      isZero === (residue(e) === 0) && (isPlain(e) || (!movesInterval && isScaled(e, isMoved)));
    return {
      plain: verdicts.filter(isDecided),
      branching: verdicts.filter((verdict) => !isDecided(verdict)),
      ranks: blocks()
        .filter((block) => block.length > 1 && block.some((row) => [...row.values()].some(isMoved)))
        .map((block) => [block, rankOf(block, residue)]),
      movesDelay: times().some(isMoved),
    };
  }

  const known = new Map<string, { verdicts: number; evidence: Evidence }>();
  return (other) => {
    const [before, after] = [base.model, other.model];
    const changed = [...after.parameters.keys()].filter(
      (name) => after.parameters.get(name) !== before.parameters.get(name),
    );
    const movesInterval = !isSameList(base.zero.interval, other.zero.interval);
    if (domain.dependsOnBranch || base.undecidedPivots.size > 0) return false;
    const key = JSON.stringify([changed, movesInterval]);
    let entry = known.get(key);
    if (entry?.verdicts !== base.verdicts.size) {
      const evidence = evidenceFor(new Set(changed), movesInterval);
      known.set(key, (entry = { verdicts: base.verdicts.size, evidence }));
    }
    const { plain, branching, ranks, movesDelay } = entry.evidence;
    const residue = residuesAt(after);
    const isSeenNonzero = witnessAt(other);
    return (
      !(reduction.rounds.length > 1 && (movesDelay || movesInterval)) &&
      plain.every(([e, isZero]) => (isZero ? residue(e) === 0 : residue(e) > 0)) &&
      ranks.every(([block, rank]) => rankOf(block, residue) === rank) &&
      branching.every(([e, isZero]) =>
        isZero ? other.zero.isZero(e) : isSeenNonzero(e) || other.zero.verdict(e) === "nonzero",
      ) &&
      // A start at which a pivot has come to vanish may lie on another branch of the constraints.
      (linear || lonePivots().every((pivot) => other.atStart(pivot) !== 0 || base.atStart(pivot) === 0))
    );
  };
}
