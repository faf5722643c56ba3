import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { extname } from "node:path";

export const LOOPBACK = "127.0.0.1";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".woff2": "font/woff2",
};

/** Serves the files of one folder, read once, to this computer alone. A request's path never reaches the file system. */
export async function serveFolder(folder: URL, port: number): Promise<Server> {
  const files = new Map(readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder))]));
  const server = createServer(({ url = "/", method, headers }, response) => {
    const name = url.split("?")[0].slice(1) || "index.html";
    const body = files.get(name);
    // Another host name means that a foreign page has pointed its own name at this address.
    if (!/^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(headers.host ?? ""))
      response.writeHead(403).end("Forbidden\n");
    else if (method !== "GET" && method !== "HEAD") response.writeHead(405, { allow: "GET, HEAD" }).end();
    else if (!body) response.writeHead(404).end("Not found\n");
    else
      response
        .writeHead(200, { "content-type": TYPES[extname(name)] ?? "text/plain", "cache-control": "no-cache" })
        .end(body);
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return server;
}
