// The products of a Radau step with its constant matrices, written out for one number of stages.
// They take two states at a time, and read the matrices from an array of constants.
import {
  abs,
  add,
  choose,
  lane,
  less,
  load,
  multiply,
  Routine,
  subtract,
  type Type,
  typed,
  type Value,
} from "../../../numeric/code/instructions.js";
import { indices } from "../../../numeric/grids.js";
import { PROBES } from "../../newton/collocation.js";

/** The first guess keeps this many Taylor terms, and drops later ones that are not this much below the one before. */
const KEPT_TERMS = 2;
const DIVERGING = 0.7;

/** The constants begin with these numbers, which change. Passed as arguments, each would be an allocation. */
export const Scalar = { perStep: 0, ratio: 1, squares: 2, start: 3, step: 4, end: 5 } as const;
export const SCALARS = 6;
/** The matrices follow, row by row. All are square but the last, which has `PROBES` more rows. */
export const MATRICES = ["split", "join", "differentiation", "toTaylor", "fromTaylor", "polynomial"] as const;
export type MatrixName = (typeof MATRICES)[number];

/** Every kernel takes the constants and the length of a vector, and then stacks of vectors. */
class StageKernel extends Routine {
  readonly stacks: readonly Value[];
  private readonly constants: Value;
  private readonly starts: readonly Value[];
  /** The state or states in hand. */
  private at = { index: typed("int", 0), type: "real" as Type };

  constructor(
    name: string,
    readonly stages: number,
    stacks: number,
  ) {
    super(name, ["reals", "int", ...indices(stacks).map((): Type => "reals")]);
    [this.constants, , ...this.stacks] = this.parameters;
    this.starts = indices(stages + PROBES).map((k) => this.define(multiply(this.parameters[1], k)));
  }

  scalar(name: keyof typeof Scalar): Value {
    return load(this.constants, Scalar[name]);
  }

  /** Writes the body twice: for two states at a time, and for the last one if their number is odd. */
  forStates(write: (type: Type) => void): this {
    const [size, done] = [this.parameters[1], this.define(typed("int", 0))];
    const writeFor = (type: Type, count: number) => (index: Value) => {
      this.at = { index, type };
      write(type);
      this.assign(done, add(index, count));
    };
    this.loop(0, subtract(size, 1), writeFor("pair", 2), 2);
    this.loop(done, size, writeFor("real", 1));
    return this;
  }

  entry(stack: Value, vector = 0): Value {
    return load(stack, add(this.starts[vector], this.at.index), this.at.type);
  }

  read(stack: Value): Value[] {
    return indices(this.stages).map((k) => this.define(this.entry(stack, k)));
  }

  write(stack: Value, values: readonly Value[]): void {
    values.forEach((value, k) => this.assign(this.entry(stack, k), value));
  }

  /** Stores a value at once. An engine puts off arithmetic until its result is stored, and meanwhile runs out of registers. */
  kept(stack: Value, vector: number, value: Value): Value {
    const variable = this.define(value);
    this.assign(this.entry(stack, vector), variable);
    return variable;
  }

  /** The rows of the product, still to be computed. */
  times(matrix: MatrixName, vector: readonly Value[]): Value[] {
    const rows = this.stages + (matrix === "polynomial" ? PROBES : 0);
    const first = SCALARS + MATRICES.indexOf(matrix) * this.stages ** 2;
    return indices(rows).map((k) =>
      vector
        .map((x, j) => multiply(load(this.constants, first + k * this.stages + j), x))
        .reduce((sum, term) => add(sum, term)),
    );
  }

  /** Stores the increments, with the states and the rates that follow from them. The first stacks are those, and y. */
  setStages(values: readonly Value[]): void {
    const [increments, states, rates, y] = this.stacks;
    const [start, z] = [this.define(this.entry(y)), values.map((value, k) => this.kept(increments, k, value))];
    this.write(
      states,
      z.map((increment) => add(start, increment)),
    );
    this.write(
      rates,
      this.times("differentiation", z).map((slope) => multiply(this.scalar("perStep"), slope)),
    );
  }
}

/** From one stack to another. */
export function productKernel(stages: number, matrix: MatrixName): Routine {
  const kernel = new StageKernel(matrix, stages, 2);
  const [from, to] = kernel.stacks;
  return kernel.forStates(() => kernel.write(to, kernel.times(matrix, kernel.read(from))));
}

/** Brings the states and the rates up to date with the increments. */
export function stagesKernel(stages: number): Routine {
  const kernel = new StageKernel("stages", stages, 4);
  return kernel.forStates(() => kernel.setStages(kernel.read(kernel.stacks[0])));
}

/** Extends the last step's polynomial over a step `ratio` times as long. */
export function extensionKernel(stages: number): Routine {
  const kernel = new StageKernel("extend", stages, 4);
  const powers = [kernel.define(kernel.scalar("ratio"))];
  while (powers.length < stages) powers.push(kernel.define(multiply(powers[0], powers[powers.length - 1])));
  return kernel.forStates(() => {
    const taylor = kernel.times("toTaylor", kernel.read(kernel.stacks[0]));
    const terms = taylor.map((coefficient, k) => kernel.kept(kernel.stacks[2], k, multiply(powers[k], coefficient)));
    // Beyond the radius of convergence the terms stop shrinking, and the sum is better cut off early.
    for (let k = stages - 1; k >= KEPT_TERMS; k--) {
      const ifShrinking = choose(less(abs(terms[k]), multiply(DIVERGING, abs(terms[k - 1]))), terms[k], 0);
      kernel.assign(
        terms[k],
        k === stages - 1 ? ifShrinking : choose(less(0, abs(terms[k + 1])), terms[k], ifShrinking),
      );
    }
    kernel.setStages(kernel.times("fromTaylor", terms));
  });
}

/** Joins the corrections of the blocks, and subtracts the result from the increments. `squares` is its weighted size. */
export function updateKernel(stages: number): Routine {
  const kernel = new StageKernel("update", stages, 7);
  const [increments, , , , inverseWeight, blocks, correction] = kernel.stacks;
  const [ofPairs, ofLast] = [kernel.define(typed("pair", 0)), kernel.define(typed("real", 0))];
  kernel.forStates((type) => {
    const changes = kernel.times("join", kernel.read(blocks)).map((row, k) => kernel.kept(correction, k, row));
    const [total, weight] = [type === "pair" ? ofPairs : ofLast, kernel.define(kernel.entry(inverseWeight))];
    const squares = changes.map((change) => multiply(change, change)).reduce((sum, term) => add(sum, term));
    kernel.assign(total, add(total, multiply(multiply(squares, weight), weight)));
    kernel.setStages(changes.map((change, k) => subtract(kernel.entry(increments, k), change)));
  });
  kernel.assign(kernel.scalar("squares"), add(add(lane(ofPairs, 0), lane(ofPairs, 1)), ofLast));
  return kernel;
}
