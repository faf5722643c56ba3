// What generated code holds, whatever its language: arguments, and functions of them.
import { inliner } from "../../algebra/expr/definitions.js";
import { gradient } from "../../algebra/expr/derivative.js";
import { floatEvaluator } from "../../algebra/expr/evaluate.js";
import {
  type Expr,
  Has,
  input,
  type Input,
  inverse,
  isPresent,
  parameter,
  TIME,
  type Unknown,
} from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { postOrder, rewriter } from "../../algebra/expr/traverse.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";
import { derivativeName } from "./identifiers.js";
import { switchesOf } from "./switches.js";

export type ArrayName = "state" | "rate" | "param" | "input" | "past";

export interface Entry {
  /** One for a vector, two for a matrix, counted from 0. */
  readonly indices: readonly number[];
  readonly value: Expr;
}

/** A function that returns a vector, or a matrix that is zero but for its entries. */
export interface Routine {
  readonly name: string;
  readonly summary: string;
  readonly shape: readonly number[];
  readonly entries: readonly Entry[];
}

export interface Program {
  readonly system: Regularized;
  readonly form: FirstOrderForm;
  /** The arguments after t, which all routines share. `input` and `past` are there only if needed. */
  readonly arrays: ReadonlyMap<ArrayName, readonly Expr[]>;
  /** The model's value of each entry of `param`. NaN for a symbolic one. */
  readonly defaults: readonly number[];
  readonly routines: readonly Routine[];
  /** How many entries of the routine `switches` depend on t alone. They come first. */
  readonly timeSwitches: number;
  /** The names that expressions would like to have, the user's own first. */
  readonly wishes: readonly (readonly [Expr, string])[];
  /** The formula of a defined input, or of a parameter that follows from others. */
  definitionOf(leaf: Expr): Expr | undefined;
}

/** What a driver starts from and prints. */
export interface Run {
  readonly interval: readonly [number, number];
  readonly start: readonly number[];
  /** A first guess of the rates. */
  readonly rates: readonly number[];
  /** The output times, or how many equally spaced ones. */
  readonly times: readonly number[] | number;
  readonly rtol: number;
  readonly atol: number;
  readonly projectInit: boolean;
  /** The first line of the CSV. */
  readonly header: string;
}

function vector(name: string, summary: string, values: readonly Expr[]): Routine {
  return { name, summary, shape: [values.length], entries: values.map((value, i) => ({ indices: [i], value })) };
}

function jacobian(rows: readonly Expr[], array: ArrayName, variables: readonly Expr[]): Routine {
  const columns = new Map(variables.map((variable, j) => [variable, j]));
  const entries = rows.flatMap((row, i) =>
    [...gradient(row)]
      .filter(([variable]) => columns.has(variable))
      .map(([variable, value]) => ({ indices: [i, columns.get(variable) as number], value }))
      .sort((a, b) => a.indices[1] - b.indices[1]),
  );
  const summary = `The exact derivative of each row of the residual by each entry of ${array}.`;
  return { name: `jacobian_${array}`, summary, shape: [rows.length, variables.length], entries };
}

function suggestedName(value: Unknown | Input): string {
  const suffix = value.args[0] === TIME ? "" : value.kind === "input" ? "_at" : "_past";
  return derivativeName(value.name, value.order) + suffix;
}

/** `withSwitches` adds the routine that a driver needs in order to find jumps. */
export function programOf(system: Regularized, withSwitches = false): Program {
  const { model } = system;
  const form = system.firstOrder();
  const writeOut = inliner({ inputs: model.inputs });
  // The generated code cannot invert a map that holds an abstract input, so the caller passes that time in as well.
  const withPlainMaps = rewriter((node, [at]) => {
    if (node.kind !== "inverse") return undefined;
    const map = writeOut(node.map);
    return map.has & Has.input ? input(`inverse of (${formatExpr(map)})`, 0, at) : inverse(map, at);
  }, Has.inverse);
  const isDerived = (name: string): boolean => ((model.parameters.get(name)?.has ?? 0) & Has.parameter) !== 0;
  const definitionOf = (leaf: Expr): Expr | undefined => {
    if (leaf.kind === "parameter") return isDerived(leaf.name) ? model.parameters.get(leaf.name) : undefined;
    return leaf.kind === "input" && model.inputs.get(leaf.name) ? withPlainMaps(writeOut(leaf)) : undefined;
  };

  const constraints = form.algebraic.map(({ residual }) => withPlainMaps(residual));
  const rows = [...form.differential.map(withPlainMaps), ...constraints];
  const past = postOrder(rows).filter((node) => node.kind === "unknown" && !isPresent(node));
  const { inTime, inStates } = switchesOf(withSwitches ? rows.map(writeOut) : [], new Set(form.rates));
  const routines = [
    vector("residual", "The differential rows, then the constraints. All are zero along a solution.", rows),
    vector("constraints", "The constraints alone, hidden ones included.", constraints),
    jacobian(rows, "state", form.states),
    jacobian(rows, "rate", form.rates),
  ];
  if (past.length > 0) {
    routines.push(
      jacobian(rows, "past", past),
      vector(
        "past_times",
        "The time at which each entry of past is taken.",
        past.map(({ args }) => args[0]),
      ),
    );
  }
  if (withSwitches)
    routines.push(
      vector("switches", "Whole numbers that change where the equations switch.", [...inTime, ...inStates]),
    );

  const inputsIn = (roots: readonly Expr[]): Input[] => postOrder(roots).filter((node) => node.kind === "input");
  const written = inputsIn(routines.flatMap(({ entries }) => entries.map(({ value }) => value)));
  const abstract = inputsIn(written.map((value) => definitionOf(value) ?? value)).filter(
    (value) => !definitionOf(value),
  );
  const parameters = [...model.parameters.keys()].filter((name) => !isDerived(name)).map(parameter);
  const arrays = new Map<ArrayName, readonly Expr[]>([
    ["state", form.states],
    ["rate", form.rates],
    ["param", parameters],
  ]);
  if (abstract.length > 0) arrays.set("input", abstract);
  if (abstract.some(({ args }) => args[0] !== TIME)) {
    routines.push(
      vector(
        "input_times",
        "The time at which each entry of input is taken.",
        abstract.map(({ args }) => args[0]),
      ),
    );
  }
  if (past.length > 0) arrays.set("past", past);

  const values = [...form.states, ...written, ...abstract, ...(past as Unknown[])];
  const isAsTyped = ({ order, args }: Unknown | Input): boolean => order === 0 && args[0] === TIME;
  const wish = (value: Unknown | Input): [Expr, string] => [value, suggestedName(value)];
  const valueOf = floatEvaluator();
  return {
    system,
    form,
    arrays,
    defaults: parameters.map(inliner(model)).map(valueOf),
    routines,
    timeSwitches: inTime.length,
    wishes: [
      ...values.filter(isAsTyped).map(wish),
      ...[...model.parameters.keys()].map((name): [Expr, string] => [parameter(name), name]),
      ...[...model.abbreviations]
        .filter(([, value]) => isCompound(value))
        .map(([name, value]): [Expr, string] => [value, name]),
      ...values.filter((value) => !isAsTyped(value)).map(wish),
      ...form.rates.map((rate, j): [Expr, string] => [rate, `${suggestedName(form.states[j])}_rate`]),
    ],
    definitionOf,
  };
}

export const isCompound = (e: Expr): boolean => e.args.length > 0 && e.kind !== "unknown" && e.kind !== "input";
