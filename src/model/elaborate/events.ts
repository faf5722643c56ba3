// The statements `when` and `every`.
import { valueAt } from "../../algebra/expr/evaluate.js";
import type { Unknown } from "../../algebra/expr/expr.js";
import { unknownsIn } from "../../algebra/expr/traverse.js";
import { lazy } from "../../base/lazy.js";
import type { Equation, ModelEvent, Reset } from "../model.js";
import type { Equality, EventSyntax } from "../syntax/syntax.js";
import { conditionOf } from "./expressions/conditions.js";
import type { Context } from "./expressions/context.js";
import { checkLoops, repeat } from "./expressions/loops.js";
import { ANYTHING, constant } from "./expressions/role.js";
import { memberwise, notAnUnknown, targetsOf, valuesFor } from "./start-values.js";

const PERIOD = constant("The period of every", "For uneven times, use when.");

function triggerOf(context: Context, { kind, trigger }: EventSyntax): ModelEvent["trigger"] {
  if (kind === "when") return { kind, condition: context.guards.result(conditionOf(context, trigger), trigger) };
  const period = context.evaluate(trigger, PERIOD);
  if (context.scope.assume(`every ${period.id}`, ({ withValues }) => !(valueAt(withValues(period)) <= 0)))
    return { kind, period };
  throw context.source.error("The period of every must be above 0.", trigger);
}

function resetsOf(context: Context, { left, right }: Equality, isState: (target: Unknown) => boolean): Reset[] {
  const { source, scope } = context;
  const targets = targetsOf(context, left, ANYTHING);
  if (!targets) {
    const isParameter = left.kind === "name" && scope.meanings.get(left.name)?.kind === "param";
    const advice = isParameter
      ? ` For a value that only events change, write discrete ${left.name} and give it an init.`
      : "";
    throw source.error(`An event assigns to an unknown, but ${notAnUnknown(context, left)}.${advice}`, left);
  }
  const rate = targets.find((target) => target.order > 0 && !isState(target));
  if (rate) {
    const problem = `The equations determine ${source.quote(left)}, so an event cannot assign to it`;
    throw source.error(
      `${problem}. It can assign to a derivative only where a higher one occurs, as x' does beside x''.`,
      left,
    );
  }
  return valuesFor(context, targets, right, ANYTHING).map((value, k) => ({ target: targets[k], value }));
}

function eventOf(context: Context, syntax: EventSyntax, isState: (target: Unknown) => boolean): ModelEvent {
  const { source } = context;
  const [trigger, head] = context.transcribed(() => triggerOf(context, syntax));
  const resets = new Map<Unknown, Reset>();
  const actions: string[] = [];
  for (const { loops, equalities } of syntax.resets) {
    checkLoops(context, loops);
    repeat(context, loops, () => {
      for (const equality of equalities) {
        const members = memberwise(context, equality);
        const [own, typed] = context.transcribed(() => members.flatMap((member) => resetsOf(context, member, isState)));
        for (const reset of own) {
          if (resets.has(reset.target)) {
            const advice =
              "Its assignments all take the values from before it, so write one after the other as two events.";
            throw source.error(`This event assigns to ${reset.target.name} twice. ${advice}`, equality.left);
          }
          resets.set(reset.target, reset);
        }
        actions.push(typed(equality));
      }
    });
  }
  const { stops, failure } = syntax;
  if (failure !== undefined) actions.push(`fail "${failure}"`);
  if (stops) actions.push("stop");
  const text = `${head(syntax)}: ${actions.join(", ")}`;
  return { trigger, resets: [...resets.values()], stops, failure, text, place: source.place(syntax) };
}

export function eventsOf(
  context: Context,
  written: readonly EventSyntax[],
  equations: readonly Equation[],
): ModelEvent[] {
  const highest = lazy(() => {
    const orders = new Map<string, number>();
    for (const { name, order } of unknownsIn(equations.map(({ residual }) => residual))) {
      orders.set(name, Math.max(order, orders.get(name) ?? 0));
    }
    return orders;
  });
  const isState = ({ name, order }: Unknown): boolean => order < (highest().get(name) ?? 0);
  const events: ModelEvent[] = [];
  for (const syntax of written) repeat(context, syntax.loops, () => events.push(eventOf(context, syntax, isState)));
  return events;
}
