// The distinct structures of a model, for its analysis. They are sought from the start outwards, as far as the limits allow.
import { inliner } from "../algebra/expr/definitions.js";
import { gradient } from "../algebra/expr/derivative.js";
import { floatEvaluator, valueAt } from "../algebra/expr/evaluate.js";
import { div, type Expr, Has, sub, TIME } from "../algebra/expr/expr.js";
import { substitution } from "../algebra/expr/traverse.js";
import { withinWork } from "../algebra/expr/work.js";
import { smoothPieces } from "../algebra/switches/crossings.js";
import { BY_SIGN } from "../algebra/switches/switch.js";
import { leafKey, seededFraction } from "../algebra/zero/sampling.js";
import { StrangelessError } from "../base/errors.js";
import type { ModeOfModel, Regularized } from "../regularize/types.js";
import type { Structures } from "./structures.js";
import { conditionText } from "./switches.js";

/** At most so many choices of branches and pieces in time are examined, so many structures listed, and so many switches tried for sliding. */
const MOST = { choices: 64, pieces: 200, structures: 16, sliding: 4 };
/** The share of the limit on an analysis's work that each part of a listing may take. */
const WORK_SHARE = 0.005;

type Branches = ReadonlyMap<number, number>;

/** Subsets of the numbers below n, the smaller ones first. */
function* subsets(n: number): Generator<number[]> {
  function* ofSize(size: number, from: number): Generator<number[]> {
    if (size === 0) yield [];
    else for (let k = from; k <= n - size; k++) for (const rest of ofSize(size - 1, k + 1)) yield [k, ...rest];
  }
  for (let size = 0; size <= n; size++) yield* ofSize(size, 0);
}

/** The branches that the switches in t alone take together, in the order of time. */
function choicesInTime({ switches, generic }: Structures, inTime: readonly number[]): Branches[] {
  const inline = inliner(generic.model);
  const [start, end] = (generic.model.interval ?? []).map((bound) => valueAt(inline(bound)));
  const found = new Map<string, Branches>();
  let pieces = 0;
  for (const { from, to } of inTime.length > 0
    ? smoothPieces(
        inTime.map((index) => inline(switches.list[index].node)),
        [start, end],
      )
    : []) {
    const branches = inTime.map((index) => Math.sign(valueAt(inline(switches.list[index].test), (from + to) / 2)));
    found.set(branches.join(), new Map(inTime.map((index, k) => [index, branches[k]])));
    if (++pieces === MOST.pieces) break;
  }
  return found.size > 0 ? [...found.values()] : [new Map()];
}

function* choices(structures: Structures, atStart: Branches): Generator<Branches> {
  const { switches, structural, generic } = structures;
  const inline = inliner(generic.model);
  const signs = structural.filter((index) => switches.list[index].partition === BY_SIGN);
  const hasInterval = generic.model.interval?.every((bound) => Number.isFinite(valueAt(inline(bound))));
  const inTime = signs.filter(
    (index) => hasInterval && (inline(switches.list[index].test).has & ~(Has.switch | Has.function)) === Has.time,
  );
  const open = signs.filter((index) => !inTime.includes(index));
  // Of two tests that differ by a constant, the larger cannot be negative while the smaller is positive.
  const exceeds = open.map((i) =>
    open.map((j) => i !== j && valueAt(inline(sub(switches.list[i].test, switches.list[j].test))) >= 0),
  );
  const timed = choicesInTime(structures, inTime);
  for (const flipped of subsets(open.length)) {
    const branches = open.map((index, k) => (atStart.get(index) || 1) * (flipped.includes(k) ? -1 : 1));
    if (branches.some((own, i) => branches.some((other, j) => exceeds[i][j] && own < other))) continue;
    for (const inPiece of timed) yield new Map([...inPiece, ...open.map((index, k) => [index, branches[k]] as const)]);
  }
}

/** Whether the equations differ on the two sides of a switch, at a point of its surface. */
function jumpsAcross({ switches, generic }: Structures, index: number): boolean {
  const { test, equations, effect, partition } = switches.list[index];
  if (effect !== "jump" || partition !== BY_SIGN || !(test.has & Has.present)) return false;
  const inline = inliner(generic.model);
  const [variable, slope] =
    [...gradient(test)].find(([{ name }, own]) => !(own.has & Has.unknown) && !generic.model.discrete.includes(name)) ??
    [];
  if (!variable || !slope) return [...gradient(test).keys()].some(({ name }) => !generic.model.discrete.includes(name));
  const onSurface = substitution(new Map<Expr, Expr>([[variable, sub(variable, div(test, slope))]]));
  const evaluate = floatEvaluator((leaf) => seededFraction(leaf === TIME ? "t" : leafKey(leaf, undefined), 0));
  const [below, above] = [-1, 1].map((branch) =>
    switches.inChoice({ branches: new Map([[index, branch]]), sliding: [], values: new Map() }),
  );
  return [...equations].some((equation) => {
    const [a, b] = [below, above].map((inBranch) =>
      evaluate(inline(onSurface(inBranch(switches.residuals[equation])))),
    );
    return Math.abs(a - b) > 1e-9 * Math.max(Math.abs(a), Math.abs(b));
  });
}

const signatureOf = ({ analysis }: Regularized): string =>
  `${analysis.strangenessIndex} ${analysis.differential} ${analysis.free} ${analysis.vanishing}`;

/** The switches on whose surface a solution could slide. Too many to analyse one by one count as none. */
export function slidingCandidates(structures: Structures): { indices: number[]; complete: boolean } {
  const indices: number[] = [];
  for (const index of structures.switches.list.keys())
    if (jumpsAcross(structures, index) && indices.push(index) > MOST.sliding) return { indices: [], complete: false };
  return { indices, complete: true };
}

/** Empty if one structure serves throughout. */
export function listModes(
  structures: Structures,
  atStart: Branches,
  slides: readonly number[],
): { modes: ModeOfModel[]; complete: boolean } {
  const { switches, generic } = structures;
  const whenOf = (branches: Branches): string =>
    [...branches].map(([index, branch]) => conditionText(switches.list[index], branch)).join(" and ");
  const groups = new Map<Regularized, Branches[]>();
  const examineAll = (): boolean => {
    let examined = 0;
    for (const branches of choices(structures, atStart)) {
      if (++examined > MOST.choices || groups.size === MOST.structures) return false;
      const found = structures.structureOf((index) => branches.get(index), []);
      if (found instanceof StrangelessError) continue;
      const system = signatureOf(found) === signatureOf(generic) && groups.has(generic) ? generic : found;
      groups.set(system, [...(groups.get(system) ?? []), branches]);
    }
    return true;
  };
  const affordable = <T>(work: () => T): T | undefined => withinWork(WORK_SHARE * generic.limits.analysisWork, work);
  let complete = affordable(examineAll) ?? false;
  const [first] = [...groups.values()].flat();
  const onSurfaces = affordable(() =>
    slides.map((index) => structures.structureOf((other) => first?.get(other), [index])),
  );
  complete &&= onSurfaces !== undefined;
  const sliding = (onSurfaces ?? []).flatMap((system, k): ModeOfModel[] => {
    const losesState =
      !(system instanceof StrangelessError) &&
      system.analysis.free === 0 &&
      system.analysis.differential < generic.analysis.differential;
    return losesState ? [{ when: conditionText(switches.list[slides[k]], "sliding"), system }] : [];
  });
  if (sliding.length === 0 && [...groups.keys()].every((system) => signatureOf(system) === signatureOf(generic)))
    return { modes: [], complete };

  const modes = [...groups].flatMap(([system, own]): ModeOfModel[] => {
    // Only what all its choices agree on is a condition of a structure.
    const common = new Map([...own[0]].filter(([index, branch]) => own.every((other) => other.get(index) === branch)));
    const isExact = own.length === 2 ** (own[0].size - common.size);
    const when = isExact || system !== generic ? (isExact ? [common] : own).map(whenOf).join(", or ") : "";
    const special = system === generic && when ? (affordable(() => structures.specialised(common)) ?? system) : system;
    return [{ when: when || "otherwise", system: special instanceof StrangelessError ? system : special }];
  });
  const isRest = ({ when }: ModeOfModel): boolean => when === "otherwise";
  return { modes: [...modes.filter((mode) => !isRest(mode)), ...sliding, ...modes.filter(isRest)], complete };
}
