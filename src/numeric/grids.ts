/** 0, 1, …, count - 1. */
export function indices(count: number): number[] {
  const all: number[] = [];
  for (let i = 0; i < count; i++) all.push(i);
  return all;
}

/** Equally spaced points, both ends included. */
export function evenGrid(low: number, high: number, intervals: number): number[] {
  return Array.from({ length: intervals + 1 }, (_, k) => low + ((high - low) * k) / intervals);
}
