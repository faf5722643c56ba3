import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, strangeless } from "./run.js";

const folder = scratchFolder();
mkdirSync(join(folder, "board"));

function file(name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const LOOP = "A divider\nV1 in 0 SIN(1 1 1)\nC1 in out 1\nC2 out 0 1\nR1 out 0 1\n.tran 1m 1\n";

test("analyze names the elements that are to blame, and the lines that rows come from", () => {
  const { status, stdout } = strangeless(["analyze", file("loop.CIR", LOOP)]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/loop of capacitors and voltage sources gives index 2: V1 \(line 2\)/);
  expect(stdout).toMatch(/hidden: V1 \(line 2\)/);
});

test("convert prints a model that has the same solution", () => {
  const { stdout, stderr } = strangeless(["convert", "-", "--from", "spice", "--time", "0..1"], LOOP);
  expect(stderr).toMatch(/Give them again/);
  const flags = ["--at", "0.5", "--column", "v(out)"];
  const direct = strangeless(["solve", file("loop.net", LOOP), ...flags]).stdout;
  expect(direct).toMatch(/^t,v\(out\)\n0.5,-?0\.\d+\n$/);
  expect(strangeless(["solve", "-", ...flags], stdout).stdout).toBe(direct);
});

test("a netlist that is taken for a model gets the advice to name its format", () => {
  expect(strangeless(["analyze", "-"], LOOP)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/add --from spice/),
  });
});

test("a refused solve says what is wrong with the circuit", () => {
  const { status, stderr } = strangeless(["solve", file("two.sp", "\nV1 a 0 1\nV2 a 0 2\n.tran 1 1\n")]);
  expect(status).toBe(3);
  expect(stderr).toMatch(/loop of voltage sources.*V2 \(line 3\), V1 \(line 2\)/);
});

test("an include outside the netlist's folder needs --include, and is never overwritten", () => {
  const [parts, netlist] = [file("parts.inc", "R1 a 0 1"), file("board/main.cir", "\n.include ../parts.inc\n")];
  expect(strangeless(["convert", netlist])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 2.*--include/),
  });
  expect(strangeless(["convert", netlist, "--include", folder]).stdout).toMatch(/param r1 = 1/);
  expect(strangeless(["convert", netlist, "--include", folder, "-o", parts]).status).toBe(2);
  expect(readFileSync(parts, "utf8")).toBe("R1 a 0 1");
});

test("--matrix needs no model, and rounding that decides a rank gets a warning", () => {
  const matrix = (name, entries) =>
    `${name}=${file(`${name}.mtx`, `%%MatrixMarket matrix array real general\n2 2\n${entries}`)}`;
  const { stdout, stderr } = strangeless([
    "analyze",
    "--json",
    "--matrix",
    matrix("E", "0.1 1 0.30000000000000004 3"),
    "--matrix",
    matrix("A", "1 0 0 1"),
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ unknowns: ["x1", "x2"], differentiationIndex: 0 });
  expect(stderr).toMatch(/warning: .*differentiation index 0.*differentiation index 1/);
});
