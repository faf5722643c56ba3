// Finds unknowns that are taken later than t.
import { inliner } from "../../algebra/expr/definitions.js";
import { valueAt } from "../../algebra/expr/evaluate.js";
import { type Expr, factorsOf, Has, sub, termsOf, TIME } from "../../algebra/expr/expr.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { ModelError } from "../../base/errors.js";
import { evenGrid } from "../../numeric/grids.js";
import type { Located, Model } from "../model.js";
import type { Source, Span } from "../syntax/source.js";
import { Guards } from "./expressions/guards.js";
import type { Valuation } from "./scope.js";

const SAMPLES = 256;
/** Relative to the time, a lead below this is rounding. */
const ROUNDING = 1e-12;
const DEFAULT_INTERVAL = [0, 10];

/** Parameters without a value count as positive, as a delay is. */
function isPositive(lead: Expr): boolean {
  if (lead.kind === "number") return lead.value.sign > 0;
  if (!(lead.has & Has.parameter)) return valueAt(lead) > ROUNDING;
  return termsOf(lead)
    .flatMap(factorsOf)
    .every((factor) => factor.kind === "parameter" || valueAt(factor) > 0);
}

/** When a lead that varies is positive, in words. Without an interval it counts only if it always is. */
function whenAhead(lead: Expr, interval: readonly number[] | undefined): string | undefined {
  const [start, end] = interval ?? DEFAULT_INTERVAL;
  const times = evenGrid(start, end, SAMPLES);
  const isAhead = (t: number): boolean => valueAt(lead, t) > ROUNDING * Math.max(Math.abs(t), end - start);
  if (!interval) return times.slice(1).every(isAhead) ? "" : undefined;
  const time = times.find(isAhead);
  return time === undefined ? undefined : ` at t = ${Number(time.toPrecision(4))}`;
}

/** `delays` tells where each delayed unknown stands in the source. */
export function refuseFuture(
  { source, delays }: { readonly source: Source; readonly delays: ReadonlyMap<Expr, Span> },
  expressions: readonly Located[],
  model: Pick<Model, "interval" | "inputs">,
  scope: Valuation,
): void {
  const guards = new Guards(source);
  const interval = model.interval?.map((bound) => valueAt(scope.withValues(bound)));
  const writeOutInputs = inliner({ inputs: model.inputs });
  const seen = new Set<Expr>();
  const times = new Set<Expr>([TIME]);
  for (const { value, place } of expressions) {
    if (!(value.has & Has.past)) continue;
    // An `if` may keep a varying argument to the times at which it lies in the past.
    const unguarded = new Set(postOrder([value], (node) => node.kind !== "if" && !seen.has(node)));
    for (const node of postOrder([value], (part) => (part.has & Has.past) !== 0 && !seen.has(part))) {
      seen.add(node);
      if (node.kind !== "unknown" || times.has(node.args[0]) || node.args[0].has & Has.unknown) continue;
      times.add(node.args[0]);
      const span = delays.get(node);
      const lead = sub(scope.withValues(writeOutInputs(node.args[0])), TIME);
      if (span) guards.result(lead, span);
      const varies = (lead.has & Has.variation) !== 0;
      if (varies ? !unguarded.has(node) : !isPositive(lead)) continue;
      const when = varies ? whenAhead(lead, interval) : "";
      if (when === undefined) continue;
      const what = span ? source.quote(span) : `The value of ${node.name} that is taken here`;
      const usesValues = node.args[0].has & Has.parameter && !(lead.has & Has.parameter);
      const values = usesValues ? " with the given parameter values" : "";
      const advice = `An unknown can be taken at t or earlier: a delay is written ${node.name}(t - 1), and a product with *.`;
      throw new ModelError(`${what} lies in the future${when}${values}. ${advice}`, span ? source.place(span) : place);
    }
  }
}
