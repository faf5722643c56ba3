// From a name or from typed coefficients to a checked scheme.
import { valueAt } from "../algebra/expr/evaluate.js";
import type { Expr } from "../algebra/expr/expr.js";
import { Rational } from "../algebra/expr/rational.js";
import { ModelError, UsageError } from "../base/errors.js";
import { parseExpression, parseModel } from "../model/parse.js";
import { indices } from "../numeric/grids.js";
import { MISPLACED_THETA, namedScheme } from "./catalogue.js";
import type {
  Coefficient,
  Multistep,
  MultistepCoefficients,
  OneStep,
  Scheme,
  SchemeOptions,
  SchemeSource,
  TableauCoefficients,
} from "./types.js";

/** Steps or stages. The exact tests grow quickly with them. */
const MAX_SIZE = 20;

type Uncommon<T> = Omit<T, "title" | "exact">;
type ReadRow = (row: readonly Coefficient[], what: string) => Rational[];

function constantOf(coefficient: Coefficient, what: string): Expr {
  try {
    const value = parseExpression(String(coefficient), parseModel("x = 0"));
    if (value.has === 0 && Number.isFinite(valueAt(value))) return value;
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
  }
  throw new UsageError(`"${coefficient}" in ${what} is not a number or a constant such as 1/3 or 1 - 1/sqrt(2).`);
}

function multistep(coefficients: MultistepCoefficients, read: ReadRow): Uncommon<Multistep> {
  const [alpha, beta] = [read(coefficients.alpha, "alpha"), read(coefficients.beta, "beta")];
  if (alpha.length < 2 || alpha.length !== beta.length) {
    throw new UsageError(
      `alpha and beta need the same number of coefficients, at least 2, oldest point first; ` +
        `they have ${alpha.length} and ${beta.length}.`,
    );
  }
  const newest = alpha[alpha.length - 1];
  if (newest.isZero) throw new UsageError("The last alpha belongs to the newest point, and cannot be 0.");
  if (beta.every((c) => c.isZero)) throw new UsageError("Every beta is 0, so the scheme never looks at the equation.");
  return { kind: "multistep", alpha: alpha.map((c) => c.div(newest)), beta: beta.map((c) => c.div(newest)) };
}

function oneStep({ tableau, weights, gamma }: TableauCoefficients, read: ReadRow): Uncommon<OneStep> {
  const b = read(weights, "the weights");
  const square = (matrix: TableauCoefficients["tableau"], what: string): Rational[][] => {
    const rows = Array.isArray(matrix) ? matrix.map((row) => read(row, what)) : [];
    if (rows.length !== b.length || b.length === 0 || rows.some((row) => row.length > b.length)) {
      throw new UsageError(
        `With ${b.length} weights, ${what} needs ${b.length} rows of at most ${b.length} entries, without the nodes c.`,
      );
    }
    return rows.map((row) => indices(b.length).map((j) => row[j] ?? Rational.ZERO));
  };
  const a = square(tableau, "the tableau");
  if (gamma && a.some((row, i) => row.slice(i).some((entry) => !entry.isZero))) {
    throw new UsageError("The tableau of a Rosenbrock method must be zero on and above the diagonal.");
  }
  return { kind: gamma ? "rosenbrock" : "runge-kutta", a, b, gamma: square(gamma ?? b.map(() => []), "gamma") };
}

function fromCoefficients(coefficients: MultistepCoefficients | TableauCoefficients): Scheme {
  let exact = true;
  const read: ReadRow = (row, what) => {
    if (!Array.isArray(row)) throw new UsageError(`A list of coefficients is needed for ${what}.`);
    if (row.length > MAX_SIZE)
      throw new UsageError(`There are ${row.length} coefficients in ${what}; the most is ${MAX_SIZE}.`);
    return row
      .map((coefficient) => constantOf(coefficient, what))
      .map((value) => {
        exact &&= value.kind === "number";
        return value.kind === "number" ? value.value : Rational.fromNumber(valueAt(value));
      });
  };
  if ("alpha" in coefficients) {
    const scheme = multistep(coefficients, read);
    return { ...scheme, exact, title: `Linear ${scheme.alpha.length - 1}-step scheme` };
  }
  const scheme = oneStep(coefficients, read);
  return {
    ...scheme,
    exact,
    title: `${scheme.b.length}-stage ${scheme.kind === "rosenbrock" ? "Rosenbrock" : "Runge-Kutta"} method`,
  };
}

export function readScheme(source: SchemeSource, options: SchemeOptions = {}): Scheme {
  if (typeof source === "object" && source !== null) {
    if (options.theta !== undefined) throw new UsageError(MISPLACED_THETA);
    return fromCoefficients(source);
  }
  const named = namedScheme(String(source), options);
  return "kind" in named
    ? named
    : { ...fromCoefficients(named.coefficients), title: named.title, exact: !named.rounded };
}
