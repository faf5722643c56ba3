// The measures that start a process of their own: the first analysis, start-up, and the large models.
import { readFileSync } from "node:fs";
import { gradient } from "../../src/algebra/expr/derivative.js";
import { neg, unknown, ZERO } from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { parseModel } from "../../src/model/parse.js";
import { askOwnProcess, inProject, numbersIn, PYTHON, run, tryRun } from "./tools.js";

export interface Measure {
  readonly name: string;
  readonly measured: string;
  readonly target: string;
  /** Undefined when a peer is missing. */
  readonly met: boolean | undefined;
}

const SHORT_RUNS = 15;
const LONG_RUNS = 3;
/** Makes Node report its peak memory, in kilobytes, as its last words. */
const REPORT_MEMORY = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

const casePath = (name: string) => inProject(`cases/${name}.dae`);
const seconds = (value: number) => `${value.toPrecision(2)} s`;

function timed(args: readonly string[]): number {
  const began = performance.now();
  run(process.execPath, args);
  return (performance.now() - began) / 1000;
}

/** The least of several turns of each. */
function fastest(turns: number, ...measures: (() => number)[]): number[] {
  const best = measures.map(() => Infinity);
  for (let turn = 0; turn < turns; turn++) measures.forEach((measure, k) => (best[k] = Math.min(best[k], measure())));
  return best;
}

function firstAnalysis(): Measure {
  const path = casePath("mixed/dae-12");
  const { equations, unknowns } = parseModel(readFileSync(path, "utf8"));
  const slopes = (order: number) =>
    equations.map(({ residual }) => unknowns.map((name) => gradient(residual).get(unknown(name, order)) ?? ZERO));
  const pair = JSON.stringify({
    E: slopes(1).map((row) => row.map((entry) => formatExpr(entry))),
    A: slopes(0).map((row) => row.map((entry) => formatExpr(neg(entry)))),
  });
  const answers = new Set<string>();
  const timeOf = ([time, ...answer]: number[]) => (answers.add(answer.join()), time);
  const [own, sympy] = fastest(
    LONG_RUNS,
    () => timeOf(askOwnProcess<number[]>({ regularize: path })),
    () => {
      const printed = tryRun(PYTHON, [inProject("test/bench/peers/sympy_reduction.py")], pair);
      return printed ? timeOf(numbersIn(printed)) : Infinity;
    },
  );
  if (answers.size > 1) throw new Error(`The two reductions of dae-12 disagree: ${[...answers].join(" and ")}`);
  const compared =
    sympy < Infinity
      ? `; SymPy ${seconds(sympy)}, ${(sympy / own).toPrecision(2)} times as long`
      : "; SymPy is missing";
  return {
    name: "First `regularize` of `dae-12` in a new process",
    measured: seconds(own) + compared,
    target: "3 times as fast as SymPy's `DomainMatrix`; goal 30 times",
    met: sympy < Infinity ? sympy >= 3 * own : undefined,
  };
}

export function wholeProcessMeasures(command: string): Measure[] {
  console.error("Whole processes…");
  const [bare, pendulum] = fastest(
    SHORT_RUNS,
    () => timed(["-e", "0"]),
    () => timed([command, "analyze", casePath("nonlinear/pendulum")]),
  );
  const heat = (size: number) => [command, "solve", casePath("large/heat"), "--set", `N=${size}`];
  const [small, large] = fastest(
    LONG_RUNS,
    () => timed(heat(1000)),
    () => timed(heat(10_000)),
  );
  const megabytes =
    Number(
      run(process.execPath, ["--import", REPORT_MEMORY, ...heat(10_000)])
        .stderr.trim()
        .split("\n")
        .at(-1),
    ) / 1024;
  const chain = (verb: string) => () => timed([command, verb, casePath("large/pendulum-chain")]);
  const [analysis, solution] = fastest(LONG_RUNS, chain("analyze"), chain("solve"));
  return [
    firstAnalysis(),
    {
      name: "`analyze` of `pendulum`, beyond `node -e 0`",
      measured: `${Math.round(1000 * (pendulum - bare))} ms`,
      target: "100 ms",
      met: pendulum - bare <= 0.1,
    },
    {
      name: "`solve` of `heat`, N = 10,000",
      measured: `${seconds(large)}, ${Math.round(megabytes)} MB, ${(large / small).toPrecision(2)} times N = 1,000`,
      target: "10 s, 1 GB, 15 times",
      met: large <= 10 && megabytes <= 1024 && large <= 15 * small,
    },
    { name: "`analyze` of `pendulum-chain`", measured: seconds(analysis), target: "1 s", met: analysis <= 1 },
    { name: "`solve` of `pendulum-chain`", measured: seconds(solution), target: "5 s", met: solution <= 5 },
  ];
}
