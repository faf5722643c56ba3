// The measures that start a process of their own: analyses, first solves, large models and sweeps.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { gradient } from "../../src/algebra/expr/derivative.js";
import { neg, unknown, ZERO } from "../../src/algebra/expr/expr.js";
import { formatExpr } from "../../src/algebra/print/format.js";
import { parseModel } from "../../src/model/parse.js";
import { askOwnProcess, inProject, numbersIn, PYTHON, rounded, tryRun } from "./tools.js";

export interface Measure {
  /** What selects it on the command line. */
  readonly name: string;
  readonly work: string;
  /** Throws if the work fails, or gives a wrong result. */
  measure(): string;
}

const COMMAND = process.env.STRANGELESS_BIN ?? inProject("dist/cli/main.js");
/** A process is repeated while all its turns together stay within this time, and its best turn counts. */
const REPEAT_SECONDS = 1;
const MAX_TURNS = 15;
const TIMEOUT_SECONDS = 40;
/** Makes Node report its peak memory, in kilobytes, as its last words. */
const REPORT_MEMORY = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";
/** The default tolerances must reach a case's values to this relative error, if it does not allow more. */
const LOOSE_TOLERANCE = 1e-3;

const casePath = (name: string) => inProject(`cases/${name}.dae`);
const modelPath = (name: string) => inProject(`test/bench/models/${name}.dae`);
const lastPart = (name: string) => name.replace(/.*\//, "");
const seconds = (value: number) => `${rounded(value)} s`;

function timed(program: string, args: readonly string[]): { time: number; stdout: string; stderr: string } {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  const options = { env, encoding: "utf8", maxBuffer: 1 << 28, timeout: 1000 * TIMEOUT_SECONDS } as const;
  for (let turns = 1, best = Infinity, total = 0; ; turns++) {
    const began = performance.now();
    const { status, stdout, stderr, error } = spawnSync(program, args, options);
    const time = (performance.now() - began) / 1000;
    if (time >= TIMEOUT_SECONDS) throw new Error(`not done in ${TIMEOUT_SECONDS} s`);
    if (status !== 0) throw error ?? new Error(stderr.trim().split("\n")[0]);
    [best, total] = [Math.min(best, time), total + time];
    if (turns === MAX_TURNS || total > REPEAT_SECONDS) return { time: best, stdout, stderr };
  }
}

const command = (...args: string[]) => timed(process.execPath, [COMMAND, ...args]);

/** A solve with two rows of output. */
function largeSolve(path: string, setting: string): { time: number; text: string } {
  const args = ["--import", REPORT_MEMORY, COMMAND, "solve", path, "--set", setting, "--points", "2"];
  const { time, stderr } = timed(process.execPath, args);
  return { time, text: `${seconds(time)}, ${Math.round(Number(stderr.trim().split("\n").at(-1)) / 1024)} MB` };
}

function firstAnalysis(): string {
  const path = casePath("mixed/dae-12");
  const { equations, unknowns } = parseModel(readFileSync(path, "utf8"));
  const slopes = (order: number) =>
    equations.map(({ residual }) => unknowns.map((name) => gradient(residual).get(unknown(name, order)) ?? ZERO));
  const pair = JSON.stringify({
    E: slopes(1).map((row) => row.map((entry) => formatExpr(entry))),
    A: slopes(0).map((row) => row.map((entry) => formatExpr(neg(entry)))),
  });
  const turns = [1, 2, 3];
  const own = turns.map(() => askOwnProcess<number[]>({ regularize: path }));
  const sympy = turns
    .flatMap(() => tryRun(PYTHON, [inProject("test/bench/peers/sympy_reduction.py")], pair) ?? [])
    .map(numbersIn);
  const answers = new Set([...own, ...sympy].map((each) => each.slice(1).join()));
  if (answers.size > 1) throw new Error(`the two reductions disagree: ${[...answers].join(" and ")}`);
  const [time, peer] = [own, sympy].map((all) => Math.min(...all.map(([first]) => first)));
  return peer < Infinity
    ? `${seconds(time)}; SymPy ${seconds(peer)}, ${rounded(peer / time)} times as long`
    : seconds(time);
}

export function analysisOf(path: string): Measure {
  const name = lastPart(path).replace(/\.dae$/, "");
  return {
    name: `analyze-${name}`,
    work: `\`analyze\` of \`${name}\``,
    measure() {
      const { time, stdout } = command("analyze", path);
      return `${seconds(time)}, ${rounded(Buffer.byteLength(stdout) / 1000)} kB of text`;
    },
  };
}

/** At the default tolerances, or the case's own, and checked against its values. */
function solveOf(name: string): Measure {
  return {
    name: `solve-${lastPart(name)}`,
    work: `\`solve\` of \`${lastPart(name)}\``,
    measure() {
      const {
        t,
        values,
        tolerance,
        floor = 1e-3,
        absolute = 0,
        flags = [],
      } = JSON.parse(readFileSync(casePath(name).replace(/dae$/, "expect.json"), "utf8")).solution;
      const { time, stdout } = command("solve", casePath(name), "--at", t.join(), "--json", ...flags);
      const found = JSON.parse(stdout).values;
      for (const [column, wanted] of Object.entries<(number | null)[]>(values)) {
        const allowed = (value: number) =>
          Math.max(tolerance, LOOSE_TOLERANCE) * Math.max(Math.abs(value), floor) + absolute;
        if (wanted.some((value, k) => value !== null && !(Math.abs(found[column][k] - value) <= allowed(value))))
          throw new Error(`${column} is wrong`);
      }
      return seconds(time);
    },
  };
}

function heatGrid(name: string, side: number, dimension: number): Measure {
  return {
    name: `scipy-${name}`,
    work: `\`solve\` of \`${name}\`, N = ${side}, beside SciPy's sparse BDF`,
    measure() {
      const own = command("solve", casePath(`scale/${name}`), "--set", `N=${side}`, "--at", "0.1", "--json");
      if (tryRun(PYTHON, ["-c", "import scipy"]) === undefined) return seconds(own.time);
      const peer = timed(PYTHON, [inProject("test/bench/peers/scipy_heat.py"), String(side), String(dimension)]);
      const [middle] = JSON.parse(own.stdout).values[`u[${new Array(dimension).fill(side >> 1)}]`];
      if (!(Math.abs(middle / Number(peer.stdout) - 1) < LOOSE_TOLERANCE))
        throw new Error("the two solutions disagree");
      return `${seconds(own.time)}; SciPy ${seconds(peer.time)}`;
    },
  };
}

function newValueOf(name: string, parameter: string, value: number): Measure {
  return {
    name: `set-${lastPart(name)}`,
    work: `A solve of \`${lastPart(name)}\` with a new \`${parameter}\`, over a warm solve`,
    measure() {
      const [same, changed, bytes] = askOwnProcess<number[]>({ path: casePath(name), parameter, value });
      return `${rounded(changed / same)} times as long; the heap changes by ${Math.round(bytes)} bytes a solve`;
    },
  };
}

export const MEASURES: readonly Measure[] = [
  { name: "node", work: "`node -e 0`", measure: () => seconds(timed(process.execPath, ["-e", "0"]).time) },
  { name: "sympy-dae-12", work: "The first `regularize` of `dae-12` in a process", measure: firstAnalysis },
  ...[
    "nonlinear/pendulum",
    "large/pendulum-chain",
    "scale/voltage-multiplier",
    "solving/parallelogram-three-cranks",
    "scale/four-driven-pendula",
    "scale/cavity",
    "scale/two-bit-adder",
  ].map((name) => analysisOf(casePath(name))),
  ...[
    "public/fekete",
    "public/slider-crank",
    "public/water-tube",
    "large/pendulum-chain",
    ...["voltage-multiplier", "cavity", "two-bit-adder", "heat-square", "heat-cube"].map((name) => `scale/${name}`),
  ].map(solveOf),
  heatGrid("heat-square", 150, 2),
  heatGrid("heat-cube", 18, 3),
  ...[10_000, 200_000].map((count) => ({
    name: `solve-heat-${count}`,
    work: `\`solve\` of \`heat\` with ${count.toLocaleString("en")} equations`,
    measure: () => largeSolve(casePath("large/heat"), `N=${count - 1}`).text,
  })),
  {
    name: "solve-diode-ladder",
    work: "`solve` of a ladder of 50 ideal diodes",
    measure: () => largeSolve(modelPath("diode-ladder"), "N=50").text,
  },
  {
    name: "solve-converter",
    work: "`solve` of a converter over 1,000 and 10,000 periods",
    measure: () =>
      [1000, 10_000].map((count) => largeSolve(modelPath("converter"), `periods=${count}`).text).join("; "),
  },
  newValueOf("nonlinear/pendulum", "g", 9.81),
  newValueOf("public/car-axis", "M", 10),
  {
    name: "sweep",
    work: "`solve --sweep` of `car-axis`, 1,000 values",
    measure() {
      const sweep = ["solve", casePath("public/car-axis"), "--sweep", "M=5..15:1000", "--points", "2", "--jobs"];
      const [one, all] = [1, availableParallelism()].map((jobs) => seconds(command(...sweep, String(jobs)).time));
      return `${all}; on one thread ${one}`;
    },
  },
];
