// Interned values and their caches are held strongly while work goes on, which is fast. When an analysis has been
// collected, the caches are dropped and the tables hold on weakly, so that all that nothing else uses can follow it.

const releases: (() => void)[] = [];
const caches: { clear(): void }[] = [];

/** Not to be called from inside a walk that fills one. */
export const dropCaches = (): void => caches.forEach((cache) => cache.clear());
releases.push(dropCaches);

export function onRelease(release: () => void): void {
  releases.push(release);
}

/** Marks a map as one of results that can be worked out again. */
export function forgettable<Cache extends { clear(): void }>(cache: Cache): Cache {
  caches.push(cache);
  return cache;
}

/** The engine calls it between jobs, so never in the middle of a computation. */
const owners = new FinalizationRegistry<undefined>(() => releases.forEach((release) => release()));

export function releasedWith(owner: object): void {
  owners.register(owner, undefined);
}

/** Finds values by a key for as long as something else keeps them. */
export class WeakTable<Key, Value extends object> {
  private readonly entries = new Map<Key, WeakRef<Value>[]>();
  private readonly collected = new FinalizationRegistry<Key>((key) => {
    const left = this.entries.get(key)?.filter((entry) => entry.deref()) ?? [];
    if (left.length > 0) this.entries.set(key, left);
    else this.entries.delete(key);
  });

  get isEmpty(): boolean {
    return this.entries.size === 0;
  }

  add(key: Key, value: Value): void {
    this.entries.set(key, [...(this.entries.get(key) ?? []), new WeakRef(value)]);
    this.collected.register(value, key);
  }

  find(key: Key, matches: (value: Value) => boolean = () => true): Value | undefined {
    for (const entry of this.entries.get(key) ?? []) {
      const value = entry.deref();
      if (value && matches(value)) return value;
    }
    return undefined;
  }
}
