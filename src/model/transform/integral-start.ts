// The value of an integral at the start, which the history decides.
import { errorBounds } from "../../algebra/ball/enclosure.js";
import { inliner } from "../../algebra/expr/definitions.js";
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, Has, mul, num, sub, sum, TIME, unknown, ZERO } from "../../algebra/expr/expr.js";
import { atTime, postOrder, rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { ModelError, type Place } from "../../base/errors.js";
import type { ModelContent } from "../model.js";
import { AGE, antiderivative, atAge, type Kernel, kernelAt, separated } from "./kernels.js";
import { quadrature } from "./quadrature.js";

/** The integral of kernel(age) * signal(t - age) over the ages from `near` on. */
export interface Memory {
  readonly kernel: Kernel;
  readonly signal: Expr;
  readonly near: Expr;
  /** It ends at the age `far`, or at the time `since`, or with neither never. */
  readonly far?: Expr;
  readonly since?: Expr;
  readonly place: Place;
}

type Valued = (e: Expr) => Expr;

/** A closed form that loses more than this to rounding gives way to quadrature. */
const ACCURACY = 1e-12;

/** An unknown that has neither a history nor a start value stays as it is: constant at its value at the start. */
function beforeStart(e: Expr, { history, init, inputs }: ModelContent, start: Expr): Expr {
  const given = new Map(init.map(({ target, value }) => [target, value]));
  const past = rewriter((node, [at]) => {
    if (node.kind !== "unknown") return undefined;
    const [known, held] = [history.get(node.name), given.get(unknown(node.name))];
    if (known) return atTime(timeDerivative(known, node.order), at);
    return node.order > 0 ? ZERO : held ? atTime(held, start) : unknown(node.name);
  }, Has.unknown);
  return inliner({ inputs })(past(e));
}

function fromInfinity(integrand: Expr, { kernel, near, place }: Memory, withValues: Valued): Expr {
  const lasts = ({ rate }: Kernel): boolean => valueAt(withValues(rate)) >= 0;
  if (lasts(kernel))
    throw new ModelError("An integral from -inf needs a kernel that decays, such as exp(s - t).", place);
  const terms = separated(integrand);
  if (!terms || terms.some(lasts)) {
    const histories = "constant, or made of polynomials, sines and exponentials that the kernel outweighs";
    throw new ModelError(`An integral from -inf needs a history that is ${histories}.`, place);
  }
  return sum(terms.map((term) => mul(term.factor, sub(ZERO, antiderivative(term, near, withValues)))));
}

/** Undefined where it takes values that the model leaves open. `fixed` gains the parameters whose values it took. */
export function startOf(memory: Memory, model: ModelContent, withValues: Valued, fixed: Set<string>): Expr | undefined {
  const { kernel, signal, near, since, place } = memory;
  const start = model.interval?.[0] ?? ZERO;
  const far = since ? sub(start, since) : memory.far;
  if (since && valueAt(withValues(sub(since, start))) > 0) {
    throw new ModelError("The lower limit of this integral lies after the start of the interval.", place);
  }
  if (far === near) return ZERO;
  const integrand = mul(kernelAt(kernel, AGE), beforeStart(atTime(signal, sub(start, AGE)), model, start));
  if (!far) return fromInfinity(integrand, memory, withValues);

  const terms = separated(integrand)?.map((term) =>
    mul(term.factor, sub(antiderivative(term, far, withValues), antiderivative(term, near, withValues))),
  );
  const closed = terms && sum(terms);
  const value = closed && withValues(closed);
  if (value && (value.has & ~(Has.switch | Has.function) || value.kind === "number")) return closed;
  if (value && errorBounds([value], Number.EPSILON)(() => NaN)[0] <= ACCURACY * Math.abs(valueAt(value))) return closed;

  const [lacking] = unknownsIn([integrand]);
  if (lacking)
    throw new ModelError(`This integral reaches before the start, so ${lacking.name} needs a history.`, place);
  const [f, from, to] = [atAge(integrand, TIME), near, far].map(withValues);
  if ((f.has | from.has | to.has) & (Has.parameter | Has.input)) return closed;
  for (const node of postOrder([integrand, near, far]))
    if (node.kind === "parameter" && node !== AGE) fixed.add(node.name);
  const area = quadrature(f, valueAt(from), valueAt(to));
  if (Number.isFinite(area)) return num(area);
  throw new ModelError(
    "This integral has no value at the start: over its history the integrand is undefined, unbounded or too irregular.",
    place,
  );
}
