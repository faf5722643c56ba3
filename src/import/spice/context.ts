// What all parts of one translation share.
import { LimitError, type Limits } from "../../base/limits.js";
import type { Draft } from "../draft.js";
import type { Formula } from "../formula.js";
import { Circuit, type Inductor, type Signal } from "./network/circuit.js";
import { type Field, originOf } from "./syntax/card.js";
import type { Declarations } from "./values/declarations.js";

export class Context {
  readonly circuit = new Circuit();
  /** By the full name of an element: where it is defined, its current if that can be read, its inductor. */
  readonly elements = new Map<string, { readonly name: Field; current?: Signal; inductor?: Inductor }>();
  readonly globalNodes = new Set<string>();
  /** Work that needs all elements to be known. */
  readonly deferred: (() => void)[] = [];
  private depth = 0;
  private steps = 0;

  constructor(
    readonly draft: Draft,
    readonly declarations: Declarations,
    readonly limits: Limits,
    /** LTspice wrote the netlist, and its meaning holds where the simulators differ. */
    readonly isLtspice: boolean,
    /** Why each `.lib` that could not be read is absent. */
    readonly absentLibraries: readonly string[],
  ) {}

  /** One step in the expansion of subcircuits, parameters and functions. */
  nested<T>(at: Field, step: () => T): T {
    if (++this.steps > this.limits.formulaSize) throw this.exceeds("formulaSize", "The netlist expands too far", at);
    if (++this.depth > this.limits.nesting) throw this.exceeds("nesting", "This is nested too deeply", at);
    const result = step();
    this.depth--;
    return result;
  }

  bounded(at: Field, step: () => Formula): Formula {
    const formula = this.nested(at, step);
    if (formula.text.length > this.limits.fileSize) throw this.exceeds("fileSize", "Written out, this is too long", at);
    return formula;
  }

  exceeds(limit: keyof Limits, what: string, at: Field): LimitError {
    return new LimitError(limit, this.limits[limit], what, originOf(at));
  }
}
