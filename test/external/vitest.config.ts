import { defineConfig } from "vitest/config";

const MINUTES = 60_000;

/** The tests that need more than Node: compilers, interpreters, a browser, the npm registry. */
export default defineConfig({
  test: { include: ["test/external/**/*.test.ts"], testTimeout: 15 * MINUTES, hookTimeout: 15 * MINUTES },
});
