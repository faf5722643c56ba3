import { type Command, InvalidArgumentError } from "commander";
import { didYouMean } from "../../base/suggest.js";
import { wrapped } from "../../base/words.js";
import { type Example, examples } from "../../web/examples.js";
import { plainCommand } from "../command.js";
import { testProblems } from "../examples.js";

const LINE_WIDTH = 80;

function listing(): string[] {
  const width = Math.max(...examples.map(({ name }) => name.length));
  return [
    ...examples.map(({ name, about }) => `${name.padEnd(width)}  ${about}`),
    "",
    "Test problems of the manual and the benchmark:",
    ...wrapped(testProblems.map(({ name }) => name).join(", "), LINE_WIDTH - 2).map((line) => `  ${line}`),
    "",
    "To try one: strangeless examples pendulum | strangeless analyze -",
    "One in another format needs its extension: strangeless examples divider > divider.cir",
  ];
}

/** The name may carry the extension of its file. */
function exampleNamed(text: string): Example {
  const wanted = text.replace(/\.\w+$/, "").toLowerCase();
  const all = [...examples, ...testProblems];
  const example = all.find(({ name }) => name === wanted);
  if (example) return example;
  const names = all.map(({ name }) => name);
  throw new InvalidArgumentError(`Without a name, the command lists the examples.${didYouMean(wanted, names)}`);
}

export function define(command: Command): void {
  command.argument("[name]", "the example to print", exampleNamed);
  plainCommand(command, () => {
    const example = command.processedArgs[0] as Example | undefined;
    return { text: () => example?.source ?? listing(), json: () => example ?? { examples, testProblems } };
  });
}
