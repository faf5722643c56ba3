// `npm run bench`: measures, prints the tables, and rewrites them in docs/performance.md along with docs/benchmark.svg.
import { readFileSync, writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { plotSvg } from "../../src/report/plot/svg.js";
import { inProject, run } from "./tools.js";
import { type Measure, wholeProcessMeasures } from "./whole-process.js";
import { type Contest, missingFor, runContests, type Solver, SOLVERS, TARGET_DIGITS } from "./work-precision.js";

const RESULTS = /(<!-- results -->\n)[^]*(<!-- end of results -->)/;
/** The means leave out the mechanisms, for which each peer needs another form of the equations. */
const MODELS_IN_MEAN = 4;

const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
const rounded = (value: number) => Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 6 });

function timeCell(contest: Contest, solver: Solver): string {
  const time = contest.secondsAtTarget(solver);
  if (time !== undefined) return rounded(1000 * time);
  const digits = [...contest.points.get(solver)!.values()].map((point) => point.digits);
  return digits.length > 0 ? `reaches ${Math.max(...digits).toFixed(1)} digits` : "no result";
}

/** This solver's time over a peer's. NaN if one of them fell short of the digits. */
function ratio(contest: Contest, peer: Solver): number {
  return (contest.secondsAtTarget("strangeless") ?? NaN) / (contest.secondsAtTarget(peer) ?? NaN);
}

function meanRatio(contests: readonly Contest[], peer: Solver, limit: number, target: string): Measure {
  const counted = contests.slice(0, MODELS_IN_MEAN).filter((contest) => ratio(contest, peer) > 0);
  const mean = counted.reduce((product, contest) => product * ratio(contest, peer), 1) ** (1 / counted.length);
  const partly =
    counted.length < MODELS_IN_MEAN ? `, on the ${counted.length} that both solve to ${TARGET_DIGITS} digits` : "";
  return {
    name: `Warm \`solve\` over ${peer}, geometric mean of the first four`,
    measured: counted.length > 0 ? rounded(mean) + partly : "not measured",
    target,
    met: counted.length > 0 ? mean <= limit : undefined,
  };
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
      series: solvers.map((solver) => {
        const found = [...points.get(solver)!.values()];
        return {
          label: solver,
          style: "line-points",
          x: found.map(({ digits }) => digits),
          y: found.map(({ seconds }) => 1000 * seconds),
        };
      }),
    })),
  });
}

const solvers = SOLVERS.filter((solver) => {
  const missing = missingFor(solver);
  if (missing) console.error(`${solver} is left out: install ${missing}.`);
  return !missing;
});
if (!process.env.STRANGELESS_BIN) run(process.execPath, [inProject("build.mjs"), "--if-needed"]);
const contests = runContests(solvers);
const measures = [
  meanRatio(contests, "RADAU5", 1.5, "1.5; goal 0.5"),
  meanRatio(contests, "IDA", 0.5, "0.5"),
  ...wholeProcessMeasures(process.env.STRANGELESS_BIN ?? inProject("dist/cli/main.js")),
];

const results = [
  `Measured on ${cpus().length} cores of ${cpus()[0].model.trim()} with Node ${process.versions.node}, at a load average of ${loadavg()[1].toFixed(1)}.`,
  `Milliseconds to ${TARGET_DIGITS} correct digits:`,
  table(
    ["Model", ...solvers, "Over RADAU5"],
    contests.map((contest) => [
      `\`${contest.name}\``,
      ...solvers.map((solver) => timeCell(contest, solver)),
      ratio(contest, "RADAU5") > 0 ? rounded(ratio(contest, "RADAU5")) : "",
    ]),
  ),
  table(
    ["Measure", "Measured", "Target", "Met"],
    measures.map(({ name, measured, target, met }) => [
      name,
      measured,
      target,
      met === undefined ? "" : met ? "yes" : "**no**",
    ]),
  ),
].join("\n\n");
console.log(results);

if (solvers.length === SOLVERS.length) {
  const page = inProject("docs/performance.md");
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(RESULTS, (_, before, after) => `${before}\n${results}\n\n${after}`),
  );
  writeFileSync(inProject("docs/benchmark.svg"), plot(contests, solvers));
} else {
  console.error("docs/performance.md is rewritten only when every peer is installed.");
}
