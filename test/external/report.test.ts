import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { scratchFolder, strangeless } from "../cli/run.js";
import { overhang, PHONE, screenshot, useBrowser } from "./browser.js";

const open = useBrowser();
const folder = scratchFolder();

function reportOf(name: string, extra = "") {
  const path = join(folder, `${name.replace("/", "-")}.html`);
  const { status, stderr } = strangeless(
    ["report", "-", "-o", path],
    readFileSync(`cases/${name}.dae`, "utf8") + extra,
  );
  expect(status, stderr).toBe(0);
  return pathToFileURL(path).href;
}

it("is typeset in its own fonts, and keeps a comment as text", async () => {
  const comment = "# </pre></script><img src=x> */";
  const page = await open(reportOf("delay/noncausal-hidden-ode", comment));
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Classification",
    "Model",
    "Strangeness-free form",
    "Solution",
    "Checks",
    "Derivation",
  ]);
  expect(await page.locator("pre").textContent()).toContain(comment);
  expect(await page.locator("img, script, .katex-error").count()).toBe(0);
  const fonts = await page.evaluate(async () =>
    [...(await document.fonts.ready)].filter(({ status }) => status === "loaded").map(({ family }) => family),
  );
  expect(fonts).toEqual(expect.arrayContaining(["KaTeX_Main", "KaTeX_Math"]));
  await screenshot(page, "report-desktop");
});

it("keeps long formulas within a phone, and fits them on paper", async () => {
  const page = await open(reportOf("public/car-axis"), { ...PHONE, colorScheme: "dark" });
  const cutOff = () =>
    page.locator(".formula").evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth + 1).length);
  expect(await overhang(page)).toBe(0);
  expect(await cutOff()).toBeGreaterThan(0);
  await screenshot(page, "report-phone");

  const A4_TEXT_WIDTH = 657;
  await page.setViewportSize({ width: A4_TEXT_WIDTH, height: 900 });
  await page.emulateMedia({ media: "print" });
  expect([await cutOff(), await overhang(page)]).toEqual([0, 0]);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe("rgb(255, 255, 255)");
});
