import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import type { Page } from "playwright-core";
import { afterAll, beforeAll, expect, it } from "vitest";
import { fragmentOf } from "../../src/web/link.js";
import { bin, strangeless } from "../cli/run.js";
import { DESKTOP, overhang, PATIENCE, PHONE, screenshot, useBrowser } from "./browser.js";

const open = useBrowser();
let server: ChildProcess;
let url: string;

beforeAll(async () => {
  server = spawn(process.execPath, [bin, "playground", "--port=0", "--json"], { stdio: ["ignore", "pipe", "inherit"] });
  ({ url } = JSON.parse(String(await once(server.stdout!, "data"))));
});
afterAll(() => void server.kill());

const DECAY = "param k = 1\nx' = -k*x\ninit x = 1\ntime 0 .. 1";
const WITH_CLIPBOARD = { ...DESKTOP, permissions: ["clipboard-read", "clipboard-write"] };

const linkTo = (source: string) => url + fragmentOf({ source, overrides: {} });
const settled = (page: Page) => page.locator('#panel[aria-busy="false"]').waitFor();
const lastValue = async (page: Page) =>
  settled(page).then(async () => Number(await page.locator("#tables td").nth(2).textContent()));
const clipboard = (page: Page) => page.evaluate(() => navigator.clipboard.readText());

async function retype(page: Page, text: string) {
  await page.getByRole("textbox", { name: "Model", exact: true }).click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

it("serves its own files, to loopback alone", async () => {
  const status = async (path: string, headers = {}) => {
    const [response] = await once(get(url, { path, headers }), "response");
    return response.resume().statusCode;
  };
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect([await status("/"), await status("/../cli/main.js"), await status("/", { host: "other.invalid" })]).toEqual([
    200, 404, 403,
  ]);
  expect(strangeless(["playground", "--port", new URL(url).port])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("in use"),
  });
});

it("analyses every example, and solves those that have values", async () => {
  const page = await open(url);
  await settled(page);
  await screenshot(page, "playground-desktop");
  for (const { name } of JSON.parse(strangeless(["examples", "--json"]).stdout).examples) {
    await page.getByLabel("Examples").selectOption(name);
    await settled(page);
    expect(await page.locator("#main .katex").count(), name).toBeGreaterThan(0);
    expect(await page.locator("#solution figure:visible").count(), name).toBe(name.endsWith("symbolic") ? 0 : 1);
    expect(await page.locator(".notice.bad, .katex-error").allTextContents(), name).toEqual([]);
  }
});

it("follows the typing, and marks a fault where it is", async () => {
  const page = await open(url);
  await retype(page, "var speed\nspeed' = -sped # <b>");
  expect(await page.locator(".cm-lintRange-error").textContent()).toBe("sped");
  expect(await page.getByRole("alert").textContent()).toMatch(/Line 2, column 11.*speed/);
  await screenshot(page, "playground-fault");
  await retype(page, DECAY);
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-1), 5);
  expect(await page.locator(".cm-lintRange-error, .notice").count()).toBe(0);
});

it("moves a parameter by its slider, and carries it in a link", async () => {
  const page = await open(linkTo(`${DECAY} # λ & 100% </script>`), WITH_CLIPBOARD);
  await page.getByRole("slider", { name: "k" }).press("End");
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-2), 5);
  await page.getByRole("button", { name: "Copy link" }).click();

  const other = await open(await clipboard(page));
  expect(await lastValue(other)).toBeCloseTo(Math.exp(-2), 5);
  expect(await other.locator(".cm-content").textContent()).toContain("# λ & 100% </script>");
  await retype(other, DECAY.replace("k = 1", "k = 3"));
  await expect.poll(() => lastValue(other), PATIENCE).toBeCloseTo(Math.exp(-3), 5);
});

it("can stop a hard model, and goes on with the next", async () => {
  const page = await open(
    linkTo(
      "var u[1..300]\nfor k in 1..300: u[k]'' = -k*u[k]\nfor k in 1..300: init u[k] = 1, u[k]' = 0\ntime 0 .. 1e9",
    ),
  );
  await page.getByText(/^Solving: t = /).waitFor();
  await page.getByRole("button", { name: "Stop" }).click();
  await expect.poll(() => page.workers().length, PATIENCE).toBe(0);
  await page.getByRole("button", { name: "Run" }).click();
  await page.getByText(/^Solving: t = /).waitFor();
  await retype(page, DECAY);
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-1), 5);
});

it("reaches the derivation, the checks and the code by keyboard", async () => {
  const page = await open(url, WITH_CLIPBOARD);
  await settled(page);
  const focused = () => page.evaluate(() => document.activeElement?.id);
  for (let presses = 0; presses < 60 && (await focused()) !== "tab-analysis"; presses++)
    await page.keyboard.press("Tab");
  for (const [name, content] of [
    ["stability", ".verdict"],
    ["derivation", ".katex"],
    ["checks", ".status.passed"],
    ["code", "pre"],
  ]) {
    await page.keyboard.press("ArrowRight");
    await page.locator(`#main ${content}`).first().waitFor();
    expect(await focused()).toBe(`tab-${name}`);
    await screenshot(page, `playground-${name}`);
  }
  await page.getByLabel("Language").selectOption("python");
  await settled(page);
  await page.getByRole("button", { name: "Copy code" }).press("Enter");
  expect((await clipboard(page)).trim()).toBe(
    strangeless(["codegen", "cases/nonlinear/pendulum.dae", "--target=python"]).stdout.trim(),
  );
});

async function download(page: Page, name: string) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
  return readFileSync(await file.path(), "utf8");
}

it("shows the plot and every slider without scrolling", async () => {
  const page = await open(url);
  await page.getByLabel("Examples").selectOption("amplifier");
  await settled(page);
  const bottoms = await page
    .locator("#plot .sl-frame, .slider")
    .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().bottom));
  expect(bottoms.length).toBeGreaterThan(5);
  expect(Math.max(...bottoms)).toBeLessThan(DESKTOP.viewport.height);
});

it("reads values under the pointer, zooms by a drag, and saves what it shows", async () => {
  const page = await open(linkTo(DECAY));
  await settled(page);
  const { x, y, width } = (await page.locator("#plot .sl-frame").boundingBox())!;
  await page.mouse.move(x + width / 2, y + 50);
  const [t, value] = (await page.locator(".tip div").allTextContents()).map((row) => Number(row.split("=")[1]));
  expect(t).toBeCloseTo(0.5, 2);
  expect(value).toBeCloseTo(Math.exp(-t), 4);

  await page.mouse.down();
  await page.mouse.move(x + 0.75 * width, y + 60);
  await page.mouse.up();
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-0.75), 2);
  const [header, first] = (await download(page, "CSV")).split("\n");
  expect([header, Number(first.split(",")[0])]).toEqual(["t,x", expect.closeTo(0.5, 2)]);
  expect(await download(page, "SVG")).toMatch(/^<svg xmlns[^]*>0\.7</);
  await page.getByRole("button", { name: "Show all" }).click();
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-1), 5);
});

it("draws the curves that are chosen, expressions and phase plots too", async () => {
  const page = await open(url);
  const rows = () => settled(page).then(() => page.locator("#tables td:first-child").allTextContents());
  await page
    .getByRole("group", { name: "Curves" })
    .getByRole("button", { name: "y", exact: true })
    .click({ modifiers: ["Shift"] });
  expect(await rows()).toEqual(["y"]);
  await page.getByLabel("Add a curve").fill("x'");
  await page.keyboard.press("Enter");
  expect(await rows()).toEqual(["y", "x'"]);
  await page.getByLabel("against", { exact: true }).fill("x");
  await page.keyboard.press("Enter");
  await settled(page);
  expect(await page.locator("#plot svg").first().getAttribute("aria-label")).toContain("y, x' against x");
  await screenshot(page, "playground-phase");
});

it("opens a netlist with its library, and converts it", async () => {
  const page = await open(url);
  await settled(page);
  const file = (name: string, text: string) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await page
    .locator("#picker")
    .setInputFiles([
      file("<b>.lib", "R1 a 0 1"),
      file("rc.cir", "RC\n.include <b>.lib\nC1 a 0 1 IC=1\n.tran 1m 1 uic"),
    ]);
  await page.locator("#files").getByText("rc.cir").waitFor();
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-1), 5);
  expect(await page.locator("#files code").allTextContents()).toEqual(["rc.cir", "<b>.lib"]);
  await page.getByRole("button", { name: "Convert" }).click();
  await page.getByLabel("Time").fill("0..2");
  await page.keyboard.press("Enter");
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-2), 5);
  expect(await page.locator(".cm-content").textContent()).toContain("`v(a)`");
});

it("opens matrices as their translation, which can then be edited", async () => {
  const page = await open(url);
  const buffer = Buffer.from("%%MatrixMarket matrix array real general\n1 1\n-1\n");
  await page.locator("#picker").setInputFiles({ name: "a.mtx", mimeType: "text/plain", buffer });
  await page.locator(".cm-content").getByText("x1'").click();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.insertText("\ninit x1 = 1\ntime 0 .. 1");
  expect(await lastValue(page)).toBeCloseTo(Math.exp(-1), 5);
});

it("fits a phone", async () => {
  const page = await open(url, { ...PHONE, colorScheme: "dark" });
  for (const name of ["Stability", "Derivation", "Checks", "Code", "Analysis"]) {
    await page.getByRole("tab", { name }).click();
    await settled(page);
    expect(await overhang(page), name).toBe(0);
  }
  await screenshot(page, "playground-phone");
});
