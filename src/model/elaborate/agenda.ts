// Definitions that are entered when they are first needed, so that they may come in any order.
import type { Source, Span } from "../syntax/source.js";
import type { Scope } from "./scope.js";

/** Definitions that may wait for each other on the call stack. */
const DEEPEST = 20;

/** Unwinds a long chain of definitions, which is then taken up from this one. */
class Postponed {
  constructor(
    readonly name: string,
    readonly use: Span,
    readonly run: () => void,
  ) {}
}

export class Agenda {
  private depth = 0;

  constructor(
    private readonly source: Source,
    private readonly scope: Scope,
  ) {}

  /** `enter` may be broken off and run again, unless it is `atOnce`. */
  add(name: string, enter: () => void, atOnce = false): void {
    const { pending } = this.scope;
    const run = (use: Span): void => {
      if (this.depth >= DEEPEST && !atOnce) throw new Postponed(name, use, () => run(use));
      const { depth } = this;
      pending.set(name, (again) => this.refuseCycle(name, again));
      this.depth = atOnce ? 0 : depth + 1;
      try {
        enter();
        pending.delete(name);
      } catch (error) {
        pending.set(name, start);
        throw error;
      } finally {
        this.depth = depth;
      }
    };
    const start = (use: Span): void => (this.depth > 0 ? run(use) : this.resume(name, () => run(use)));
    pending.set(name, start);
  }

  private resume(name: string, run: () => void): void {
    const waiting = [{ name, run }];
    while (waiting.length > 0) {
      try {
        waiting[waiting.length - 1].run();
        waiting.pop();
      } catch (error) {
        if (!(error instanceof Postponed)) throw error;
        if (waiting.some((entry) => entry.name === error.name)) this.refuseCycle(error.name, error.use);
        waiting.push(error);
      }
    }
  }

  private refuseCycle(name: string, use: Span): never {
    throw this.source.error(`${name} is defined in terms of itself.`, use);
  }
}
