// Runs the library away from the page, which stays responsive and can end this thread at any time.
import { lazy } from "../base/lazy.js";
import type { Model } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { regularize } from "../regularize/regularize.js";
import type { Regularized } from "../regularize/types.js";
import { generateCode } from "../report/code.js";
import { describeFailure } from "../report/failure-text.js";
import { classificationSection } from "../report/html/classification.js";
import { derivationSection, formSection } from "../report/html/formulas.js";
import { failureNotice, notice, sectionHtml } from "../report/html/parts.js";
import { attemptSolve, checksSection, solutionSection } from "../report/html/results.js";
import { type Content, markup } from "../report/markup.js";
import { shortNumber } from "../report/solution-summary.js";
import { verify } from "../verify/verify.js";
import { parametersOf } from "./parameters.js";
import type { Parameter, Reply, Request, Slot, View } from "./protocol.js";

const PROGRESS_MS = 200;
const MATH = "htmlAndMathml";

const reply = (message: Reply): void => self.postMessage(message);

/** Remembers the last result, which a change of tab or of a slider can use again. */
function remembering<Value>(): (key: string, compute: () => Value) => Value {
  let last: { key: string; value: () => Value } | undefined;
  return (key, compute) => (last = last?.key === key ? last : { key, value: lazy(compute) }).value();
}

const rememberedModel = remembering<ReturnType<typeof readModel>>();
const rememberedSystem = remembering<Regularized>();
const rememberedSolution = remembering<Content>();

function readModel(source: string): { model: Model; parameters: Parameter[] } {
  const model = parseModel(source);
  return { model, parameters: parametersOf(model) };
}

function solved(system: Regularized, { solve }: Request): Content {
  let reportedAt = performance.now();
  const onProgress = (t: number, { steps }: { steps: number }): void => {
    if (performance.now() - reportedAt < PROGRESS_MS) return;
    reportedAt = performance.now();
    reply({ kind: "progress", text: `Solving: t = ${shortNumber(t, 4)}, ${steps} steps` });
  };
  return sectionHtml(solutionSection(attemptSolve(system, { ...solve, onProgress })));
}

function generated(system: Regularized, request: Request): Content {
  const { code, warnings } = generateCode(system, request.code);
  return markup`${warnings.map((warning) => notice("warning", warning))}<pre tabindex="0" aria-label="Generated code">${code}</pre>`;
}

const VIEWS: Readonly<Record<View, (system: Regularized, request: Request) => Content>> = {
  analysis: (system) => [classificationSection(system), formSection(system, MATH)].map(sectionHtml),
  derivation: (system) => sectionHtml(derivationSection(system, MATH)),
  checks: (system) => sectionHtml(checksSection(verify(system))),
  code: generated,
};

/** A failure in one slot takes the place of its content, and leaves the other slot be. */
function fill(slot: Slot, render: () => Content): void {
  let content: Content;
  try {
    content = render();
  } catch (error) {
    content = failureNotice(describeFailure(error));
  }
  reply({ kind: "html", slot, html: markup`${content}`.text });
}

function answer(request: Request): void {
  const { source, overrides, view } = request;
  const { model, parameters } = rememberedModel(source, () => readModel(source));
  reply({ kind: "parameters", parameters });
  const set = Object.fromEntries(Object.entries(overrides).filter(([name]) => model.parameters.has(name)));
  const key = JSON.stringify([source, set]);
  const system = rememberedSystem(key, () => regularize(model, { set }));
  fill("main", () => VIEWS[view](system, request));
  fill("solution", () => rememberedSolution(key + JSON.stringify(request.solve), () => solved(system, request)));
}

self.onmessage = ({ data }: MessageEvent<Request>) => {
  try {
    answer(data);
    reply({ kind: "done" });
  } catch (error) {
    reply({ kind: "done", failure: describeFailure(error) });
  }
};
