import { defineConfig } from "vitest/config";

/** Time-outs only end a hang: no test is judged by its speed, and the machine may be busy. */
const MINUTES = 60_000;

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/external/**"],
    maxWorkers: "100%",
    // Loading the sources anew for each file would take a quarter of the time.
    isolate: false,
    testTimeout: 5 * MINUTES,
    hookTimeout: 5 * MINUTES,
  },
});
