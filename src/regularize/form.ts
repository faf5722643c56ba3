import { Has } from "../algebra/expr/expr.js";
import type { Domain } from "./domain.js";
import type { FinalRow, Reduction } from "./reduction.js";
import type { Form, Row } from "./types.js";

/** The rows of a finished reduction as expressions. `implied` are the combinations of equations that cancel entirely. */
export function formOf<R>(
  domain: Domain<R>,
  reduction: Reduction<R>,
  final: readonly FinalRow<R>[],
): { form: Form; implied: Row[] } {
  const vanishing = domain
    .generators(reduction.vanishing)
    .map((row) => ({ row: domain.exported(row), implied: domain.isImplied(row) }));
  // A condition that holds is still worth stating if it is about named inputs or parameters.
  const isTelling = ({ residual }: Row): boolean =>
    !(residual.has & Has.unknown) && (residual.has & (Has.input | Has.parameter)) !== 0;
  const form: Form = {
    differential: final.filter(({ level }) => level >= 0).map(({ row }) => domain.exported(row)),
    algebraic: final.filter(({ level }) => level < 0).map(({ row }) => domain.exported(row)),
    inputConditions: vanishing.filter(({ row, implied }) => !implied || isTelling(row)).map(({ row }) => row),
    historyConditions: reduction.past.independentRows().map(({ row }) => domain.exported(row)),
  };
  return { form, implied: vanishing.filter(({ implied }) => implied).map(({ row }) => row) };
}
