// A SPICE netlist as the equations of modified nodal analysis.
import { ModelError } from "../../base/errors.js";
import { Draft } from "../draft.js";
import * as f from "../formula.js";
import type { Content, ReaderOptions, Translation } from "../reader.js";
import { SourceFile } from "../source-file.js";
import { Context } from "./context.js";
import { expand } from "./expand.js";
import { writeEquations } from "./network/equations.js";
import { causesOf, faultsOf } from "./network/findings.js";
import { delayed } from "./network/laws.js";
import { OperatingPoint } from "./network/operating-point.js";
import { AT_START, continueFrom, givenView, InitialEquations } from "./network/start.js";
import { Topology } from "./network/topology.js";
import { Scope } from "./scope.js";
import { settingsOf } from "./settings.js";
import { columnSpelling } from "./spelling.js";
import { type Card, cardsOf } from "./syntax/card.js";
import { mainBlock } from "./syntax/deck.js";
import { withIncludes } from "./syntax/includes.js";
import { Declarations } from "./values/declarations.js";

const LOOKS_LIKE_A_CARD =
  /^\s*(\.(?!title)[a-z]+\s|[rclvi]\w*\s+\S+\s+\S+\s+(dc\s+)?([-.]?\d|\{|(pulse|sine?|pwl|exp)\s*\())/i;

/** The first line, which is never a card. */
function titleOf(file: SourceFile, draft: Draft): string {
  const [title] = file.text.split("\n", 1);
  if (/^\s*\(export\b/.test(title)) {
    throw file.error("This is KiCad's netlist for a board. Export the schematic as a SPICE netlist.", 0, title.length);
  }
  if (/^Version 4\S*\s+SHEET\s/.test(file.text)) {
    throw file.error("This is an LTspice schematic. View > SPICE Netlist shows its netlist.", 0, title.length);
  }
  if (LOOKS_LIKE_A_CARD.test(title))
    draft.warn("The first line of a netlist is its title, though this one looks like a card.");
  return title;
}

/** LTspice names its schematic in the title, ends with `.backanno`, and needs no print step. */
function isFromLtspice(title: string, cards: readonly Card[]): boolean {
  const isOwn = ({ keyword, text }: Card): boolean =>
    keyword === ".backanno" || /^\.tran\s+(0\s|\S+\s*(uic\s*)?$)/i.test(text);
  return /\.asc\s*$/i.test(title) || cards.some(isOwn);
}

function writeFromGivenValues(topology: Topology, draft: Draft): void {
  writeEquations(topology.circuit, { ...AT_START, past: delayed }, draft);
  const equations = new InitialEquations(
    draft.section("uic: the run starts with the given charges and fluxes, and with none elsewhere"),
  );
  continueFrom(topology, givenView(topology), equations, (sentence) => draft.warn(sentence));
  for (const { unknown, origin } of topology.circuit.waves)
    equations.section.add(`history ${f.name(unknown).text} = 0`, origin);
}

function writeFromOperatingPoint(topology: Topology, draft: Draft): void {
  const point = new OperatingPoint(topology, draft);
  writeEquations(topology.circuit, { ...AT_START, past: (wave, delay) => point.past(wave, delay) }, draft);
  point.write();
}

export function readSpice(content: Content, options: ReaderOptions): Translation {
  const { limits } = options;
  const [file, draft] = [new SourceFile(content, limits), new Draft(limits)];
  const warn = (sentence: string): void => draft.warn(sentence);
  const title = titleOf(file, draft);
  draft.section().comment(title.replace(/^\s*(\*+|\.title)/i, "").trim() || "A circuit");
  const cards = cardsOf(file, title.length + 1);
  const netlist = withIncludes(cards, options, warn);

  const declarations: Declarations = new Declarations(draft, options.set, (name) => main.hasParameter(name));
  const context = new Context(draft, declarations, limits, isFromLtspice(title, cards), netlist.absent);
  const main = new Scope(context, mainBlock(netlist, warn));
  const settings = settingsOf(main);
  expand(main, settings);
  for (const work of context.deferred) work();
  if (context.circuit.nodes.size === 0)
    throw new ModelError("The netlist has no element on a node other than the ground.");

  const [topology, { transient }] = [new Topology(context.circuit), settings];
  (transient?.uic ? writeFromGivenValues : writeFromOperatingPoint)(topology, draft);
  if (transient) draft.section().add(`time 0 .. ${transient.stop.formula.text}`, transient.origin);
  declarations.finish();
  faultsOf(topology).forEach(warn);
  const translation = draft.finish(({ strangenessIndex }) => ({
    notes: causesOf(topology, strangenessIndex),
    warnings: [],
  }));
  return { ...translation, spelt: columnSpelling(context) };
}
