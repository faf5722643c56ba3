// This library's side of the benchmark. It is bundled and run in a process of its own, with a request as JSON.
import { readFileSync } from "node:fs";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { solve } from "../../src/solve/solve.js";
import type { SolveOptions } from "../../src/solve/types.js";

export type Request =
  | { readonly regularize: string }
  | { readonly seconds: number; readonly models: readonly { path: string; options: readonly SolveOptions[] }[] };

const BATCH_SECONDS = 0.003;
const WARM_UP_SECONDS = 0.7;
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

function answer(request: Request): unknown {
  if ("regularize" in request) {
    const model = read(request.regularize);
    const began = now();
    const { strangenessIndex, differential, algebraic } = regularize(model).analysis;
    return [now() - began, strangenessIndex, differential, algebraic];
  }
  // All models are warmed up before any is timed, so the engine cannot specialise the solver to one of them.
  const systems = request.models.map(({ path, options }) => {
    const system = regularize(read(path));
    secondsOf(() => options.forEach((each) => solve(system, each)), WARM_UP_SECONDS);
    return system;
  });
  return request.models.map(({ options }, k) =>
    options.map((each) => {
      const { unknowns, values } = solve(systems[k], each);
      return [
        secondsOf(() => solve(systems[k], each), request.seconds),
        ...unknowns.map((name) => values[name].at(-1)),
      ];
    }),
  );
}

console.log(JSON.stringify(answer(JSON.parse(process.argv[2]) as Request)));
