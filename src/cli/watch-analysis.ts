import type { Limits } from "../base/limits.js";
import type { Model } from "../model/model.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { analysisLine, CLEAR_LINE, QUIET_MS, showsProgress } from "./watch-state.js";

/** Analyses a model, and tells a terminal what it is doing once that has taken a second. */
export function analysed(model: Model, limits: Limits): Regularized {
  const startedAt = Date.now();
  let isDrawn = false;
  try {
    return regularize(model, {
      limits,
      onProgress({ stage }) {
        const elapsed = Date.now() - startedAt;
        isDrawn = elapsed >= QUIET_MS && showsProgress();
        if (isDrawn) process.stderr.write(CLEAR_LINE + analysisLine(stage, elapsed));
      },
    });
  } finally {
    if (isDrawn) process.stderr.write(CLEAR_LINE);
  }
}
