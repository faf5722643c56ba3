import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { Command } from "commander";
import { plainCommand } from "../command.js";
import { systemError } from "../failure.js";
import { packageFile } from "../installation.js";
import { LOOPBACK, serveFolder } from "../static-server.js";
import { wholeNumber } from "../values.js";

/** The same every time, so that saved links keep working. */
const USUAL_PORT = 8642;
const ANY_PORT = 0;

async function listen(port: number | undefined): Promise<Server> {
  try {
    return await serveFolder(packageFile("dist/playground/"), port ?? USUAL_PORT);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE" && port === undefined) return listen(ANY_PORT);
    throw systemError(
      syscall === "listen" ? `serve on port ${port ?? USUAL_PORT}` : "read the playground's files",
      error,
    );
  }
}

export function define(command: Command): void {
  command.option(
    "--port <number>",
    `the port; 0 takes any free one (default: ${USUAL_PORT} if it is free)`,
    wholeNumber(0, 65_535),
  );
  plainCommand<{ port?: number }>(command, async (_, { port }) => {
    const server = await listen(port);
    const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
    return { text: () => `The playground is at ${url}\nCtrl-C ends it.`, json: () => ({ url }) };
  });
}
