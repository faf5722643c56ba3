// What the page and its workers say to each other.
import type { Format } from "../import/formats.js";
import type { FileContent } from "../model/model.js";
import type { CodeOptions } from "../report/code.js";
import type { Failure } from "../report/failure-text.js";
import type { FigureOptions } from "../report/plot/solution-figure.js";
import type { Figure } from "../report/plot/types.js";
import type { SolveOptions } from "../solve/types.js";

export type View = "analysis" | "stability" | "derivation" | "checks" | "code";

/** Values for parameters, as typed. */
export type Overrides = Readonly<Record<string, string>>;

/** A model as the user has it. */
export interface Source {
  /** Empty for matrices, which are in `files`. */
  readonly text: string;
  readonly format: Format | "dae";
  /** By their names, without folders. */
  readonly files: Readonly<Record<string, FileContent>>;
  /** Differs whenever the files do, which spares comparing them. */
  readonly filesVersion: number;
}

interface Question {
  readonly source: Source;
  readonly overrides: Overrides;
  /** As typed, such as 0..5. Empty for the model's own interval. */
  readonly time: string;
}

export interface ViewRequest extends Question {
  readonly view: View;
  readonly code: CodeOptions;
}

export interface SolveRequest extends Question {
  readonly solve: Pick<SolveOptions, "method" | "rtol" | "projectInit" | "leastNorm">;
  readonly plot: FigureOptions;
  readonly wantsCsv: boolean;
}

export type Request = ViewRequest | SolveRequest;

export interface Parameter {
  readonly name: string;
  /** The value in the model's text, unless it is symbolic. */
  readonly value?: number;
  /** It sets a size, so only whole numbers will do. */
  readonly whole: boolean;
}

/** What is known of a model once it is read. */
export interface Outline {
  readonly parameters: readonly Parameter[];
  /** The parameters that have no slider, since they are too many. */
  readonly unlisted: number;
  /** NaN where the model gives none. */
  readonly interval: readonly [number, number];
  /** Only of an imported model. */
  readonly translation?: string;
}

export interface Drawing {
  readonly figure: Figure;
  readonly span: readonly [number, number];
  /** The columns and arrays that are drawn, and those that are unless the user chooses. */
  readonly shown: readonly string[];
  readonly usual: readonly string[];
  /** Some of the columns, to suggest. */
  readonly columns: readonly string[];
  readonly hasConstraints: boolean;
}

/** A request is answered piece by piece, and `done` comes last. */
export type Reply =
  | { readonly kind: "outline"; readonly outline: Outline }
  | { readonly kind: "view"; readonly html: string }
  | { readonly kind: "solution"; readonly notices: string; readonly tables: string; readonly drawing?: Drawing }
  | { readonly kind: "csv"; readonly csv: Blob }
  | { readonly kind: "progress"; readonly text: string }
  | { readonly kind: "done"; readonly failure?: Failure };
