import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { root, scratchFolder } from "../cli/run.js";

const folder = scratchFolder();
const repository = join(folder, "repository");

/** As in a new shell: without the settings that the npm running these tests hands down. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);

function run(cwd: string, command: string, ...args: string[]) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8", maxBuffer: 1 << 26 });
  expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return { stdout, stderr };
}

const PROGRAM = `
import { parseModel, regularize, solve } from "strangeless";

const system = regularize(parseModel("param k = 1\\nx' = -k*y\\ny = x\\ninit x = 1\\ntime 0 .. 1"), { set: { k: 2 } });
const algebraic: number = system.analysis.algebraic;
// @ts-expect-error The types are real ones, not any.
const wrong: string = system.analysis.algebraic;
console.log(JSON.stringify([algebraic, solve(system, { rtol: 1e-8 }).at(1)[0]]));
`;

function expectWorkingInstall(name: string, source: string) {
  const project = join(folder, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ name, private: true, type: "module" }));
  expect(run(project, "npm", "install", "--no-audit", "--no-fund", source).stderr).not.toContain("EBADENGINE");

  const command = (...args: string[]) => run(project, join(project, "node_modules/.bin/strangeless"), ...args).stdout;
  command("examples", "pendulum", "-o", "pendulum.dae");
  expect(JSON.parse(command("analyze", "pendulum.dae", "--json")).differentiationIndex).toBe(3);
  expect(command("report", "pendulum.dae")).toContain("data:font/woff2");
  command("examples", "logistic", "-o", "logistic.dae");
  expect(
    Object.keys(JSON.parse(command("series", "logistic.dae", "--method=steps", "--terms=1", "--json")).approximation),
  ).toEqual(["u"]);

  writeFileSync(join(project, "use.ts"), PROGRAM);
  run(
    project,
    process.execPath,
    join(root, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--module",
    "nodenext",
    "use.ts",
  );
  expect(JSON.parse(run(project, process.execPath, "use.js").stdout)).toEqual([1, expect.closeTo(Math.exp(-2), 6)]);
}

/** The working tree as a repository of its own, so that edits are tested before they are committed. */
beforeAll(() => {
  const ignored = ["node_modules", "dist", ".git"].map((name) => join(root, name));
  cpSync(root, repository, { recursive: true, filter: (path) => !ignored.includes(path) });
  run(repository, "git", "init", "--quiet");
  run(repository, "git", "add", ".");
  run(
    repository,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "-m",
    "Snapshot",
  );
});

describe("the package", () => {
  it("starts from a fresh clone, and builds only once", () => {
    expect(existsSync(join(repository, "node_modules"))).toBe(false);
    const { stdout, stderr } = run(repository, "npm", "start");
    expect(stdout).toMatch(/shift index 1.*t,x1,x2/s);
    expect(stderr).not.toContain("EBADENGINE");
    const builtAt = () => statSync(join(repository, "dist/cli/main.js")).mtimeMs;
    const first = builtAt();
    expect(run(repository, "npm", "start").stderr).not.toContain("Installing");
    expect(builtAt()).toBe(first);
  });

  it("installs from a tarball that holds only what users need", () => {
    const [{ filename, files }] = JSON.parse(
      run(repository, "npm", "pack", "--json", "--pack-destination", folder).stdout,
    );
    const paths: string[] = files.map(({ path }: { path: string }) => path);
    expect(paths.filter((path) => !path.startsWith("dist/")).sort()).toEqual(["LICENSE", "README.md", "package.json"]);
    expect(paths).toContain("dist/playground/index.html");
    expectWorkingInstall("from-tarball", join(folder, filename));
  });

  it("installs from a git URL", () => {
    expectWorkingInstall("from-git", `git+${pathToFileURL(repository)}`);
  });
});
