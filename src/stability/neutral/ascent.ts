// A local maximum of a smooth function of some phases, by the BFGS method.
import { combined } from "../linear/delays.js";

export interface Altitude {
  readonly phases: readonly number[];
  readonly height: number;
  readonly gradient: readonly number[];
}

const MAX_STEPS = 200;
const MAX_HALVINGS = 30;
const SUFFICIENT_GAIN = 1e-4;

/**
 * `move` evaluates at other phases, and gives undefined where it cannot. No phase moves by more than `stride` in a
 * step. The search ends when a step promises less than `resolution`.
 */
export function ascend<Point extends Altitude>(
  start: Point,
  move: (from: Point, phases: number[]) => Point | undefined,
  stride: number,
  resolution: number,
): Point {
  const steepest = Math.max(...start.gradient.map(Math.abs));
  let inverse = start.phases.map((_, i) => start.phases.map((_, j) => (i === j ? stride / steepest : 0)));
  let here = start;
  for (let count = 0; count < MAX_STEPS; count++) {
    const { phases, height, gradient } = here;
    const direction = inverse.map((row) => combined(row, gradient));
    const promise = combined(direction, gradient);
    let length = Math.min(1, stride / Math.max(...direction.map(Math.abs)));
    let next: Point | undefined;
    for (let k = 0; !next; k++, length /= 2) {
      if (k === MAX_HALVINGS || !(length * promise > resolution)) return here;
      const trial = move(
        here,
        phases.map((phase, i) => phase + length * direction[i]),
      );
      if (trial && trial.height >= height + SUFFICIENT_GAIN * length * promise) next = trial;
    }
    here = next;
    const step = here.phases.map((phase, i) => phase - phases[i]);
    const change = here.gradient.map((slope, i) => gradient[i] - slope);
    const curvature = combined(step, change);
    const image = inverse.map((row) => combined(row, change));
    const weight = 1 + combined(image, change) / curvature;
    // Where the function is not concave along the step, the next one is merely longer.
    inverse = inverse.map((row, i) =>
      row.map((entry, j) =>
        curvature > 0 ? entry + (step[i] * (weight * step[j] - image[j]) - image[i] * step[j]) / curvature : 2 * entry,
      ),
    );
  }
  return here;
}
