// A variable that one equation gives and no other uses, such as a loss or a sensor's reading, needs no solving.
import { type Equation, sidesOf } from "../flat-model.js";
import { type Term, type Variable, variableOf } from "../term.js";
import { partsOf, variablesIn } from "../walk.js";
import { type Signed, solvedFor, summandsOf } from "./summands.js";
import { otherTerms, removability, type System, usersIn } from "./system.js";

export function removeReadings(system: System): void {
  const [users, mayGo] = [usersIn(system.equations), removability(system)];
  const isRemovable = (variable: Variable): boolean => mayGo(variable) && !system.definitions.has(variable);
  const definitions = new Map([...system.definitions].filter(([variable]) => !system.aliases.has(variable)));
  const needed = new Set(variablesIn(otherTerms({ ...system, definitions })));
  const [remaining, waiting] = [new Set(system.equations), new Set(system.equations)];
  for (const equation of waiting) {
    waiting.delete(equation);
    // The reading of a derivative can raise the index.
    if (partsOf(sidesOf([equation])).some(({ op }) => op === "der")) continue;
    const summands = summandsOf(equation);
    // A reading's start value may be all that says where a state starts.
    const hasOpenState = variablesIn(sidesOf([equation])).some(
      (variable) => system.differentiated.has(variable) && !variable.isFixed && !variable.start?.(),
    );
    const isReading = (summand: Signed<Term>): boolean => {
      const variable = variableOf(summand.item);
      if (!variable || !isRemovable(variable) || needed.has(variable) || users.get(variable)?.size !== 1) return false;
      if (hasOpenState && variable.start?.()) return false;
      return !variablesIn([solvedFor(summand, summands)]).includes(variable);
    };
    const reading = summands.find(isReading);
    if (!reading) continue;
    system.definitions.set(variableOf(reading.item) as Variable, {
      value: solvedFor(reading, summands),
      span: equation.span,
    });
    remaining.delete(equation);
    for (const variable of variablesIn(sidesOf([equation]))) {
      const others = users.get(variable) as Set<Equation>;
      others.delete(equation);
      if (others.size === 1) waiting.add([...others][0]);
    }
  }
  system.equations = [...remaining];
}
