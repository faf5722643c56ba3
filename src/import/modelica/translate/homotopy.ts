// A constant as the simplified form of homotopy chooses among several solutions, as the limit of a Schmitt trigger does.
import { type Equation, sidesOf } from "../flat-model.js";
import { choose, read, type Term, type Variable } from "../term.js";
import { partsOf, postOrder, rewriter, variablesIn } from "../walk.js";
import { valuesOf } from "./definitions.js";
import { otherTerms, rewriteSystem, type System } from "./system.js";

/**
 * The run starts with the simplified form, and passes from there to the actual one at once. That leaves the states as
 * they are, so it is right only where their start values depend on neither.
 */
export function followHomotopy(system: System): void {
  const { model, definitions, differentiated, discretes } = system;
  const isConstant = (value: Term): boolean =>
    postOrder([value], (part) => (part.op === "variable" ? valuesOf(system, part.variable) : part.args)).every(
      (part) => part.isConstant || part.args.length > 0 || (part.op === "variable" && definitions.has(part.variable)),
    );
  const chooses = (part: Term): boolean => part.op === "homotopy" && isConstant(part.args[1]);
  if (!partsOf([...sidesOf(system.equations), ...otherTerms(system)]).some(chooses)) return;

  const isState = (variable: Variable): boolean => differentiated.has(variable) || discretes.has(variable);
  const fixesState = ({ left, right }: Equation): boolean =>
    left.op === "variable" &&
    isState(left.variable) &&
    variablesIn([right]).every((variable) => isConstant(read(variable)));
  if (!system.initialEquations.every(fixesState)) {
    system.warnings.push(
      "homotopy is read as its actual form. Where that has several solutions, a tool may start from another.",
    );
    return;
  }
  rewriteSystem(
    system,
    rewriter((part) => (chooses(part) ? choose(read(model.initial), part.args[1], part.args[0]) : undefined)),
  );
}
