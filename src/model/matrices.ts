// A model from matrices. It is written out as text and read like any other, so both ways mean the same.
import { ModelError } from "../base/errors.js";
import { type Limits, withLimits } from "../base/limits.js";
import { didYouMean } from "../base/suggest.js";
import { counted } from "../base/words.js";
import { vocabularyOfNames } from "./syntax/cursor.js";
import { parseLoneExpression } from "./syntax/expression-parser.js";
import { withinLimits } from "./elaborate/expressions/guards.js";
import type { Model, ReadOptions } from "./model.js";
import { parseModel } from "./parse.js";
import type { Syntax } from "./syntax/syntax.js";
import { tokenize } from "./syntax/tokenize.js";

/** A number, or an expression in the model language such as "1 - t". */
export type MatrixEntry = number | string;
type Matrix = readonly (readonly MatrixEntry[])[];
type Named<T> = Readonly<Record<string, T>>;

/** E(t) x' = A(t) x + B(t) x(t - tau) + f(t). The matrices are lists of rows, and may be rectangular. */
export interface MatrixModel {
  readonly E: Matrix;
  readonly A: Matrix;
  readonly B?: Matrix;
  readonly f?: readonly MatrixEntry[];
  /** A constant or a function of t. Without it, B has a symbolic delay. */
  readonly tau?: MatrixEntry;
  /** x1 … xn unless given. */
  readonly unknowns?: readonly string[];
  /** null leaves a parameter symbolic, or an input abstract. */
  readonly parameters?: Named<MatrixEntry | null>;
  readonly inputs?: Named<MatrixEntry | null>;
  /** By name, or in the order of the unknowns. For `init` and `guess` a name may have primes. */
  readonly init?: Named<MatrixEntry> | readonly MatrixEntry[];
  readonly guess?: Named<MatrixEntry> | readonly MatrixEntry[];
  readonly history?: Named<MatrixEntry> | readonly MatrixEntry[];
  readonly exact?: Named<MatrixEntry> | readonly MatrixEntry[];
  readonly interval?: readonly [MatrixEntry, MatrixEntry];
}

const VALUE_KINDS = ["init", "guess", "history", "exact"] as const;
const KEYS = ["E", "A", "B", "f", "tau", "unknowns", "parameters", "inputs", ...VALUE_KINDS, "interval"];

function listed<T>(list: readonly T[], label: string): T[] {
  if (!Array.isArray(list) && !ArrayBuffer.isView(list)) throw new ModelError(`${label} must be an array.`);
  return Array.from(list);
}

class Writer {
  private readonly declared: ReadonlySet<string>;

  constructor(
    private readonly model: MatrixModel,
    private readonly limits: Limits,
  ) {
    const { unknowns = [], parameters, inputs } = model;
    this.declared = new Set([...listed(unknowns, "unknowns"), ...Object.keys({ ...parameters, ...inputs })]);
  }

  text(): string {
    const { E, A, B, f, interval } = this.model;
    const matrices = [this.matrix("E", E), this.matrix("A", A)];
    if (B) matrices.push(this.matrix("B", B));
    if (f)
      matrices.push(
        `matrix f = [${listed(f, "f")
          .map((entry, i) => this.entry(entry, `f[${i}]`))
          .join(";\n  ")}]`,
      );
    const unknowns =
      this.model.unknowns?.map((name, i) => this.name(name, `unknowns[${i}]`)) ??
      Array.from(E[0] ?? [], (_, column) => `x${column + 1}`);
    if (interval && listed(interval, "interval").length !== 2) throw new ModelError("interval must be [start, end].");
    return [
      ...this.declarations("param", "parameters"),
      ...this.declarations("input", "inputs"),
      ...this.delay(),
      ...(this.model.unknowns ? [`var ${unknowns.join(", ")}`] : []),
      ...matrices,
      ...VALUE_KINDS.flatMap((kind) => this.values(kind, unknowns)),
      ...(interval ? [`time ${interval.map((bound, i) => this.entry(bound, `interval[${i}]`)).join(" .. ")}`] : []),
      "",
    ].join("\n");
  }

  /** Only the tokens of one whole expression pass, so no entry can reach into the text around it. */
  private expression(entry: MatrixEntry, label: string): { syntax: Syntax; text: string } {
    if (typeof entry !== "string" && !Number.isFinite(entry)) {
      throw new ModelError(`${label} must be a finite number or a string, not ${String(entry)}.`);
    }
    const isDeclared = (name: string): boolean => this.declared.has(name);
    try {
      const source = tokenize(String(entry), this.limits);
      const syntax = parseLoneExpression(source, vocabularyOfNames(isDeclared));
      return { syntax, text: source.typed(syntax) };
    } catch (error) {
      throw error instanceof ModelError ? new ModelError(`In ${label}: ${error.problem}`, error.place) : error;
    }
  }

  /** Brackets keep an entry whole where a space could split it. */
  private entry(entry: MatrixEntry, label: string): string {
    const { text } = this.expression(entry, label);
    return text.replace(/ [-+*/^] /g, "").includes(" ") ? `(${text})` : text;
  }

  private name(name: string, label: string): string {
    const { syntax, text } = this.expression(name, label);
    if (syntax.kind !== "name" || syntax.args) throw new ModelError(`In ${label}: "${text}" is not a name.`);
    return text;
  }

  private matrix(name: string, matrix: Matrix): string {
    const rows = listed(matrix, name).map((row, i) => listed(row, `${name}[${i}]`));
    const lines = rows.map((row, i) => {
      if (row.length !== rows[0].length) {
        const lengths = `${name}[${i}] has ${counted(row.length, "entry", "entries")}, and ${name}[0] has ${rows[0].length}`;
        throw new ModelError(`The rows of ${name} differ in length: ${lengths}.`);
      }
      return row.map((entry, j) => this.entry(entry, `${name}[${i}][${j}]`)).join(", ");
    });
    return `matrix ${name} = [${lines.join(";\n  ")}]`;
  }

  private declarations(keyword: string, key: "parameters" | "inputs"): string[] {
    const given = this.model[key] ?? {};
    if (Array.isArray(given)) throw new ModelError(`${key} must be an object such as { a: 2, b: null }.`);
    return Object.entries(given).map(([name, value]) => {
      const definition = value === null || value === undefined ? "" : ` = ${this.entry(value, `${key}.${name}`)}`;
      return `${keyword} ${this.name(name, key)}${definition}`;
    });
  }

  private delay(): string[] {
    const { tau, B, inputs } = this.model;
    if (tau === undefined || (tau === "tau" && this.declared.has(tau))) {
      return B && !this.declared.has("tau") ? ["param tau"] : [];
    }
    const { text } = this.expression(tau, "tau");
    const { tokens } = tokenize(text, this.limits);
    const varies = tokens.some((token) => token.text === "t" || Object.hasOwn(inputs ?? {}, token.text));
    return [text === "tau" ? "param tau" : `${varies ? "let" : "param"} tau = ${text}`];
  }

  private values(kind: (typeof VALUE_KINDS)[number], unknowns: readonly string[]): string[] {
    const given = this.model[kind] ?? {};
    const inOrder = Array.isArray(given) || ArrayBuffer.isView(given);
    const entries = Object.entries(given);
    if (inOrder && entries.length !== unknowns.length) {
      throw new ModelError(
        `${kind} has ${counted(entries.length, "value")} for ${counted(unknowns.length, "unknown")}.`,
      );
    }
    return entries.map(([key, value], i) => {
      const name = inOrder ? unknowns[i] : this.name(key, kind);
      return `${kind} ${name} = ${this.entry(value, `${kind}.${name}`)}`;
    });
  }
}

/** The model whose `source` is these matrices in the model language. The places of errors refer to that text. */
export function modelFromMatrices(matrices: MatrixModel, options: ReadOptions = {}): Model {
  if (typeof matrices !== "object" || matrices === null) {
    throw new ModelError("modelFromMatrices takes an object with E and A.");
  }
  const stray = Object.keys(matrices).find((key) => !KEYS.includes(key));
  if (stray !== undefined) {
    throw new ModelError(
      `A matrix model has no ${stray}.${didYouMean(stray, KEYS) || ` It takes ${KEYS.join(", ")}.`}`,
    );
  }
  const limits = withLimits(options.limits);
  return parseModel(
    withinLimits(limits, () => new Writer(matrices, limits).text()),
    options,
  );
}
