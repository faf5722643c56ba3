export function mod(a, b) {
  return a - b * Math.floor(a / b);
}

/** A derivative of a piecewise polynomial. Each row holds the start of a piece, then its coefficients. */
export function tabulated(table, order, u) {
  let [low, high] = [0, table.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (u < table[middle][0]) high = middle - 1;
    else low = middle;
  }
  const [start, ...coefficients] = table[low];
  let total = 0;
  for (let power = coefficients.length - 1; power >= order; power--) {
    let coefficient = coefficients[power];
    for (let k = 0; k < order; k++) coefficient *= power - k;
    total = (total && total * (u - start)) + coefficient;
  }
  return Number.isNaN(u) ? NaN : total;
}
