// The parts that the derivations by both routes share.
import { type Expr, parameter, TIME } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { counted } from "../../base/words.js";
import type { Equation, Model } from "../../model/model.js";
import type { Context } from "../../regularize/context.js";
import { splitter } from "../../regularize/sides.js";
import type { Regularized } from "../../regularize/types.js";
import { abbreviationsFor, equationList } from "../../regularize/wording.js";
import type { ExprMatrix } from "../../verify/array/corange.js";
import { differentiabilityOf } from "../../verify/checks/differentiability.js";
import { EquationSymbols } from "../../verify/array/pass-bases.js";
import { pencilOf } from "../../verify/array/pencil.js";
import { longList } from "../analysis-text.js";
import type { Block, Derivation } from "./blocks.js";

/** Models with more equations get a summary. */
export const MOST_EQUATIONS_SHOWN = 30;
/** In symbols. Longer formulas and matrices are described instead. */
const LARGEST = { formula: 300, matrix: 1500 };

export const heading = (text: string): Block => ({ kind: "heading", text });
export const text = (sentences: string): Block => ({ kind: "text", text: sentences });
export const table = (header: readonly string[], rows: readonly (readonly (string | number)[])[]): Block => ({
  kind: "table",
  header,
  rows: rows.map((row) => row.map(String)),
});

export const isShort = (e: Expr): boolean => writtenSize(e) <= LARGEST.formula;

export function matrix(
  name: string,
  entries: ExprMatrix,
  labels: { rows?: readonly Expr[]; columns?: readonly Expr[] } = {},
): Block {
  const all = entries.flat();
  if (all.length === 0) return text(`${name} is empty.`);
  if (all.reduce((total, entry) => total + writtenSize(entry), 0) > LARGEST.matrix) {
    return text(`${name} is ${entries.length} by ${entries[0].length}, with entries too long to show.`);
  }
  return {
    kind: "matrix",
    name,
    entries,
    rowLabels: labels.rows?.map(formatExpr),
    columnLabels: labels.columns?.map(formatExpr),
  };
}

/** The row 0 = residual with its sides as a person would write them. */
export function rowBlock({ model, orders }: Context, residual: Expr, label?: string, note?: string): Block {
  if (!isShort(residual)) return text(`${label ?? "The row"} is too long to show${note ? `: ${note}` : ""}.`);
  const [left, right] = splitter(model, orders)({ residual, certificate: [], onManifold: false });
  return { kind: "equation", label, left, right, note };
}

export function equationBlocks(context: Context): Block[] {
  const symbols = new EquationSymbols(context);
  return [
    heading("The equations"),
    text("Each is written as F = 0, with F its left side minus its right."),
    ...context.residuals.map((residual, i): Block =>
      isShort(residual)
        ? { kind: "equation", left: symbols.of(i), right: residual }
        : text(`${symbols.of(i).name} is equation ${i + 1}.`),
    ),
  ];
}

const smoothness = (order: number): string =>
  ["continuous", "once differentiable", "twice differentiable"][order] ?? `${order} times differentiable`;

const hasWrittenTime = (e: Expr): boolean =>
  postOrder([e], ({ kind }) => kind !== "unknown" && kind !== "input").includes(TIME);

/** A sentence for each order, highest first. */
function requirements(orders: ReadonlyMap<string, number>, subject: (names: string[]) => string): string[] {
  return [...new Set(orders.values())]
    .sort((a, b) => b - a)
    .map(
      (order) =>
        `${subject([...orders.keys()].filter((name) => orders.get(name) === order))} must be ${smoothness(order)}.`,
    );
}

export function smoothnessBlocks(system: Pick<Regularized, "model" | "form" | "analysis">): Block[] {
  const { inputs, history, equations } = differentiabilityOf(system);
  const matters = ({ residual }: Equation, i: number): boolean =>
    equations[i] > 0 && (!system.analysis.linear || hasWrittenTime(residual));
  const written = new Map(
    system.model.equations.flatMap((equation, i) => (matters(equation, i) ? [[`${i + 1}`, equations[i]]] : [])),
  );
  const sentences = [
    ...requirements(inputs, (names) => `The input${names.length > 1 ? "s" : ""} ${longList(names)}`),
    ...requirements(history, (names) => `The history of ${longList(names)}`),
    ...requirements(written, (numbers) => `What is written out in ${equationList(numbers.map(Number))}`),
  ];
  if (sentences.length === 0)
    sentences.push("The form holds no input, no history and no derivative of a given function.");
  else
    sentences.push(
      "That makes the form continuous. A jump or a kink in one of these derivatives shows in the solution.",
    );
  if (system.analysis.delayType === "advanced") {
    sentences.push(
      "The system is advanced, so these orders serve the first interval only: " +
        "each later one needs more derivatives of the history and the inputs.",
    );
  }
  return [heading("Smoothness"), ...sentences.map(text)];
}

/** "3, 1, 1", or "1 (40 times)". */
function sizesText(sizes: readonly number[]): string {
  const parts = [...new Set(sizes)].flatMap((size) => {
    const count = sizes.filter((other) => other === size).length;
    return count > 4 ? [`${size} (${count} times)`] : Array.from({ length: count }, () => `${size}`);
  });
  return parts.join(", ");
}

/** See `pencilOf` for `ranks`. */
export function pencilBlocks(
  { analysis }: Pick<Regularized, "analysis">,
  context: Context,
  ranks: readonly number[],
): Block[] {
  const pencil = analysis.linear ? pencilOf(context, ranks, analysis.vanishing) : undefined;
  if (!pencil) return [];
  const { variable, square, regular, determinant, weierstrass } = pencil;
  const name = `${formatExpr(variable)}*E - A`;
  const blocks = [
    heading("The pencil"),
    text(
      `The coefficients${analysis.delayType ? " of the present values" : ""} are constant, so the pencil ${name} applies.`,
    ),
  ];
  if (determinant && isShort(determinant))
    blocks.push({ kind: "equation", left: parameter("det"), right: determinant, note: `the determinant of ${name}` });
  else if (square) blocks.push(text("Its determinant is too large to show."));
  if (!regular)
    return [
      ...blocks,
      text(
        `The pencil is singular: ${square ? "its determinant vanishes identically" : "it is not square"}. It has no Weierstrass form.`,
      ),
    ];
  const { finite = 0, nilpotent = [] } = weierstrass ?? {};
  const finitePart = finite > 0 ? `a block of size ${finite} for the finite eigenvalues` : "no finite eigenvalue";
  const infinite =
    nilpotent.length > 0
      ? `${counted(nilpotent.length, "nilpotent block")} of size${nilpotent.length > 1 ? "s" : ""} ${sizesText(nilpotent)}`
      : "no nilpotent block";
  return [
    ...blocks,
    text(`The pencil is regular, with nilpotency index ${nilpotent[0] ?? 0}.`),
    text(`Its Weierstrass form has ${finitePart}, and ${infinite}.`),
  ];
}

export function withNames(model: Model, blocks: readonly Block[]): Derivation {
  const roots = blocks.flatMap((block) =>
    block.kind === "equation" ? [block.left, block.right] : block.kind === "matrix" ? block.entries.flat() : [],
  );
  return { blocks, names: abbreviationsFor(model, roots) };
}
