import type { CheckStatus } from "../verify/checks/check.js";
import type { Verification } from "../verify/verify.js";

const STATUSES: readonly CheckStatus[] = ["passed", "failed", "undecided"];

/** What `verify` prints: a line for each check, and their tally. */
export function checksText({ checks }: Verification): string {
  const widest = (texts: readonly string[]): number => Math.max(...texts.map(({ length }) => length));
  const [statusWidth, nameWidth] = [widest(checks.map(({ status }) => status)), widest(checks.map(({ name }) => name))];
  const lines = checks.map(
    ({ status, name, detail }) => `${status.padEnd(statusWidth)}  ${name.padEnd(nameWidth)}  ${detail}`,
  );
  const tally = STATUSES.map((status) => ({ status, count: checks.filter((check) => check.status === status).length }))
    .filter(({ count }) => count > 0)
    .map(({ status, count }) => `${count} ${status}`);
  return `${lines.join("\n")}\n\n${tally.join(", ")}\n`;
}
