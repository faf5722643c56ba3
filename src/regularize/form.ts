import { Has } from "../algebra/expr.js";
import { MARKERS } from "./certificate.js";
import type { Domain } from "./domain.js";
import type { FinalRow, Reduction } from "./reduction.js";
import type { Form, Row } from "./types.js";

const MOST_COMPARED_CONDITIONS = 30;

/** Leaves out the combinations whose certificates follow from earlier ones and their derivatives. */
function withoutDerivatives<R>(domain: Domain<R>, rows: readonly R[]): readonly R[] {
  if (rows.length < 2 || rows.length > MOST_COMPARED_CONDITIONS) return rows;
  const orderOf = (row: R): number => Math.max(0, ...[...domain.slopes(row, MARKERS).keys()].map(({ order }) => order));
  const highest = Math.max(...rows.map(orderOf));
  const span = domain.space(MARKERS);
  return rows.toSorted((a, b) => orderOf(a) - orderOf(b)).filter((row) => {
    if (!span.extend(row)) return false;
    for (let derived = row, order = orderOf(row); order < highest; order++) span.extend((derived = domain.derivative(derived)));
    return true;
  });
}

/** The rows of a finished reduction as expressions. `implied` are the combinations of equations that cancel entirely. */
export function formOf<R>(domain: Domain<R>, reduction: Reduction<R>, final: readonly FinalRow<R>[]): { form: Form; implied: Row[] } {
  const vanishing = withoutDerivatives(domain, reduction.vanishing).map((row) => ({ row: domain.exported(row), implied: domain.isImplied(row) }));
  // A condition that holds is still worth stating if it is about named inputs or parameters.
  const isTelling = ({ residual }: Row): boolean => !(residual.has & Has.unknown) && (residual.has & (Has.input | Has.parameter)) !== 0;
  const form: Form = {
    differential: final.filter(({ level }) => level >= 0).map(({ row }) => domain.exported(row)),
    algebraic: final.filter(({ level }) => level < 0).map(({ row }) => domain.exported(row)),
    inputConditions: vanishing.filter(({ row, implied }) => !implied || isTelling(row)).map(({ row }) => row),
    historyConditions: reduction.past.independentRows().map(({ row }) => domain.exported(row)),
  };
  return { form, implied: vanishing.filter(({ implied }) => implied).map(({ row }) => row) };
}
