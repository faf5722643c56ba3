// The next mode: one whose consistent values meet its own conditions. The violated conditions are flipped until that holds.
// A test that stands on its boundary is given the benefit of the doubt: if the next step refutes it, the search goes on.
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { BY_SIGN } from "../../algebra/switches/switch.js";
import { StrangelessError, UnsolvableError } from "../../base/errors.js";
import type { Flip } from "../active/guards.js";
import { type ActiveMode, isOnTime } from "../active/mode.js";
import { handOver, type Modes } from "../active/modes.js";
import type { Guard, SignedGuard } from "../compile/locking.js";
import type { Stop } from "../types.js";

/** The search gives up after so many modes, and so many more for each guard on unknowns. */
const EFFORT = { modes: 200, perGuard: 4 };

/** The outcome of looking for consistent values in one mode. */
export interface Settled {
  readonly y: Float64Array;
  /** Why they are none. */
  readonly stop?: Stop;
  /** The strengths of the highest impulse in the states, and the jump in words. */
  readonly impulse?: Float64Array;
  readonly jump?: string;
  /** By what each is about, so that it is given once. */
  readonly warnings: ReadonlyMap<string, string>;
}

export interface Found<S> {
  readonly mode: ActiveMode;
  readonly settled: S;
}

/** The point to start from, and how values are found from it. With `follow`, the branches follow Newton's iterates. */
export interface Origin<S> {
  readonly mode: ActiveMode;
  readonly y: Float64Array;
  settle(mode: ActiveMode, y: Float64Array, follow: boolean): S;
  /** The origin once a jump has been made. */
  after?(found: Found<S>): Origin<S>;
}

/** The branches of a mode's guards, some flips of them, and the switches that slide. */
interface Candidate {
  readonly mode: ActiveMode;
  readonly slots: Float64Array;
  readonly flips: readonly Flip[];
  readonly sliding: readonly number[];
  readonly follow?: boolean;
}

const candidateOf = (mode: ActiveMode): Candidate => ({
  mode,
  slots: mode.slots.slice(),
  flips: [],
  sliding: mode.compiled.sliding,
});

export class ModeSearch<S extends Settled> {
  /** Why modes failed: the first without consistent values, the first that is no solvable model, and the guards at fault. */
  unsettled: Found<S> | undefined;
  obstacle: StrangelessError | undefined;
  readonly contested = new Set<Guard>();
  /** Jumps that were made in a mode which was left at once. */
  readonly passed: S[] = [];
  private readonly tried = new Map<ActiveMode | StrangelessError, Set<string>>();
  private readonly likely: (Candidate | (() => void))[];
  private readonly remote: (Candidate | (() => void))[] = [];
  private latest: (Found<S> & { candidate: Candidate }) | undefined;
  private spent = 0;

  constructor(
    private readonly modes: Modes,
    private readonly t: number,
    private origin: Origin<S>,
  ) {
    const present = candidateOf(origin.mode);
    this.likely = [present];
    if (origin.mode.compiled.guards.onState.length > 0) this.remote.push({ ...present, follow: true });
  }

  find(): Found<S> | undefined {
    const effort = EFFORT.modes + EFFORT.perGuard * this.origin.mode.compiled.guards.onState.length;
    while (this.spent < effort) {
      const next = this.likely.pop() ?? this.remote.shift();
      if (!next) break;
      const found = typeof next === "function" ? next() : this.attempt(next);
      if (found) return found;
    }
    return undefined;
  }

  /** The tests of the present mode leave their branches at once. */
  refute(flips: readonly Flip[]): void {
    const { mode } = this.latest ?? this.origin;
    const candidate = this.latest?.candidate ?? (this.likely.pop() as Candidate);
    this.isNew(mode, mode, candidate.sliding);
    for (const {
      guard: { index, slot },
    } of flips)
      if (mode.slots[slot] !== 0) mode.guards.misfits[index] = Math.min(mode.guards.misfits[index] + 1, 2);
    this.offer(candidate, flips);
    if (this.latest?.settled.jump) this.remote.unshift(this.afterJump(this.latest, candidate, flips));
    // Both sides drive the solution back.
    const pinched = flips.filter(({ guard }) => mode.guards.misfits[guard.index] > 1);
    this.likely.push(...pinched.flatMap(({ guard }) => this.onSurface(candidate, guard).slice(0, 1)));
    this.remote.push(() => this.offerFarBranches(candidate, flips));
  }

  private isNew(outcome: ActiveMode | StrangelessError, mode: ActiveMode, sliding: readonly number[]): boolean {
    const key = `${mode.compiled.guards.all.map(({ slot, effect }) => (effect === "none" ? "" : mode.slots[slot]))} ${sliding}`;
    const keys = this.tried.get(outcome) ?? new Set();
    this.tried.set(outcome, keys);
    return keys.size < keys.add(key).size;
  }

  private attempt({ mode: from, slots, flips, sliding: before, follow = false }: Candidate): Found<S> | undefined {
    const { t, origin } = this;
    const { all, ofShare, ofSwitch } = from.compiled.guards;
    for (const { slot, effect } of all) if (effect !== "none") from.slots[slot] = slots[slot];
    for (const flip of flips) from.guards.flip(flip);
    // A switch whose share has reached a bound leaves its surface on that side.
    const sliding = before.filter((index) => {
      const side = from.slots[ofShare[from.compiled.sliding.indexOf(index)]?.slot] ?? 0;
      const { guard, sign } = ofSwitch[index] as SignedGuard;
      if (side !== 0) from.guards.flip({ guard, branch: sign * side });
      return side === 0;
    });
    let y = from.adopt(origin.mode, origin.y);
    from.guards.update(t, y, isOnTime);
    if (!sliding.every((index) => from.compiled.sliding.includes(index) || this.mayJump(from, index, y)))
      return undefined;
    const mode = this.modes.modeFor(from, sliding, t, y);
    if (mode instanceof StrangelessError) {
      if (this.isNew(mode, from, sliding)) this.offerNeighbours({ ...candidateOf(from), sliding }, flips, mode);
      return undefined;
    }
    if (mode !== from) handOver(from, mode, t, (y = mode.adopt(origin.mode, origin.y)));
    if (!follow && !this.isNew(mode, mode, sliding)) return undefined;
    this.spent++;
    const settled = origin.settle(mode, y, follow);
    // Following only suggests branches, which may belong to another structure.
    if (follow) return void (settled.stop || this.likely.push(candidateOf(mode)));

    mode.guards.measure(mode.uncertaintyAt(t, settled.y));
    const candidate = candidateOf(mode);
    const { against, upheld } = this.underImpulse(mode, settled);
    const violated =
      against.length > 0 ? against : mode.guards.violated(t, settled.y).filter(({ guard }) => guard.effect !== "none");
    if (violated.length === 0 && !settled.stop) {
      this.latest = { mode, settled, candidate };
      return this.latest;
    }
    const open = violated.filter(({ guard }) => !upheld.has(guard));
    this.offer(candidate, open.length > 0 ? open : violated);
    if (against.length > 0) return undefined;
    if (settled.stop) {
      this.unsettled ??= { mode, settled };
      this.offerNeighbours(candidate, flips);
    } else if (settled.jump) {
      // A diode may pass an impulse and block straight after it.
      (open.length > 0 ? this.remote : this.likely).push(this.afterJump({ mode, settled }, candidate, violated));
    }
    return undefined;
  }

  /** Makes a jump, and searches anew from beyond it. */
  private afterJump(jumped: Found<S>, candidate: Candidate, flips: readonly Flip[]): () => void {
    return () => {
      for (const { slot } of candidate.mode.compiled.guards.all) candidate.mode.slots[slot] = candidate.slots[slot];
      this.origin = this.origin.after?.(jumped) ?? this.origin;
      this.passed.push(jumped.settled);
      this.tried.clear();
      this.likely.length = this.remote.length = 0;
      this.offer(candidate, flips);
    };
  }

  /** Whether the rows differ on the two sides of a switch. Where they only bend there is nothing to slide on. */
  private mayJump(mode: ActiveMode, index: number, y: Float64Array): boolean {
    if (this.modes.structures.structural.includes(index) && mode !== this.modes.generic) return true;
    const { slot } = (mode.compiled.guards.ofSwitch[index] as SignedGuard).guard;
    const [below, above] = [-1, 1].map((branch) =>
      mode.withSlots(mode.slots.with(slot, branch), () =>
        mode.compiled.rowRanges()(mode.uncertaintyAt(this.t, y)("tolerance")),
      ),
    );
    return below.some(([low, high], row) => low > above[row][1] || high < above[row][0]);
  }

  /** An impulse outweighs every finite value: a diode takes none against its direction, and conducts while it takes one. */
  private underImpulse(mode: ActiveMode, { y, impulse }: S): { against: Flip[]; upheld: Set<Guard> } {
    const [against, upheld]: [Flip[], Set<Guard>] = [[], new Set()];
    if (!impulse) return { against, upheld };
    const { guards, tolerance } = mode;
    const reach = impulse.reduce(
      (most, z, j) => Math.max(most, Math.abs(z) / (Math.abs(y[j]) + tolerance.smallSize(j))),
      0,
    );
    const before = guards.testsAfter(this.t, y).slice();
    const after = guards.testsAfter(
      this.t,
      y.map((value, j) => value + impulse[j] / reach),
    );
    for (const guard of mode.compiled.guards.onState) {
      const push = after[guard.index] - before[guard.index];
      if (guard.effect === "none" || !(Math.abs(push) > guards.band[guard.index]) || guard.partition === "past")
        continue;
      if (Math.abs(guards.bounds(guard)[push > 0 ? 1 : 0]) === Infinity) upheld.add(guard);
      else against.push({ guard, branch: guards.beyond(guard, Math.sign(push)) });
    }
    return { against, upheld };
  }

  /** All the flips together; failing that the first alone (Murty's rule), the surfaces between the branches, and the others alone. */
  private offer(candidate: Candidate, flips: readonly Flip[]): void {
    if (flips.length === 0) return;
    for (const { guard } of flips) this.contested.add(guard);
    this.likely.push({ ...candidate, flips });
    const alone = flips.length > 1 ? flips.map((flip) => ({ ...candidate, flips: [flip] })) : [];
    this.remote.unshift(...alone.slice(0, 1));
    this.remote.push(...flips.flatMap(({ guard }) => this.onSurface(candidate, guard)), ...alone.slice(1));
  }

  /** The test stays at zero: sliding between the branches (Filippov), or at rest in branch 0. */
  private onSurface(candidate: Candidate, guard: Guard): Candidate[] {
    if (guard.partition !== BY_SIGN || guard.isSoft) return [];
    const index = candidate.mode.compiled.guards.ofSwitch.findIndex((own) => own?.guard === guard);
    const resting = { ...candidate, flips: [{ guard, branch: 0 }] };
    if (index < 0 || this.modes.structures.switches.list[index].effect !== "jump") return [resting];
    const sliding = { ...candidate, sliding: [...candidate.sliding, index].sort((a, b) => a - b) };
    return guard.hasRoot ? [resting, sliding] : [sliding, resting];
  }

  /** A branch may end where it folds back, as in a relay with positive feedback. The algebraic unknowns then jump to another. */
  private offerFarBranches(candidate: Candidate, flips: readonly Flip[]): void {
    const { guards, hasRate } = candidate.mode.compiled;
    const algebraic = new Set(
      unknownsIn(flips.map(({ guard }) => guard.test)).filter(
        (leaf) => hasRate[candidate.mode.indexOf(leaf) ?? -1] === 0,
      ),
    );
    for (const guard of guards.onState) {
      const isRelated =
        guard.effect !== "none" &&
        guard.partition === BY_SIGN &&
        unknownsIn([guard.test]).some((leaf) => algebraic.has(leaf));
      if (!isRelated || flips.some((flip) => flip.guard === guard)) continue;
      this.remote.push({ ...candidate, flips: [{ guard, branch: candidate.slots[guard.slot] > 0 ? -1 : 1 }] });
    }
    // Unlocked, a kink is right on both sides.
    const kinks = flips.filter(({ guard }) => guard.isSoft).map(({ guard }) => ({ guard, branch: 0 }));
    if (kinks.length > 0) this.remote.push(() => void this.remote.push({ ...candidate, flips: kinks }));
  }

  /** A dead end does not say which condition is wrong, as when two sources are joined by diodes. Those nearest to it come first. */
  private offerNeighbours(candidate: Candidate, flips: readonly Flip[], obstacle?: StrangelessError): void {
    const { structural, switches } = this.modes.structures;
    const { mode, slots, sliding } = candidate;
    this.obstacle ??= obstacle;
    this.spent++;
    if (sliding.some((index) => !mode.compiled.sliding.includes(index))) return;
    const atFault = new Set(obstacle instanceof UnsolvableError ? obstacle.details.equations : []);
    const distance = (index: number): number =>
      Number(![...switches.list[index].equations].some((equation) => atFault.has(equation + 1)));
    const neighbours = [...new Set([...structural, ...sliding])]
      .sort((a, b) => distance(a) - distance(b))
      .flatMap((index) => {
        const { guard } = mode.compiled.guards.ofSwitch[index] ?? {};
        if (!guard || guard.partition !== BY_SIGN || isOnTime(guard) || flips.some((flip) => flip.guard === guard))
          return [];
        const own = sliding.includes(index)
          ? mode.compiled.guards.ofShare[mode.compiled.sliding.indexOf(index)]
          : guard;
        return [-1, 1]
          .filter((branch) => branch !== slots[own.slot])
          .map((branch) => ({ ...candidate, flips: [{ guard: own, branch }] }));
      });
    this.remote.push(...neighbours);
  }
}
