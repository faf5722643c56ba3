const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** Shrinks a bracket by a factor of 1e10. */
const SECTIONS = 48;
const PEAKS_REFINED = 6;

interface Peak {
  readonly at: number;
  readonly value: number;
}

/** A local maximum between two points, by golden sections. */
export function peakBetween(f: (x: number) => number, low: number, high: number): Peak {
  const sample = (at: number): Peak => ({ at, value: f(at) });
  let [left, right] = [sample(high - GOLDEN * (high - low)), sample(low + GOLDEN * (high - low))];
  for (let k = 0; k < SECTIONS; k++) {
    if (left.value >= right.value) {
      high = right.at;
      [left, right] = [sample(high - GOLDEN * (high - low)), left];
    } else {
      low = left.at;
      [left, right] = [right, sample(low + GOLDEN * (high - low))];
    }
  }
  return left.value >= right.value ? left : right;
}

/** The largest value on an ascending grid, after its highest local maxima have been refined. */
export function maximumOver(f: (x: number) => number, grid: readonly number[]): Peak {
  const samples = grid.map((at) => ({ at, value: f(at) }));
  const near = (i: number): Peak => samples[Math.min(Math.max(i, 0), samples.length - 1)];
  const refined = [...samples.keys()]
    .filter((i) => samples[i].value >= Math.max(near(i - 1).value, near(i + 1).value))
    .sort((i, j) => samples[j].value - samples[i].value)
    .slice(0, PEAKS_REFINED)
    .map((i) => peakBetween(f, near(i - 1).at, near(i + 1).at));
  return [...samples, ...refined].reduce((best, peak) => (peak.value > best.value ? peak : best));
}
