/** Up to this length, comparing each pair is quicker than any cleverer way. */
export const SHORT_LIST = 12;

/** Sorts in place, stably. The engine's own sort is slow to start, and most lists are short. */
export function sorted<T>(items: T[], order: (a: T, b: T) => number): T[] {
  if (items.length > SHORT_LIST) return items.sort(order);
  for (let i = 1; i < items.length; i++) {
    const item = items[i];
    let k = i;
    for (; k > 0 && order(items[k - 1], item) > 0; k--) items[k] = items[k - 1];
    items[k] = item;
  }
  return items;
}
