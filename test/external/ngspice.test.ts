// Each netlist is run by ngspice and by strangeless, and every signal that both know is compared.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { importModel } from "../../src/import/import-model.js";
import { regularize, solve } from "../../src/index.js";
import { root, scratchFolder } from "../cli/run.js";

const NETLISTS = join(root, "test/import/spice/netlists");
const SAMPLES = 40;
/** Of a signal's largest value. ngspice integrates at second order, so it needs many steps for this. */
const TOLERANCE = 1e-3;
const scratch = scratchFolder();

/** The signals by name, from ngspice's raw file: a header, and then rows of doubles. */
function byNgspice(netlist: string, steps: number) {
  const [input, output] = [join(scratch, "circuit.cir"), join(scratch, "circuit.raw")];
  const finer = (_, step, stop, uic = "") =>
    `.options reltol=1e-6 abstol=1e-12 vntol=1e-9 method=gear\n.tran ${step} ${stop} 0 {${stop}/${steps}} ${uic}`;
  // ngspice 39 reads 2k2 as 2k.
  const spelt = netlist.replace(/ (\d+)k(\d+)$/gm, " $1.$2k");
  writeFileSync(input, spelt.replace(/^\.tran (\S+) (\S+)( uic)?$/m, finer));
  const { status, stderr } = spawnSync("ngspice", ["-n", "-b", "-r", output, input], { encoding: "utf8" });
  expect(status, stderr).toBe(0);
  const raw = readFileSync(output);
  const start = raw.indexOf("Binary:\n") + "Binary:\n".length;
  const names = [...raw.toString("latin1", 0, start).matchAll(/^\t\d+\t(\S+)/gm)].map(([, signal]) => signal);
  const length = (raw.length - start) / 8 / names.length;
  const column = (k) => Array.from({ length }, (_, row) => raw.readDoubleLE(start + 8 * (row * names.length + k)));
  return new Map(names.map((signal, k) => [signal, column(k)]));
}

function expectAgreement(netlist: string, steps: number) {
  const reference = byNgspice(netlist, steps);
  const times = reference.get("time");
  // ngspice's own points need no interpolation. The offset keeps them away from the corners of the sources.
  const rows = Array.from({ length: SAMPLES }, (_, k) =>
    times.findIndex((t) => t >= ((k + 0.618) / SAMPLES) * times.at(-1)),
  );
  const model = importModel(netlist, { format: "spice" });
  const { values } = solve(regularize(model), { at: rows.map((row) => times[row]), rtol: 1e-7, dense: false });
  const shared = model.unknowns.filter((signal) => reference.has(signal));
  expect(shared).toEqual(
    expect.arrayContaining(model.unknowns.filter((signal) => /^(v\(|i\([vl])[^#]*$/.test(signal))),
  );
  for (const signal of shared) {
    const wanted = rows.map((row) => reference.get(signal)[row]);
    const allowed = TOLERANCE * Math.max(...wanted.map(Math.abs)) + 1e-9;
    wanted.forEach((value, k) =>
      expect(Math.abs(values[signal][k] - value), `${signal} at t = ${times[rows[k]]}, ${value}`).toBeLessThan(allowed),
    );
  }
}

test.each(readdirSync(NETLISTS))("%s", (name) => expectAgreement(readFileSync(join(NETLISTS, name), "utf8"), 40_000));

// A few parameters at a time, so that each one and the defaults beside it decide the result.
const bench = (cards: string) =>
  expectAgreement(`bench\n${cards.replaceAll(" | ", "\n")}\n.tran 1n 200n\n.end\n`, 8000);
const inBothPolarities = (types: string[], lists: string[]) =>
  lists.flatMap((parameters) => types.map((type, k) => [type, parameters, k === 0 ? 1 : -1] as const));

test.each([
  "",
  "CJO=50p",
  "CJO=50p VJ=0.6 M=0.3 FC=0.7",
  "BV=5 TT=5n",
  "BV=5 IBV=5m NBV=2 RS=3",
  "ISR=1n",
  "ISR=1n NR=2 M=.3 VJ=.7",
  "IKF=10m N=2",
])("D(%s)", (parameters) =>
  bench(`V1 a 0 SIN(0 8 10Meg) | R1 a b 100 | D1 b 0 d area=2 m=3 | .model d D(${parameters})`),
);

test.each(
  inBothPolarities(
    ["NPN", "PNP"],
    [
      "VAF=20 VAR=5",
      "IKF=5m IKR=1m NKF=0.7",
      "ISE=1p ISC=1n",
      "NF=1.1 NR=1.2 BR=5",
      "RB=500 RBM=50 IKF=5m RC=20 RE=5",
      "RB=500 RBM=50 IRB=0.1m",
      "CJE=10p CJC=10p XCJC=0.3 RB=300",
      "CJS=10p MJS=.4 VJS=.6",
      "TF=2n XTF=3 VTF=2 ITF=10m IKF=20m",
      "TR=20n",
    ],
  ),
)("%s(%s)", (type, parameters, sign) =>
  bench(`VC vcc 0 ${5 * sign} | V1 a 0 SIN(${0.7 * sign} 3 10Meg) | RB a b 1k | RC vcc c 200 | RE e 0 10
Q1 c b e q m=1.5 | .model q ${type}(${parameters})`),
);

test.each(
  inBothPolarities(
    ["NMOS", "PMOS"],
    [
      "VTO=0.7 KP=1m LAMBDA=0.1",
      "KP=1m GAMMA=0.8 RD=300 RS=100",
      "KP=1m RSH=100 JS=1",
      "TOX=20n UO=300 LD=1u GAMMA=.5 CGSO=1n CGDO=2n CGBO=10n",
      "CBD=5p CBS=2p IS=1n",
      "CJ=1m CJSW=10n",
    ],
  ),
)("%s(%s)", (type, parameters, sign) =>
  bench(`V1 g 0 SIN(${1.5 * sign} 2 10Meg) | V2 a 0 SIN(${sign} 3 17Meg) | VB b0 0 ${-0.2 * sign}
RB b0 b 1k | RG g g1 1k | RD a d 2k | RS s 0 200
M1 d g1 s b m W=100u L=10u AD=1n AS=2n PD=100u PS=200u m=2 | .model m ${type}(${parameters})`),
);
