// A column may hold a function of t that no equation has, so the steps know nothing of its pulses. Bounds find them.
import { enclosure } from "../../../algebra/ball/enclosure.js";
import { inliner } from "../../../algebra/expr/definitions.js";
import { floatProgram } from "../../../algebra/expr/evaluate.js";
import { type Expr, Has } from "../../../algebra/expr/expr.js";
import { postOrder } from "../../../algebra/expr/traverse.js";
import { smoothPieces } from "../../../algebra/switches/crossings.js";
import type { Model } from "../../../model/model.js";
import type { Range } from "../axis.js";

const MAX_TIMES = 40_000;
/** The part of a function's range by which its bounds may exceed its values at the ends of a cell. */
const UNSEEN = 0.05;
/** Off centre, so that no period can hide between the samples. */
export const SPLIT = 0.47;

/** The largest parts of the columns that depend on t alone. */
function functionsOfTime(values: readonly Expr[]): Expr[] {
  const isFree = ({ has }: Expr): boolean => !(has & Has.unknown);
  const operands = postOrder(values, (node) => !isFree(node) && node.kind !== "unknown").flatMap(({ args }) => args);
  return [...new Set([...values, ...operands])].filter(
    (part) => isFree(part) && part.has & Has.time && part.args.length > 0,
  );
}

/** Times between which those functions stay near their values at both ends. The widest cells are halved first. */
function resolvingTimes(parts: readonly Expr[], [from, to]: Range): number[] {
  if (parts.length === 0) return [];
  const [evaluate, enclose] = [floatProgram(parts), enclosure(parts)];
  const [least, greatest] = [parts.map(() => Infinity), parts.map(() => -Infinity)];
  const pointAt = (t: number): { t: number; values: number[] } => {
    const values = Array.from(evaluate(() => t));
    values.forEach((value, j) => {
      if (Number.isFinite(value)) [least[j], greatest[j]] = [Math.min(least[j], value), Math.max(greatest[j], value)];
    });
    return { t, values };
  };
  const cells = [[pointAt(from), pointAt(to)]];
  const times: number[] = [];
  for (const [a, b] of cells) {
    const t = a.t + SPLIT * (b.t - a.t);
    const mayHide = enclose(() => [a.t, b.t]).some(([low, high], j) => {
      const ends = [a.values[j], b.values[j]];
      return Math.max(high - Math.max(...ends), Math.min(...ends) - low) > UNSEEN * (greatest[j] - least[j]);
    });
    if (!mayHide || !(t > a.t && t < b.t)) continue;
    if (times.push(t) === MAX_TIMES) break;
    const middle = pointAt(t);
    cells.push([a, middle], [middle, b]);
  }
  return times;
}

/** Where the columns switch in t alone, and other times that bring out their functions of t. */
export function formulaTimes(
  model: Model,
  columns: readonly string[],
  window: Range,
): { switches: number[]; others: number[] } {
  const inline = inliner(model);
  const values = columns.map((text) => inline(model.column(text).value));
  const switches: number[] = [];
  for (const { to } of smoothPieces(values, window)) if (switches.push(to) === MAX_TIMES) break;
  return { switches, others: resolvingTimes(functionsOfTime(values), window) };
}
