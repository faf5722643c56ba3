import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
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
  settled(page).then(async () => Number(await page.locator("#solution td").nth(2).textContent()));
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
  for (let presses = 0; presses < 30 && (await focused()) !== "tab-analysis"; presses++)
    await page.keyboard.press("Tab");
  for (const [name, content] of [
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

it("fits a phone", async () => {
  const page = await open(url, { ...PHONE, colorScheme: "dark" });
  for (const name of ["Derivation", "Checks", "Code", "Analysis"]) {
    await page.getByRole("tab", { name }).click();
    await settled(page);
    expect(await overhang(page), name).toBe(0);
  }
  await screenshot(page, "playground-phone");
});
