// A model whose switches change its structure: each structure is checked as a model of its own.
import { counted } from "../../base/words.js";
import type { ModeOfModel } from "../../regularize/types.js";
import { type Subject, subjectOfMode } from "../subject.js";
import { agreementChecks } from "./agreement-checks.js";
import { certificateChecks } from "./certificate-checks.js";
import { type Check, passed } from "./check.js";
import { classificationChecks, formCheck } from "./rank-checks.js";

/** One line for a mode that passes, and one for each of its checks that does not. */
export function modeChecks(whole: Subject, modes: readonly ModeOfModel[]): Check[] {
  return modes.flatMap(({ when, system }, k) => {
    const subject = subjectOfMode(whole, system);
    const checks = [
      ...certificateChecks(subject),
      ...agreementChecks(subject),
      formCheck(subject),
      ...classificationChecks(subject),
    ];
    const open = checks.filter(({ status }) => status !== "passed");
    const name = `mode ${k + 1}`;
    if (open.length > 0)
      return open.map((check) => ({ ...check, name, detail: `${when}: ${check.name}: ${check.detail}` }));
    const { strangenessIndex, differential, algebraic } = system.analysis;
    const found = `strangenessIndex = ${strangenessIndex}, differential = ${differential}, algebraic = ${algebraic}`;
    return [{ name, ...passed(`${when}: ${found}, and its form, by ${counted(checks.length, "check")}`) }];
  });
}
