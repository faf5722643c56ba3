// Runs generated code with the tools of its language.
import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { scratchFolder } from "../cli/run.js";
import type { Call, Outcome, Runner } from "../codegen/drivers.js";

const cwd = scratchFolder();
/** Debian's SciPy belongs to Debian's Python, which need not be the first on the path. */
const PYTHON = existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
const STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"];
/** Threads only spin on matrices this small, and Python's cache would not see a file rewritten within a second. */
const env = { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1", PYTHONDONTWRITEBYTECODE: "1" };

export const save = (name: string, text: string) => writeFileSync(join(cwd, name), text);

export const run = (command: string, ...args: string[]) =>
  spawnSync(command, args, { cwd, env, encoding: "utf8", timeout: 300_000 });

export function succeeded(result: { status: number | null; stdout: string; stderr: string }) {
  expect(result.status, result.stderr + result.stdout?.slice(-2000)).toBe(0);
  return result.stdout;
}

/** Each runs a program, which finds any other file in the same folder. */
export const tools = {
  c(program: string, ...others: string[]) {
    save("program.c", program);
    // SUNDIALS 7 has one more library, which the compiler finds by its full path only if it is there.
    const core = run("gcc", "-print-file-name=libsundials_core.so").stdout.includes("/") ? ["-lsundials_core"] : [];
    succeeded(run("gcc", ...STRICT_C, "program.c", ...others, "-o", "program", "-lsundials_ida", ...core, "-lm"));
    return run("./program");
  },
  python(program: string) {
    save("program.py", program);
    return run(PYTHON, "program.py");
  },
  matlab(program: string) {
    save("program.m", program);
    return run("octave", "--norc", "program.m");
  },
};

export const EXTENSIONS = { c: "c", python: "py", matlab: "m" };

/** A caller prints `call`, then rows of numbers, and lines that begin with `error` or `warning`. */
function outcomesOf(printed: string): Outcome[] {
  return printed
    .split(/^call\n/m)
    .slice(1)
    .map((text) => ({
      rows: (text.match(/^[-\d].*/gm) ?? []).map((line) => line.trim().split(/\s+/).map(Number)),
      error: /^error (.+)/m.exec(text)?.[1],
      warning: /^warning (.+)/m.exec(text)?.[1],
    }));
}

const CALLERS: Record<keyof typeof tools, (calls: Call[]) => string> = {
  c: (calls) => String.raw`
#include <stdio.h>
#define DAE_DECLARATIONS_ONLY
#include "model.c"
static void print(double t, const double *values, void *file) {
    fprintf(file, "%.17g", t);
    for (int j = 0; j < DAE_STATES + DAE_OUTPUTS; j++) fprintf(file, " %.17g", values[j]);
    fprintf(file, "\n");
}
static void call(dae_options options) {
    puts("call");
    const dae_result result = dae_solve(&options, print, stdout);
    if (result.status != DAE_DONE) printf("error %s\n", result.error);
    if (result.warning) printf("warning %s\n", result.warning);
}
int main(void) {
${calls
  .map((call) => {
    const fields = Object.entries(call).map(([name, values]) => `.${name} = (double[]){${[...values, 0]}}, `);
    return `call((dae_options){${fields.join("")}.time_count = ${call.times?.length ?? 0}, .stop_count = ${call.stops?.length ?? 0}});`;
  })
  .join("\n")}
}
`,
  python: (calls) => `
import warnings, model
warnings.simplefilter("always")
warnings.showwarning = lambda message, *rest: print("warning", message)
for options in ${JSON.stringify(calls)}:
    print("call")
    try:
        for t, values in model.solve(**options):
            print(t, *values)
    except (ValueError, model.Stopped) as error:
        print("error", error)`,
  matlab: (calls) => String.raw`
dae = model();
for options = {${calls.map((call) => `{${Object.entries(call).map(([name, values]) => `'${name}', [${values}]`)}}`)}}
  disp('call');
  lastwarn('');
  try
    [rows, failure] = dae.solve(options{1}{:});
    for row = rows', fprintf('%.17g ', row); fprintf('\n'); end
  catch problem
    failure = problem.message;
  end
  fprintf('error %s\nwarning %s\n', failure, lastwarn());
end`,
};

export function runnerOf(target: keyof typeof tools): Runner {
  return {
    main: (code) => tools[target](code),
    call(code, calls) {
      save(`model.${EXTENSIONS[target]}`, code);
      return outcomesOf(succeeded(tools[target](CALLERS[target](calls), "model.c")));
    },
  };
}
