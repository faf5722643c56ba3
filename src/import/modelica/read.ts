// Base Modelica, and single flat models of ordinary Modelica.
import type { Reader } from "../reader.js";
import { SourceFile } from "../source-file.js";
import { flatten } from "./flatten/flatten.js";
import { parseFile } from "./syntax/class-parser.js";
import { Cursor } from "./syntax/cursor.js";
import { removeAliases } from "./translate/aliases.js";
import { defineDiscretes, defineFreeParameters, restoreUnknowns } from "./translate/definitions.js";
import { addEvents, completeFirstEvent } from "./translate/events.js";
import { followHomotopy } from "./translate/homotopy.js";
import { modelName } from "./translate/printer.js";
import { removeReadings } from "./translate/readings.js";
import { rewriteSemiLinear } from "./translate/semi-linear.js";
import { addStartValues } from "./translate/start.js";
import { systemOf } from "./translate/system.js";
import { write } from "./translate/write.js";

export const readModelica: Reader = (content, options) => {
  const { limits, set } = options;
  const file = new SourceFile(content, limits);
  const root = parseFile(new Cursor(file, limits));
  const { model, structural, decided } = flatten(file, root, limits, (parameter) => set?.get(modelName(parameter)));
  const system = systemOf(model);
  defineFreeParameters(system);
  defineDiscretes(system);
  addEvents(system, file);
  removeAliases(system, decided);
  rewriteSemiLinear(system);
  removeReadings(system);
  restoreUnknowns(system);
  addStartValues(system);
  followHomotopy(system);
  completeFirstEvent(system);
  return write(system, structural, file, options);
};
