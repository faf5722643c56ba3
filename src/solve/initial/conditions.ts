// The conditions that a non-causal model puts on its history.
import { inliner } from "../../algebra/expr/definitions.js";
import { conditional, type Expr, Has, sub, ZERO } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { atTime, rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { ModelError, UnsolvableError } from "../../base/errors.js";
import { numberText, timeText } from "../../base/words.js";
import type { Regularized } from "../../regularize/types.js";
import { rowOrigin, rowText } from "../../regularize/wording.js";
import { errorBounds } from "../../algebra/ball/enclosure.js";
import { functionOfTime, valueAt } from "../../algebra/expr/evaluate.js";
import { withoutOverflow } from "../../algebra/expr/overflow.js";
import { smoothPieces } from "../../algebra/switches/crossings.js";
import { withExplicitSwitches } from "../../algebra/switches/explicit.js";
import { historyOf } from "./given.js";

/** Numbers typed as decimals may be off by this much. */
const TYPING_ERROR = 1e-10;
/** Points in each smooth piece. An analytic function that vanishes at so many irregular points is taken for zero. */
const SAMPLES = 24;
const MAX_PIECES = 20_000;
const IRREGULAR = Math.SQRT1_2;

/** Where a function of t is farthest from zero, beyond rounding. Every piece between its switches is visited. */
export function largestOn({ model }: Regularized, e: Expr): { time: number; residual: number } | undefined {
  const inline = inliner(model);
  const [start, end] = (model.interval ?? [ZERO, ZERO]).map((bound) => valueAt(inline(bound)));
  const written = withExplicitSwitches()(inline(e));
  const safe = withoutOverflow()(written);
  const [valueOf, errorOf] = [functionOfTime(safe), errorBounds([safe], TYPING_ERROR)];
  let worst: { time: number; residual: number } | undefined;
  let pieces = 0;
  for (const { from, to } of smoothPieces([written], [start, end])) {
    for (let k = 0; k < SAMPLES && to - from > TYPING_ERROR * (end - start); k++) {
      const time = from + ((to - from) * (k + IRREGULAR)) / SAMPLES;
      const residual = valueOf(time);
      if (Math.abs(residual) > Math.abs(worst?.residual ?? 0) && Math.abs(residual) > errorOf(() => time)[0])
        worst = { time, residual };
    }
    if (++pieces === MAX_PIECES) break;
  }
  return worst;
}

export function requireHistoryConditions(system: Regularized): void {
  const { model, form } = system;
  const start = model.interval?.[0] ?? ZERO;
  for (const row of form.historyConditions) {
    const condition = rowText(system, row);
    const withHistory = rewriter((node, [at]) => {
      if (node.kind !== "unknown") return undefined;
      const history = historyOf(model, node.name, node.order);
      if (history) return atTime(history, at);
      throw new ModelError(
        `${formatExpr(node)} reaches back before the start, and ${node.name} has no history. ` +
          `Add \`history ${node.name} = ...\`. It must satisfy\n  ${condition}`,
      );
    }, Has.unknown);
    const whileBeforeStart = unknownsIn([row.residual]).reduce(
      (inner, { args: [at] }) => conditional(sub(withHistory(at), start), true, inner, ZERO),
      withHistory(row.residual),
    );
    const worst = largestOn(system, whileBeforeStart);
    if (!worst) continue;
    throw new UnsolvableError(
      "history-condition",
      "The history breaks a condition. While the delayed times lie before the start, it must satisfy\n" +
        `  ${condition}    (${rowOrigin(row, model)})\n` +
        `At ${timeText(worst.time)} the two sides differ by ${numberText(Math.abs(worst.residual))}. ` +
        "These equations tie the history itself, so no solution continues it: change the history or the inputs.",
      { condition, ...worst },
    );
  }
}
