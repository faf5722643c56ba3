const POWER_ITERATIONS = 300;

/** An entry of a matrix without negative ones. Entries in one place add up. */
export interface Gain {
  readonly row: number;
  readonly column: number;
  readonly gain: number;
}

/** Whether the matrix N has a spectral radius below 1, as shown by a positive v with N v < v. */
export function contracts(size: number, gains: readonly Gain[]): boolean {
  if (size === 1) return gains.reduce((total, { gain }) => total + gain, 0) < 1;
  const [vector, image] = [new Float64Array(size).fill(1), new Float64Array(size)];
  for (let k = 0; k < POWER_ITERATIONS && vector.every(Number.isFinite); k++) {
    image.fill(0);
    for (const { row, column, gain } of gains) image[row] += gain * vector[column];
    if (image.every((value, i) => value < vector[i])) return true;
    for (let i = 0; i < size; i++) vector[i] = image[i] + 1;
  }
  return false;
}
