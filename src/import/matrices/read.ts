// E x' = A x + B u, from a MATLAB file or from Matrix Market files.
import { ModelError, UsageError } from "../../base/errors.js";
import { listed } from "../../base/words.js";
import { Draft } from "../draft.js";
import * as f from "../formula.js";
import type { Content, ReaderOptions, Translation } from "../reader.js";
import { SourceFile } from "../source-file.js";
import { isMatFile, matVariables, type Variable } from "./mat-file.js";
import { readMatrixMarket } from "./matrix-market.js";
import { Matrix, type Row } from "./matrix.js";
import { roundingWarnings } from "./rounding.js";

const LETTERS = ["E", "A", "B"];

/** The variables of a file. A Matrix Market file has one, which takes the name `letter`. */
function variablesOf(
  content: Content,
  letter: string,
  { limits }: ReaderOptions,
  name?: string,
): Map<string, Variable> {
  if (content.length === 0 && name === undefined) return new Map();
  if (typeof content !== "string" && isMatFile(content)) return matVariables(content, name ?? "The file", limits);
  if (typeof content !== "string" && content.subarray(0, 4).filter((byte) => byte === 0).length > 2) {
    throw new ModelError(
      `${name ?? "The file"} is no MATLAB file of level 5. If it is one of level 4, save it with -v7.`,
    );
  }
  const matrix = readMatrixMarket(new SourceFile(content, limits, name), letter, limits);
  return new Map([[letter, { dimensions: [matrix.rows, matrix.columns], read: () => matrix }]]);
}

function holdings(variables: ReadonlyMap<string, Variable>): string {
  return variables.size > 0 ? ` The file holds ${listed([...variables.keys()], 20)}.` : "";
}

/** The variable that the options name for a letter, or else the file, or else the variable of that letter. */
function matrixFor(
  letter: string,
  variables: ReadonlyMap<string, Variable>,
  options: ReaderOptions,
): Matrix | undefined {
  const chosen = options.matrices?.[letter];
  if (chosen === undefined) return variables.get(letter)?.read([]);
  const [name, ...fields] = chosen.split(".");
  const content = variables.has(chosen) ? undefined : options.open(chosen);
  if (content === undefined) {
    const variable = variables.get(name);
    if (!variable)
      throw new UsageError(`There is no variable and no file ${chosen} for ${letter}.${holdings(variables)}`);
    return variable.read(fields);
  }
  const inFile = variablesOf(content, letter, options, chosen);
  const [only] = inFile.size === 1 ? inFile.values() : [inFile.get(letter)];
  if (!only) throw new ModelError(`${chosen} has no variable ${letter}.${holdings(inFile)}`);
  return only.read([]);
}

/** As everywhere in the library, a double stands for the shortest decimal that reads back as it. */
function terms(row: Row, factor: (column: number) => f.Formula): f.Formula[] {
  return [...row].sort(([a], [b]) => a - b).map(([column, value]) => f.times(f.number(value), factor(column)));
}

function identity(size: number, { limits }: ReaderOptions): Matrix {
  const matrix = new Matrix("E", size, size, limits);
  for (let i = 0; i < size; i++) matrix.add(i, i, 1);
  return matrix;
}

export function readMatrices(content: Content, options: ReaderOptions): Translation {
  const stray = Object.keys(options.matrices ?? {}).find((letter) => !LETTERS.includes(letter));
  if (stray !== undefined)
    throw new UsageError(`The matrices are E, A and B, of E x' = A x + B u. There is no ${stray}.`);
  const variables = variablesOf(content, "A", options);
  // MATLAB's own descriptor systems write an identity E, and no inputs, as [].
  const [given, A, B] = LETTERS.map((letter) => matrixFor(letter, variables, options)).map((matrix) =>
    matrix && matrix.rows * matrix.columns > 0 ? matrix : undefined,
  );
  if (!A)
    throw new ModelError(`There is no matrix A, or it is empty. Name it with --matrix A=NAME.${holdings(variables)}`);
  if (given ? given.rows !== A.rows || given.columns !== A.columns : A.rows !== A.columns) {
    throw new ModelError(
      given
        ? `E and A must have one size, but ${given.size} and ${A.size}.`
        : `Without E, A must be square, but ${A.size}.`,
    );
  }
  if (B && B.rows !== A.rows) throw new ModelError(`B must have as many rows as A, but ${B.size} and ${A.size}.`);
  const [E, draft] = [given ?? identity(A.rows, options), new Draft(options.limits)];
  const isCandidate = ([name, { dimensions }]: [string, Variable]): boolean =>
    ![A.name, B?.name, "C", "D"].includes(name) && dimensions.join() === `${A.rows},${A.columns}`;
  const [candidate] = given ? [] : ([...variables].find(isCandidate) ?? []);
  if (candidate !== undefined)
    draft.warn(`There is no E, so it is the identity. If ${candidate} is meant, add --matrix E=${candidate}.`);

  const [xs, us] = [A.columns, B?.columns ?? 0].map((length, k) =>
    Array.from({ length }, (_, j) => f.name(`${"xu"[k]}${j + 1}`)),
  );
  const declarations = draft.section(`E x' = A x${B ? " + B u" : ""}`);
  declarations.list(
    "var",
    xs.map(({ text }) => text),
  );
  declarations.list(
    "input",
    us.map(({ text }) => text),
  );
  const equations = draft.section();
  for (let i = 0; i < A.rows; i++) {
    const right = [...terms(A.row(i), (j) => xs[j]), ...(B ? terms(B.row(i), (j) => us[j]) : [])];
    equations.add(f.equation(f.sum(terms(E.row(i), (j) => f.derivative(xs[j]))), f.sum(right)));
  }
  return draft.finish((exact) => ({ notes: [], warnings: given ? roundingWarnings(E, A, exact) : [] }));
}
