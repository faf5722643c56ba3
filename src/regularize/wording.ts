// Rows as text in the model language.
import { type Expr, Has } from "../algebra/expr/expr.js";
import { dropCaches } from "../algebra/expr/memory.js";
import { modelNotation } from "../algebra/print/format.js";
import { printer } from "../algebra/print/print.js";
import { sharedSubexpressions } from "../algebra/expr/sharing.js";
import { writtenSize } from "../algebra/poly/simplify.js";
import { postOrder } from "../algebra/expr/traverse.js";
import { writtenName } from "../base/names.js";
import { listed } from "../base/words.js";
import type { Model } from "../model/model.js";
import { type Sides, splitter } from "./sides.js";
import type { Form, Regularized, Row } from "./types.js";

/** A side that is longer than this makes repeated parts worth a name. */
const LONGEST_PLAIN_SIDE = 80;
/** What is remembered of so many rows is then let go, since in a huge model it would outweigh the text. */
const ROWS_REMEMBERED = 2000;
const SHARING = { minSize: 7, maxSize: 400 };

/** The form as equations, with names for the model's abbreviations that occur and for repeated parts of long formulas. */
interface WrittenForm extends Record<keyof Form, Sides[]> {
  /** Each abbreviation after those that it uses. */
  readonly names: ReadonlyMap<Expr, string>;
}

export function abbreviationsFor(model: Model, roots: readonly Expr[]): Map<Expr, string> {
  const own = new Map(
    [...model.abbreviations].filter(([, value]) => writtenSize(value) > 2).map(([name, value]) => [value, name]),
  );
  const long = roots.filter((root) => writtenSize(root) > LONGEST_PLAIN_SIDE);
  const shifts = postOrder(roots, (node) => (node.has & Has.inverse) !== 0).filter(({ kind }) => kind === "inverse");
  const shared = new Set([...shifts, ...sharedSubexpressions(long, SHARING)]);
  if (own.size + shared.size === 0) return new Map();
  const taken = new Set([
    ...model.unknowns,
    ...model.parameters.keys(),
    ...model.inputs.keys(),
    ...model.abbreviations.keys(),
  ]);
  let count = 0;
  const freshName = (): string => {
    while (taken.has(`w${++count}`));
    return `w${count}`;
  };
  return new Map(
    postOrder(roots)
      .filter((node) => own.has(node) || shared.has(node))
      .map((node) => [node, own.get(node) ?? freshName()]),
  );
}

export function writtenForm({ model, orders, form }: Pick<Regularized, "model" | "orders" | "form">): WrittenForm {
  const split = (rows: readonly Row[]): Sides[] => rows.map(splitter(model, orders));
  const sides = {
    differential: split(form.differential),
    algebraic: split(form.algebraic),
    inputConditions: split(form.inputConditions),
    historyConditions: split(form.historyConditions),
  };
  return { ...sides, names: abbreviationsFor(model, Object.values(sides).flat(2)) };
}

/** Writes equations and the definitions of their abbreviations. */
export function equationWriter(names: ReadonlyMap<Expr, string>): {
  equation(sides: Sides): string;
  definitions(): string[];
} {
  const written = new Map([...names].map(([node, name]) => [node, writtenName(name)]));
  let print = printer(modelNotation, written);
  let count = 0;
  return {
    equation([left, right]) {
      if (++count % ROWS_REMEMBERED === 0) {
        print = printer(modelNotation, written);
        dropCaches();
      }
      // Joining makes one flat string, where a template would keep all its pieces.
      return [print(left), print(right)].join(" = ");
    },
    definitions: () => [...written].map(([node, name]) => `${name} = ${print.definition(node)}`),
  };
}

const LONGEST_QUOTED_ROW = 400;

/** One row as `lhs = rhs`, for a message. A row too long to quote is described instead. */
export function rowText({ model, orders }: Pick<Regularized, "model" | "orders">, row: Row): string {
  if (writtenSize(row.residual) > LONGEST_QUOTED_ROW) return `the constraint from ${rowOrigin(row, model)}`;
  return equationWriter(new Map()).equation(splitter(model, orders)(row));
}

const times = (count: number): string => ["", "once", "twice"][count] ?? `${count} times`;

/** "3", "3 and 5", "1 to 4 and 7". */
function numberList(numbers: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const n of numbers.toSorted((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last && last[1] === n - 1) last[1] = n;
    else runs.push([n, n]);
  }
  const parts = runs.flatMap(([from, to]) =>
    to - from > 1 ? [`${from} to ${to}`] : to > from ? [`${from}`, `${to}`] : [`${from}`],
  );
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : parts[0];
}

const MOST_LABELS = 4;

/** By their numbers, or as an imported file knows them, such as "C1 (line 3)". */
export function equationList(numbers: readonly number[], model?: Pick<Model, "equations">): string {
  const places = numbers.map((number) => model?.equations[number - 1].place);
  if (!places.every((place) => place?.label)) return `equation${numbers.length > 1 ? "s" : ""} ${numberList(numbers)}`;
  const labels = places.map(
    (place) => `${place?.label} (line ${place?.line}${place?.file ? ` of ${place.file}` : ""})`,
  );
  return listed([...new Set(labels)], MOST_LABELS);
}

/** Which equations a row came from, such as "equation 1 differentiated, equation 2, shifted once". */
export function rowOrigin({ certificate }: Row, model?: Pick<Model, "equations">): string {
  const rounds = [...new Set(certificate.map(({ shifts }) => shifts))].map((shifts) => {
    const orders = new Map(
      certificate.filter((term) => term.shifts === shifts).map(({ equation, order }) => [equation + 1, order]),
    );
    const groups = [...new Set(orders.values())]
      .sort((a, b) => b - a)
      .map((order) => {
        const equations = equationList(
          [...orders.keys()].filter((equation) => orders.get(equation) === order),
          model,
        );
        return order === 0 ? equations : `${equations} differentiated${order > 1 ? ` ${times(order)}` : ""}`;
      });
    return [...groups, ...(shifts > 0 ? [`shifted ${times(shifts)}`] : [])].join(", ");
  });
  return rounds.join("; ");
}

/** The row needed a derivative or a shift. */
export const isHidden = ({ certificate }: Row): boolean =>
  certificate.some(({ order, shifts }) => order > 0 || shifts > 0);
