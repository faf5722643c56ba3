// What is checked, compiled and started once for a system, however often it is solved.
import { inliner } from "../algebra/expr/definitions.js";
import { floatEvaluator, valueAt } from "../algebra/expr/evaluate.js";
import { type Expr, Has, TIME, unknown, type Unknown } from "../algebra/expr/expr.js";
import { unknownsIn } from "../algebra/expr/traverse.js";
import { UnsolvableError } from "../base/errors.js";
import { lazy, perObject } from "../base/lazy.js";
import { type Column, expressionsOf, type Model } from "../model/model.js";
import { type Structures, structuresOf } from "../modes/structures.js";
import { evenGrid } from "../numeric/grids.js";
import type { FirstOrderForm, Regularized } from "../regularize/types.js";
import type { RunContext } from "./active/context.js";
import type { ActiveMode } from "./active/mode.js";
import { type Compiler, Modes } from "./active/modes.js";
import type { ValueOf } from "./compile/constants.js";
import { heldValue, START } from "./compile/locking.js";
import { CompiledMode } from "./compile/mode.js";
import { History } from "./history/history.js";
import { requireHistoryConditions } from "./initial/conditions.js";
import { historyOf } from "./initial/given.js";
import { type Start, startValues } from "./initial/start.js";
import type { StepMonitor } from "./monitors/monitor.js";
import type { Settings } from "./options.js";
import { visibleUnknowns } from "./output.js";
import { requireDetermined, requireInputConditions, requireNumbers } from "./refusals.js";

const DELAY_SAMPLES = 200;
/** The intervals to provide for in an advanced system whose delay depends on its unknowns. */
const UNFORESEEN_GENERATIONS = 10;
const MAX_REMEMBERED = 16;

/** A way to compile the structures of a model. */
export interface Variant {
  /** Tells it from the others. */
  readonly key: string;
  readonly columns?: readonly Column[];
  readonly solvesStart?: boolean;
  /** Other rows in the place of the form's, and the names in them that a run gives values. */
  rewrite?(system: Regularized, form: FirstOrderForm): FirstOrderForm;
  readonly values?: ReadonlyMap<Expr, number>;
  /** The rewriting fixes what the form leaves free. */
  readonly determines?: boolean;
  monitor?(mode: ActiveMode): StepMonitor;
}

const idsOf = perObject((columns: readonly Column[]) => columns.map(({ value }) => value.id).join());

const keyOf = ({ key, columns, solvesStart = false }: Variant): string =>
  `${key} ${solvesStart} ${columns && idsOf(columns)}`;

/** By form, which systems that differ only in their values share. */
const compiledModes = new WeakMap<FirstOrderForm, Map<string, CompiledMode[]>>();

/** How many intervals of the method of steps the run may pass through. */
function generationsNeeded(
  { model, limits }: Regularized,
  form: FirstOrderForm,
  [start, end]: readonly number[],
): number {
  const times = [...new Set(form.delayed.map(({ value }) => value.args[0]))].map(inliner(model));
  if (times.some(({ has }) => has & Has.unknown)) return UNFORESEEN_GENERATIONS;
  const samples = evenGrid(start, end, DELAY_SAMPLES);
  const shortest = Math.min(...times.flatMap((time) => samples.map((t) => t - valueAt(time, t))));
  // A delay that varies may be shorter between the samples.
  const reserve = times.some((time) => Math.abs(end - valueAt(time, end) - shortest) > 1e-9 * shortest) ? 1 : 0;
  return Math.min(
    shortest > 0 ? Math.ceil((end - start) / shortest - 1e-9) + reserve : Infinity,
    limits.derivativeOrder + 1,
  );
}

/** Each constant is worked out exactly, and then rounded. A t in it means the start. */
function constantValues(model: Model, start: number): ValueOf {
  const inline = inliner(model);
  const evaluate: ValueOf = floatEvaluator((leaf) => {
    if (leaf === TIME || leaf === START) return start;
    const name = model.unknowns.find((own) => heldValue(own) === leaf);
    return name === undefined ? NaN : evaluate(inline(historyOf(model, name, 0) as Expr));
  });
  return (constant) => evaluate(inline(constant));
}

export class Prepared {
  readonly interval: readonly [number, number];
  readonly structures: Structures;
  private readonly valueOf: ValueOf;
  private readonly starts = new Map<string, Start | UnsolvableError>();
  private readonly forms = new WeakMap<Regularized, Map<string, FirstOrderForm>>();
  private readonly checked = new WeakSet<Regularized>();

  constructor(readonly system: Regularized) {
    this.interval = requireNumbers(system.model);
    this.valueOf = constantValues(system.model, this.interval[0]);
    this.structures = structuresOf(system);
  }

  /** The unknowns and the outputs. */
  readonly ownColumns = lazy((): readonly Column[] => {
    const { model } = this.system;
    return [...visibleUnknowns(model).map((name) => ({ header: name, value: unknown(name) })), ...model.outputs];
  });

  /** The derivatives that the events read, and the delayed ones that any structure may. */
  private readonly alwaysWanted = lazy((): Unknown[] => {
    const { model } = this.system;
    const ofEvents = expressionsOf({ ...model, equations: [], outputs: [], initialEquations: [] });
    return [
      ...unknownsIn(ofEvents.map(({ value }) => value)),
      ...model.events.flatMap(({ resets }) => resets.map(({ target }) => target)),
    ];
  });

  private formOf(system: Regularized, { columns = [], solvesStart }: Variant): FirstOrderForm {
    const { model } = this.system;
    const wanted = [...this.alwaysWanted(), ...unknownsIn(columns.map(({ value }) => value))];
    if (solvesStart)
      wanted.push(
        ...model.init.map(({ target }) => target),
        ...unknownsIn(model.initialEquations.map(({ residual }) => residual)),
      );
    if (system !== this.system) {
      const generic = this.system.firstOrder();
      const tested = unknownsIn(this.structures.switches.list.map(({ test }) => test));
      wanted.push(
        ...generic.delayed.map(({ value }) => value),
        ...tested.filter(({ name, order }) => order > (system.orders.get(name) ?? 1)),
      );
    }
    const beyondStates = wanted.filter(({ name, order }) => order > 0 && order >= (system.orders.get(name) ?? 1));
    const derivatives = [...new Set(beyondStates.map(({ name, order }) => unknown(name, order)))];
    const form = system.firstOrder({ derivatives });
    return form.generations === Infinity
      ? form
      : system.firstOrder({ derivatives, generations: generationsNeeded(system, form, this.interval) });
  }

  compiler(variant: Variant): Compiler {
    const valueOf: ValueOf = (constant) => this.valueIn(variant, constant);
    return (system, sliding) => {
      if (!this.checked.has(system)) {
        requireInputConditions(system);
        requireHistoryConditions(system);
        this.checked.add(system);
      }
      if (!variant.determines) requireDetermined(system);
      const [key, forms] = [keyOf(variant), this.forms.get(system) ?? new Map<string, FirstOrderForm>()];
      const form = forms.get(key) ?? this.formOf(system, variant);
      this.forms.set(system, forms.set(key, form));
      const byKey = compiledModes.get(form) ?? new Map<string, CompiledMode[]>();
      const { columns = [], solvesStart = false } = variant;
      const known = byKey.get(key) ?? [];
      let compiled = known.find(({ locking }) => locking.constants.serves(valueOf));
      if (compiled) return compiled;
      compiled = new CompiledMode(
        {
          structures: this.structures,
          system,
          sliding,
          form: variant.rewrite?.(system, form) ?? form,
          columns,
          solvesStart,
        },
        valueOf,
      );
      compiledModes.set(form, byKey.set(key, [compiled, ...known.slice(0, MAX_REMEMBERED)]));
      return compiled;
    };
  }

  private valueIn({ values }: Variant, constant: Expr): number {
    if (!values) return this.valueOf(constant);
    return floatEvaluator((leaf) => values.get(leaf) ?? this.valueOf(leaf))(constant);
  }

  /** The modes of a new run. */
  modes(variant: Variant, settings: Settings, sizes: Pick<RunContext, "startValue" | "leastSize">): Modes {
    const [start, end] = this.interval;
    const resolution = (t: number): number =>
      32 * Number.EPSILON * Math.max(Math.abs(t), Math.abs(start), (end - start) * 1e-12);
    return new Modes(this.structures, this.compiler(variant), {
      // A spread here would give each run's context a hidden class of its own, and slow every step.
      startValue: sizes.startValue,
      leastSize: sizes.leastSize,
      model: this.system.model,
      start,
      end,
      settings,
      resolution,
      valueOf: (constant) => this.valueIn(variant, constant),
      history: new History(start, resolution),
      stats: { steps: 0, rejected: 0, evaluations: 0, jacobians: 0, factorizations: 0 },
    });
  }

  /** The consistent start, or why there is none. What only the start needs would slow the run, and is compiled apart. */
  start(variant: Variant, settings: Settings): Start | UnsolvableError {
    const key = `${keyOf(variant)} ${[...(variant.values?.values() ?? [])]} ${settings.rtol} ${settings.atol} ${settings.followsSizes} ${settings.projectInit}`;
    let start = this.starts.get(key);
    if (start) return start;
    const { model, orders } = this.system;
    const solvesStart =
      model.initialEquations.length > 0 ||
      model.init.some(({ target }) => target.order >= (orders.get(target.name) ?? 1));
    const rewrite = (system: Regularized, form: FirstOrderForm): FirstOrderForm => {
      const own = variant.rewrite?.(system, form) ?? form;
      const initial = model.initialEquations.map(({ residual }) => ({ residual, certificate: [], onManifold: false }));
      return { ...own, algebraic: [...own.algebraic, ...initial] };
    };
    start = startValues(
      (sizes) => this.modes(solvesStart ? { ...variant, solvesStart, rewrite } : variant, settings, sizes),
      model,
      this.valueOf,
    );
    if (this.starts.size >= MAX_REMEMBERED) this.starts.clear();
    this.starts.set(key, start);
    return start;
  }
}
