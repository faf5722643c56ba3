import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { defaultLimits } from "../../src/base/limits.js";
import { NamedFiles } from "../../src/cli/model-files.js";
import { numberList, startValues, timeInterval } from "../../src/cli/values.js";
import { csvField } from "../../src/report/csv.js";
import { scratchFolder, strangeless } from "./run.js";

const folder = scratchFolder();
const [home, other] = [join(folder, "model"), join(folder, "model-data")];
const model = join(home, "m.dae");
const ROWS = "time,rate\n0,2\n9,2\n";
mkdirSync(join(home, "data"), { recursive: true });
mkdirSync(other);
writeFileSync(join(home, "data", "in.csv"), ROWS);
writeFileSync(join(other, "out.csv"), ROWS);
symlinkSync(join(other, "out.csv"), join(home, "link.csv"));
writeFileSync(model, 'table r = "out.csv"\nparam T = 2\nx\' = r.rate(t)\ninit x = 0\ntime 0 .. 9');

describe("the files that a model names", () => {
  const files = (...included: string[]) => new NamedFiles(model, included, defaultLimits);

  it("lie in its folder or below", () => {
    for (const name of ["data/in.csv", "data\\in.csv", "../model/data/in.csv"])
      expect(String(files().get(name))).toBe(ROWS);
    expect(() => files().get("data/im.csv")).toThrow("Did you mean in.csv?");
    expect(() => files().get("data")).toThrow("not a plain file");
    expect(() => new NamedFiles(model, [], { ...defaultLimits, fileSize: 2 }).get("data/in.csv")).toThrow("fileSize");
  });

  it.each(["../model-data/out.csv", join(other, "out.csv"), "link.csv"])(
    "lie elsewhere only with --include: %s",
    (name) => {
      expect(() => files().get(name)).toThrow("--include");
      expect(String(files(other).get(name))).toBe(ROWS);
    },
  );

  it("are not overwritten", () => {
    const table = join(other, "out.csv");
    expect(strangeless(["solve", model, "--include", other, "-o", table])).toMatchObject({ status: 2 });
    expect(readFileSync(table, "utf8")).toBe(ROWS);
  });
});

it("solves from another start, over another interval, at a range of times", () => {
  const flags = ["--include", other, "--init", "x=T/2", "--time", "-1..T", "--at", "0:0.5:1,2", "--json"];
  const { t, values } = JSON.parse(strangeless(["solve", model, ...flags]).stdout);
  expect(t).toEqual([0, 0.5, 1, 2]);
  expect(values.x).toEqual([3, 4, 5, 7].map((x) => expect.closeTo(x, 6)));
});

it("reads ranges, intervals and start values", () => {
  expect(numberList("0 : 0.1 : 0.35, 1/3:1/3:1 5:6")).toEqual([0, 0.1, 0.2, 0.3, 1 / 3, 2 / 3, 1, 5, 6]);
  for (const text of ["0:0:1", "1:0", "0..3", "0:1:2:3", "0:1e-9:1"]) expect(() => numberList(text)).toThrow("range");
  expect(timeInterval("0.5 .. 2*pi")).toEqual(["0.5", "2*pi"]);
  expect(() => timeInterval("5")).toThrow("0..5");
  expect(startValues("u[1,2]=max(a,b), x'=2", { y: "1" })).toEqual({ y: "1", "u[1,2]": "max(a,b)", "x'": "2" });
});

it("keeps a header text in a spreadsheet", () => {
  expect(["-x", " =1+1", "@a", "a;=b", 'say "a"', "x'"].map(csvField)).toEqual([
    "'-x",
    "' =1+1",
    "'@a",
    '"a;=b"',
    '"say ""a"""',
    "x'",
  ]);
});
