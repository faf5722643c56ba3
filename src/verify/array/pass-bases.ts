// The reduction eliminates row by row and keeps no bases. They follow from the certificates of the rows that it found.
import { gradient, timeDerivative } from "../../algebra/expr/derivative.js";
import { type Expr, isPresent, mul, neg, ONE, sum, unknown, type Unknown, ZERO } from "../../algebra/expr/expr.js";
import { shortened, simplify } from "../../algebra/poly/simplify.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import type { Context } from "../../regularize/context.js";
import { shiftFor } from "../../regularize/shift.js";
import type { Pass, Regularized, Row } from "../../regularize/types.js";
import { corangeOf, RowSpan } from "./corange.js";
import { freshName, levelOf, replacing } from "./structure.js";

/** A row with a name, such as F1 for an equation, c1 for a constraint and h1 for a shifted condition. */
export interface NamedRow {
  readonly symbol: Expr;
  readonly residual: Expr;
  /** A sum of multiples of the equations' symbols, differentiated and shifted. */
  readonly combination: Expr;
  /** The same in the symbols of the rows that it was made from directly. */
  readonly madeFrom: Expr;
  /** It says nothing of the present that earlier constraints did not. */
  readonly repeats?: boolean;
}

/** Vectors over some rows, and the rows that they make. */
export interface Basis {
  readonly over: readonly Expr[];
  readonly vectors: readonly (readonly Expr[])[];
}

export interface PassBases {
  readonly pass: Pass;
  /**
   * For the first pass of a round: the conditions shifted, and the corange Z of the leading matrix with the
   * constraints that it gives.
   */
  readonly opening?: { readonly shifted: readonly NamedRow[]; readonly z: Basis; readonly rows: readonly NamedRow[] };
  /**
   * Over the rows given, and over the derivatives of the constraints. Missing if the certificates do not determine
   * them.
   */
  readonly z1?: Basis;
  readonly z2?: Basis;
  readonly found: readonly NamedRow[];
}

/** Writes certificates in symbols F1, F2, … for the equations. */
export class EquationSymbols {
  private readonly names: readonly string[];

  constructor(private readonly context: Context) {
    this.names = context.residuals.map((_, i) => this.numbered("F", i).name);
  }

  numbered(letter: string, index: number): Unknown {
    return unknown(freshName(this.context.model, [`${letter}${index + 1}`]));
  }

  of(equation: number, order = 0, at?: Expr): Unknown {
    return unknown(this.names[equation], order, at);
  }

  combination({ certificate }: Row): Expr {
    return sum(certificate.map(({ equation, order, at, multiplier }) => mul(multiplier, this.of(equation, order, at))));
  }

  multipliersIn(combination: Expr): Map<Unknown, Expr> {
    return new Map([...gradient(combination)].filter(([{ name }]) => this.names.includes(name)));
  }
}

type Part = "symbol" | "residual" | "combination";

const withoutPresent = (e: Expr): Expr => replacing((value) => (isPresent(value) ? ZERO : value))(e);

const derivativeOf = (row: NamedRow): NamedRow => ({
  ...row,
  symbol: timeDerivative(row.symbol),
  residual: timeDerivative(row.residual),
  combination: timeDerivative(row.combination),
});

/** Leaves out the rows that no vector uses. */
function basisOver(rows: readonly NamedRow[], vectors: readonly (readonly Expr[])[]): Basis {
  const used = [...rows.keys()].filter((i) => vectors.some((vector) => vector[i] !== ZERO));
  return { over: used.map((i) => rows[i].symbol), vectors: vectors.map((vector) => used.map((i) => vector[i])) };
}

class Replay {
  private readonly symbols: EquationSymbols;
  /** The equations and the shifted conditions. */
  private readonly given: NamedRow[];
  private readonly constraints: NamedRow[] = [];
  /** Constraints that add no rank. The reduction may have differentiated one of them in place of an earlier one. */
  private readonly repeats: NamedRow[] = [];
  /** On the past alone, and not yet shifted. */
  private readonly conditions: NamedRow[] = [];
  private readonly rates: Unknown[];
  private readonly constraintSpan: RowSpan<Unknown, NamedRow>;
  private named = 0;

  constructor(
    private readonly context: Context,
    private readonly linear: boolean,
  ) {
    this.symbols = new EquationSymbols(context);
    this.given = context.residuals.map((residual, i) => ({
      symbol: this.symbols.of(i),
      residual,
      combination: this.symbols.of(i),
      madeFrom: this.symbols.of(i),
    }));
    this.constraintSpan = new RowSpan(context);
    this.rates = [...context.orders].map(([name, order]) => unknown(name, order));
  }

  /** The first round starts from the equations, and each later one from the conditions that the one before revealed. */
  opening(shifts: number): PassBases["opening"] {
    const shifted = this.conditions.splice(0).map(({ symbol, residual, combination }): NamedRow => {
      const shift = shiftFor(this.context, unknownsIn([residual]));
      const own = this.symbols.numbered("h", this.given.length - this.context.residuals.length);
      this.given.push({
        symbol: own,
        residual: shortened(shift(residual)),
        combination: shift(combination),
        madeFrom: shift(symbol),
      });
      return this.given[this.given.length - 1];
    });
    const isFirstOrder = ({ residual }: NamedRow): boolean =>
      unknownsIn([residual]).every((value) => !isPresent(value) || levelOf(value, this.context.orders) <= 0);
    const older = [...this.given.filter((row) => !shifted.includes(row)), ...this.constraints.map(derivativeOf)];
    const rows = [...older, ...shifted].filter(isFirstOrder);
    const leading = rows.map(({ residual }) => this.rates.map((rate) => gradient(residual).get(rate) ?? ZERO));
    const vectors = corangeOf(this.context, leading).filter(
      (vector) => shifts === 0 || rows.some((row, i) => shifted.includes(row) && vector[i] !== ZERO),
    );
    const made = vectors.flatMap((vector) => {
      const total = (part: Part): Expr => sum(rows.map((row, i) => mul(vector[i], row[part])));
      const isTyped = vector.filter((entry) => entry !== ZERO).length === 1;
      return this.constraint(
        isTyped ? total("residual") : simplify(total("residual")),
        total("combination"),
        total("symbol"),
      );
    });
    return { shifted, z: basisOver(rows, vectors), rows: made };
  }

  /** Each row found is Z1ᵀ times the given rows plus Z2ᵀ times the derivatives of the constraints. */
  pass({ found }: Pass): Pick<PassBases, "z1" | "z2" | "found"> {
    const derivatives = [...this.constraints, ...this.repeats].map(derivativeOf);
    const rows = [...this.given, ...derivatives];
    const vectors = found.map((row) => {
      const span = new RowSpan<Unknown, NamedRow | undefined>(this.context);
      for (const known of rows) span.add(known, this.symbols.multipliersIn(known.combination));
      const cancelling = span.add(undefined, this.symbols.multipliersIn(this.symbols.combination(row)));
      return (
        cancelling &&
        rows
          .map((known) => simplify(neg(cancelling.get(known) ?? ZERO)))
          .map((e) => (this.context.zero.isZero(e) ? ZERO : e))
      );
    });
    const named = found.flatMap((row, k) => {
      const [combination, vector] = [this.symbols.combination(row), vectors[k]];
      return this.constraint(
        row.residual,
        combination,
        vector ? sum(rows.map(({ symbol }, i) => mul(vector[i], symbol))) : combination,
      );
    });
    if (!vectors.every((vector) => vector !== undefined)) return { found: named };
    const count = rows.length - derivatives.length;
    const z1 = basisOver(
      rows.slice(0, count),
      vectors.map((vector) => vector.slice(0, count)),
    );
    return {
      z1,
      z2: basisOver(
        derivatives,
        vectors.map((vector) => vector.slice(count)),
      ),
      found: named,
    };
  }

  /** Names a row without rates. If its present part is not new, what is left when that cancels follows it. */
  private constraint(residual: Expr, combination: Expr, madeFrom: Expr): NamedRow[] {
    const row = { symbol: this.symbols.numbered("c", this.named++), residual, combination, madeFrom };
    const cancelling = this.constraintSpan.add(
      row,
      new Map([...gradient(residual)].filter(([value]) => isPresent(value))),
    );
    if (!cancelling) this.constraints.push(row);
    else if (cancelling.size > 0) this.repeats.push(row);
    if (!cancelling || (cancelling.size > 0 && !this.linear)) return [{ ...row, repeats: cancelling !== undefined }];
    if (cancelling.size > 0) {
      const parts = [[row, ONE] as const, ...cancelling];
      const total = (part: Part): Expr => sum(parts.map(([own, multiplier]) => mul(simplify(multiplier), own[part])));
      return [
        { ...row, repeats: true },
        ...this.constraint(simplify(withoutPresent(total("residual"))), total("combination"), total("symbol")),
      ];
    }
    const past = this.linear ? withoutPresent(residual) : residual;
    const isCondition = [...gradient(past).values()].some((slope) => !this.context.zero.isZero(slope));
    if (isCondition) this.conditions.push({ ...row, residual: past });
    return [{ ...row, residual: isCondition || !this.linear ? past : simplify(replacing(() => ZERO)(past)) }];
  }
}

export function passBases(system: Regularized, context: Context): PassBases[] {
  const replay = new Replay(context, system.analysis.linear);
  return system.passes.map((pass, i) => {
    const opening = pass.shifts === system.passes[i - 1]?.shifts ? undefined : replay.opening(pass.shifts);
    return { pass, opening, ...replay.pass(pass) };
  });
}
