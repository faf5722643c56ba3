import { readFileSync } from "node:fs";

/** A file of the installed package. The sources and the bundles of the command both lie two folders down. */
export function packageFile(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version;
}
