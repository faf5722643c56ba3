import { describe, expect, it } from "vitest";
import { formatExpr } from "../../src/algebra/print/format.js";
import type { FileContent } from "../../src/model/model.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";
import { evaluated, lines, refusal } from "./support.js";

const TEXT = 'table road = "road.csv"\nx\' = road.height(t)';
const withFile = (content: FileContent) => ({ files: { "road.csv": content } });

describe("a table as it is saved", () => {
  it.each<[string, FileContent]>([
    ["plain", "time,height\n0,1.5\n2,-1234.5\n"],
    ["with semicolons and decimal commas", "time;height\r\n0;1,5\r\n2;-1.234,5\r\n"],
    ["with quoted decimal commas", '"time","height"\n"0","1,5"\n"2","-1 234,5"'],
    ["with thousands", 'time,height\n0,1.5\n2,"-1,234.50"'],
    ["with tabs, in UTF-16", new Uint8Array(Buffer.from("\ufefftime\theight\r\n0\t1,500\r\n2\t−1234,5", "utf16le"))],
    ["in aligned columns", "# time   height\n   0    1.5\n   2  -1.2345E+03"],
    ["with a title and empty rows", "Road 7,,\nRun,3,\n,,\ntime,height,\n\n0,1.5,\n,,\n2,-1234.5,\n,,\n"],
    ["with a hint at the separator", "sep=;\ntime;height\n0;150%\n2;-1234,5"],
    ["with a margin and remarks", ',time,note,height\n,0,"two\nlines", 1.5 \n,2,,-1234.5'],
    ["with units and comments", "Sampled at,50,60\ntime,height\ns,m\n0,1.5\n# 1,2\n2,-1234.5"],
    ["in capitals", "TIME,HEIGHT\n0,1.5\n2,-1234.5"],
    ["with old line ends", "time|height\r0|1.5\r2|-1234.5\r\x1a"],
  ])("%s", (_, content) => {
    const model = parseModel(TEXT, withFile(content));
    expect([-1, 1, 3].map((t) => evaluated(model, "road.height(t)", { t }))).toEqual([1.5, -616.5, -1234.5]);
  });

  it.each([
    ["time,height\n0,1\n\n2,1\n1,1", "line 5: the rows are out of order: time = 1 comes after 2 in line 4"],
    ["time,height\n0,1\n0,2", "line 3: time = 0 repeats line 2"],
    ["time,height\n0,\n1,2\n2,2", "line 2: the cell of height is empty"],
    ['time,note,height\n0,"a\nb",1\n1,c,#N/A', 'line 4: "#N/A" in height is not a number'],
    ["time,height\n0,1\n1,2\nTotal,3", 'line 4: "Total" in time is not a number'],
    ["time,height\n08:00,1\n09:00,2", "times of day"],
    ["time,height\n0,1\n1,1e999", "not a finite number"],
    ["time,height\n0,1,5\n1,2,5", "line 2: this row has 3 cells"],
    ["time;height\n0;1.234\n1;2", 'line 2: "1.234" may be 1.234 or 1234'],
    ['time,height\n0,"1,234"\n1,2', "may be 1234 or 1.234"],
    ["0,1\n1,2", "line 1: the columns have no names"],
    ["time,height,height\n0,1,1\n1,2,2", "two columns are named height"],
    ['time,height\n0,1\n1,"2', "line 3: a quotation mark is never closed"],
    ["time,Height (m)\n0,1\n1,2", "Did you mean `road.Height (m)`?"],
    ["time,z\n0,1\n1,2", "Line 1 of road.csv names road.time, road.z"],
    ["time,height\n0,1", "at least two points"],
    ["time (s) height\n0 1\n1 2", "no name may hold one"],
    ["time,height\n0,1\n#N/A,1\n2,2", 'line 3: "#N/A" in time'],
    ["", "is empty"],
    ["PK\x03\x04\0\0a", "not text"],
  ])("is refused: %j", (content, problem) => {
    const error = refusal(TEXT, withFile(content));
    expect(error.message).toContain(problem);
    expect(error).toMatchObject({ exitCode: 2, place: expect.anything() });
  });
});

it("is one node that prints by name, however long", () => {
  const model = parseModel(`param k = 1\n${TEXT}`, withFile(`time,height\n${lines(20_000, (k) => `${k},${2 * k}`)}`));
  const slope = parseExpression("spline(x, road.time, road.`height`)' + road.height'(t)", model);
  expect(formatExpr(slope)).toContain("spline'(x, road.time, road.height)");
  expect(parseExpression(formatExpr(slope), model)).toBe(slope);
  expect(evaluated(model, slope, { x: 12345.5, "x'": 1, t: 7 })).toBeCloseTo(4, 10);
  expect(parseModel(model.source, model.options).equations[0].residual).toBe(model.equations[0].residual);
});

it("comes from the files that are given, within the limit", () => {
  expect(refusal(TEXT).message).toContain("option files");
  expect(refusal(TEXT, { files: { "Road.csv": "" } }).message).toContain("Did you mean Road.csv?");
  expect(refusal('table r = "constructor"').message).toContain("was not given");
  expect(refusal(TEXT, { ...withFile("0".repeat(99)), limits: { fileSize: 98 } })).toMatchObject({ limit: "fileSize" });
  const model = parseModel(TEXT, { files: () => "time,height\n0,1\n1,1" });
  expect(evaluated(model.withParameters(withFile("time,height\n0,2\n1,2")), "road.height(0)")).toBe(2);
});
