// The names that a translation declares: parameters, sources and device functions.
import type { Draft, Section } from "../../draft.js";
import * as f from "../../formula.js";
import type { Origin, ReaderOptions } from "../../reader.js";

/** A value that does not vary in time. */
export interface Constant {
  readonly formula: f.Formula;
  /** At the netlist's own parameter values. */
  readonly value: number;
  readonly uses: readonly Parameter[];
}

interface Parameter {
  readonly name: string;
  readonly definition: Constant;
  readonly origin?: Origin;
  isFixed: boolean;
}

export function literal(value: number): Constant {
  const isExtreme = value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6);
  return { formula: f.number(isExtreme ? value.toExponential() : value), value, uses: [] };
}

/** The value, for a choice of equations. The parameters behind it become structural. */
export function decisive({ value, uses }: Constant): number {
  const waiting = [...uses];
  for (let parameter; (parameter = waiting.pop()); parameter.isFixed = true) {
    if (!parameter.isFixed) for (const used of parameter.definition.uses) waiting.push(used);
  }
  return value;
}

/** Undefined for a value of 0, whose term is then left out. */
export function nonZero(constant: Constant | undefined): Constant | undefined {
  if (constant?.value !== 0) return constant;
  decisive(constant);
  return undefined;
}

export class Declarations {
  private readonly taken = new Set<string>();
  private readonly parameters: Parameter[] = [];
  private readonly shared = new Map<string, f.Formula>();
  private readonly sections: Record<"parameters" | "functions" | "sources", Section>;

  /** `reserved` are the names of the netlist's own parameters, which no other declaration may take. */
  constructor(
    private readonly draft: Draft,
    private readonly set: ReaderOptions["set"],
    private readonly reserved: (name: string) => boolean,
  ) {
    this.sections = {
      parameters: draft.section("Values"),
      functions: draft.section("Functions"),
      sources: draft.section("Sources"),
    };
  }

  /** `isOwn` says that the netlist itself gives a parameter this name. */
  parameter(base: string, written: Constant, origin?: Origin, isOwn = false): Constant {
    if (this.reserved(base) && written.formula.text === f.name(base).text) return written;
    const name = this.claim(base, isOwn);
    const value = this.set?.get(name);
    const definition = value === undefined ? written : literal(value);
    const parameter = { name, definition, origin, isFixed: false };
    this.parameters.push(parameter);
    return { formula: f.name(name), value: definition.value, uses: [parameter] };
  }

  source(base: string, waveform: f.Formula, origin: Origin): f.Formula {
    const name = f.name(this.claim(base));
    this.sections.sources.add(`input ${name.text} = ${waveform.text}`, origin);
    return name;
  }

  /**
   * Declares `let base(formals) = body` when it is first called. The body may use no parameter of the netlist's own,
   * since a formal could hide it.
   */
  function(
    base: string,
    formals: string,
    body: (...formals: f.Formula[]) => f.Formula,
    origin?: Origin,
  ): (...args: f.Formula[]) => f.Formula {
    return (...args) => {
      const name = this.once(`${base}()`, () => {
        const [claimed, names] = [f.name(this.claim(base)), formals.split(" ").map(f.name)];
        this.sections.functions.add(`let ${f.call(claimed, ...names).text} = ${body(...names).text}`, origin);
        return claimed;
      });
      return f.call(name, ...args);
    };
  }

  /** A parameter that many devices share. */
  common(base: string, definition: () => Constant): f.Formula {
    return this.once(base, () => this.parameter(base, definition()).formula);
  }

  /** Last of all, when it is known which parameters are fixed. */
  finish(): void {
    for (const { name, definition, origin, isFixed } of this.parameters) {
      this.sections.parameters.add(
        `${isFixed ? "let" : "param"} ${f.name(name).text} = ${definition.formula.text}`,
        origin,
      );
      if (isFixed) this.draft.structural.add(name);
    }
  }

  private once(key: string, declare: () => f.Formula): f.Formula {
    const name = this.shared.get(key) ?? declare();
    this.shared.set(key, name);
    return name;
  }

  private claim(base: string, isOwn = false): string {
    let name = base;
    while (this.taken.has(name) || (!isOwn && this.reserved(name))) name += "_";
    this.taken.add(name);
    return name;
  }
}
