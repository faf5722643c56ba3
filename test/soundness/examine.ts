// What the library makes of a generated model, against what is known of it.
import type * as Strangeless from "../../src/index.js";
import type { Generated } from "./generate.js";

type Library = typeof Strangeless;

export interface Outcome {
  /** "undecided": right in its numbers, under an assumption that it states. "wrong" would leave with exit status 0. */
  kind: "right" | "undecided" | "refused" | "wrong" | "crashed" | "timed out";
  detail?: string;
  /** The first check of `verify` that failed. */
  objection?: string;
}

/** Relative to the largest value of the unknown, for a solve at 1e-9. */
const TOLERANCE = 1e-5;
const LEAST_SCALE = 1e-3;
const MOST_STEPS = 50_000;

/** A gate that is exactly zero at the start may give the model a lower index there, and its own in another mode. */
function wrongClass({ analysis }: Strangeless.Regularized, expected: Generated["analysis"]) {
  const differing = (found: object) => Object.keys(expected).filter((key) => found[key] !== expected[key]);
  const structures = [analysis, ...(analysis["modes"] ?? [])];
  if (structures.some((structure) => differing(structure).length === 0)) return undefined;
  return differing(analysis)
    .map((key) => `${key} is ${analysis[key]}, not ${expected[key]}`)
    .join(", ");
}

function wrongNumber(solution: Strangeless.Solution, { times, values }: Generated) {
  if (!values) return "it solves a model that has no solution";
  for (const [name, expected] of values) {
    const allowed = TOLERANCE * Math.max(LEAST_SCALE, ...expected.map(Math.abs));
    const found = times.map((t) => solution.values[name][solution.t.indexOf(t)]);
    const k = found.findIndex((value, i) => !(Math.abs(value - expected[i]) <= allowed));
    if (k >= 0) return `${name}(${times[k]}) is ${found[k]}, not ${expected[k]}`;
  }
  return undefined;
}

function judged({ solve, UnsolvableError }: Library, system: Strangeless.Regularized, model: Generated): Outcome {
  // The models have no parameters, so any assumption is about a coefficient that could not be told from zero.
  const [assumption] = system.analysis.assumptions;
  const misclassed = wrongClass(system, model.analysis);
  if (misclassed && !assumption) return { kind: "wrong", detail: misclassed };
  try {
    const options = { rtol: 1e-9, atol: 1e-12, at: model.times, limits: { steps: MOST_STEPS } };
    const miscomputed = wrongNumber(solve(system, options), model);
    if (miscomputed) return { kind: "wrong", detail: miscomputed };
  } catch (error) {
    if (model.values || !(error instanceof UnsolvableError)) throw error;
  }
  return assumption ? { kind: "undecided", detail: assumption } : { kind: "right" };
}

export function examined(library: Library, model: Generated, { verifying = false } = {}): Outcome {
  let objection: string | undefined;
  try {
    const system = library.regularize(library.parseModel(model.text));
    const checks = verifying ? library.verify(system, { secondOpinion: false }).checks : [];
    // Where the equations contradict each other, `inputs` is right to fail.
    const failure = checks.find(({ name, status }) => status === "failed" && (model.values || name !== "inputs"));
    objection = failure && `${failure.name}: ${failure.detail}`;
    return { ...judged(library, system, model), objection };
  } catch (error) {
    return error instanceof library.StrangelessError
      ? { kind: "refused", detail: error.message, objection }
      : { kind: "crashed", detail: (error as Error).stack };
  }
}
