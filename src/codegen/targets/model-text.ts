// Formulas, events and tables in the model language, such that the text reads back without any other file.
import { timeDerivative } from "../../algebra/expr/derivative.js";
import { conditional, type Expr, mul, ONE, sub, sum, ZERO } from "../../algebra/expr/expr.js";
import type { Table } from "../../algebra/expr/table.js";
import { postOrder } from "../../algebra/expr/traverse.js";
import { modelNotation } from "../../algebra/print/format.js";
import { type Notation, printer, type Printer } from "../../algebra/print/print.js";
import { writtenName } from "../../base/names.js";
import type { Column, Equation, ModelEvent } from "../../model/model.js";
import type { Sides } from "../../regularize/sides.js";
import { listText } from "../writer/language.js";

export class ModelText {
  /** It uses the abbreviations, which `plain` does not. */
  readonly print: Printer;
  readonly plain: Printer;
  private readonly relation: Printer;
  private readonly tables = new Map<string, { table: Table; order: number }>();

  /** `fresh` gives a name that the model does not use. */
  constructor(
    private readonly abbreviations: ReadonlyMap<Expr, string>,
    private readonly fresh: (stem: string) => string,
  ) {
    const notation: Notation = {
      ...modelNotation,
      inverse: (map, at) => `inverse(${printer(notation)(map)}, ${at})`,
      table: (table, order, at) => `${this.tableName(table, order)}(${at})`,
    };
    this.print = printer(notation, new Map([...abbreviations].map(([node, name]) => [node, writtenName(name)])));
    this.plain = printer(notation);
    this.relation = printer({ ...notation, conditional: (left, relation, right) => `${left} ${relation} ${right}` });
  }

  equation([left, right]: Sides): string {
    return `${this.print(left)} = ${this.print(right)}`;
  }

  /** An equation as it was typed. A derivative of something that jumps stays one, for the sake of its impulse. */
  typed({ residual, left, impulses = [] }: Equation): string {
    if (impulses.length === 0) return this.equation([left, sub(left, residual)]);
    const pointwise = sum(impulses.map(({ of, order, coefficient }) => mul(coefficient, timeDerivative(of, order))));
    const terms = impulses.map(
      ({ of, order, coefficient }) =>
        `${coefficient === ONE ? "" : `(${this.print(coefficient)})*`}(${this.print(of)})${"'".repeat(order)}`,
    );
    return `${terms.join(" + ")} = ${this.print(sub(pointwise, residual))}`;
  }

  event({ trigger, resets, stops, failure }: ModelEvent, rename: (e: Expr) => Expr): string {
    const head =
      trigger.kind === "when"
        ? `when ${this.condition(rename(trigger.condition))}`
        : `every ${this.plain(trigger.period)}`;
    const actions = resets.map(({ target, value }) => `${this.plain(rename(target))} = ${this.plain(rename(value))}`);
    const end = failure === undefined ? (stops ? ["stop"] : []) : [`fail "${failure}"`];
    return `${head}: ${[...actions, ...end].join(", ")}`;
  }

  /** A header that holds a backtick cannot be quoted, so the formula stands for it. */
  output({ header, value }: Column): string {
    const formula = this.plain(value);
    return formula === header || header.includes("`") ? formula : `${writtenName(header)} = ${formula}`;
  }

  definitions(): string[] {
    return [...this.abbreviations].map(([node, name]) => `let ${writtenName(name)} = ${this.print.definition(node)}`);
  }

  /** Of the tables in all that has been written. */
  tableDefinitions(): string[] {
    const argument = this.fresh("u");
    const list = (values: Float64Array): string => `[${listText(Array.from(values, String), "\n    ")}]`;
    return [...this.tables].map(([name, { table, order }]) => {
      const { shape, knots, values } = table;
      return `let ${name}(${argument}) = ${shape}${"'".repeat(order)}(${argument},\n    ${list(knots)},\n    ${list(values)})`;
    });
  }

  private tableName(table: Table, order: number): string {
    const known = [...this.tables].find(([, own]) => own.table === table && own.order === order);
    const name = known?.[0] ?? this.fresh(`table${this.tables.size + 1}`);
    this.tables.set(name, { table, order });
    return name;
  }

  /** Conditions are `if`s with the values 1 and 0. */
  private condition(e: Expr): string {
    const [test, whenTrue, otherwise] = e.args;
    const isPlain = e.kind === "if" && postOrder([test]).every(({ kind }) => kind !== "if");
    const isConstant = (branch: Expr): boolean => branch === ONE || branch === ZERO;
    if (!isPlain || !(isConstant(whenTrue) || isConstant(otherwise))) return this.plain(e);
    const relation = this.relation(conditional(test, e.strict, ONE, ZERO));
    const [known, other] = isConstant(whenTrue) ? [whenTrue, otherwise] : [otherwise, whenTrue];
    const own = (known === whenTrue) === (known === ONE) ? relation : `not (${relation})`;
    return isConstant(other) ? own : `${own} ${known === ONE ? "or" : "and"} (${this.condition(other)})`;
  }
}
