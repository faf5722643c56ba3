// Runs the library away from the page, which stays responsive and can end this thread at any time.
import { lazy } from "../base/lazy.js";
import type { Model } from "../model/model.js";
import type { Regularized } from "../regularize/types.js";
import { describeFailure } from "../report/failure-text.js";
import { failureNotice } from "../report/html/parts.js";
import { attemptSolve } from "../report/html/results.js";
import { type Content, markup } from "../report/markup.js";
import { intervalOf, type Run } from "../report/run.js";
import { shortNumber } from "../report/solution-summary.js";
import { regularize } from "../solve/with-modes.js";
import type { Outline, Reply, Request, SolveRequest, ViewRequest } from "./protocol.js";
import { parametersOf } from "./worker/parameters.js";
import { readModel, timeOf } from "./worker/reading.js";
import { choiceIn, solutionReplies } from "./worker/solution.js";
import { VIEWS } from "./worker/views.js";

const PROGRESS_MS = 200;

const reply = (message: Reply): void => self.postMessage(message);

let reportedAt = 0;
function reportProgress(text: () => string): void {
  if (performance.now() - reportedAt < PROGRESS_MS) return;
  reportedAt = performance.now();
  reply({ kind: "progress", text: text() });
}

/** Remembers the last result, which a change of tab, of the zoom or of a slider can use again. */
function remembering<Value>(): (key: unknown, compute: () => Value) => Value {
  let last: { key: string; value: () => Value } | undefined;
  return (parts, compute) => {
    const key = JSON.stringify(parts);
    return (last = last?.key === key ? last : { key, value: lazy(compute) }).value();
  };
}

const rememberedModel = remembering<Model>();
const rememberedOutline = remembering<Outline>();
const rememberedSystem = remembering<Regularized>();
const rememberedRun = remembering<Run | Error>();
/** By model, its analysis at its own values, which mostly serves for a slider's values too. */
const analyses = new WeakMap<Model, Regularized>();

function systemOf(model: Model, { overrides, time: typed }: Request): Regularized {
  const set = Object.fromEntries(Object.entries(overrides).filter(([name]) => model.parameters.has(name)));
  const time = timeOf(typed);
  const known = analyses.get(model);
  if (known) return known.withValues({ set, time });
  const system = regularize(model, {
    set,
    time,
    onProgress: ({ stage }) => reportProgress(() => `Analysing: ${stage}`),
  });
  if (Object.keys(set).length === 0 && !time) analyses.set(model, system);
  return system;
}

/** A failure of the view takes its place: the model itself is sound. */
function answerView(system: Regularized, request: ViewRequest): void {
  let content: Content;
  try {
    content = VIEWS[request.view](system, request);
  } catch (error) {
    content = failureNotice(describeFailure(error));
  }
  reply({ kind: "view", html: markup`${content}`.text });
}

function answerSolve(system: Regularized, { solve, plot, wantsCsv }: SolveRequest, key: unknown): void {
  const choice = choiceIn(system.model, plot);
  const { extraColumns } = choice;
  const onProgress = (t: number, { steps }: { steps: number }): void =>
    reportProgress(() => `Solving: t = ${shortNumber(t, 4)}, ${steps} steps`);
  const run = rememberedRun([key, solve, extraColumns], () =>
    attemptSolve(system, { ...solve, extraColumns, onProgress }),
  );
  for (const message of solutionReplies(run, choice, wantsCsv)) reply(message);
}

function answer(request: Request): void {
  const { source, overrides, time } = request;
  const sourceKey = [source.text, source.format, source.filesVersion];
  const model = rememberedModel(sourceKey, () => readModel(source));
  if ("view" in request) {
    const translation = source.format === "dae" ? undefined : model.source;
    const outline = rememberedOutline(sourceKey, () => ({
      ...parametersOf(model),
      interval: intervalOf(model),
      translation,
    }));
    reply({ kind: "outline", outline });
  }
  const key = [sourceKey, overrides, time];
  const system = rememberedSystem(key, () => systemOf(model, request));
  if ("view" in request) answerView(system, request);
  else answerSolve(system, request, key);
}

self.onmessage = ({ data }: MessageEvent<Request>) => {
  reportedAt = performance.now();
  try {
    answer(data);
    reply({ kind: "done" });
  } catch (error) {
    reply({ kind: "done", failure: describeFailure(error) });
  }
};
