// A derivation as data, which the text, the JSON and the HTML report each set in their own way.
import type { Expr } from "../../algebra/expr/expr.js";

export interface MatrixBlock {
  readonly kind: "matrix";
  readonly name: string;
  readonly entries: readonly (readonly Expr[])[];
  readonly rowLabels?: readonly string[];
  readonly columnLabels?: readonly string[];
}

export type Block =
  | { readonly kind: "heading"; readonly text: string }
  | { readonly kind: "text"; readonly text: string }
  | {
      readonly kind: "equation";
      readonly label?: string;
      readonly left: Expr;
      readonly right: Expr;
      readonly note?: string;
    }
  | MatrixBlock
  | { readonly kind: "table"; readonly header: readonly string[]; readonly rows: readonly (readonly string[])[] };

export interface Derivation {
  readonly blocks: readonly Block[];
  /** Abbreviations in the formulas, each after those that it uses. */
  readonly names: ReadonlyMap<Expr, string>;
}
