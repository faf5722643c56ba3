import { gzipSync, inflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { plotSvg } from "../../src/report/plot/svg.js";
import type { Panel } from "../../src/report/plot/types.js";

const draw = (panel: Partial<Panel>) =>
  plotSvg({ description: "test", panels: [{ x: { label: "x" }, y: { label: "y" }, series: [], ...panel }] });

const texts = (svg: string) => [...svg.matchAll(/<text[^>]*>([^<]*)/g)].map((match) => match[1]);
const curve = (svg: string) => /<path d="([^"]*)" fill="none" stroke="#2b7bd9"/.exec(svg)![1];
const pixels = (svg: string) =>
  [...curve(svg).matchAll(/(-?[\d.]+),(-?[\d.]+)/g)].map((match) => [+match[1], +match[2]]);

describe("plotSvg", () => {
  it("puts a value at the height of its tick", () => {
    const svg = draw({ series: [{ x: [0, 1, 2], y: [0, 4, 10] }] });
    const baseline = Number(/<text x="-6" y="([\d.]+)">4</.exec(svg)![1]);
    expect(pixels(svg)[1][1]).toBeCloseTo(baseline - 4, 1);
  });

  it("spaces decades evenly on a log axis, and leaves out what is not positive", () => {
    const svg = draw({ x: { label: "x", scale: "log" }, series: [{ x: [0, 1e-9, 1e1, 1e11], y: [0, 1, 2, 3] }] });
    const [a, b, c, ...rest] = pixels(svg).map(([x]) => x);
    expect(b - a).toBeCloseTo(c - b, 0);
    expect(rest).toEqual([]);
    expect(texts(svg)).toContain("1e10");
  });

  it("keeps a spike among many points, in a small file", () => {
    const x = Array.from({ length: 50_000 }, (_, i) => i);
    const svg = draw({ y: { label: "y", domain: [0, 1] }, series: [{ x, y: x.map((i) => (i === 31_234 ? 1 : 0)) }] });
    expect(pixels(svg).filter(([, y]) => y === 0)).toHaveLength(1);
    expect(svg.length).toBeLessThan(30_000);
  });

  it("leaves a gap where a value is not finite", () => {
    expect(curve(draw({ series: [{ x: [0, 1, 2, 3, 4], y: [0, 1, Infinity, 1, 0] }] })).match(/M/g)).toHaveLength(2);
  });

  it("gives both axes the same unit when asked", () => {
    const [[x0, y0], [x1, y1]] = pixels(draw({ equalUnits: true, series: [{ x: [0, 3], y: [0, 1] }] }));
    expect((x1 - x0) / (y0 - y1)).toBeCloseTo(3, 2);
  });

  it.each([[[]], [[0, 0]], [[5, 5 + 1e-15]], [[NaN, NaN]], [[-1e308, 1e308]], [[1e-300, 2e-300]]])(
    "draws axes for %j",
    (y) => {
      for (const scale of ["linear", "log"] as const) {
        const svg = draw({ y: { label: "y", scale }, series: [{ x: y.map((_, i) => i), y }] });
        expect(svg).not.toMatch(/NaN|Infinity|undefined/);
        expect(svg.match(/<text x="-6"/g)!.length).toBeGreaterThanOrEqual(2);
      }
    },
  );

  it("keeps labels as text", () => {
    const svg = draw({ title: "</svg><script>\u0000", series: [{ label: 'a<b & "c"', x: [0], y: [0] }] });
    expect(texts(svg)).toEqual(
      expect.arrayContaining(["&lt;/svg&gt;&lt;script&gt;\uFFFD", "a&lt;b &amp; &quot;c&quot;"]),
    );
  });

  it("dashes a curve over the one that covers it, along that stretch alone", () => {
    const x = [0, 1, 2];
    const svg = draw({
      series: [
        { x, y: [0, 1, 2] },
        { x, y: [2, 1, 2] },
      ],
    });
    const [, ...colours] = [...svg.matchAll(/<path d="M([\d.]+)[^"]*" fill="none" stroke="([^"]*)"( stroke-dash)?/g)];
    expect(colours.map((match) => [match[2], Boolean(match[3])])).toEqual([
      ["#e36a1e", false],
      ["#2b7bd9", true],
    ]);
    expect(Number(colours[1][1]) / 660).toBeCloseTo(0.5, 1);
  });

  it("puts a curve that fills an area behind the others", () => {
    const x = Array.from({ length: 5000 }, (_, i) => i);
    const svg = draw({
      series: [
        { x, y: x.map(() => 0) },
        { x, y: x.map(Math.sin) },
      ],
    });
    expect(svg.indexOf('stroke="#e36a1e" stroke-opacity')).toBeGreaterThan(0);
    expect(svg.indexOf('stroke="#e36a1e"')).toBeLessThan(svg.indexOf('stroke="#2b7bd9"'));
  });

  it("writes a heat map as a PNG, with its first row at the bottom", () => {
    const svg = draw({ heatMap: { label: "u", columns: 2, values: Float64Array.of(0, 1, 2, NaN) } });
    const png = Buffer.from([...svg.matchAll(/base64,([^"]*)/g)].at(-1)![1], "base64");
    const data = png.indexOf("IDAT");
    const end = data + 4 + png.readUInt32BE(data - 4);
    expect([...inflateSync(png.subarray(data + 4, end))]).toEqual([0, 254, 255, 0, 0, 127]);
    // A gzip file ends in the same checksum, and its length.
    expect(png.readUInt32BE(end)).toBe(gzipSync(png.subarray(data, end)).subarray(-8).readUInt32LE());
  });
});
