// A flattened library model is mostly connections: `a = b`, `a = -b` and `a = constant`. Each removes a variable.
import type { Equation } from "../flat-model.js";
import { choose, isNumber, read, type Term, type Variable, variableOf, withArgs } from "../term.js";
import { bottomUp, partsOf } from "../walk.js";
import { type Signed, signedVariable, solvedFor, summandsOf, withSign } from "./summands.js";
import { depthOf, removability, rewriteSystem, type System, usersIn } from "./system.js";

/** Classes of variables that are equal up to their signs. */
class Classes {
  private readonly parents = new Map<Variable, Signed<Variable>>();
  readonly constants = new Map<Variable, Term>();

  constructor(private readonly isRemovable: (variable: Variable) => boolean) {}

  find(variable: Variable): Signed<Variable> {
    const path: Variable[] = [];
    for (let at = variable, parent; (parent = this.parents.get(at)); at = parent.item) path.push(at);
    let found: Signed<Variable> | undefined;
    for (const member of path.reverse()) {
      const { item, sign } = this.parents.get(member) as Signed<Variable>;
      this.parents.set(member, (found = { item: found?.item ?? item, sign: sign * (found?.sign ?? 1) }));
    }
    return found ?? { item: variable, sign: 1 };
  }

  /** Records the alias or the constant that an equation states, and returns the variable that it removes. */
  learn(equation: Equation): Variable | undefined {
    const summands = summandsOf(equation).filter(({ item }) => !isNumber(this.constantOf(item) ?? item, 0));
    const isSteady = (part: Term): boolean =>
      part.isConstant || part.args.length > 0 || this.constantOf(part) !== undefined;
    const varying = summands.filter(({ item }) => !partsOf([item]).every(isSteady));
    if (varying.some(({ item }) => variableOf(item)?.role !== "unknown")) return undefined;
    const found = varying.map(({ item }) => this.find(variableOf(item) as Variable));
    if (found.length === 1 && this.isRemovable(found[0].item)) {
      this.constants.set(found[0].item, withSign(solvedFor(varying[0], summands), found[0].sign));
      return found[0].item;
    }
    if (found.length !== 2 || summands.length !== 2 || found[0].item === found[1].item) return undefined;
    const cost = ({ item }: Signed<Variable>): number => (this.isRemovable(item) ? depthOf(item) : 0);
    const [stays, goes] = found.sort((a, b) => cost(a) - cost(b));
    if (!this.isRemovable(goes.item)) return undefined;
    this.parents.set(goes.item, {
      item: stays.item,
      sign: -summands[0].sign * summands[1].sign * stays.sign * goes.sign,
    });
    return goes.item;
  }

  private constantOf(value: Term): Term | undefined {
    return value.op === "variable" ? this.constants.get(this.find(value.variable).item) : undefined;
  }
}

function defineAliases(system: System): void {
  const classes = new Classes(removability(system));
  const users = usersIn(system.equations);
  const [remaining, waiting] = [new Set(system.equations), new Set(system.equations)];
  const removals = new Map<Variable, Equation>();
  for (const equation of waiting) {
    waiting.delete(equation);
    const removed = remaining.has(equation) && classes.learn(equation);
    if (!removed) continue;
    remaining.delete(equation);
    removals.set(removed, equation);
    const [{ item }, own] = [classes.find(removed), users.get(removed) as Set<Equation>];
    if (item === removed) for (const user of own) waiting.add(user);
    else {
      const [smaller, larger] = [own, users.get(item) as Set<Equation>].sort((a, b) => a.size - b.size);
      for (const user of smaller) larger.add(user);
      users.set(item, larger);
    }
  }
  system.equations = [...remaining];
  for (const [variable, { value }] of system.definitions) {
    const isName = value.op === "variable" || value.isConstant;
    if (isName && variable.role === "unknown" && depthOf(variable) > 1) system.aliases.add(variable);
  }
  for (const [variable, { span }] of removals) {
    const { item, sign } = classes.find(variable);
    system.aliases.add(variable);
    system.definitions.set(variable, { value: classes.constants.get(variable) ?? withSign(read(item), sign), span });
  }
}

/** `decided` gives true or false for a condition that the parameters decide. */
export function removeAliases(system: System, decided: (condition: Term) => Term): void {
  defineAliases(system);
  const { aliases, definitions } = system;
  const valueOf = (part: Term): Term[] => {
    const definition = part.op === "variable" && aliases.has(part.variable) && definitions.get(part.variable);
    return definition ? [definition.value] : [];
  };
  const through = (part: Term): readonly Term[] => [...part.args, ...valueOf(part)];
  const writtenOut = bottomUp<Term>(
    (part, args) => (part.op === "variable" ? (args[0] ?? part) : withArgs(part, args)),
    through,
  );
  // A constant that is more than a number keeps its name. A branch that constants rule out goes: it may divide by 0.
  const renamed = bottomUp<Term>((part, args) => {
    const [first, ...rest] = args;
    if (part.op === "variable") return first && (first.op === "number" || signedVariable(first)) ? first : part;
    const condition = part.op === "if" ? decided(writtenOut(first)) : undefined;
    return condition?.op === "number" ? choose(condition, rest[0], rest[1]) : withArgs(part, args);
  }, through);
  rewriteSystem(system, renamed);
}
