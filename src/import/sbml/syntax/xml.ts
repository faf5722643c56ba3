// An SBML file as a tree of elements, without its notes and annotations.
import { SaxesParser, type SaxesTagNS } from "saxes";
import { ModelError } from "../../../base/errors.js";
import { LimitError, type Limits } from "../../../base/limits.js";
import { oneLine } from "../../draft.js";
import type { Origin } from "../../reader.js";
import type { SourceFile } from "../../source-file.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";
const PACKAGE = /^http:\/\/www\.sbml\.org\/sbml\/level3\/version\d+\/(\w+)\/version\d+$/;
/** These packages only draw or group what the core says. */
const DECORATIVE = new Set(["layout", "render", "groups"]);
const REMARKS = new Set(["notes", "annotation", "annotation-xml"]);
const LONGEST_QUOTE = 60;

export interface Element {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: Element[];
  /** The text before, between and after the children. */
  readonly texts: string[];
  readonly origin: Origin;
}

/** Text from the file, for a message. */
export function quoted(text: string): string {
  const line = oneLine(text);
  return `"${line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line}"`;
}

function packageRefusal(name: string, origin: Origin): ModelError {
  const advice = name === "comp" ? " Flatten the model first, for example with libSBML." : "";
  return new ModelError(`The SBML package ${name} is not covered, only the core.${advice}`, origin);
}

/** Those of the core. A package may not add any, except to say that it is optional. */
function attributesOf(tag: SaxesTagNS, core: string, origin: Origin): Map<string, string> {
  const own = new Map<string, string>();
  for (const { uri, local, value } of Object.values(tag.attributes)) {
    const from = PACKAGE.exec(uri)?.[1];
    const isOptional = local === "required" && /^\s*(false|0)\s*$/.test(value);
    if (from && !DECORATIVE.has(from) && !isOptional) throw packageRefusal(from, origin);
    if (uri === "" || uri === core) own.set(local, value.trim());
  }
  return own;
}

class TreeBuilder {
  root: Element | undefined;
  private core = "";
  /** The open elements. Those that are left out are undefined. */
  private readonly path: (Element | undefined)[] = [];
  /** Takes all text below it, whatever the markup. */
  private message: Element | undefined;

  constructor(private readonly limits: Limits) {}

  open(tag: SaxesTagNS, origin: () => Origin): void {
    const { path, limits } = this;
    if (path.length >= limits.nesting) {
      throw new LimitError("nesting", limits.nesting, "The elements are nested too deeply", origin());
    }
    if (path.length === 0) this.core = tag.uri;
    const parent = path.at(-1);
    const from = PACKAGE.exec(tag.uri)?.[1];
    const isLeftOut = !parent || this.message || REMARKS.has(tag.local) || (from && DECORATIVE.has(from));
    if (path.length > 0 && isLeftOut) return void path.push(undefined);

    const place = origin();
    if (from) throw packageRefusal(from, place);
    if (tag.uri !== this.core && tag.uri !== MATHML) {
      throw new ModelError(`<${tag.name}> belongs to ${quoted(tag.uri)}, which is neither SBML nor MathML.`, place);
    }
    const attributes = attributesOf(tag, this.core, place);
    const element = { name: tag.local, attributes, children: [], texts: [""], origin: place };
    if (element.name === "message") this.message = element;
    this.root ??= element;
    parent?.children.push(element);
    parent?.texts.push("");
    path.push(element);
  }

  text(text: string): void {
    const texts = (this.message ?? this.path.at(-1))?.texts;
    if (texts) texts[texts.length - 1] += text;
  }

  close(): void {
    if (this.path.pop() === this.message) this.message = undefined;
  }
}

export function parseXml(file: SourceFile, limits: Limits): Element {
  const text = file.text.trimStart();
  const blank = file.text.length - text.length;
  if (text[0] !== "<") throw file.error("This is not XML, which starts with <.", blank);
  const parser = new SaxesParser({ xmlns: true, position: false });
  const tree = new TreeBuilder(limits);
  const here = (): number => blank + Math.min(parser.position, text.length) - 1;
  parser.on("error", ({ message }) => {
    throw file.error(`This is not well-formed XML: ${oneLine(message).replace(/\.$/, "")}.`, here());
  });
  parser.on("doctype", (doctype) => {
    // Its entities and default attributes could change the model, and can expand without bound.
    if (!/\[|\b(SYSTEM|PUBLIC)\b/.test(doctype)) return;
    const problem =
      "A DOCTYPE with declarations of its own, such as entities, is not read. SBML needs none: remove it.";
    throw file.error(problem, file.text.lastIndexOf("<!DOCTYPE", here()));
  });
  parser.on("opentag", (tag) =>
    tree.open(tag, () => {
      const start = file.text.lastIndexOf("<", here());
      return file.origin(start, start + tag.name.length + 1);
    }),
  );
  parser.on("text", (piece) => tree.text(piece));
  parser.on("cdata", (piece) => tree.text(piece));
  parser.on("closetag", () => tree.close());
  parser.write(text).close();
  if (!tree.root) throw new ModelError("The file has no elements.");
  return tree.root;
}
