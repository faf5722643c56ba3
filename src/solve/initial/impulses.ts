// A jump as the limit of an implicit Euler step. With F = E y' + A y + ..., the jump z0 and the strengths z1, z2, ... of
// Dirac's impulse and its derivatives in y meet E z0 + A z1 + b0 = 0, E z1 + A z2 + b1 = 0, and so on, where b holds the
// impulses of the inputs. So charge and momentum are conserved.
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import { radauTableau } from "../../integrate/methods/radau/tableau.js";
import { indices } from "../../numeric/grids.js";
import type { Nearest, Slack } from "../../numeric/nearest.js";
import type { ActiveMode } from "../active/mode.js";
import { evaluateForm, type LinearForm, nearestConsistent, Priority, type Targets } from "./consistency.js";
import { differentiatedByModel, errorAllowed, rowsOf } from "./continuity.js";

const MAX_ITERATIONS = 30;
/** A term counts in a balance if it is this share of one that does. */
const SIGNIFICANT = 1e-6;
const quadrature = lazy(() => radauTableau(12));

/** An entry of b. */
export interface InputImpulse {
  readonly equation: number;
  readonly level: number;
  readonly strength: number;
}

export interface ImpulseProblem {
  readonly left: Float64Array;
  /** Where the search starts. */
  readonly near: Float64Array;
  targets(): Targets;
  /** Whether a row of E has a value on the left that is to be conserved. */
  isKnown(form: LinearForm): boolean;
  readonly inputs: readonly InputImpulse[];
  readonly slack: Slack;
}

export interface ImpulseLimit extends Nearest {
  /** The states that jump, and z1, z2, ..., in which all that is insignificant is 0. */
  readonly jumping: readonly number[];
  readonly strengths: readonly Float64Array[];
  /** The balances hold, and do not depend on the way in which the jump is smoothed. */
  readonly exists: boolean;
}

/** The integral of E dy along the straight way, which for a charge q(v) is its change. */
function changeAlong(mode: ActiveMode, t: number, from: Float64Array, to: Float64Array): number[] {
  const { a, c: nodes } = quadrature();
  const way = from.map((value, j) => to[j] - value);
  const changes = nodes.map((node, k) =>
    differentiatedByModel(
      mode,
      t,
      from.map((value, j) => value + node * way[j]),
    ).map((row) => a[nodes.length - 1][k] * evaluateForm(row, way)),
  );
  return changes.reduce((total, own) => total.map((value, i) => value + own[i]));
}

interface Balance extends LinearForm {
  readonly equals: number;
  readonly input: number;
}

/** Adds the z and their balances. Returns those, the first variable of z1, and the number of z. */
function addBalances(
  targets: Targets,
  mode: ActiveMode,
  t: number,
  problem: ImpulseProblem,
  x: Float64Array,
  change: readonly number[],
): { balances: Balance[]; first: number; depth: number } {
  const { size, equations } = mode.compiled;
  const rowsOfE = differentiatedByModel(mode, t, x);
  const rowsOfA = rowsOf(mode, equations.jacobian().pattern, equations.jacobian().byState, t, x);
  const depth =
    Math.max(mode.system.analysis.strangenessIndex, 1) + Math.max(0, ...problem.inputs.map(({ level }) => level + 1));
  const first = targets.start.length;
  for (let j = 0; j < depth * size; j++) targets.addVariable(0, Priority.auxiliary);
  const columnsAt = (form: LinearForm, k: number): number[] =>
    form.columns.map((j) => (k === 0 ? j : first + (k - 1) * size + j));
  const balances = indices(depth + 1).flatMap((k) =>
    rowsOfE.flatMap((rowOfE, i): Balance[] => {
      if (k === 0 && !problem.isKnown(rowOfE)) return [];
      const rowOfA = k < depth ? rowsOfA[i] : { columns: [], values: [] };
      const columns = [...columnsAt(rowOfE, k), ...columnsAt(rowOfA, k + 1)];
      const values = [...rowOfE.values, ...rowOfA.values];
      if (k === 0 && rowOfE.columns.length > 0) {
        // Values that are fixed may leave no room for the law, so it yields last of all.
        columns.push(targets.addVariable(0, Priority.keptByModel));
        values.push(Math.max(...rowOfE.values.map(Math.abs)));
      }
      const input = problem.inputs.reduce(
        (total, { equation, level, strength }) => total + (equation === i && level === k ? strength : 0),
        0,
      );
      return [{ columns, values, input, equals: (k === 0 ? evaluateForm(rowOfE, x) - change[i] : 0) - input }];
    }),
  );
  for (const balance of balances) targets.rows.push(balance);
  return { balances, first, depth };
}

/** The variables that balance a jump or an input, directly or through others. */
function significant(
  balances: readonly Balance[],
  sizeOf: (variable: number) => number,
  seeds: readonly number[],
  size: number,
): Set<number> {
  const found = new Set(seeds);
  for (let before = -1; found.size > before;) {
    before = found.size;
    for (const { columns, values, input } of balances) {
      const terms = columns.map((variable, k) => Math.abs(values[k] * sizeOf(variable)));
      const scale = terms.reduce(
        (most, term, k) => (found.has(columns[k]) ? Math.max(most, term) : most),
        Math.abs(input),
      );
      columns.forEach(
        (variable, k) => variable >= size && scale > 0 && terms[k] > SIGNIFICANT * scale && found.add(variable),
      );
    }
  }
  return found;
}

/** No product of an impulse with an impulse or a jump has a limit, and a varying factor of an impulse's derivative leaves more. */
function hasLimit(mode: ActiveMode, jumping: readonly number[], strengths: readonly Float64Array[]): boolean {
  const { pattern, byState, byRate } = mode.compiled.equations.symbolic();
  const holds = (j: number, from: number): boolean => strengths.slice(from).some((z) => z[j] !== 0);
  const readsImpulse = (entry: Expr): boolean =>
    unknownsIn([entry]).some((leaf) => holds(mode.indexOf(leaf) ?? -1, 0) && mode.indexOf(leaf) !== undefined);
  return Array.from(pattern.column).every((j, at) => {
    if (!holds(j, 0) && !jumping.includes(j)) return true;
    if ((holds(j, 1) && byState[at].has & Has.variation) || (holds(j, 0) && byRate[at].has & Has.variation))
      return false;
    return !readsImpulse(byState[at]) && !readsImpulse(byRate[at]);
  });
}

export function impulseLimit(mode: ActiveMode, t: number, problem: ImpulseProblem): ImpulseLimit {
  const { size, equations } = mode.compiled;
  const { left, slack } = problem;
  const differs = (a: Float64Array, b: Float64Array, j: number, share = 1): boolean =>
    Math.abs(a[j] - b[j]) > share * errorAllowed(mode.tolerance, j, a[j], b[j]);
  const isLinear = [...equations.symbolic().byRate, ...equations.symbolic().byState].every(
    ({ has }) => (has & Has.present) === 0,
  );
  for (let iteration = 0, near = problem.near; ; iteration++) {
    const targets = problem.targets();
    const { balances, first, depth } = addBalances(targets, mode, t, problem, near, changeAlong(mode, t, left, near));
    const result = nearestConsistent(mode, t, targets, slack);
    const { x } = result;
    const hasSettled = isLinear || !indices(size).some((j) => differs(x, near, j, SIGNIFICANT));
    near = x.slice(0, size);
    if (result.converged && !hasSettled && iteration < MAX_ITERATIONS) continue;

    const moved = indices(size).filter((j) => differs(x, left, j));
    const found = significant(balances, (variable) => x[variable] - (left[variable] ?? 0), moved, size);
    const strengths = indices(depth).map((k) =>
      left.map((_, j) => (found.has(first + k * size + j) ? x[first + k * size + j] : 0)),
    );
    const isLawful = [...found].every((variable) => variable < first + depth * size);
    const differentiated = new Set(differentiatedByModel(mode, t, near).flatMap(({ columns }) => columns));
    const jumping = moved.filter((j) => differentiated.has(j));
    return {
      ...result,
      jumping,
      strengths,
      exists: result.converged && hasSettled && isLawful && hasLimit(mode, moved, strengths),
    };
  }
}
