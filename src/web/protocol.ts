// What the page and its worker say to each other.
import type { CodeOptions } from "../report/code.js";
import type { Failure } from "../report/failure-text.js";
import type { SolveOptions } from "../solve/types.js";

export type View = "analysis" | "derivation" | "checks" | "code";

/** Values for parameters, as typed. */
export type Overrides = Readonly<Record<string, string>>;

export interface Request {
  readonly source: string;
  readonly overrides: Overrides;
  readonly view: View;
  readonly solve: Pick<SolveOptions, "method" | "rtol" | "atol" | "projectInit">;
  readonly code: CodeOptions;
}

export interface Parameter {
  readonly name: string;
  /** The value in the model's text, unless it is symbolic. */
  readonly value?: number;
  /** It sets a size, so only whole numbers will do. */
  readonly whole: boolean;
}

/** The elements of the page that hold results. */
export type Slot = "main" | "solution";

/** A request is answered piece by piece, and `done` comes last. */
export type Reply =
  | { readonly kind: "parameters"; readonly parameters: readonly Parameter[] }
  | { readonly kind: "html"; readonly slot: Slot; readonly html: string }
  | { readonly kind: "progress"; readonly text: string }
  | { readonly kind: "done"; readonly failure?: Failure };
