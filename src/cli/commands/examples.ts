import type { Command } from "commander";
import { examples } from "../../web/examples.js";
import { plainCommand } from "../command.js";
import { oneOf } from "../values.js";

function listing(): string[] {
  const width = Math.max(...examples.map(({ name }) => name.length));
  const lines = examples.map(({ name, about }) => `${name.padEnd(width)}  ${about}`);
  return [...lines, "", "To try one: strangeless examples pendulum | strangeless analyze -"];
}

export function define(command: Command): void {
  const readName = oneOf(examples.map(({ name }) => name));
  command.argument("[name]", "the example to print", (text) => readName(text.replace(/\.dae$/, "")));
  plainCommand(command, () => {
    const example = examples.find(({ name }) => name === command.processedArgs[0]);
    return { text: () => example?.source ?? listing(), json: () => example ?? { examples } };
  });
}
