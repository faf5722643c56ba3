// Runs the two libraries on a count of work. Neither can be interrupted,
// so a hook on something that all their loops touch throws.
import libraries from "./libraries.cjs";

interface Nerdamer {
  (source: string): { text(format: "fractions"): string };
  getCore(): { Symbol: { prototype: { clone(...args: unknown[]): unknown } } };
  flush(): void;
}

interface Algebrite {
  run(source: string): string;
  usr_symbol(name: string): object;
}

const load = libraries as { nerdamer(): Nerdamer; algebrite(): Algebrite };

/** Copies of a symbol, and pushes on the stack. Each is about a second of work at most. */
const NERDAMER_WORK = 200_000;
const ALGEBRITE_WORK = 12_000;

/** Nerdamer's answer, unchecked. Undefined when it fails or takes too long. */
export function askNerdamer(source: string): string | undefined {
  const nerdamer = load.nerdamer();
  const { prototype } = nerdamer.getCore().Symbol;
  const { clone } = prototype;
  let remaining = NERDAMER_WORK;
  prototype.clone = function (this: unknown, ...args: unknown[]): unknown {
    // Nerdamer catches errors and tries another way, so this must keep throwing.
    if (--remaining < 0) throw new Error("Out of work");
    return clone.apply(this, args);
  };
  try {
    return nerdamer(source).text("fractions");
  } catch {
    return undefined;
  } finally {
    prototype.clone = clone;
    nerdamer.flush();
  }
}

/** Algebrite's answer, unchecked. Undefined when it fails or takes too long. */
export function askAlgebrite(source: string): string | undefined {
  const algebrite = load.algebrite();
  algebrite.run("0");
  // Algebrite looks for a property `isZero`, which it never sets, on everything that it pushes on its stack.
  const prototype = Object.getPrototypeOf(algebrite.usr_symbol("x")) as object;
  const unhook = (): boolean => Reflect.deleteProperty(prototype, "isZero");
  let remaining = ALGEBRITE_WORK;
  Object.defineProperty(prototype, "isZero", {
    configurable: true,
    get(): undefined {
      if (--remaining >= 0) return undefined;
      unhook();
      throw new Error("Out of work");
    },
  });
  try {
    const answer = algebrite.run(source);
    return remaining < 0 || answer.includes("Stop") ? undefined : answer;
  } catch {
    return undefined;
  } finally {
    unhook();
  }
}
