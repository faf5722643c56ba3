// The switches of a model's equations, one for each test, and the model in one choice of their branches.
import { inliner } from "../algebra/expr/definitions.js";
import {
  add,
  coefficientOf,
  type Expr,
  HALF,
  Has,
  mul,
  neg,
  num,
  scale,
  splitCoefficient,
  sub,
  sum,
  termsOf,
  unknown,
  type Unknown,
  ZERO,
} from "../algebra/expr/expr.js";
import { Rational } from "../algebra/expr/rational.js";
import { rewriter } from "../algebra/expr/traverse.js";
import { withExplicitSwitches } from "../algebra/switches/explicit.js";
import { BY_SIGN, type Switch, switchesIn, switchOf } from "../algebra/switches/switch.js";
import { formatExpr } from "../algebra/print/format.js";
import { perObject } from "../base/lazy.js";
import type { Equation, Model } from "../model/model.js";

/** A test as all its multiples are written, and the sign of the factor that this dropped. */
export function monic(test: Expr): { test: Expr; sign: number } {
  const leading = termsOf(test).find((term) => term.kind !== "number");
  const coefficient = leading ? coefficientOf(leading) : Rational.ONE;
  return { test: scale(Rational.ONE.div(coefficient), test), sign: coefficient.sign };
}

/** A sum less the multiple of a zero that cancels most of its terms, adds none, and leaves an unknown. */
function shortenedBy(test: Expr, zero: Expr): Expr {
  const coefficients = new Map(
    termsOf(test)
      .map(splitCoefficient)
      .map(([coefficient, rest]) => [rest, coefficient]),
  );
  const terms = zero === ZERO ? [] : termsOf(zero).map(splitCoefficient);
  if (!terms.every(([, rest]) => coefficients.has(rest))) return test;
  return terms
    .map(([coefficient, rest]) => sub(test, scale((coefficients.get(rest) as Rational).div(coefficient), zero)))
    .reduce((best, own) => (own.has & Has.present && termsOf(own).length < termsOf(best).length ? own : best), test);
}

/** All the switches that have one test, up to a factor. A branch is a mode of this test. */
export interface SharedSwitch extends Pick<Switch, "test" | "partition"> {
  /** The first of them, for messages. */
  readonly node: Expr;
  /** The test with the inputs' names. */
  readonly named: Expr;
  effect: Switch["effect"];
  /** The equations that hold one of them. */
  readonly equations: Set<number>;
}

/** A branch for some switches, by their numbers. Those that slide stay on their surface, between two branches. */
export interface Choice {
  readonly branches: ReadonlyMap<number, number>;
  readonly sliding: readonly number[];
  /** Values of discrete unknowns. */
  readonly values: ReadonlyMap<Expr, number>;
}

/** Writes out inputs, and the switches that roots and inverse functions hide. Parameters keep their names. */
export function writerOf({ inputs }: Model): (e: Expr) => Expr {
  const [inline, explicit] = [inliner({ inputs }), withExplicitSwitches()];
  return (e) => explicit(inline(e));
}

export class ModelSwitches {
  /** Inner ones first. */
  readonly list: SharedSwitch[] = [];
  private readonly numbers = new Map<string, number>();
  readonly residuals: Expr[];

  /** The same with the inputs' names, where those hide no switch. */
  private readonly named: Expr[];
  private readonly write: (e: Expr) => Expr;
  private readonly names: ReadonlySet<string>;

  constructor(model: Model) {
    this.names = new Set([...model.unknowns, ...model.parameters.keys(), ...model.inputs.keys()]);
    const [write, explicit] = [(this.write = writerOf(model)), withExplicitSwitches()];
    const moving = (e: Expr): Switch[] => switchesIn([e]).filter(({ test }) => write(test).has & Has.variation);
    const keys = (e: Expr): string => String([...new Set(moving(e).map((found) => this.keyOf(found).key))].sort());
    this.residuals = model.equations.map(({ residual }) => write(residual));
    this.named = this.residuals.map((written, i) => {
      const named = written.has & Has.switch ? explicit(model.equations[i].residual) : written;
      return named === written || keys(named) === keys(written) ? named : written;
    });
    this.residuals.forEach((residual, equation) => {
      const namedTests = new Map(moving(this.named[equation]).map((found) => [this.keyOf(found).key, found]));
      for (const found of moving(residual)) {
        const { key, test } = this.keyOf(found);
        if (!this.numbers.has(key)) {
          const { partition, node } = found;
          const own = namedTests.get(key) ?? found;
          const named =
            own === found || partition !== BY_SIGN
              ? test
              : scale(Rational.of(this.keyOf(own).sign * monic(own.test).sign), monic(own.test).test);
          this.numbers.set(
            key,
            this.list.push({ test, named, partition, node, effect: "kink", equations: new Set() }) - 1,
          );
        }
        const shared = this.list[this.numbers.get(key) as number];
        shared.equations.add(equation);
        if (found.effect === "jump") shared.effect = "jump";
      }
    });
  }

  /** Where a sliding switch stands between its branches, from -1 to 1. */
  shareOf(index: number): Unknown {
    let name = `share${index + 1}`;
    while (this.names.has(name)) name += "_";
    return unknown(name);
  }

  /** The switches whose branches are terms of the equations, and not only of other switches' tests. */
  inTerms(): Set<number> {
    const nodes = new Set(this.residuals);
    for (const node of nodes) {
      const found = switchOf(node);
      const args =
        node.kind === "if"
          ? node.args.slice(1)
          : node.kind === "call" && found?.effect === "jump" && node.name !== "mod"
            ? []
            : node.args;
      for (const arg of args) if (arg.has & Has.switch) nodes.add(arg);
    }
    return new Set([...nodes].flatMap((node) => this.numberOf(node) ?? []));
  }

  private keyOf(found: Switch): { key: string; test: Expr; sign: number } {
    const written = this.write(found.test);
    const { test, sign } = found.partition === BY_SIGN ? monic(written) : { test: written, sign: 1 };
    return {
      key: `${test.id} ${found.node.kind === "table" ? found.node.table.hash : found.partition.kind}`,
      test,
      sign,
    };
  }

  numberOf(node: Expr): number | undefined {
    const found = switchOf(node);
    return found && this.numbers.get(this.keyOf(found).key);
  }

  /** Puts the chosen branches in. */
  inChoice({ branches, sliding, values }: Choice): (e: Expr) => Expr {
    const rewrite: (e: Expr) => Expr = rewriter(
      (node) => {
        if (values.has(node)) return num(values.get(node) as number);
        const [found, index] = [switchOf(node), this.numberOf(node)];
        if (!found || index === undefined) return undefined;
        const inBranch = (branch: number): Expr => rewrite(found.branch(branch * this.keyOf(found).sign));
        if (!sliding.includes(index)) return branches.has(index) ? inBranch(branches.get(index) as number) : undefined;
        const [below, above] = [inBranch(-1), inBranch(1)];
        return found.effect === "kink"
          ? above
          : add(mul(HALF, add(below, above)), mul(this.shareOf(index), mul(HALF, sub(above, below))));
      },
      Has.switch | (values.size > 0 ? Has.present : 0),
    );
    return rewrite;
  }

  /**
   * A switch's test below and above 0, without the terms that an equation makes vanish there. That of min(i, v) = 0 is then
   * -v or i, so that the errors of a voltage never hide a small current. Undefined if no term vanishes.
   */
  sidesOf(index: number): Expr[] | undefined {
    const { test, partition, equations } = this.list[index];
    if (partition !== BY_SIGN || test.kind !== "sum" || !(test.has & Has.present)) return undefined;
    const sides = [-1, 1].map((branch) => {
      const inBranch = this.inChoice({ branches: new Map([[index, branch]]), sliding: [], values: new Map() });
      return [...equations].reduce<Expr>((own, equation) => shortenedBy(own, inBranch(this.residuals[equation])), test);
    });
    return sides.some((side) => side !== test) ? sides : undefined;
  }

  /** The model's equations in a choice, and after them one for each surface that the solution slides on. */
  equationsIn(model: Model, choice: Choice): Equation[] {
    const inChoice = this.inChoice(choice);
    const own = model.equations.map((equation, i) => {
      const residual = inChoice(this.named[i]);
      const left = this.named[i] === this.residuals[i] ? this.write(equation.left) : equation.left;
      return residual === this.named[i] ? equation : { ...equation, residual, left: inChoice(left) };
    });
    const surfaces = choice.sliding.map((index): Equation => {
      const residual = inChoice(this.list[index].named);
      return { residual, left: ZERO, text: `0 = ${formatExpr(residual)}` };
    });
    return [...own, ...surfaces];
  }
}

const sideTextsOf = perObject((test: Expr): readonly string[] => {
  const sideOf = (sign: number): Expr => sum(termsOf(test).filter((term) => coefficientOf(term).sign === sign));
  return [sideOf(1), neg(sideOf(-1))].map(formatExpr);
});

/** A branch as a condition in the model's words. */
export function conditionText({ named: test, partition }: SharedSwitch, branch: number | "sliding"): string {
  if (partition !== BY_SIGN && branch !== "sliding") {
    const [low, high] = partition.bounds(branch);
    return [low > -Infinity ? `${low} <= ` : "", formatExpr(test), high < Infinity ? ` < ${high}` : ""].join("");
  }
  const [left, right] = sideTextsOf(test);
  return branch === "sliding" ? `sliding on ${left} = ${right}` : `${left} ${["<", "=", ">"][branch + 1]} ${right}`;
}
