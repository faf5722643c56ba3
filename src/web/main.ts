import { hasDriver, type Target, TARGETS } from "../codegen/targets/names.js";
import type { MethodName } from "../integrate/types.js";
import type { Failure } from "../report/failure-text.js";
import { failureNotice } from "../report/html/parts.js";
import { REPORT_STYLES } from "../report/html/styles.js";
import { shortNumber } from "../report/solution-summary.js";
import { byId, copyOnClick, element, save } from "./dom.js";
import { Engine } from "./engine.js";
import { examples } from "./examples.js";
import { fragmentOf, type Linked, readFragment } from "./link.js";
import { ModelPane } from "./model-pane.js";
import { SolutionPane } from "./plot/solution-pane.js";
import type { Outline, Overrides, Reply, Request } from "./protocol.js";
import { Sliders } from "./sliders.js";
import { Tabs } from "./tabs.js";

/** The pause in typing after which the results follow. */
const TYPING_MS = 250;
/** An SBML file has no interval. */
const SBML_TIME = "0..10";

document.head.prepend(element("style", { textContent: REPORT_STYLES }));

// A worker each, so that a long solve does not hold up the tabs, nor a long check the plot.
const analyst = new Engine(receive);
const solver = new Engine(receive);
const model = new ModelPane({ typed: afterTyping, opened: (isNew) => (isNew ? restart({}, "") : compute()) });
const sliders = new Sliders(byId("sliders"), compute);
const solution = new SolutionPane(solve);
const tabs = new Tabs(byId("tabs"), byId("panel"), () => {
  byId("main").replaceChildren();
  analyse();
});
let typingTimer: number | undefined;
let linkTimer: number | undefined;
let wantsCsv = false;
/** What each worker met in the latest request. A fault of the model is met by both. */
const failures: { analysis?: Failure; solve?: Failure } = {};

function setStatus(text: string, state: "busy" | "done" | "stopped"): void {
  byId("status").textContent = text;
  byId("panel").ariaBusy = String(state === "busy");
  byId("stop").textContent = state === "stopped" ? "Run" : "Stop";
  byId("stop").disabled = state === "done";
}

function currentFragment(): string | undefined {
  const { text, ...rest } = model.asText;
  return fragmentOf({ ...rest, source: text, overrides: sliders.overrides, time: byId("time").value });
}

function question(): Pick<Request, "source" | "overrides" | "time"> {
  return { source: model.source, overrides: sliders.overrides, time: byId("time").value };
}

function analyse(): void {
  const target = byId("target").value as Target;
  byId("driver").disabled = !hasDriver(target);
  analyst.submit({
    ...question(),
    view: tabs.view,
    code: { target, main: byId("driver").checked && hasDriver(target) },
  });
  byId("main").classList.add("stale");
  setStatus("Working…", "busy");
}

function solve(): void {
  const [method, rtol] = [byId("method").value as MethodName, Number(byId("rtol").value)];
  solver.submit({
    ...question(),
    solve: { method, rtol, projectInit: byId("project").checked, leastNorm: byId("least-norm").checked },
    plot: solution.options,
    wantsCsv,
  });
  byId("solution").classList.add("stale");
  setStatus("Working…", "busy");
}

function compute(): void {
  window.clearTimeout(typingTimer);
  [typingTimer, wantsCsv] = [undefined, false];
  analyse();
  solve();
  // Browsers limit how often the address may change, and a slider would pass that limit.
  window.clearTimeout(linkTimer);
  linkTimer = window.setTimeout(() => history.replaceState(null, "", currentFragment() ?? "#"), TYPING_MS);
}

function showExample(): void {
  byId("examples").value = examples.find(({ source }) => source === model.source.text)?.name ?? "";
}

function afterTyping(): void {
  showExample();
  byId("panel").ariaBusy = "true";
  window.clearTimeout(typingTimer);
  typingTimer = window.setTimeout(compute, TYPING_MS);
}

function showOutline({ parameters, unlisted, interval, translation }: Outline): void {
  model.showTranslation(translation);
  model.showFailure();
  byId("parameters").hidden = parameters.length === 0;
  byId("unlisted").textContent = unlisted > 0 ? `${unlisted} more have no slider. Change them in the text.` : "";
  byId("time").placeholder = interval.every(Number.isFinite)
    ? interval.map((t) => shortNumber(t)).join("..")
    : "start..end";
  sliders.show(parameters);
}

function finish(request: Request, failure: Failure | undefined): void {
  failures["view" in request ? "analysis" : "solve"] = failure;
  if ("view" in request) model.showFailure(failure);
  if (analyst.isBusy || solver.isBusy || typingTimer !== undefined) return;
  if (failures.solve && !failures.analysis) byId("notices").innerHTML = failureNotice(failures.solve).text;
  setStatus(failures.analysis || failures.solve ? "No new results" : "Up to date", "done");
}

function receive(reply: Reply, request: Request, isLatest: boolean): void {
  // What an overtaken request found is still worth showing during a drag, but not under another text or tab.
  if (!model.holds(request.source) || ("view" in request && request.view !== tabs.view)) return;
  if (reply.kind === "outline") {
    showOutline(reply.outline);
  } else if (reply.kind === "view") {
    byId("main").innerHTML = reply.html;
    byId("main").classList.toggle("stale", !isLatest);
  } else if (reply.kind === "solution") {
    byId("notices").innerHTML = reply.notices;
    byId("tables").innerHTML = reply.tables;
    solution.show(reply.drawing, isLatest);
    byId("solution").classList.toggle("stale", !isLatest);
  } else if (reply.kind === "csv") {
    if (wantsCsv) save(reply.csv, `${model.stem}.csv`);
    wantsCsv = false;
  } else if (reply.kind === "progress") {
    setStatus(reply.text, "busy");
  } else if (isLatest) {
    finish(request, reply.failure);
  }
}

/** Drops all that was found or chosen for the model before. */
function restart(overrides: Overrides, time: string): void {
  sliders.reset(overrides);
  solution.reset();
  showExample();
  byId("time").value = time || (model.source.format === "sbml" ? SBML_TIME : "");
  byId("parameters").hidden = true;
  for (const id of ["main", "notices", "tables"]) byId(id).replaceChildren();
  compute();
}

function open({ source, overrides, time = "", format = "dae", files = {} }: Linked): void {
  model.show({ text: source, format, files });
  restart(overrides, time);
}

byId("examples").append(...examples.map(({ name, about }) => new Option(about, name)));
byId("examples").onchange = () => {
  const example = examples.find(({ name }) => name === byId("examples").value);
  if (example) open({ source: example.source, format: example.format, overrides: {} });
};
byId("target").append(...TARGETS.map((target) => new Option(target, target, false, target === "python")));
for (const id of ["method", "rtol", "project", "least-norm"]) byId(id).onchange = solve;
for (const id of ["target", "driver"]) byId(id).onchange = analyse;
byId("time").onchange = compute;
byId("stop").onclick = () => {
  if (!analyst.isBusy && !solver.isBusy) return compute();
  for (const engine of [analyst, solver]) engine.stop();
  setStatus("Stopped", "stopped");
};
byId("csv").onclick = () => {
  wantsCsv = true;
  solve();
};
byId("svg").onclick = () => save(new Blob([solution.svg ?? ""], { type: "image/svg+xml" }), `${model.stem}.svg`);
const link = (fragment = currentFragment()): string | undefined => fragment && new URL(fragment, location.href).href;
copyOnClick(byId("share"), link, "Too large for a link");
copyOnClick(byId("copy"), () => byId("main").querySelector(":not(.stale) > pre")?.textContent, "Nothing to copy");
window.onhashchange = () => {
  const linked = readFragment(location.hash);
  if (linked) open(linked);
};

open(readFragment(location.hash) ?? { source: examples[0].source, overrides: {} });
