// The cards sorted by what they are. A definition is read further only if the circuit uses it.
import { type Card, errorAt, type Field, headOf, lineOf } from "./card.js";
import { Fields } from "./fields.js";
import type { Netlist } from "./includes.js";

/** The main circuit, or a subcircuit. */
export interface Block {
  /** The `.subckt` card. */
  readonly head?: Card;
  readonly elements: Card[];
  /** `.param` and `.func`. */
  readonly definitions: Card[];
  readonly models: Map<string, Card>;
  readonly subcircuits: Map<string, Block>;
  /** Every other card that may affect the result. */
  readonly controls: Card[];
}

/** They ask for another analysis than the transient one, or for output. */
const IGNORED = new Set(
  `ac dc op tf noise disto pz sens four fourier net sp print plot probe probe64 save meas measure width wave watch
  backanno title endl savebias csparam protect unprotect`
    .split(/\s+/)
    .map((word) => `.${word}`),
);
const CHANGES_CIRCUIT = /^(alter|altermod|alterparam|source|circbyline)$/;

function emptyBlock(head?: Card): Block {
  return { head, elements: [], definitions: [], models: new Map(), subcircuits: new Map(), controls: [] };
}

/** As in ngspice, the first definition of a name holds. */
function define<T>(definitions: Map<string, T>, name: Field, definition: T): void {
  if (!definitions.has(name.key)) definitions.set(name.key, definition);
}

/** What counts of an ngspice script: its options and its first transient run. */
function scriptControls(script: readonly Card[], warn: (sentence: string) => void): Card[] {
  const run = script.findIndex(({ keyword }) => keyword === "tran" || keyword === "run");
  const changes = script.filter(({ keyword }) => CHANGES_CIRCUIT.test(keyword));
  if (changes.length > 0) {
    const head = headOf(changes[0]);
    if (script.indexOf(changes[0]) < run) {
      throw errorAt(
        head,
        `${head.text} changes the circuit before its run, and scripts are not covered. Edit the card instead.`,
      );
    }
    warn(`${head.text} (${lineOf(head)}) is not carried out: the circuit is the one on its cards.`);
  }
  return script.slice(0, run < 0 ? undefined : run + 1).filter(({ keyword }) => /^(tran|options?|set)$/.test(keyword));
}

export function mainBlock({ cards, library }: Netlist, warn: (sentence: string) => void): Block {
  const main = emptyBlock();
  const open = [main];
  let script: Card[] | undefined;
  for (const card of cards) {
    const { keyword } = card;
    const block = open[open.length - 1];
    if (script && keyword !== ".endc") script.push(card);
    else if (script) {
      for (const control of scriptControls(script, warn)) main.controls.push(control);
      script = undefined;
    } else if (keyword === ".control") script = [card];
    else if (keyword === ".subckt") {
      open.push(emptyBlock(card));
      define(block.subcircuits, new Fields(card).next("the subcircuit's name"), open[open.length - 1]);
    } else if (keyword === ".ends") {
      if (open.pop() === main) throw errorAt(headOf(card), "This .ends has no .subckt.");
    } else if (keyword === ".model") define(block.models, new Fields(card).next("the model's name"), card);
    else if (/^\.(params?|func)$/.test(keyword)) block.definitions.push(card);
    else if (keyword === ".global") main.controls.push(card);
    else if (keyword[0] === "." && !IGNORED.has(keyword)) block.controls.push(card);
    else if (keyword[0] !== ".") {
      if (block === main && library.has(card))
        warn(`Only the definitions in ${card.file.name} count, as it is a .lib.`);
      else block.elements.push(card);
    }
  }
  if (script) throw errorAt(headOf(script[0]), "This .control has no .endc.");
  const unclosed = open[open.length - 1].head;
  if (unclosed) throw errorAt(headOf(unclosed), "This .subckt has no .ends.");
  return main;
}
