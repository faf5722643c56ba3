import { inliner } from "../algebra/expr/definitions.js";
import { gradient, timeDerivative } from "../algebra/expr/derivative.js";
import { floatEvaluator } from "../algebra/expr/evaluate.js";
import {
  type Expr,
  Has,
  isPresent,
  isReciprocal,
  sub,
  termsOf,
  TIME,
  unknown,
  type Unknown,
  ZERO,
} from "../algebra/expr/expr.js";
import { constantFinder } from "../algebra/modular/constants.js";
import { signatureAt } from "../algebra/modular/signature.js";
import { switchOf } from "../algebra/switches/switch.js";
import { withExplicitSwitches } from "../algebra/switches/explicit.js";
import { formatExpr } from "../algebra/print/format.js";
import { isPlain } from "../algebra/zero/identity.js";
import { leafKey, seededFraction } from "../algebra/zero/sampling.js";
import { NodeMap } from "../algebra/expr/node-map.js";
import { postOrder, rewriter, substitution, unknownsIn } from "../algebra/expr/traverse.js";
import { type ZeroTest, zeroTest } from "../algebra/zero/zero.js";
import { ModelError } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import type { Limits } from "../base/limits.js";
import type { Model } from "../model/model.js";
import type { Progress } from "./types.js";

const SMALL_MODEL = 40;
const ROUNDING = 1e-9;

/** The highest derivative of each unknown that is not a state. */
export type Orders = ReadonlyMap<string, number>;

/** Nobody reads its formulas one by one, so no time goes into making them short. */
export const isLarge = (model: Model): boolean => model.equations.length > SMALL_MODEL;

export function ordersIn(values: Iterable<Unknown>, atLeast: Orders): Orders {
  let raised: Map<string, number> | undefined;
  for (const { name, order } of values)
    if (order > ((raised ?? atLeast).get(name) ?? Infinity)) (raised ??= new Map(atLeast)).set(name, order);
  return raised ?? atLeast;
}

function firstOrders({ unknowns }: Model): Orders {
  const orders = new Map<string, number>();
  for (const name of unknowns) orders.set(name, 1);
  return orders;
}

const higherDerivativesIn = (residuals: readonly Expr[]): Unknown[] =>
  postOrder(residuals, ({ has }) => (has & Has.higherDerivative) !== 0).filter(
    (node): node is Unknown => node.kind === "unknown" && node.order > 1 && isPresent(node),
  );

interface ContextOptions {
  /** The context of a model that differs in its values alone. Its findings are taken over. */
  readonly sameEquations?: Context;
  readonly progress?: Context["progress"];
  /** Nothing is taken as zero that is not so after the end of the interval too. */
  readonly isOpenEnded?: boolean;
}

/** What every step of one regularisation needs to know of the model, and what they have relied on. */
export class Context {
  readonly zero: ZeroTest;
  readonly position: ReadonlyMap<string, number>;
  readonly start: number;
  readonly isLarge: boolean;
  readonly isOpenEnded: boolean;
  /** The equations, with arguments that are equal at the given parameter values written alike. */
  readonly residuals: readonly Expr[];
  readonly orders: Orders;
  readonly progress: { stage: string; report?(progress: Progress): void };
  /** Everything that was compared with zero, and whether it is. */
  readonly verdicts = new Map<Expr, boolean>();
  /** Expressions that were taken as zero although they are so only at the given parameter values. */
  readonly specialZeros: Set<Expr>;
  /** Pivots that could be shown neither to be zero nor not to be. */
  readonly undecidedPivots = new Set<Expr>();
  /** Factors in the parameters by which a row was divided. */
  readonly cancelledFactors: Set<Expr>;
  /** Writes out the inputs, and keeps the names of parameters. */
  readonly withInputs: (e: Expr) => Expr;
  /** The value at the start, which is NaN if it needs an unknown that has no given value. */
  readonly atStart: (e: Expr) => number;
  readonly withCanonicalTimes: (e: Expr) => Expr;

  /** The zero test for all values of the parameters. */
  private readonly generic = lazy(() =>
    this.recording(
      zeroTest({
        inputs: this.model.inputs,
        interval: this.model.interval?.map(this.zero.inline) as Model["interval"],
        isOpenEnded: this.isOpenEnded,
      }),
      true,
    ),
  );
  private readonly withOpaqueRoots = lazy(() => signatureAt(0, { opaque: { has: () => true } }));
  private readonly findConstant = lazy(constantFinder);
  private readonly givenValues = lazy(
    (): ReadonlyMap<Expr, Expr> =>
      new Map([...this.model.guess, ...this.model.init].map(({ target, value }) => [target, value])),
  );
  private readonly times = new Map<string, Expr[]>();
  private readonly shiftCounts = new Map<Expr, number>();

  constructor(
    readonly model: Model,
    readonly limits: Limits,
    { sameEquations: base, progress = { stage: "" }, isOpenEnded = false }: ContextOptions = {},
  ) {
    this.progress = progress;
    this.isOpenEnded = isOpenEnded;
    const { parameters, inputs, interval } = model;
    this.zero = this.recording(zeroTest({ parameters, inputs, interval, isOpenEnded }));
    this.specialZeros = base?.specialZeros ?? new Set();
    this.cancelledFactors = base?.cancelledFactors ?? new Set();
    this.withInputs = base?.withInputs ?? inliner({ inputs: model.inputs });
    this.position = base?.position ?? new Map(model.unknowns.map((name, i) => [name, i]));
    this.isLarge = isLarge(model);
    this.start = this.zero.interval?.[0] ?? 0;
    this.atStart = this.evaluatorAt(this.start, (value, at) => this.givenValue(value, at) ?? NaN);
    this.withCanonicalTimes =
      base?.withCanonicalTimes ??
      rewriter(
        (node, [at]) => (node.kind === "unknown" ? unknown(node.name, node.order, this.canonicalTime(at)) : undefined),
        Has.past,
      );
    this.residuals = base?.residuals ?? this.preparedResiduals();
    this.orders = base?.orders ?? ordersIn(higherDerivativesIn(this.residuals), firstOrders(model));
  }

  private recording(test: ZeroTest, zerosOnly = false): ZeroTest {
    return {
      ...test,
      isZero: (e) => {
        const isZero = test.isZero(e);
        if (e.has !== 0 && (isZero || !zerosOnly)) this.verdicts.set(e, isZero);
        return isZero;
      },
    };
  }

  private preparedResiduals(): readonly Expr[] {
    this.canonicalTime(TIME);
    this.refuseDivisionByZero();
    const written = this.model.equations.map(({ residual }) => this.withCanonicalTimes(residual));
    const explicit = withExplicitSwitches();
    return this.withTrueOrders(written.map((residual) => this.withoutIdleTerms(explicit(residual))));
  }

  /** The zero test at the given parameter values, which notes when those values matter. */
  vanishes(e: Expr): boolean {
    if (!this.zero.isZero(e)) return false;
    if (this.withInputs(e).has & Has.parameter && !this.generic().isZero(e)) this.specialZeros.add(e);
    return true;
  }

  /** Its value modulo the prime at a generic point, with roots as generators. NaN if it has none. */
  residue(e: Expr): number {
    const value = this.withOpaqueRoots()(this.zero.inline(e));
    return typeof value === "number" ? value : NaN;
  }

  /** Whether something was taken as zero that may not be after the end of the interval. */
  reliesOnEnd(): boolean {
    const { parameters, inputs, interval } = this.model;
    const { isZero } = zeroTest({ parameters, inputs, interval, isOpenEnded: true });
    return [...this.verdicts].some(([e, wasZero]) => wasZero && !isZero(e));
  }

  /** It is zero whatever the parameters are. */
  isAlwaysZero(e: Expr): boolean {
    return this.generic().isZero(e);
  }

  /** Notes that a rank rests on e, which is not proved to be zero. */
  takeAsPivot(e: Expr): void {
    if (this.zero.verdict(e) === "undecided") this.undecidedPivots.add(e);
  }

  /** A constant that equals e whatever the parameters are, or else e. */
  constantFor(e: Expr): Expr {
    const constant = e.has & Has.variation ? this.findConstant()(e) : undefined;
    return constant && this.generic().isZero(sub(e, constant)) ? constant : e;
  }

  /** Whether the values given for the start satisfy it but for rounding. */
  holdsAtStart(e: Expr): boolean {
    const size = termsOf(e).reduce((total, term) => total + Math.abs(this.atStart(term)), 0);
    return Math.abs(this.atStart(e)) <= ROUNDING * size;
  }

  /** What `init`, `guess` or `history` say of an unknown at the start, or at the time `at` if it is delayed. */
  givenValue(value: Unknown, at: number): number | undefined {
    const history = this.model.history.get(value.name);
    const fromHistory = history && timeDerivative(history, value.order);
    const stated = this.givenValues().get(unknown(value.name, value.order));
    const given = isPresent(value) ? (stated ?? fromHistory) : (fromHistory ?? stated);
    const result = given && this.evaluatorAt(isPresent(value) ? this.start : Math.min(at, this.start))(given);
    return Number.isFinite(result) ? result : undefined;
  }

  /** The distinct derivatives of the equations by the unknowns' values. */
  readonly coefficients = lazy((): Expr[] => {
    const distinct = new Set<Expr>();
    for (const residual of this.residuals) gradient(residual).forEach((slope) => distinct.add(slope));
    return [...distinct];
  });

  /** The smallest magnitude among the start values that are not zero, or 1 if that is less. */
  readonly smallestGivenValue = lazy(() =>
    [...this.givenValues().keys()].reduce((least, value) => Math.min(least, Math.abs(this.atStart(value)) || 1), 1),
  );

  /** Floating-point values at a time, with seeded positive values for the names that have none. */
  private evaluatorAt(t: number, unknownValue?: (value: Unknown, at: number) => number): (e: Expr) => number {
    const evaluate = floatEvaluator((leaf, at) => {
      if (leaf === TIME) return t;
      if (leaf.kind === "unknown" && unknownValue) return unknownValue(leaf, at);
      return symbolicValue(leaf, at);
    });
    return (e) => evaluate(this.zero.inline(e));
  }

  /** How many shifts led from t to this time. */
  readonly shiftsTo = (at: Expr): number => this.shiftCounts.get(at) ?? 0;

  noteShift(from: Expr, to: Expr): void {
    if (!this.shiftCounts.has(to)) this.shiftCounts.set(to, this.shiftsTo(from) + 1);
  }

  private canonicalTime(at: Expr): Expr {
    if (at.has & Has.unknown) return at;
    const key = this.evaluatorAt(this.start + Math.SQRT1_2)(at).toPrecision(9);
    const alike = this.times.get(key) ?? [];
    const known = alike.find((other) => other === at || this.vanishes(sub(at, other)));
    if (!known) this.times.set(key, [...alike, at]);
    return known ?? at;
  }

  /** Drops the sums, switches and coefficients that are zeros in disguise. In floating point they would be noise. */
  private withoutIdleTerms(written: Expr): Expr {
    // In a large model no time goes into the branches of every coefficient.
    const isIdle = (e: Expr): boolean =>
      e.args.length > 0 &&
      e.kind !== "unknown" &&
      ((!this.isLarge && !isPlain(e)) || this.generic().signature(e) === 0) &&
      this.generic().isZero(e);
    const isIdlePart = (node: Expr): boolean => {
      try {
        return (node.kind === "sum" || switchOf(node) !== undefined) && node !== written && isIdle(node);
      } catch (error) {
        // It may stand in a branch that is never taken, and have no value.
        if (error instanceof ModelError) return false;
        throw error;
      }
    };
    const residual = this.isLarge ? written : rewriter((node) => (isIdlePart(node) ? ZERO : undefined))(written);
    const slopes = gradient(residual);
    // A gradient misses a value that only a switch or a delay sees, and one whose terms cancel once multiplied out.
    const cancels = !(residual.has & (Has.switch | Has.past));
    const idle = unknownsIn([residual]).filter((value) =>
      slopes.has(value) ? isIdle(slopes.get(value) as Expr) : cancels,
    );
    if (idle.length === 0) return residual;
    const dropped = substitution(new Map(idle.map((value) => [value, ZERO])))(residual);
    return !Number.isNaN(this.generic().signature(dropped)) && this.generic().isZero(sub(residual, dropped))
      ? dropped
      : residual;
  }

  /** Drops a second or higher derivative that no equation depends on, such as that of a mass which is set to zero. */
  private withTrueOrders(residuals: readonly Expr[]): readonly Expr[] {
    const higher = higherDerivativesIn(residuals);
    if (higher.length === 0) return residuals;
    const slopes = new Map(higher.map((value) => [value, [] as Expr[]]));
    for (const residual of residuals) for (const [value, slope] of gradient(residual)) slopes.get(value)?.push(slope);
    const isIdle = (own: readonly Expr[]): boolean =>
      own.length > 0 && own.every((slope) => this.zero.isZero(slope)) && own.every((slope) => this.vanishes(slope));
    const idle = higher.filter((value) => isIdle(slopes.get(value) ?? []));
    if (idle.length === 0) return residuals;
    const dropped = residuals.map(substitution(new Map(idle.map((value) => [value, ZERO]))));
    return dropped.every((residual, i) => this.zero.isZero(sub(residual, residuals[i]))) ? dropped : residuals;
  }

  private refuseDivisionByZero(): void {
    const checked = new NodeMap<true>();
    for (const { residual, place } of this.model.equations) {
      for (const node of postOrder(
        [residual],
        (e) => (e.has & Has.parameter) !== 0 && !checked.get(e) && e.kind !== "if",
      )) {
        checked.set(node, true);
        const base = node.args[0];
        if (isReciprocal(node) && !(base.has & Has.variation) && this.zero.isZero(base)) {
          throw new ModelError(
            `this equation divides by ${formatExpr(base)}, which is zero; multiply it through instead`,
            place,
          );
        }
      }
    }
  }
}

/** A seeded positive value for a parameter or an input that has none. */
export function symbolicValue(leaf: Expr, at: number | undefined, seed = 0): number {
  return 0.25 * 8 ** seededFraction(leafKey(leaf, at), seed);
}
