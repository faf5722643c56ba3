import { num } from "../../algebra/expr/expr.js";
import type { Evaluator } from "./evaluator.js";
import { boundsOf } from "./integers.js";
import { NOUNS } from "./scope.js";
import type { Loop, Statement } from "../syntax/syntax.js";

/** Runs `body` for every value of the indices. */
export function repeat(evaluator: Evaluator, loops: readonly Loop[], body: () => void): void {
  if (loops.length === 0) return body();
  const [loop, ...inner] = loops;
  const [first, last] = boundsOf(evaluator, loop);
  for (let k = first; k <= last; k++) {
    evaluator.locals.set(loop.index, num(k));
    repeat(evaluator, inner, body);
  }
  evaluator.locals.delete(loop.index);
}

function checkIndexNames({ source, scope }: Evaluator, loops: readonly Loop[]): void {
  loops.forEach((loop, depth) => {
    const meaning = scope.meanings.get(loop.index);
    const isOuter = loops.slice(0, depth).some(({ index }) => index === loop.index);
    const declared = loop.index === "t" ? "the time" : meaning && NOUNS[meaning.kind];
    const taken = isOuter ? "the index of an outer loop" : declared;
    if (taken) throw source.error(`${loop.index} is already ${taken}. Give the loop's index another name.`, loop);
  });
}

/** Counts what all loops would produce before any of it is built, so that a refusal is quick. */
export function checkLoops(evaluator: Evaluator, statements: readonly Statement[]): void {
  const { source } = evaluator;
  let produced = 0;
  for (const { loops } of statements) {
    checkIndexNames(evaluator, loops);
    // Level by level, since an outer loop takes time even where the inner ones are empty.
    let longest = 0;
    loops.forEach((loop, depth) => {
      let length = 0;
      repeat(evaluator, loops.slice(0, depth), () => {
        const [first, last] = boundsOf(evaluator, loop);
        length += Math.max(0, last - first + 1);
        if (produced + length > source.limits.loopLength) {
          throw source.exceeds("loopLength", "The loops produce too many statements", loop);
        }
      });
      longest = Math.max(longest, length);
    });
    produced += longest;
  }
}
