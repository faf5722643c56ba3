// The modes that a run has met, and the way from one into another.
import { StrangelessError, UnsolvableError } from "../../base/errors.js";
import type { Structure, Structures } from "../../modes/structures.js";
import type { Regularized } from "../../regularize/types.js";
import type { SignedGuard } from "../compile/locking.js";
import type { CompiledMode } from "../compile/mode.js";
import type { RunContext } from "./context.js";
import { ActiveMode } from "./mode.js";

/** Throws if the structure cannot be solved. */
export type Compiler = (system: Regularized, sliding: readonly number[]) => CompiledMode;

export class Modes {
  readonly generic: ActiveMode;
  private readonly known = new Map<Structure, ActiveMode | StrangelessError>();

  constructor(
    readonly structures: Structures,
    private readonly compile: Compiler,
    private readonly context: RunContext,
  ) {
    this.generic = new ActiveMode(structures.generic, compile(structures.generic, []), context);
    this.known.set(structures.generic, this.generic);
  }

  get all(): ActiveMode[] {
    return [...this.known.values()].filter((mode) => mode instanceof ActiveMode);
  }

  /** The mode for the branches that another one's guards are in, or why they make none. */
  modeFor(from: ActiveMode, sliding: readonly number[], t: number, y: Float64Array): ActiveMode | StrangelessError {
    const branchOf = (index: number): number => {
      const { guard, sign } = from.compiled.guards.ofSwitch[index] as SignedGuard;
      return sign * from.slots[guard.slot] + 0;
    };
    const structure = this.structures.structureOf(branchOf, sliding, { t, states: from.compiled.states, y });
    let mode = this.known.get(structure);
    if (!mode) this.known.set(structure, (mode = this.activated(structure, sliding)));
    return mode;
  }

  private activated(structure: Structure, sliding: readonly number[]): ActiveMode | StrangelessError {
    if (structure instanceof StrangelessError) return structure;
    try {
      if (!structure.analysis.causal || structure.analysis.delayType === "advanced")
        throw new UnsolvableError(
          "changing-rank",
          "It is non-causal or advanced, and such a structure cannot be joined to another.",
        );
      return new ActiveMode(structure, this.compile(structure, sliding), this.context);
    } catch (error) {
      if (error instanceof StrangelessError) return error;
      throw error;
    }
  }
}

/** Carries the branches, the rates and the sizes over into another mode, in which the point is y. */
export function handOver(from: ActiveMode, to: ActiveMode, t: number, y: Float64Array): void {
  const { compiled, guards, tolerance } = to;
  const carried = (values: Float64Array): Float64Array =>
    from.compiled === compiled
      ? values
      : Float64Array.from(compiled.states, (state) => values[from.indexOf(state) ?? -1] ?? 0);
  to.rate.set(carried(from.rate));
  tolerance.weight.set(carried(from.tolerance.weight));
  tolerance.follow(carried(from.tolerance.sizes));

  const taken = new Set<number>();
  const take = (own: SignedGuard | undefined, other: SignedGuard | undefined): void => {
    if (!own || !other || (other.guard.isSoft && !own.guard.isSoft)) return;
    const [index, source] = [own.guard.index, other.guard.index];
    to.slots[own.guard.slot] = own.sign * other.sign * from.slots[other.guard.slot] + 0;
    guards.isOnBoundary[index] = from.guards.isOnBoundary[source];
    guards.isFine[index] = from.guards.isFine[source];
    guards.misfits[index] = from.guards.misfits[source];
    guards.band[index] = from.guards.band[source] < Infinity ? from.guards.band[source] : 0;
    guards.bandBranch[index] = own.sign * other.sign * from.guards.bandBranch[source];
    taken.add(index);
  };
  for (const guard of compiled.guards.all) guards.isOnBoundary[guard.index] = 0;
  for (const [node, own] of compiled.locking.bySource) take(own, from.compiled.locking.bySource.get(node));
  compiled.guards.ofSwitch.forEach((own, index) => take(own, from.compiled.guards.ofSwitch[index]));
  compiled.sliding.forEach((index, k) => {
    const [onSurface, share] = [(compiled.guards.ofSwitch[index] as SignedGuard).guard, compiled.guards.ofShare[k]];
    for (const guard of [onSurface, share]) {
      guards.flip({ guard, branch: 0 });
      taken.add(guard.index);
    }
    guards.band[onSurface.index] = Infinity;
  });
  guards.update(t, y, ({ index }) => !taken.has(index));
}
