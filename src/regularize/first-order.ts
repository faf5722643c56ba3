import { type Expr, Has, isPresent, sub, unknown, type Unknown } from "../algebra/expr/expr.js";
import { rewriter, unknownsIn } from "../algebra/expr/traverse.js";
import { lazy } from "../base/lazy.js";
import { stateCount } from "./classify.js";
import { type Context, type Orders, ordersIn } from "./context.js";
import type { Domain } from "./domain.js";
import { type FinalRow, lowered, type Reduction, withLifting } from "./reduction.js";
import { Staircase } from "./staircase.js";
import type { FirstOrderForm, FirstOrderRequest, Row } from "./types.js";

export const rateOf = (name: string, order: number): Unknown => unknown(`#rate ${name}`, order);

/** Rows in the states below `orders` and in their rates. */
interface Rewrite<R> {
  readonly domain: Domain<R>;
  readonly orders: Orders;
  readonly algebraic: readonly R[];
  readonly differential: readonly R[];
}

/** Reduces the rows again with more derivatives as states. What determines the new states turns up as constraints. */
function rewritten<R>(
  context: Context,
  domain: Domain<R>,
  past: Staircase<R>,
  rows: readonly R[],
  wanted: Orders,
): Rewrite<R> {
  // The rows agree with each other only where the past meets its conditions, and their derivatives.
  if (past.totalRank > 0)
    past.raiseTo([...wanted].reduce((most, [name, order]) => Math.max(most, order - (past.orders.get(name) ?? 0)), 0));
  const staircase = withLifting(context, wanted, (orders) =>
    domain.settled(
      (settling) => {
        const own = new Staircase(settling, orders);
        own.absorb(rows);
        return own;
      },
      (own) => [...past.allRows(), ...own.constraints.space.basis()],
    ),
  );
  return {
    domain: staircase.domain,
    orders: staircase.orders,
    algebraic: staircase.constraints.space.basis(),
    differential: staircase.top.candidates,
  };
}

/**
 * The earlier constraints, and rows for the new states alone. With conditions on the past, the new constraints imply
 * the earlier ones only for a past that meets the conditions, which the highest derivatives stop doing in time.
 */
function keepingEarlierRows<R>(earlier: Rewrite<R>, next: Rewrite<R>): Rewrite<R> {
  const { domain } = next;
  const isNew = (value: Unknown): boolean =>
    isPresent(value) && value.order >= (earlier.orders.get(value.name) ?? Infinity);
  const block = { holds: isNew, past: false, level: -1 };
  const space = domain.space(block);
  space.add(next.algebraic.filter((row) => domain.slopes(row, block).size > 0));
  return { ...next, algebraic: [...earlier.algebraic, ...space.basis()] };
}

/** Writes each highest derivative as the rate of the state below it, and adds the links between states. */
function inRates(orders: Orders): (residuals: readonly Expr[]) => Expr[] {
  const isRate = (node: Expr): boolean =>
    node.kind === "unknown" && isPresent(node) && node.order === orders.get(node.name);
  const rewrite = rewriter(
    (node) => (node.kind === "unknown" && isRate(node) ? rateOf(node.name, node.order - 1) : undefined),
    Has.present,
  );
  const links = [...orders].flatMap(([name, order]) =>
    Array.from({ length: order - 1 }, (_, k) => sub(rateOf(name, k), unknown(name, k + 1))),
  );
  return (residuals) => [...residuals.map(rewrite), ...links];
}

/** Orders at which these values are states. */
const making = (values: readonly Unknown[], orders: Orders): Orders =>
  ordersIn(
    values.map(({ name, order }) => unknown(name, order + 1)),
    orders,
  );

export function firstOrderBuilder<R>(
  context: Context,
  modelRows: readonly R[],
  { present, past, vanishing }: Reduction<R>,
  final: readonly FinalRow<R>[],
  advanced: boolean,
): (request?: FirstOrderRequest) => FirstOrderForm {
  const explicit = present.domain;
  // Where rows are left over or were shifted, only elimination can tell which ones matter.
  const domain = (vanishing.length === 0 && past.totalRank === 0 && explicit.implicit?.()) || explicit;
  const base = lazy((): Rewrite<R> => {
    if (domain !== explicit) return rewritten(context, domain, past, modelRows, present.orders);
    const algebraic = final.filter(({ level }) => level < 0).map(({ row }) => row);
    const highest = Math.max(0, ...new Set(final.map(({ level }) => level)));
    const candidates = present.levels
      .slice(1, highest + 2)
      .flatMap(({ block: { level }, candidates: rows }) =>
        rows.map((row) => (past.totalRank > 0 ? lowered(past, { row, level }, 0).row : row)),
      );
    if (highest === 0) return { domain, orders: present.orders, algebraic, differential: candidates };
    const orders = ordersIn(candidates.flatMap((row) => domain.unknownsOf(row)).filter(isPresent), present.orders);
    return rewritten(context, domain, past, [...algebraic, ...candidates], orders);
  });

  const exported = new Map<R, Row>();
  const exportOf = (row: R): Row => exported.get(row) ?? (exported.set(row, domain.exported(row)).get(row) as Row);
  const written = lazy((): readonly Expr[] => {
    const { orders, algebraic, differential: rows } = base();
    return algebraic.length === stateCount(orders) ? [] : rows.map((row) => exportOf(row).residual);
  });
  const withPlaceholders = lazy(() => {
    const { orders, algebraic } = base();
    const ofModel = inRates(context.orders);
    const ofForm = orders === context.orders ? ofModel : inRates(orders);
    return {
      differential: algebraic.length === stateCount(orders) ? [] : ofForm(written()),
      equations: ofModel(context.residuals),
    };
  });
  const redundant = lazy(() => {
    const { space, candidates } = present.constraints;
    const kept = new Set(space.basis());
    const dropped = candidates.filter((row) => !kept.has(row));
    const isCurved = (row: R): boolean =>
      [...domain.slopes(row, present.constraints.block).values()].some(({ has }) => has & Has.unknown);
    const rows = dropped.length > 0 && candidates.some(isCurved) ? dropped.map(exportOf) : [];
    const coefficients = new Set(final.flatMap(({ row }) => explicit.branchConditions?.(row) ?? []));
    const isState = (value: Unknown): boolean => value.order < (present.orders.get(value.name) ?? 0);
    const conditions = [...coefficients]
      .filter((residual) => unknownsIn([residual]).every(isState))
      .map((residual): Row => ({ residual, certificate: [], onManifold: true }));
    return [...rows, ...conditions].filter(({ residual }) => !(residual.has & Has.past));
  });
  const delayedIn = ({ algebraic }: Rewrite<R>): Unknown[] => {
    const rows = [...written(), ...context.residuals, ...algebraic.map((row) => exportOf(row).residual)];
    return unknownsIn(rows.filter((row) => row.has & Has.past)).filter((value) => !isPresent(value));
  };

  function build({ generations: wanted = 1, derivatives = [] }: FirstOrderRequest): FirstOrderForm {
    let current = base();
    const lift = (orders: Orders): void => {
      if (stateCount(orders) === stateCount(current.orders)) return;
      const rows = [
        ...current.algebraic,
        ...(base().algebraic.length < stateCount(base().orders) ? current.differential : []),
      ];
      const next = rewritten(context, domain, past, rows, orders);
      current = advanced && past.totalRank > 0 ? keepingEarlierRows(current, next) : next;
    };
    lift(making(derivatives, current.orders));
    // Each round makes the derivatives that were missing right in one more interval.
    let generations = 1;
    for (; generations < Infinity; generations++) {
      const needed = making(delayedIn(current), current.orders);
      if (stateCount(needed) === stateCount(current.orders)) generations = Infinity;
      else if (
        (advanced && generations >= wanted) ||
        [...needed.values()].some((order) => order > context.limits.derivativeOrder + 1)
      )
        break;
      else lift(needed);
    }

    const higher: Unknown[] = [];
    current.orders.forEach((order, name) => {
      for (let k = 1; k < order; k++) higher.push(unknown(name, k));
    });
    const states = [...context.model.unknowns.map((name) => unknown(name)), ...higher];
    const index = lazy(() => new Map(states.map((state, j) => [state, j])));
    // Where no derivative is a state, each can stand for a rate, and a large model is spared a copy of its equations.
    const { differential, equations } =
      higher.length > 0 ? withPlaceholders() : { differential: written(), equations: context.residuals };
    return {
      states,
      rates: states.map(({ name, order }) => (higher.length > 0 ? rateOf(name, order) : unknown(name, 1))),
      differential,
      algebraic: current.algebraic.map(exportOf),
      redundant: redundant(),
      equations,
      delayed: delayedIn(current).map((value) => ({ value, state: index().get(unknown(value.name, value.order)) })),
      generations,
    };
  }

  const built = new Map<string, FirstOrderForm>();
  return (request = {}) => {
    const key = `${advanced ? (request.generations ?? 1) : ""} ${request.derivatives?.map(({ id }) => id) ?? ""}`;
    if (!built.has(key)) built.set(key, build(request));
    return built.get(key) as FirstOrderForm;
  };
}
