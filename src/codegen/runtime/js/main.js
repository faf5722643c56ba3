/** Prints what `solve` returned. */
export function print({ lines, warnings, failure }) {
  process.stdout.on("error", () => {});
  for (const line of lines) process.stdout.write(line + "\n");
  for (const warning of warnings) console.error("warning: " + warning);
  if (failure) console.error("error: " + failure.message);
  process.exitCode = failure ? failure.exitCode : 0;
}
