// Time against correct digits, for this solver and its peers.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { valueAt } from "../../src/algebra/expr/evaluate.js";
import { parseModel } from "../../src/model/parse.js";
import { regularize } from "../../src/regularize/regularize.js";
import { cSource, Equations, type PeerForm } from "./equations.js";
import { askOwnProcess, inProject, numbersIn, PYTHON, run, scratch, tryRun } from "./tools.js";

export const SOLVERS = ["strangeless", "RADAU5", "IDA", "SciPy"] as const;
export type Solver = (typeof SOLVERS)[number];

/** The solvers that take part for each model. No peer takes delays, and those left out elsewhere would need minutes. */
const FIELDS: Record<string, readonly Solver[]> = {
  "robertson-dae": SOLVERS,
  hires: SOLVERS,
  "van-der-pol": SOLVERS,
  "transistor-amplifier": SOLVERS,
  "car-axis": SOLVERS,
  "andrews-squeezer": SOLVERS,
  "nand-gate": ["strangeless", "RADAU5", "IDA"],
  "ring-modulator-ode": ["strangeless", "RADAU5"],
  "enzyme-inhibitor": ["strangeless"],
  "paul-neutral": ["strangeless"],
};
export const MODELS = Object.keys(FIELDS);
export const TARGET_DIGITS = 7;

const ROUNDS = 3;
const SECONDS_PER_POINT = 0.03;
const PEER_TIMEOUT_MS = 20_000;
/** A peer that needs this long is not timed twice, and gets tighter tolerances only until it has the digits. */
const SLOW_SECONDS = 0.5;
/** A peer that needs this long gets no tighter tolerance. */
const TOO_SLOW_SECONDS = 3;
/** Errors are relative, but for values below this, as in the cases. */
const DEFAULT_FLOOR = 1e-3;
/** The time at the target comes from a line through the points this close to it, so no lucky tolerance decides. */
const FIT_WITHIN_DIGITS = 2;

/** Powers of ten. Each solver gets the range in which it passes the target. */
const TOLERANCES: Record<Solver, number[]> = {
  strangeless: exponents(1.5, 9, 0.5),
  RADAU5: exponents(4, 12, 0.5),
  IDA: exponents(5, 12, 0.5),
  SciPy: exponents(3, 10, 1),
};

interface Point {
  readonly digits: number;
  seconds: number;
}

interface Reference {
  readonly values: Record<string, number[]>;
  readonly floor?: number;
}

function exponents(from: number, to: number, step: number): number[] {
  return Array.from({ length: (to - from) / step + 1 }, (_, k) => 10 ** -(from + k * step));
}

/** One model, with a compiled program for each peer that is installed. */
export class Contest {
  readonly path: string;
  /** By solver, then by tolerance. */
  readonly points = new Map<Solver, Map<number, Point>>(SOLVERS.map((solver) => [solver, new Map()]));
  readonly unknowns: readonly string[];
  /** Every solver's atol is this times its rtol. */
  readonly atolRatio: number;
  private readonly reference: Reference;
  private readonly peers = new Map<Solver, { command: string[]; start: number[]; names: string[] }>();
  private readonly interval: number[];

  constructor(
    readonly name: string,
    readonly solvers: readonly Solver[],
  ) {
    this.path = inProject(`cases/public/${name}.dae`);
    this.reference = JSON.parse(readFileSync(this.path.replace(/dae$/, "expect.json"), "utf8")).solution;
    this.atolRatio = this.reference.floor ?? 1;
    const system = regularize(parseModel(readFileSync(this.path, "utf8")));
    this.unknowns = system.model.unknowns;
    this.interval = system.model.interval!.map((e) => valueAt(e));
    if (solvers.length === 1) return;
    const equations = new Equations(system);
    const startValue = equations.startValues(this.interval[0]);
    const add = (solver: Solver, form: PeerForm, driver: string, flags: string[], launcher: string[] = []) => {
      const program = join(scratch, `${name}-${solver}`);
      writeFileSync(
        `${program}.c`,
        `${cSource(form, solver === "RADAU5")}\n#include "${inProject(`test/bench/peers/${driver}`)}"\n`,
      );
      run("cc", ["-O2", "-o", program, `${program}.c`, ...flags, "-lm"]);
      this.peers.set(solver, {
        command: [...launcher, program],
        start: [...form.states, ...form.rates].map(startValue),
        names: form.states.map((state) => state.name + "'".repeat(state.order)),
      });
    };
    if (solvers.includes("RADAU5")) {
      const form = equations.constantMass();
      const library = deSolveLibrary() as string;
      add("RADAU5", form, "radau5.c", [
        `-DINDEX_COUNTS=${form.indexCounts}`,
        library,
        `-Wl,-rpath,${join(library, "..")}`,
      ]);
    }
    if (solvers.includes("IDA")) add("IDA", equations.indexOne(), "ida.c", ["-lsundials_ida", "-lsundials_nvecserial"]);
    if (solvers.includes("SciPy")) {
      add(
        "SciPy",
        equations.ordinary(),
        "ode.c",
        ["-shared", "-fPIC", "-l:liblapack.so.3"],
        [PYTHON, inProject("test/bench/peers/scipy_radau.py")],
      );
    }
  }

  record(solver: Solver, rtol: number, [seconds, ...values]: number[], names: readonly string[]): void {
    // Multipliers are left out: a solver of the index-3 form gets them to a lower order.
    const errors = Object.entries(this.reference.values)
      .filter(([name]) => !name.startsWith("lambda"))
      .map(([name, known]) => {
        const expected = known[known.length - 1];
        return (
          Math.abs(values[names.indexOf(name)] - expected) /
          Math.max(Math.abs(expected), this.reference.floor ?? DEFAULT_FLOOR)
        );
      });
    const points = this.points.get(solver)!;
    const digits = -Math.log10(Math.max(...errors));
    if (digits > 0) points.set(rtol, { digits, seconds: Math.min(seconds, points.get(rtol)?.seconds ?? Infinity) });
  }

  runPeers(round: number): void {
    for (const [
      solver,
      {
        command: [program, ...args],
        start,
        names,
      },
    ] of this.peers) {
      const points = this.points.get(solver)!;
      for (const rtol of TOLERANCES[solver]) {
        if (round > 0 && (solver === "SciPy" || (points.get(rtol)?.seconds ?? Infinity) > SLOW_SECONDS)) continue;
        const settings = [rtol, rtol * this.atolRatio, ...this.interval, SECONDS_PER_POINT];
        const printed = tryRun(program, [...args, ...settings, ...start], undefined, PEER_TIMEOUT_MS);
        if (printed) this.record(solver, rtol, numbersIn(printed), names);
        const { digits = 0, seconds = 0 } = points.get(rtol) ?? {};
        if (digits > TARGET_DIGITS + FIT_WITHIN_DIGITS) break;
        if (seconds > (digits > TARGET_DIGITS ? SLOW_SECONDS : TOO_SLOW_SECONDS)) break;
      }
    }
  }

  /** This solver's tolerances that are worth timing again: all that count for the target, and the quick ones. */
  tolerancesNearTarget(): number[] {
    return [...this.points.get("strangeless")!]
      .filter(
        ([, { digits, seconds }]) =>
          seconds < SECONDS_PER_POINT || Math.abs(digits - TARGET_DIGITS) <= FIT_WITHIN_DIGITS,
      )
      .map(([rtol]) => rtol);
  }

  /** Undefined if the solver never got that accurate. */
  secondsAtTarget(solver: Solver): number | undefined {
    const all = [...this.points.get(solver)!.values()];
    const reached = all.filter(({ digits }) => digits >= TARGET_DIGITS);
    const near = all.filter(({ digits }) => Math.abs(digits - TARGET_DIGITS) <= FIT_WITHIN_DIGITS);
    if (reached.length === 0) return undefined;
    const surrounded =
      near.some(({ digits }) => digits < TARGET_DIGITS) && near.some(({ digits }) => digits >= TARGET_DIGITS);
    if (!surrounded) return Math.min(...reached.map(({ seconds }) => seconds));
    const mean = (of: (point: Point) => number) => near.reduce((sum, point) => sum + of(point), 0) / near.length;
    const [x, y] = [mean(({ digits }) => digits), mean(({ seconds }) => Math.log(seconds))];
    const slope =
      mean(({ digits, seconds }) => (digits - x) * (Math.log(seconds) - y)) / mean(({ digits }) => (digits - x) ** 2);
    return Math.exp(y + slope * (TARGET_DIGITS - x));
  }
}

function deSolveLibrary(): string | undefined {
  return tryRun("Rscript", ["-e", 'cat(system.file("libs", "deSolve.so", package = "deSolve"))']) || undefined;
}

/** The Debian packages that a peer lacks here, if any. */
export function missingFor(solver: Solver): string | undefined {
  if (solver === "strangeless") return undefined;
  if (tryRun("cc", ["--version"]) === undefined) return "gcc";
  if (solver === "RADAU5") return deSolveLibrary() ? undefined : "r-cran-desolve";
  if (solver === "IDA") return tryRun("cc", ["-E", "-"], "#include <ida/ida.h>") ? undefined : "libsundials-dev";
  return tryRun(PYTHON, ["-c", "import scipy"]) === undefined ? "python3-scipy" : undefined;
}

/** The solvers take turns in each round, so that a busy spell of the machine does not fall on one of them. */
export function runContests(names: readonly string[], installed: readonly Solver[]): Contest[] {
  const contests = names.map(
    (name) =>
      new Contest(
        name,
        FIELDS[name].filter((solver) => installed.includes(solver)),
      ),
  );
  for (let round = 0; round < ROUNDS; round++) {
    console.error(`Time against digits, round ${round + 1} of ${ROUNDS}…`);
    const tolerances = contests.map((contest) =>
      round === 0 ? TOLERANCES.strangeless : contest.tolerancesNearTarget(),
    );
    const models = contests.map(({ path, atolRatio }, k) => ({
      path,
      options: tolerances[k].map((rtol) => ({ rtol, atol: rtol * atolRatio, points: 2 })),
    }));
    const results = askOwnProcess<number[][][]>({ seconds: SECONDS_PER_POINT, models });
    contests.forEach((contest, k) => {
      results[k].forEach((result, j) => contest.record("strangeless", tolerances[k][j], result, contest.unknowns));
      contest.runPeers(round);
    });
  }
  return contests;
}
