// Exactly d differential rows in closed form: Z1ᵀF, with Z1 spanning the range of F_y' along the constraints.
import { gradient } from "../../algebra/expr/derivative.js";
import { type Expr, mul, sum } from "../../algebra/expr/expr.js";
import type { FirstOrderForm, Row } from "../../regularize/types.js";
import { isConstant, type Judge, primitive, Tangents, type Vector, withoutCommonNumber } from "./tangents.js";

export interface Choice {
  readonly rows: readonly Expr[];
  /** The rows are independent along the samples, but not wherever the constraints hold. */
  readonly isLocal: boolean;
}

interface Candidate {
  readonly residual: Expr;
  /** By state: the derivative by its rate. */
  readonly slopes: Vector;
}

interface Constraint {
  /** How often an equation was differentiated for it. */
  readonly level: number;
  readonly slopes: Vector;
}

interface Block {
  readonly states: readonly Expr[];
  readonly constraints: readonly Constraint[];
  readonly candidates: readonly Candidate[];
}

const statesIn = (rows: readonly { slopes: Vector }[]): Set<Expr> =>
  new Set(rows.flatMap(({ slopes }) => [...slopes.keys()]));

/** Constraints that only determine states without a rate, such as multipliers, leave the other states free. */
function withoutMultipliers(block: Block): Block {
  const moving = statesIn(block.candidates);
  const states = block.states.filter((state) => moving.has(state));
  const constraints = block.constraints.filter(({ slopes }) => [...slopes.keys()].every((state) => moving.has(state)));
  const isSquare = block.constraints.length - constraints.length === block.states.length - states.length;
  return isSquare ? { ...block, states, constraints } : block;
}

/**
 * Positions, velocities and so on. The constraints are block triangular in these levels, so if no row mixes the rates
 * of two, each level can be treated alone. That gives far shorter rows.
 */
function levelsOf({ states, constraints, candidates }: Block): Block[] | undefined {
  const levels = new Map<Expr, number>();
  const levelOf = (state: Expr): number => levels.get(state) ?? Infinity;
  const rowLevel = ({ slopes }: Candidate): number => Math.min(...[...slopes.keys()].map(levelOf));
  for (const { level, slopes } of constraints)
    for (const state of slopes.keys()) levels.set(state, Math.min(level, levelOf(state)));
  const constrained = new Set(levels.keys());
  for (const row of candidates)
    for (const state of row.slopes.keys()) if (!constrained.has(state)) levels.set(state, rowLevel(row));
  if (candidates.some((row) => [...row.slopes.keys()].some((state) => levelOf(state) !== rowLevel(row))))
    return undefined;
  return [...new Set([...constraints.map(({ level }) => level), ...states.map(levelOf)])]
    .sort((a, b) => a - b)
    .map((level) => ({
      states: states.filter((state) => levelOf(state) === level),
      constraints: constraints.filter((constraint) => constraint.level === level),
      candidates: candidates.filter((row) => rowLevel(row) === level),
    }));
}

/** Undefined if the ranks do not fit. Where unknowns are `free`, any independent rows will do. */
function rowsOf({ states, constraints, candidates }: Block, judge: Judge, free: boolean): Choice | undefined {
  if (!free && candidates.length === states.length - constraints.length)
    return { rows: candidates.map(({ residual }) => residual), isLocal: false };
  const tangents = new Tangents(states, judge);
  for (const { slopes } of constraints) {
    const entries = withoutCommonNumber([...slopes.values()]);
    const image = tangents.image(new Map([...slopes.keys()].map((state, k) => [state, entries[k]])));
    if (image.length === 0) return undefined;
    tangents.restrict(image);
  }
  // A row with a constant pivot serves everywhere as it is.
  const plain = candidates.filter(({ slopes }) => {
    const image = tangents.image(slopes);
    const serves = image.some((component) => free || isConstant(component));
    if (serves) tangents.restrict(image);
    return serves;
  });
  const rest = candidates
    .map(({ residual, slopes }) => ({ residual, image: tangents.image(slopes) }))
    .filter(({ image }) => image.length > 0);
  const combined = (vector: Vector): Expr => {
    const parts = rest.flatMap(({ residual, image }) =>
      image.filter((part) => part.vector === vector).map(({ value }) => ({ residual, value })),
    );
    return sum(primitive(parts.map(({ value }) => value)).map((weight, k) => mul(weight, parts[k].residual)));
  };
  const isReached = (vector: Vector): boolean => rest.some(({ image }) => image.some((part) => part.vector === vector));
  if (!free && (rest.length < tangents.basis.length || !tangents.basis.every(isReached))) return undefined;
  const others =
    free || rest.length === tangents.basis.length ? rest.map(({ residual }) => residual) : tangents.basis.map(combined);
  return { rows: [...plain.map(({ residual }) => residual), ...others], isLocal: free || tangents.isLocal };
}

export function differentialRows(
  { states, rates, differential, algebraic }: FirstOrderForm,
  judge: Judge,
  free: number,
): Choice | undefined {
  if (differential.length === states.length - algebraic.length - free) return { rows: differential, isLocal: false };
  const slopesOf = (residual: Expr, columns: ReadonlyMap<Expr, Expr>): Vector =>
    new Map(
      [...gradient(residual)]
        .filter(([variable, slope]) => columns.has(variable) && !judge.isZero(slope))
        .map(([variable, slope]) => [columns.get(variable) as Expr, slope]),
    );
  const [byState, byRate] = [states, rates].map(
    (variables) => new Map(variables.map((variable, j) => [variable, states[j]])),
  );
  const depth = ({ certificate }: Row): number =>
    certificate.reduce((highest, { order }) => Math.max(highest, order), 0);
  const all: Block = {
    states,
    constraints: algebraic
      .map((row) => ({ level: depth(row), slopes: slopesOf(row.residual, byState) }))
      .sort((a, b) => a.level - b.level),
    candidates: differential
      .map((residual) => ({ residual, slopes: slopesOf(residual, byRate) }))
      .filter(({ slopes }) => slopes.size > 0),
  };
  if (free > 0) return rowsOf(all, judge, true);

  const whole = withoutMultipliers(all);
  const parts = levelsOf(whole)?.map((level) => rowsOf(level, judge, false));
  if (!parts?.every((part) => part !== undefined)) return rowsOf(whole, judge, false);
  return { rows: parts.flatMap(({ rows }) => rows), isLocal: parts.some(({ isLocal }) => isLocal) };
}
