// The parts of a translation, and what all its writers share.
import type { Limits } from "../../../base/limits.js";
import type { Draft, Section } from "../../draft.js";
import { Past } from "./past.js";
import { Printer } from "./printer.js";
import type { System } from "./system.js";

const HEADINGS = {
  functions: "Functions",
  constants: "Constants",
  unknowns: "Unknowns. A species stands for its amount",
  concentrations: "Concentrations",
  rules: "Assignment rules",
  reactions: "Rates of the reactions",
  equations: "Equations",
  fast: "Fast reactions: each has run to the extent at which its rate is zero",
  events: "Events and constraints",
  start: "Start",
  outputs: undefined,
};

export interface Page extends Readonly<Record<keyof typeof HEADINGS, Section>> {
  readonly system: System;
  readonly printer: Printer;
  readonly past: Past;
}

export function pageOf(system: System, draft: Draft, limits: Limits): Page {
  if (system.title) draft.section().comment(system.title);
  const created = Object.entries(HEADINGS).map(([key, heading]) => [key, draft.section(heading)]);
  const sections = Object.fromEntries(created) as Record<keyof typeof HEADINGS, Section>;
  const printer = new Printer(system, sections.functions, limits);
  return { ...sections, system, printer, past: new Past(system, printer) };
}
