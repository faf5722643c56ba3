// This library's side of the benchmark. It is bundled and run in a process of its own, with a request as JSON.
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { solve } from "../../src/solve/solve.js";
import type { SolveOptions } from "../../src/solve/types.js";

interface WarmSolves {
  readonly seconds: number;
  readonly models: readonly { path: string; options: readonly SolveOptions[] }[];
}

interface NewValues {
  readonly path: string;
  readonly parameter: string;
  readonly value: number;
}

export type Request = { readonly regularize: string } | WarmSolves | NewValues;

const BATCH_SECONDS = 0.003;
const WARM_UP_SECONDS = 0.7;
/** The heap is measured around so many solves, after at least as many, during which the engine still adds code. */
const SOLVES_FOR_GROWTH = 5000;
const now = () => performance.now() / 1000;
const read = (path: string) => parseModel(readFileSync(path, "utf8"));

/** The least mean of a batch, as the compiled peers are timed. */
function secondsOf(run: () => void, budget: number): number {
  let best = Infinity;
  for (const stop = now() + budget; now() < stop;) {
    const began = now();
    let runs = 0;
    do {
      run();
      runs++;
    } while (now() - began < BATCH_SECONDS);
    best = Math.min(best, (now() - began) / runs);
  }
  return best;
}

/** The seconds, then what SymPy must agree with. */
function firstAnalysis(path: string): unknown[] {
  const model = read(path);
  const began = now();
  const { strangenessIndex, differential, algebraic } = regularize(model).analysis;
  return [now() - began, strangenessIndex, differential, algebraic];
}

/** For each model and each of its options: the seconds, then the unknowns at the end. */
function warmSolves({ seconds, models }: WarmSolves): number[][][] {
  // All models are warmed up before any is timed, so the engine cannot specialise the solver to one of them.
  const systems = models.map(({ path, options }) => {
    const system = regularize(read(path));
    let turn = 0;
    secondsOf(() => solve(system, options[turn++ % options.length]), WARM_UP_SECONDS);
    return system;
  });
  return models.map(({ options }, k) =>
    options.map((each) => {
      let solution = undefined as ReturnType<typeof solve> | undefined;
      const time = secondsOf(() => (solution = solve(systems[k], each)), seconds);
      return [time, ...solution!.unknowns.map((name) => solution!.values[name].at(-1)!)];
    }),
  );
}

/** What is unused is freed in several turns of the event loop. */
async function heapInUse(): Promise<number> {
  for (let turn = 0; turn < 5; turn++) {
    gc!();
    await setTimeout(20);
  }
  return process.memoryUsage().heapUsed;
}

/** The seconds of a warm solve, those of one with a value never seen before, and the bytes that each of those leaves. */
async function newValues({ path, parameter, value }: NewValues): Promise<number[]> {
  const system = regularize(read(path));
  let count = 0;
  const same = () => solve(system, { points: 2 });
  const changed = () => solve(system, { points: 2, set: { [parameter]: value * (1 + 1e-7 * ++count) } });
  const times = [same, changed, same, changed].map((run) => secondsOf(run, WARM_UP_SECONDS)).slice(2);
  for (let k = 0; k < SOLVES_FOR_GROWTH; k++) changed();
  const before = await heapInUse();
  for (let k = 0; k < SOLVES_FOR_GROWTH; k++) changed();
  return [...times, ((await heapInUse()) - before) / SOLVES_FOR_GROWTH];
}

const request = JSON.parse(process.argv[2]) as Request;
console.log(
  JSON.stringify(
    "regularize" in request
      ? firstAnalysis(request.regularize)
      : "models" in request
        ? warmSolves(request)
        : await newValues(request),
  ),
);
