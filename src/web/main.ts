import { hasDriver, type Target, TARGETS } from "../codegen/targets/names.js";
import type { MethodName } from "../integrate/types.js";
import { failureNotice } from "../report/html/parts.js";
import { REPORT_STYLES } from "../report/html/styles.js";
import { Editor } from "./editor.js";
import { Engine } from "./engine.js";
import { examples } from "./examples.js";
import { fragmentOf, type Linked, readFragment } from "./link.js";
import type { Reply, Request, Slot } from "./protocol.js";
import { Sliders } from "./sliders.js";
import { Tabs } from "./tabs.js";

/** The pause in typing after which the results follow. */
const TYPING_MS = 250;
const CONFIRMATION_MS = 1500;
/** The ratio of the command's default tolerances. */
const ATOL_PER_RTOL = 1e-3;
const SLOTS: readonly Slot[] = ["main", "solution"];

const byId = <Type extends HTMLElement = HTMLInputElement>(id: string): Type => document.getElementById(id) as Type;

document.head.prepend(Object.assign(document.createElement("style"), { textContent: REPORT_STYLES }));

const engine = new Engine(receive);
const editor = new Editor(byId("editor"), afterTyping);
const sliders = new Sliders(byId("sliders"), compute);
const tabs = new Tabs(byId("tabs"), byId("panel"), () => {
  byId("main").replaceChildren();
  compute();
});
let typingTimer: number | undefined;
let linkTimer: number | undefined;
let isBusy = false;

function setStatus(text: string, state: "busy" | "done" | "stopped"): void {
  isBusy = state === "busy";
  byId("status").textContent = text;
  byId("panel").ariaBusy = String(isBusy);
  byId("stop").textContent = state === "stopped" ? "Run" : "Stop";
  byId("stop").disabled = state === "done";
}

const currentFragment = (): string => fragmentOf({ source: editor.text, overrides: sliders.overrides });

function compute(): void {
  window.clearTimeout(typingTimer);
  const rtol = Number(byId("rtol").value);
  const target = byId("target").value as Target;
  byId("driver").disabled = !hasDriver(target);
  engine.submit({
    source: editor.text,
    overrides: sliders.overrides,
    view: tabs.view,
    solve: {
      method: byId("method").value as MethodName,
      rtol,
      atol: rtol * ATOL_PER_RTOL,
      projectInit: byId("project").checked,
    },
    code: { target, main: byId("driver").checked && hasDriver(target) },
  });
  for (const slot of SLOTS) byId(slot).classList.add("stale");
  setStatus("Working…", "busy");
  // Browsers limit how often the address may change, and a slider would pass that limit.
  window.clearTimeout(linkTimer);
  linkTimer = window.setTimeout(() => history.replaceState(null, "", currentFragment()), TYPING_MS);
}

function afterTyping(): void {
  byId("examples").value = examples.find(({ source }) => source === editor.text)?.name ?? "";
  byId("panel").ariaBusy = "true";
  window.clearTimeout(typingTimer);
  typingTimer = window.setTimeout(compute, TYPING_MS);
}

function receive(reply: Reply, request: Request, isLatest: boolean): void {
  // What an overtaken request found is still worth showing during a drag, but not under another text or tab.
  if (request.source !== editor.text || request.view !== tabs.view) return;
  if (reply.kind === "parameters") {
    sliders.show(reply.parameters);
    byId("parameters").hidden = reply.parameters.length === 0;
    byId("failure").replaceChildren();
    editor.mark();
  } else if (reply.kind === "html") {
    byId(reply.slot).innerHTML = reply.html;
    byId(reply.slot).classList.toggle("stale", !isLatest);
  } else if (reply.kind === "progress") {
    setStatus(reply.text, "busy");
  } else if (isLatest) {
    byId("failure").innerHTML = reply.failure ? failureNotice(reply.failure).text : "";
    editor.mark(reply.failure);
    setStatus(reply.failure ? "No new results" : "Up to date", "done");
  }
}

function open({ source, overrides }: Linked): void {
  sliders.reset(overrides);
  byId("parameters").hidden = true;
  for (const slot of SLOTS) byId(slot).replaceChildren();
  editor.text = source;
  compute();
}

function copyOnClick(button: HTMLElement, text: () => string | null | undefined): void {
  const label = button.textContent;
  button.onclick = async () => {
    const content = text();
    try {
      if (content) await navigator.clipboard.writeText(content);
      button.textContent = content ? "Copied" : "Nothing to copy";
    } catch {
      button.textContent = "The browser refused";
    }
    window.setTimeout(() => (button.textContent = label), CONFIRMATION_MS);
  };
}

byId("examples").append(...examples.map(({ name, about }) => new Option(about, name)));
byId("examples").onchange = () => {
  const example = examples.find(({ name }) => name === byId("examples").value);
  if (example) open({ source: example.source, overrides: {} });
};
byId("target").append(...TARGETS.map((target) => new Option(target, target, false, target === "python")));
for (const id of ["method", "rtol", "project", "target", "driver"]) byId(id).onchange = compute;
byId("stop").onclick = () => {
  if (!isBusy) return compute();
  engine.stop();
  setStatus("Stopped", "stopped");
};
copyOnClick(byId("share"), () => new URL(currentFragment(), location.href).href);
copyOnClick(byId("copy"), () => byId("main").querySelector(":not(.stale) > pre")?.textContent);
window.onhashchange = () => {
  const linked = readFragment(location.hash);
  if (linked) open(linked);
};

open(readFragment(location.hash) ?? { source: examples[0].source, overrides: {} });
