import { Binding, bound } from "../../algebra/print/print.js";
import { header } from "./header.js";
import { identifiers, wordSet } from "./identifiers.js";
import { callWriter, floatLiteral, functionTexts, indented, type Language, listText } from "./language.js";
import { MATLAB_DRIVER } from "./matlab-driver.js";
import type { Program, Run } from "./program.js";

/** The keywords of MATLAB and of Octave, and the functions that formulas call. */
const RESERVED = wordSet(`
  arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments endclassdef
  endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile enumeration
  events for function global if methods otherwise parfor persistent properties return spmd switch try until unwind_protect
  unwind_protect_cleanup while
  Inf abs acos asin atan atan2 choose cos cosh exp floor log max min mod nargin nargout pi sign sin sinh sqrt tan tanh varargin
  varargout zeros`);

const INDENT = "  ";
const LINE_BREAK = ` ...\n${INDENT}${INDENT}`;
const numberText = (x: number): string => String(x).replace("Infinity", "Inf");
const assign = (target: string, value: string): string => `${target} = ${value.replaceAll("\n", LINE_BREAK)};`;

const matlab: Language = {
  unicode: false,
  isReserved: (name) => RESERVED.has(name),
  comment: "%",
  pi: "pi",
  notation: {
    literal: (value) => floatLiteral(value, numberText),
    power: (base, exponent) => ({
      text: `${bound(base, Binding.atom)}^${bound(exponent, Binding.atom)}`,
      binding: Binding.power,
    }),
    call: callWriter("", {}),
    conditional: (left, relation, right, whenTrue, otherwise) =>
      `choose(${left} ${relation} ${right}, ${whenTrue}, ${otherwise})`,
  },
  element: (array, indices) => `${array}(${indices.map((index) => index + 1).join(", ")})`,
  declare: assign,
  assign,
  routine({ name, summary, shape: [rows, columns = 1] }, arrays, body) {
    const lines = [`% ${summary}`, `out = zeros(${rows}, ${columns});`, ...body];
    return [`function out = dae_${name}(t, ${arrays.join(", ")})`, ...indented(lines, INDENT), "end"];
  },
  timeMap: (name, body) => [`function out = ${name}(t, param)`, ...indented(body, INDENT), "end"],
  reference: (name) => `@${name}`,
  helpers: {
    choose: `
function value = choose(condition, value, other)
  if ~condition, value = other; end
end`,
    invert: `
function high = invert(map, value, param)
  % The s at which an increasing map has the value, by bisection.
  low = value;
  high = value;
  width = abs(map(value, param) - value);
  while ~(map(low, param) <= value && value <= map(high, param))
    if ~(width < 1e300), high = NaN; return; end
    if ~(map(low, param) <= value), low = value - width; end
    if ~(map(high, param) >= value), high = value + width; end
    width = 2*width;
  end
  middle = (low + high)/2;
  while low < middle && middle < high
    if map(middle, param) < value, low = middle; else, high = middle; end
    middle = (low + high)/2;
  end
end`,
  },
};

const column = (values: readonly number[]): string => `[${listText(values.map(numberText), LINE_BREAK)}]'`;

function fields({ form, defaults, routines }: Program): string[] {
  return [
    `dae.param = ${column(defaults)};`,
    `dae.differential_rows = ${form.differential.length};`,
    ...routines.map(({ name }) => `dae.${name} = @dae_${name};`),
  ];
}

/** MATLAB wants the functions of a script after its commands, and Octave before them. So Octave reads them in first. */
function script(program: Program, run: Run): string {
  const { times } = run;
  const spaced = (gaps: number): string =>
    `[job.start_time, (job.start_time*(${gaps - 1}:-1:1) + job.end_time*(1:${gaps - 1}))/${gaps}, job.end_time]`;
  return String.raw`
if exist('OCTAVE_VERSION', 'builtin')
  % Octave must see the functions before they are called, and MATLAB wants them at the end.
  source_text = fileread(mfilename('fullpathext'));
  eval(source_text(regexp(source_text, '^function ', 'once', 'lineanchors'):end));
  clear source_text
end

% The run. The start is consistent for job.param. For other values, its algebraic part is worked out anew.
job.param = ${column(program.defaults)};
job.start_time = ${run.interval[0]};
job.end_time = ${run.interval[1]};
job.times = ${typeof times === "number" ? spaced(times - 1) : column(times)};
job.rtol = ${run.rtol};
job.atol = ${run.atol};
job.start = ${column(run.start)};
job.rate_guess = ${column(run.rates)};
job.header = '${run.header.replaceAll("'", "''")}';
job.unknowns = ${program.system.model.unknowns.length}; % So many of the states, the first ones, are printed.
job.time_switches = ${program.timeSwitches}; % So many of the switches, the first ones, depend on t alone.

[solution, failure] = dae_solve(job);
dae_print(job, solution, failure, mfilename());`.trim();
}

/** `name` is that of the file, without its extension. */
export function matlabCode(program: Program, run?: Run, name = "dae_system"): string[] {
  const functions = functionTexts(program, matlab);
  if (run) {
    const usage =
      "Run as a script in MATLAB, or by `octave FILE`, it prints the solution as CSV and leaves it in the matrix `solution`.";
    const convention = "Each function has the prefix dae_, takes (ARGUMENTS) and returns a column or a matrix.";
    return [header(program, matlab, usage, convention), script(program, run), ...functions, MATLAB_DRIVER.trim()];
  }
  const isReserved = (word: string): boolean =>
    RESERVED.has(word) || program.routines.some((routine) => word === `dae_${routine.name}`);
  const [main] = identifiers([[name, name]], { unicode: false, isReserved }).values();
  const usage = `Save it as ${main}.m. In MATLAB or Octave, \`dae = ${main}()\` gives a structure that holds its functions.`;
  const convention =
    "Each function takes (ARGUMENTS) and returns a column or a matrix. " +
    "dae.param holds the model's values, and NaN where it has none.";
  return [
    header(program, matlab, usage, convention),
    [`function dae = ${main}()`, ...indented(fields(program), INDENT), "end"].join("\n"),
    ...functions,
  ];
}
