// The `name=value` options of an element or a model.
import type * as f from "../../formula.js";
import type { Scope } from "../scope.js";
import { NOMINAL_CELSIUS } from "../settings.js";
import { errorAt, type Field, originOf } from "../syntax/card.js";
import type { Assignment } from "../syntax/fields.js";
import { type Constant, decisive, literal, nonZero } from "../values/declarations.js";

/** The options that a kind of element or model may have. Any other is refused. */
export interface Vocabulary {
  /** Those that are covered. Other spellings follow a slash: "cjo/cj0". */
  readonly covered: string;
  /** Those that cannot affect a transient at the nominal temperature. */
  readonly ignored?: string;
  /** Those that are covered at one value only. */
  readonly neutral?: Readonly<Record<string, number>>;
}

/** What part lists, and the checks of a safe operating area, know of a part. */
const RATINGS = "mfg pn type tol pwr bv_max";
const NOMINAL = { temp: NOMINAL_CELSIUS, tnom: NOMINAL_CELSIUS, tref: NOMINAL_CELSIUS, dtemp: 0 };

const words = (list: string): string[] => list.trim().split(/\s+/);

export class Options {
  private readonly fields = new Map<string, Field>();
  private readonly constants = new Map<string, Constant>();

  /** `owner` is like "The model n035". Each option that is read becomes the parameter `prefix.name`. */
  constructor(
    assignments: readonly Assignment[],
    vocabulary: Vocabulary,
    private readonly scope: Scope,
    private readonly owner: string,
    readonly prefix: string,
  ) {
    if (assignments.length === 0) return;
    const spellings = words(vocabulary.covered).map((entry) => entry.split("/"));
    const ignored = words(`${RATINGS} ${vocabulary.ignored ?? ""}`);
    const neutral = new Map(Object.entries({ ...NOMINAL, ...vocabulary.neutral }));
    for (const { name, value } of assignments) {
      const known = spellings.find((entry) => entry.includes(name.key));
      if (known) this.fields.set(known[0], value.text === "" ? name : value);
      else if (ignored.includes(name.key)) continue;
      else if (!neutral.has(name.key)) throw errorAt(name, `${owner} has ${name.text}, which is not covered.`);
      else if (decisive(scope.constant(value)) !== neutral.get(name.key)) {
        throw errorAt(name, `${owner} has ${name.text}=${value.text}, and only ${neutral.get(name.key)} is covered.`);
      }
    }
  }

  field(name: string): Field | undefined {
    return this.fields.get(name);
  }

  given(name: string): Constant | undefined {
    const { scope, constants, prefix } = this;
    const field = this.fields.get(name);
    if (field && !constants.has(name)) {
      constants.set(
        name,
        scope.context.declarations.parameter(`${prefix}.${name}`, scope.constant(field), originOf(field)),
      );
    }
    return constants.get(name);
  }

  /** Undefined where it is absent or 0. */
  nonZero(name: string): f.Formula | undefined {
    return nonZero(this.given(name))?.formula;
  }

  or(name: string, otherwise: number): f.Formula {
    return (this.given(name) ?? literal(otherwise)).formula;
  }

  /** Refuses the option, if it is given. `why` completes "… has name, which". */
  refuse(name: string, why: string): void {
    const field = this.fields.get(name);
    if (field) throw errorAt(field, `${this.owner} has ${name}, which ${why}.`);
  }
}
