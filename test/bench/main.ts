// `npm run bench` measures everything, prints the tables, and rewrites them in docs/performance.md with docs/benchmark.svg.
// `npm run bench -- WORD…` only prints the rows whose names hold a word. A word that ends in .dae is a model to analyse.
import { readFileSync, writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { plotSvg } from "../../src/report/plot/svg.js";
import { inProject, rounded } from "./tools.js";
import { analysisOf, type Measure, MEASURES } from "./whole-process.js";
import {
  type Contest,
  missingFor,
  MODELS,
  runContests,
  type Solver,
  SOLVERS,
  TARGET_DIGITS,
} from "./work-precision.js";

const RESULTS = /(<!-- results -->\n)[^]*(<!-- end of results -->)/;
/** The first mean is over the small stiff problems, for which every peer takes the model's own equations. */
const SMALL_MODELS = MODELS.slice(0, 4);

const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");

function timeCell(contest: Contest, solver: Solver): string {
  if (!contest.solvers.includes(solver)) return "";
  const time = contest.secondsAtTarget(solver);
  if (time !== undefined) return rounded(1000 * time);
  const digits = [...contest.points.get(solver)!.values()].map((point) => point.digits);
  return digits.length > 0 ? `reaches ${Math.max(...digits).toFixed(1)} digits` : "no result";
}

/** This solver's time over RADAU5's. NaN if one of them fell short of the digits. */
function ratio(contest: Contest): number {
  return (contest.secondsAtTarget("strangeless") ?? NaN) / (contest.secondsAtTarget("RADAU5") ?? NaN);
}

function meanRow(title: string, contests: readonly Contest[], width: number): string[][] {
  const ratios = contests.map(ratio).filter((each) => each > 0);
  if (ratios.length < 2) return [];
  const mean = ratios.reduce((product, each) => product * each) ** (1 / ratios.length);
  return [[`Geometric mean of ${title} ${ratios.length}`, ...new Array<string>(width).fill(""), rounded(mean)]];
}

function contestTable(contests: readonly Contest[], solvers: readonly Solver[]): string {
  const small = contests.filter(({ name }) => SMALL_MODELS.includes(name));
  return table(
    ["Model", ...solvers, "Over RADAU5"],
    [
      ...contests.map((contest) => [
        `\`${contest.name}\``,
        ...solvers.map((solver) => timeCell(contest, solver)),
        ratio(contest) > 0 ? rounded(ratio(contest)) : "",
      ]),
      ...meanRow("the first", small, solvers.length),
      ...meanRow(
        "the other",
        contests.filter((contest) => !small.includes(contest)),
        solvers.length,
      ),
    ],
  );
}

function measureRow({ name, work, measure }: Measure): string[] {
  console.error(`${name}…`);
  try {
    return [`\`${name}\``, work, measure()];
  } catch (error) {
    process.exitCode = 1;
    return [`\`${name}\``, work, `**failed**: ${(error as Error).message.split("\n")[0]}`];
  }
}

function plot(contests: readonly Contest[], solvers: readonly Solver[]): string {
  return plotSvg({
    description: "Milliseconds against correct digits, for each solver on each model",
    panels: contests.map(({ name, points }) => ({
      title: name,
      height: 200,
      x: { label: "correct digits", domain: [3, 11] },
      y: { label: "milliseconds", scale: "log" },
      rules: { x: [TARGET_DIGITS] },
      series: solvers
        .filter((solver) => points.get(solver)!.size > 0)
        .map((solver) => {
          const found = [...points.get(solver)!.values()];
          return {
            label: solver,
            style: "line-points",
            colour: SOLVERS.indexOf(solver),
            x: found.map(({ digits }) => digits),
            y: found.map(({ seconds }) => 1000 * seconds),
          };
        }),
    })),
  });
}

const words = process.argv.slice(2);
const isChosen = (name: string) => words.length === 0 || words.some((word) => name.includes(word));
const names = [...MODELS.map((name) => `warm-${name}`), ...MEASURES.map(({ name }) => name)];
const stray = words.find((word) => !word.endsWith(".dae") && !names.some((name) => name.includes(word)));
if (stray !== undefined) {
  console.error(`No row has ${stray} in its name. The rows are:\n  ${names.join("\n  ")}`);
  process.exit(2);
}

const load = loadavg()[0];
const models = MODELS.filter((name) => isChosen(`warm-${name}`));
const solvers = SOLVERS.filter((solver) => {
  const missing = models.length > 0 && missingFor(solver);
  if (missing) console.error(`${solver} is left out: install ${missing}.`);
  return !missing;
});
const contests = models.length > 0 ? runContests(models, solvers) : [];
const rows = [
  ...MEASURES.filter(({ name }) => isChosen(name)),
  ...words.filter((word) => word.endsWith(".dae")).map(analysisOf),
].map(measureRow);

const results = [
  `Measured on ${cpus().length} cores of ${cpus()[0].model.trim()} with Node ${process.versions.node}, from a load average of ${load.toFixed(1)}.`,
  ...(contests.length > 0
    ? [`Milliseconds for a warm solve to ${TARGET_DIGITS} correct digits:`, contestTable(contests, solvers)]
    : []),
  ...(rows.length > 0
    ? ["Whole processes, and solves with new values:", table(["Row", "Work", "Measured"], rows)]
    : []),
].join("\n\n");
console.log(results);

if (words.length === 0 && solvers.length === SOLVERS.length) {
  const page = inProject("docs/performance.md");
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(RESULTS, (_, before, after) => `${before}\n${results}\n\n${after}`),
  );
  writeFileSync(inProject("docs/benchmark.svg"), plot(contests, solvers));
} else if (words.length === 0) {
  console.error("docs/performance.md is rewritten only when every peer is installed.");
}
