// What generated code holds, whatever its language: arguments, functions of them, and values.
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
  unknown,
  type Unknown,
} from "../../algebra/expr/expr.js";
import { withoutOverflow } from "../../algebra/expr/overflow.js";
import { postOrder, rewriter, unknownsIn } from "../../algebra/expr/traverse.js";
import { formatExpr } from "../../algebra/print/format.js";
import { familyOf } from "../../base/names.js";
import type { FirstOrderForm, Regularized } from "../../regularize/types.js";

export type ArrayName = "state" | "rate" | "param" | "input" | "past";

interface Entry {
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
  /** Its arguments after t, where a routine that only serves the driver takes fewer than the others. */
  readonly takes?: readonly ArrayName[];
  /** The routine that it only calls. */
  readonly sameAs?: string;
}

export interface Constant {
  /** In lower case, with underscores. Each language spells it in its own way. */
  readonly name: string;
  readonly value: number | readonly number[] | string;
  readonly isWhole?: boolean;
  /** It is meant for the user's program, not only for the driver. */
  readonly isPublic?: boolean;
  readonly comment?: string;
}

/** The expressions that routines are made of. */
export interface Basis {
  readonly system: Regularized;
  readonly form: FirstOrderForm;
  readonly constraints: readonly Expr[];
  /** The differential rows, then the constraints. */
  readonly rows: readonly Expr[];
  readonly outputs: Routine;
  /** The entries of `past`, and those of `param`. */
  readonly past: readonly Unknown[];
  readonly parameters: readonly Expr[];
  /** Writes out the defined inputs. */
  readonly writeOut: (e: Expr) => Expr;
  /** Writes out the parameters that follow from others as well. */
  readonly expand: (e: Expr) => Expr;
  /** Makes an input of each inverse that the code cannot work out. */
  readonly withPlainMaps: (e: Expr) => Expr;
}

/** What a file holds beyond the equations, for its purpose. */
export interface Addition {
  readonly routines: readonly Routine[];
  readonly constants: readonly Constant[];
  /** Sentences for the header, and for the person who runs the generator. */
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export interface Program extends Addition, Pick<Basis, "system" | "form"> {
  /** The arguments after t, which the routines share. `input` and `past` are there only if needed. */
  readonly arrays: ReadonlyMap<ArrayName, readonly Expr[]>;
  /** The model's value of each entry of `param`. NaN for a symbolic one. */
  readonly defaults: readonly number[];
  /** The names that expressions would like to have, the user's own first. */
  readonly wishes: readonly (readonly [Expr, string])[];
  /** The formula of a defined input, or of a parameter that follows from others. */
  definitionOf(leaf: Expr): Expr | undefined;
}

export const isCompound = (e: Expr): boolean => e.args.length > 0 && e.kind !== "unknown" && e.kind !== "input";

export function vector(name: string, summary: string, values: readonly Expr[]): Routine {
  return { name, summary, shape: [values.length], entries: values.map((value, i) => ({ indices: [i], value })) };
}

/** For each row, its derivatives by those of the variables that it holds, in their order. */
export function slopesBy(rows: readonly Expr[], variables: readonly Expr[]): [column: number, slope: Expr][][] {
  const columns = new Map(variables.map((variable, j) => [variable, j]));
  return rows.map((row) =>
    [...gradient(row)]
      .filter(([variable]) => columns.has(variable))
      .map(([variable, slope]): [number, Expr] => [columns.get(variable) as number, slope])
      .sort(([a], [b]) => a - b),
  );
}

export function jacobian(
  rows: readonly Expr[],
  array: ArrayName,
  variables: readonly Expr[],
  of = "residual",
): Routine {
  const entries = slopesBy(rows, variables).flatMap((row, i) => row.map(([j, value]) => ({ indices: [i, j], value })));
  const summary = `The exact derivative of each row of ${of} by each entry of ${array}.`;
  return { name: `jacobian_${array}`, summary, shape: [rows.length, variables.length], entries };
}

/** `x_dot` for x', `x_ddot` for x'', then `x_d3`. An index stays at the end. */
export function derivativeName(name: string, order: number): string {
  const family = familyOf(name);
  return family + (["", "_dot", "_ddot"][order] ?? `_d${order}`) + name.slice(family.length);
}

function suggestedName(value: Unknown | Input): string {
  const suffix = value.args[0] === TIME ? "" : value.kind === "input" ? "_at" : "_past";
  return derivativeName(value.name, value.order) + suffix;
}

/** The form in which each derivative that an output holds is a state. */
function formOf(system: Regularized, generations: number): FirstOrderForm {
  const form = system.firstOrder({ generations });
  const derivatives = unknownsIn(system.model.outputs.map(({ value }) => value))
    .map(({ name, order }) => unknown(name, order))
    .filter((value) => !form.states.includes(value));
  return derivatives.length > 0 ? system.firstOrder({ generations, derivatives }) : form;
}

/** An advanced model needs more states for more `generations`, the intervals of the method of steps. */
export function basisOf(system: Regularized, generations = 1): Basis {
  const { model } = system;
  const form = formOf(system, generations);
  const writeOut = inliner({ inputs: model.inputs });
  const derived = new Map([...model.parameters].filter(([, value]) => value && value.has & Has.parameter));
  // The generated code cannot invert a map that holds an abstract input, so the caller passes that time in as well.
  const withPlainMaps = rewriter((node, [at]) => {
    if (node.kind !== "inverse") return undefined;
    const map = writeOut(node.map);
    return map.has & Has.input ? input(`inverse of (${formatExpr(map)})`, 0, at) : inverse(map, at);
  }, Has.inverse);
  const constraints = form.algebraic.map(({ residual }) => withPlainMaps(residual));
  const rows = [...form.differential.map(withPlainMaps), ...constraints];
  const outputs = model.outputs.map(({ value }) => withPlainMaps(value));
  return {
    system,
    form,
    constraints,
    rows,
    outputs: vector("outputs", "The model's outputs, in their order.", outputs),
    past: unknownsIn([...rows, ...outputs]).filter((value) => !isPresent(value)),
    parameters: [...model.parameters.keys()].filter((name) => !derived.has(name)).map(parameter),
    writeOut,
    expand: inliner({ inputs: model.inputs, parameters: derived }),
    withPlainMaps,
  };
}

const timesOf = (array: ArrayName, values: readonly Expr[]): Routine =>
  vector(
    `${array}_times`,
    `The time at which each entry of ${array} is taken.`,
    values.map(({ args }) => args[0]),
  );

function wishesOf({ system: { model }, form }: Basis, values: readonly (Unknown | Input)[]): [Expr, string][] {
  const isAsTyped = ({ order, args }: Unknown | Input): boolean => order === 0 && args[0] === TIME;
  const wish = (value: Unknown | Input): [Expr, string] => [value, suggestedName(value)];
  return [
    ...values.filter(isAsTyped).map(wish),
    ...[...model.parameters.keys()].map((name): [Expr, string] => [parameter(name), name]),
    ...[...model.abbreviations]
      .filter(([, value]) => isCompound(value))
      .map(([name, value]): [Expr, string] => [value, name]),
    ...values.filter((value) => !isAsTyped(value)).map(wish),
    ...form.rates.map((rate, j): [Expr, string] => [rate, `${suggestedName(form.states[j])}_rate`]),
  ];
}

export function programOf(basis: Basis, addition: Addition): Program {
  const { system, form, rows, constraints, past, parameters, writeOut, withPlainMaps } = basis;
  const { model } = system;
  const safely = withoutOverflow();
  const computable = (e: Expr): Expr => safely(withPlainMaps(e));
  const isArgument = new Set(parameters);
  const definitionOf = (leaf: Expr): Expr | undefined => {
    if (leaf.kind === "parameter") return isArgument.has(leaf) ? undefined : model.parameters.get(leaf.name);
    return leaf.kind === "input" && model.inputs.get(leaf.name) ? computable(writeOut(leaf)) : undefined;
  };
  const routines: Routine[] = [
    vector("residual", "The differential rows, then the constraints. All are zero along a solution.", rows),
    vector("constraints", "The constraints alone, hidden ones included.", constraints),
    jacobian(rows, "state", form.states),
    jacobian(rows, "rate", form.rates),
    ...(past.length > 0 ? [jacobian(rows, "past", past), timesOf("past", past)] : []),
    ...addition.routines,
  ].map((routine) => ({
    ...routine,
    entries: routine.entries.map((entry) => ({ ...entry, value: computable(entry.value) })),
  }));

  const inputsIn = (roots: readonly Expr[]): Input[] => postOrder(roots).filter((node) => node.kind === "input");
  const written = inputsIn(routines.flatMap(({ entries }) => entries.map(({ value }) => value)));
  const abstract = inputsIn(written.map((value) => definitionOf(value) ?? value)).filter(
    (value) => !definitionOf(value),
  );
  if (abstract.some(({ args }) => args[0] !== TIME)) routines.push(timesOf("input", abstract));
  const arrays = new Map<ArrayName, readonly Expr[]>([
    ["state", form.states],
    ["rate", form.rates],
    ["param", parameters],
  ]);
  if (abstract.length > 0) arrays.set("input", abstract);
  if (past.length > 0) arrays.set("past", past);

  return {
    ...addition,
    system,
    form,
    arrays,
    defaults: parameters.map(inliner(model)).map(floatEvaluator()),
    routines,
    wishes: wishesOf(basis, [...form.states, ...written, ...abstract, ...past]),
    definitionOf,
  };
}
