import { importModel } from "../../../src/import/import-model.js";
import { evaluated } from "../../model/support.js";
import { refusalOf } from "../support.js";

/** The cards may be parted by " | ". A title comes before them, so the first is in line 2. */
export function circuit(cards: string, options = {}) {
  return importModel(`title\n${cards.replaceAll(" | ", "\n")}\n`, { format: "spice", ...options });
}

export const refusal = (cards: string, options = {}) => refusalOf(() => circuit(cards, options));

/** The voltage that the source with this label demands, at these values of t and of other unknowns. */
export function voltageOf(model, label: string, values = {}) {
  const { residual } = model.equations.find(({ place }) => place?.label === label);
  const zeros = Object.fromEntries(model.unknowns.map((name) => [name, 0]));
  return 0 - evaluated(model, residual, { ...zeros, ...values });
}
