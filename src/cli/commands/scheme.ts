import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { schemeText } from "../../report/scheme-text.js";
import { examineScheme } from "../../scheme/analyze.js";
import { SCHEME_NAMES } from "../../scheme/catalogue.js";
import { readScheme } from "../../scheme/read.js";
import type { SchemeSource } from "../../scheme/types.js";
import { plainCommand } from "../command.js";
import { checkDestination } from "../output.js";
import { finiteNumber } from "../values.js";

interface Options {
  readonly theta?: number;
  readonly alpha?: string[];
  readonly beta?: string[];
  readonly tableau?: string[][];
  readonly weights?: string[];
  readonly gamma?: string[][];
  readonly plot?: string;
}

const EXAMPLES = `
Examples:
  strangeless scheme bdf4 --plot bdf4.svg
  strangeless scheme theta --theta 0.6
  strangeless scheme --alpha 1/2,-2,3/2 --beta 0,0,1
  strangeless scheme --tableau "5/12, -1/12; 3/4, 1/4" --weights 3/4,1/4`;

const withoutBrackets = (text: string): string =>
  text
    .trim()
    .replace(/^\[(.*)\]$/s, "$1")
    .trim();

/** Separated by commas or, if there are none, by spaces that have no operator beside them. */
function list(text: string): string[] {
  const inner = withoutBrackets(text);
  return inner === ""
    ? []
    : inner.split(inner.includes(",") ? "," : /(?<![-+*/^(\s])\s+(?![*/^)\s]|[-+]\s)/).map((entry) => entry.trim());
}

function matrix(text: string): string[][] {
  return withoutBrackets(text).replace(/;$/, "").split(";").map(list);
}

function sourceOf(name: string | undefined, { alpha, beta, tableau, weights, gamma }: Options): SchemeSource {
  const ways = [name, alpha ?? beta, tableau ?? weights ?? gamma].filter((given) => given !== undefined).length;
  if (ways === 1 && name !== undefined) return name;
  if (ways === 1 && alpha && beta) return { alpha, beta };
  if (ways === 1 && tableau && weights) return { tableau, weights, gamma };
  throw new UsageError(
    `Give one of: a name; --alpha and --beta; --tableau and --weights. The names are ${SCHEME_NAMES}.`,
  );
}

export function define(command: Command): void {
  command
    .argument("[name]", SCHEME_NAMES)
    .option("--theta <number>", "the θ of the theta method or of an A-BDF", finiteNumber)
    .option("--alpha <list>", "a multistep scheme's coefficients of y, oldest point first", list)
    .option("--beta <list>", "its coefficients of h*f, in the same order", list)
    .option("--tableau <rows>", "a Runge-Kutta matrix A, with rows separated by ;", matrix)
    .option("--weights <list>", "its weights b", list)
    .option("--gamma <rows>", "the matrix γ that makes it a Rosenbrock method, diagonal included", matrix)
    .option("--plot <file>", "draw the stability region as SVG")
    .addHelpText("after", EXAMPLES);
  plainCommand<Options>(command, async ([name], options) => {
    checkDestination(options.plot, [options.output]);
    const scheme = readScheme(sourceOf(name, options), options);
    const analysis = examineScheme(scheme);
    const files = new Map<string, string>();
    if (options.plot !== undefined) {
      const { plotSvg } = await import("../../report/plot/svg.js");
      const { schemeFigure } = await import("../../report/plot/scheme-figure.js");
      files.set(options.plot, plotSvg(schemeFigure(scheme)));
    }
    return { text: () => schemeText(analysis), json: () => analysis, warnings: analysis.warnings, files };
  });
}
