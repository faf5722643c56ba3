// y = semiLinear(x, a, b) is an enthalpy flow: the mass flow x carries a forwards and b backwards. Where the flow is 0,
// such equations leave the enthalpy at a connection free, so they are replaced by others that give it a value there too.
import type { Equation } from "../flat-model.js";
import * as term from "../term.js";
import { choose, compare, isNumber, read, semiLinear, type Term, type Variable } from "../term.js";
import { type Signed, signedVariable, summandsOf, withSign } from "./summands.js";
import { type System, usersIn } from "./system.js";

/** y = semiLinear(x, forward, backward), at this position among the equations. */
interface Link {
  readonly y: Signed<Variable>;
  readonly x: Signed<Variable>;
  readonly forward: Term;
  readonly backward: Term;
  readonly position: number;
}

const NO_FLOW = term.number(0);
/** In kg/s. At a bound of exactly 0 the mixture would be 0/0 at the instant at which a flow sets in. */
const LEAST_INFLOW = term.number(1e-10);

const valueOf = ({ item, sign }: Signed<Variable>): Term => withSign(read(item), sign);
const negated = ({ item, sign }: Signed<Variable>): Signed<Variable> => ({ item, sign: -sign });
const isEqual = (a?: Signed<Variable>, b?: Signed<Variable>): boolean => !!a && a.item === b?.item && a.sign === b.sign;
const isSame = (a: Term, b: Term): boolean => isEqual(signedVariable(a), signedVariable(b));

/** semiLinear(-x, b, a) = -semiLinear(x, a, b). */
function reversed({ y, x, forward, backward, position }: Link): Link {
  return { y: negated(y), x: negated(x), forward: backward, backward: forward, position };
}

function replace(equations: Equation[], position: number, left: Term, right: Term): void {
  equations[position] = { ...equations[position], left, right };
}

/** Two links of one flow, where the first ends in the slope that the second starts with. The specification prescribes this. */
function joined(equations: Equation[], first: Link, second: Link): Link {
  const [x, y, { forward }] = [valueOf(first.x), valueOf(first.y), first];
  replace(equations, first.position, first.backward, choose(compare(x, ">=", NO_FLOW), forward, second.backward));
  replace(equations, second.position, y, semiLinear(x, forward, second.backward));
  return { ...second, forward };
}

/** Returns the links that remain, by their y. */
function joinChains(equations: Equation[]): Map<Variable, Link[]> {
  const links = new Map<Variable, Link[]>();
  equations.forEach(({ left, right }, position) => {
    const [result, call] = left.op === "semiLinear" ? [right, left] : [left, right];
    if (call.op !== "semiLinear") return;
    const [flow, forward, backward] = call.args;
    if (isNumber(flow, 0) && isNumber(result, 0)) return replace(equations, position, forward, backward);
    const [x, y] = [signedVariable(flow), signedVariable(result)];
    if (!x || !y) return;
    let link: Link = { y, x, forward, backward, position };
    if (x.sign < 0) link = reversed(link);
    let others = links.get(y.item) ?? [];
    for (const other of others.filter(({ x, y }) => isEqual(x, link.x) && isEqual(y, link.y))) {
      if (isSame(other.backward, link.forward)) link = joined(equations, other, link);
      else if (isSame(link.backward, other.forward)) link = joined(equations, link, other);
      else continue;
      others = others.filter((rest) => rest !== other);
    }
    links.set(y.item, [...others, link]);
  });
  return links;
}

/** The variables whose sum an equation sets to 0, if that is all it says. */
function balanceIn(equation: Equation): Signed<Variable>[] {
  const summands = summandsOf(equation);
  const variables = summands.flatMap(({ item, sign }) => (item.op === "variable" ? { item: item.variable, sign } : []));
  return new Set(variables.map(({ item }) => item)).size === summands.length ? variables : [];
}

/** What flows into a junction mixes. Where nothing does, each neighbour counts alike. */
function mixture(branches: readonly Link[]): Term {
  const inflows = branches.map(({ x }) => term.call("max", valueOf(negated(x)), NO_FLOW));
  const total = inflows.reduce(term.plus);
  const carried = branches.map(({ backward }, i) => term.times(inflows[i], backward)).reduce(term.plus);
  const mean = term.over(branches.map(({ backward }) => backward).reduce(term.plus), term.integer(branches.length));
  return choose(compare(total, ">", LEAST_INFLOW), term.over(carried, total), mean);
}

/** Where both the y and the x of links with one forward slope add up to 0, the balance of the y is solved for that slope. */
function solveJunctions(equations: Equation[], links: ReadonlyMap<Variable, readonly Link[]>): void {
  const users = usersIn(equations);
  const isBalanced = (flows: readonly Signed<Variable>[]): boolean =>
    [...(users.get(flows[0].item) ?? [])].map(balanceIn).some((balance) => {
      const matches = (wanted: readonly Signed<Variable>[]): boolean =>
        balance.every((part) => wanted.some((flow) => isEqual(flow, part)));
      return balance.length === flows.length && (matches(flows) || matches(flows.map(negated)));
    });
  equations.forEach((equation, position) => {
    const balance = balanceIn(equation);
    if (balance.length < 3 || balance.some(({ item }) => links.get(item)?.length !== 1)) return;
    const outwards = balance.map(({ item, sign }) => {
      const [link] = links.get(item) as Link[];
      return link.y.sign === sign ? link : reversed(link);
    });
    const branches = [outwards, outwards.map(reversed)].find((all) =>
      all.every(({ forward }) => isSame(forward, all[0].forward)),
    );
    if (branches && isBalanced(branches.map(({ x }) => x)))
      replace(equations, position, branches[0].forward, mixture(branches));
  });
}

export function rewriteSemiLinear({ equations }: System): void {
  const links = joinChains(equations);
  if (links.size > 0) solveJunctions(equations, links);
}
