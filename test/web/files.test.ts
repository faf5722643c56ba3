import { describe, expect, it } from "vitest";
import { type Opened, opened } from "../../src/web/files.js";
import { fragmentOf, readFragment } from "../../src/web/link.js";
import { readModel } from "../../src/web/worker/reading.js";
import { choiceIn } from "../../src/web/worker/solution.js";

const NOTHING: Opened = { text: "", format: "dae", files: {} };
const pick = (files: Record<string, string>, present = NOTHING) =>
  opened(
    Object.entries(files).map(([name, text]) => ({ name, bytes: new TextEncoder().encode(text) })),
    present,
  );
const modelOf = (model: Opened) => readModel({ ...model, filesVersion: 0 });

const ROAD = 'table road = "data/road.csv"\nx = road.height(t)';
const matrix = (value: number) => `%%MatrixMarket matrix array real general\n1 1\n${value}\n`;

describe("opening files", () => {
  it("takes a table with its model, or afterwards, and says which is missing", () => {
    const table = { "Road.CSV": "t,height\n0,1\n1,2\n" };
    const alone = pick({ "car.dae": ROAD });
    expect(() => modelOf(alone)).toThrow(/road.csv is not open/);
    for (const model of [pick({ ...table, "car.dae": ROAD }), pick(table, alone)]) {
      expect(model.name).toBe("car.dae");
      expect(modelOf(model).unknowns).toEqual(["x"]);
    }
  });

  it("tells a netlist from the one that it includes", () => {
    const model = pick({ "load.sp": "R1 a 0 1k", "main.cir": "title\n.include load.sp\nV1 a 0 1\n.tran 1m 1" });
    expect([model.name, model.format]).toEqual(["main.cir", "spice"]);
    expect(modelOf(model).parameters.has("r1")).toBe(true);
  });

  it("takes matrices by their files' names", () => {
    expect(modelOf(pick({ "rail_A.mtx": matrix(3), "e.mtx": matrix(2) })).source).toContain("2*x1' = 3*x1");
    expect(() => modelOf(pick({ "one.mtx": matrix(3), "e.mtx": matrix(2) }))).toThrow(/which matrix one.mtx/);
  });

  it("refuses two models, and a file that is no text", () => {
    expect(() => pick({ "a.dae": "x = 1", "b.dae": "y = 1" })).toThrow(/one model at a time/);
    expect(() => pick({ "a.png": `${"x".repeat(99)}\0x` })).toThrow(/Cannot open a.png/);
  });
});

describe("links", () => {
  it("carry the format, the files and the time, unless they are too long", () => {
    const linked = {
      source: "a & b",
      overrides: { k: "2" },
      format: "spice",
      files: { "x.lib": "#%" },
      time: "0..5",
    } as const;
    expect(readFragment(fragmentOf(linked)!)).toEqual(linked);
    expect(fragmentOf({ ...linked, source: "x".repeat(200_000) })).toBeUndefined();
  });
});

describe("the choice of curves", () => {
  it("asks the solve for expressions, and explains what the model lacks", () => {
    const model = modelOf({ ...NOTHING, text: "var u[1..2]\nfor k in 1..2: u[k]' = 1" });
    expect(choiceIn(model, { show: ["u", "gone", "u[1]'"], against: "u[2]" })).toEqual({
      plot: { show: ["u", "u[1]'"], against: "u[2]" },
      extraColumns: ["u[1]'"],
      refusals: [expect.stringContaining('no column "gone"')],
    });
  });
});
