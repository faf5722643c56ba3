import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

export const DESKTOP = { viewport: { width: 1360, height: 860 } };
export const PHONE = { viewport: { width: 375, height: 720 } };
/** For anything that should happen at once, on a machine that may be busy. */
export const PATIENCE = { timeout: 120_000 };

function executablePath() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error("These tests need Chromium: put it on PATH, or name it in the variable CHROMIUM.");
  return found;
}

/** Starts Chromium for a file's tests. A test fails if its page logs an error or requests anything from another origin. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: executablePath(), args: ["--disable-background-networking"] });
  });
  afterAll(() => browser?.close());

  return async (url: string, options: BrowserContextOptions = DESKTOP) => {
    const context = await browser.newContext(options);
    context.setDefaultTimeout(PATIENCE.timeout);
    const page = await context.newPage();
    const faults: string[] = [];
    const own = url.startsWith("file:") ? url : new URL(url).origin;
    context.on("request", (request) => request.url().startsWith(own) || faults.push(`Requested ${request.url()}`));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** How many pixels of the page lie beyond the right edge of the window. */
export const overhang = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

/** With SCREENSHOTS set to a folder, saves a picture there to look at. */
export async function screenshot(page: Page, name: string) {
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}
