/** The error function or its complement, to about 1e-14 relative. It uses nothing from outside, so generated code can carry its source. */
export function errorFunction(x: number, complement: boolean): number {
  const size = Math.abs(x);
  if (size < 1.5) {
    // Abramowitz and Stegun 7.1.6, whose terms all have one sign.
    let total = 0;
    for (let term = x, k = 3; total + term !== total; term *= (2 * x * x) / k, k += 2) total += term;
    const value = (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
    return complement ? 1 - value : value;
  }
  // Their continued fraction 7.1.14, from its far end.
  let fraction = size;
  for (let k = Math.ceil(12 + 240 / (size * size)); k > 0; k--) fraction = size + k / 2 / fraction;
  const tail = Math.exp(-size * size) / Math.sqrt(Math.PI) / fraction;
  if (complement) return x > 0 ? tail : 2 - tail;
  return x > 0 ? 1 - tail : tail - 1;
}
