import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bin, scratchFolder } from "../cli/run.js";

const folder = scratchFolder();

/** Runs the command on a pseudo-terminal, made by util-linux's `script`, and types Ctrl-C once the screen matches. */
async function onTerminal(args: string, interruptAt?: RegExp) {
  const env = { ...process.env, TERM: "xterm" };
  const child = spawn("script", ["-qec", `exec "${process.execPath}" "${bin}" ${args}`, "/dev/null"], { env });
  let screen = "";
  child.stdout.on("data", (chunk) => {
    screen += chunk;
    if (!interruptAt?.test(screen)) return;
    interruptAt = undefined;
    child.stdin.write("\x03");
  });
  const [status] = await once(child, "close");
  return { status, screen };
}

it("shows a summary of a long result, and says how to get the rest", async () => {
  const { screen } = await onTerminal("solve cases/nonlinear/pendulum.dae --points 500");
  expect(screen).toMatch(/summary of 500 rows.*--csv/s);
  expect(screen.split("\n").length).toBeLessThan(15);
  expect(
    (await onTerminal("solve cases/nonlinear/pendulum.dae --points 500 --csv")).screen.trim().split("\n"),
  ).toHaveLength(501);
});

it("shows progress, and keeps the rows after Ctrl-C", async () => {
  const [model, output] = [join(folder, "endless.dae"), join(folder, "rows.csv")];
  writeFileSync(model, "x' = sin(t) + cos(t) - x\ninit x = 0\ntime 0 .. 1e9");
  const args = `solve ${model} --points 11 --limit steps=1e12 -o ${output}`;
  const { status, screen } = await onTerminal(args, /t = \d{2,}.* steps/);
  expect(status).toBe(4);
  expect(screen).toMatch(/error: .*interrupted/i);
  const rows = readFileSync(output, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
  const reached = rows.at(-1)![0];
  expect(reached).toBeGreaterThan(10);
  expect(rows).toEqual([
    [0, 0],
    [reached, expect.closeTo(Math.sin(reached), 3)],
  ]);
});
