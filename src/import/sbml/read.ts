// SBML, levels 2 and 3, core.
import { Draft } from "../draft.js";
import * as f from "../formula.js";
import type { Reader } from "../reader.js";
import { SourceFile } from "../source-file.js";
import { loadNetwork } from "./network/load.js";
import { parseXml } from "./syntax/xml.js";
import { pageOf } from "./translate/page.js";
import { systemOf } from "./translate/system.js";
import { write } from "./translate/write.js";

export const readSbml: Reader = (content, { limits }) => {
  const draft = new Draft(limits);
  const warn = (sentence: string): void => draft.warn(sentence);
  const network = loadNetwork(parseXml(new SourceFile(content, limits), limits), limits, warn);
  if (network.quantities.some(({ name }) => name === "t"))
    warn(`t is the time, so the id t is written ${f.name("t").text}.`);
  write(pageOf(systemOf(network, limits, warn), draft, limits));
  return draft.finish();
};
