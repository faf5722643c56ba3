// npm run soundness -- [--first 0] [--count 2000] [--verify] [--show] [--library dist/index.js]
// Prints every generated model that does not come out right, and the counts. `--show` prints the models instead.
import { fork } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { examined, type Outcome } from "./examine.js";
import { generated } from "./generate.js";

const SECONDS_PER_MODEL = 60;
const LONGEST_DETAIL = 300;

const { values: flags } = parseArgs({
  options: {
    first: { type: "string", default: "0" },
    count: { type: "string", default: "2000" },
    library: { type: "string", default: "dist/index.js" },
    verify: { type: "boolean", default: false },
    show: { type: "boolean", default: false },
  },
});
const seeds = Array.from({ length: Number(flags.count) }, (_, k) => Number(flags.first) + k);

/** Examines seeds in a process of its own, which is replaced when a model hangs it or brings it down. */
function examiner() {
  const start = () => fork(fileURLToPath(import.meta.url), process.argv.slice(2));
  let child = start();
  return {
    stop: () => child.kill(),
    examine: (seed: number) =>
      new Promise<Outcome>((settle) => {
        const timer = setTimeout(() => child.kill(), 1000 * SECONDS_PER_MODEL);
        const finish = (outcome: Outcome) => {
          clearTimeout(timer);
          child.removeAllListeners("message").removeAllListeners("exit");
          settle(outcome);
        };
        child.once("message", finish).once("exit", () => {
          finish({ kind: child.killed ? "timed out" : "crashed" });
          child = start();
        });
        child.send(seed);
      }),
  };
}

async function sweep() {
  const counts = { right: 0, undecided: 0, refused: 0, wrong: 0, crashed: 0, "timed out": 0 };
  const objections = { ...counts };
  const { examine, stop } = examiner();
  for (const seed of seeds) {
    const { kind, detail, objection } = await examine(seed);
    counts[kind]++;
    if (objection) objections[kind]++;
    if (kind === "right" && !objection) continue;
    const findings = [detail, objection && `verify fails ${objection}`].filter((text) => text !== undefined);
    const lines = findings.map((text) => `\n    ${text.replace(/\s+/g, " ").slice(0, LONGEST_DETAIL)}`);
    console.log(`${kind} ${seed} (${generated(seed).traits.join("; ")})${lines.join("")}`);
  }
  stop();
  console.table(flags.verify ? { models: counts, "verify fails": objections } : { models: counts });
  process.exitCode = counts.wrong + counts.crashed + objections.right > 0 ? 1 : 0;
}

if (flags.show) {
  for (const seed of seeds) console.log(`# ${seed}: ${generated(seed).traits.join("; ")}\n${generated(seed).text}\n`);
} else if (process.send) {
  const library = import(pathToFileURL(resolve(flags.library)).href);
  process.on("message", async (seed: number) =>
    process.send!(examined(await library, generated(seed), { verifying: flags.verify })),
  );
} else {
  await sweep();
}
