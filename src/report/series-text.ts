import { writtenName } from "../base/names.js";
import { counted, numberText, paragraphs } from "../base/words.js";
import type { Largest, Residual, Series, UnknownError, WrittenPiece } from "../series/types.js";

const DIGITS = 5;

function heading({ method, terms, taylor, complete }: Series): string {
  if (complete) return "The complete solution: the form has no differential rows and no past terms";
  const title = {
    vim: `Variational iteration, iterate ${terms}`,
    adomian: `Adomian decomposition, ${counted(terms, "component")}`,
    steps: `Method of steps, ${counted(terms, "interval")}`,
  }[method];
  return taylor === null ? title : `${title}, truncated to Taylor polynomials of degree ${taylor}`;
}

function range(from: string | null, to: string | null, relation: string): string {
  if (from === null) return "all t";
  return to === null ? `t >= ${from}` : `${from} <= t ${relation} ${to}`;
}

function formulaLines(name: string, pieces: readonly WrittenPiece[]): string[] {
  if (pieces.length === 1) return [`  ${name} = ${pieces[0].formula}`];
  const labels = pieces.map(({ from, to }, i) => `${range(from, to, i + 1 < pieces.length ? "<" : "<=")}:`);
  const width = Math.max(...labels.map((label) => label.length));
  return pieces.map(({ formula }, i) => `  ${labels[i].padEnd(width)}  ${name} = ${formula}`);
}

function size(value: number, digits = DIGITS): string {
  return value !== 0 && (value < 1e-3 || value >= 1e5) ? value.toExponential(digits - 1) : numberText(value, digits);
}

function largestText({ value, t }: Largest): string {
  if (value === 0) return "0";
  return `${Number.isNaN(value) ? "undefined" : size(value)} at t = ${numberText(t, DIGITS)}`;
}

function residualLines({ equation, formula, largest }: Residual): string[] {
  const findings = [
    formula ?? (largest ? undefined : "not written out, since it is long"),
    largest && formula !== "0" ? `largest: ${largestText(largest)}` : undefined,
  ];
  return [`  ${equation}`, ...findings.filter((line) => line !== undefined).map((line) => `      ${line}`)];
}

function errorLine({ against, largest, resolution, ...error }: UnknownError): string {
  const unknown = writtenName(error.unknown);
  if (against === "exact") return `  ${unknown}: ${largestText(largest)}, against exact`;
  if (largest.value > resolution || largest.value === 0 || Number.isNaN(largest.value)) {
    return `  ${unknown}: ${largestText(largest)}, against a numeric solve`;
  }
  return `  ${unknown}: agrees with a numeric solve to ${size(largest.value, 2)}, which is within that solve's own accuracy`;
}

export function seriesText(result: Series): string {
  const {
    interval: [from, to],
    pieces,
    assumptions,
    residuals,
    errors,
    samples,
  } = result;
  const unmeasured =
    "The error is not measured: that needs values for all names, a time interval, and `exact` or a numeric solve.";
  return paragraphs([
    [`${heading(result)}, for ${range(from, to, "<=")}`],
    Object.entries(pieces).flatMap(([name, own]) => formulaLines(writtenName(name), own)),
    Object.entries(result.outputs).flatMap(([header, own]) => formulaLines(header, own)),
    assumptions.length > 0 ? ["Assuming", ...assumptions.map((text) => `  ${text}`)] : [],
    ["Residual (left side minus right)", ...residuals.flatMap(residualLines)],
    errors.length > 0 ? [`Largest error, at ${samples} times`, ...errors.map(errorLine)] : [],
    errors.length === 0 && residuals.some(({ formula }) => formula !== "0") ? [unmeasured] : [],
  ]);
}
