// Factors that are zero, or next to it, on most of the interval, and factors that only look as if they were not zero.
// Their values are written out here by hand, so that no expected number comes from the library.
import type { Random } from "./random.js";

/** A function of z = (u - centre)/width. Without `slope` it jumps. */
interface Shape {
  text(z: string): string;
  value(z: number): number;
  slope?(z: number): number;
  /** It falls back to zero, so its integral is as small as its width. */
  isPulse?: boolean;
  /** A fixed width, for a shape that grows with z, or that cancels terms which do. */
  width?: number;
}

const logistic = (z: number) => 1 / (1 + Math.exp(-z));
const bell = (z: number) => logistic(z) * logistic(-z);
const isInside = (z: number) => Number(Math.abs(z) < 1);
const ramp = { value: (z: number) => Math.max(z, 0), slope: (z: number) => Number(z > 0), width: 0.1 };
const gaussian = { value: (z: number) => Math.exp(-z * z), slope: (z: number) => -2 * z * Math.exp(-z * z) };

const SHAPES: Record<string, Shape> = {
  tanh: { text: (z) => `(1 + tanh(${z}))/2`, value: (z) => logistic(2 * z), slope: (z) => 2 * bell(2 * z) },
  logistic: { text: (z) => `1/(1 + exp(-${z}))`, value: logistic, slope: bell },
  gaussian: { text: (z) => `exp(-${z}^2)`, ...gaussian, isPulse: true },
  "gaussian by subtraction": {
    text: (z) => `cosh(exp(-${z}^2)) + sinh(exp(-${z}^2)) - 1`,
    value: (z) => Math.expm1(gaussian.value(z)),
    slope: (z) => Math.exp(gaussian.value(z)) * gaussian.slope(z),
    isPulse: true,
  },
  "two tanh": {
    text: (z) => `(tanh(4*${z} + 4) - tanh(4*${z} - 4))/2`,
    value: (z) => logistic(8 * z + 8) - logistic(8 * z - 8),
    slope: (z) => 8 * (bell(8 * z + 8) - bell(8 * z - 8)),
    isPulse: true,
  },
  parabola: {
    text: (z) => `max(0, 1 - ${z}^2)`,
    value: (z) => Math.max(0, 1 - z * z),
    slope: (z) => -2 * z * isInside(z),
    isPulse: true,
  },
  "triangle of roots": {
    text: (z) => `(sqrt((${z} + 1)^2) + sqrt((${z} - 1)^2))/2 - sqrt(${z}^2)`,
    value: (z) => Math.max(0, 1 - Math.abs(z)),
    slope: (z) => -Math.sign(z) * isInside(z),
    width: 0.001,
    isPulse: true,
  },
  "box of a product": { text: (z) => `if((${z} - 1)*(${z} + 1) < 0, 1, 0)`, value: isInside, isPulse: true },
  "box of signs": { text: (z) => `(sign(${z} + 1) - sign(${z} - 1))/2`, value: isInside, isPulse: true },
  "root of a square": { text: (z) => `(${z} + sqrt(${z}^2))/2`, ...ramp },
  "arccosine of a cosine": { text: (z) => `2*(${z}/4 + acos(cos(${z}/4)))`, ...ramp },
  "late stairs": { text: (z) => `max(0, floor(${z}))`, value: (z) => Math.max(0, Math.floor(z)), width: 0.02 },
};

/** Beyond this many widths from its centre, every shape is smooth on the scale of the interval. */
const REACH = 50;
const PANELS = 16;
const GAUSS = [
  [-Math.sqrt(0.6), 5 / 18],
  [0, 8 / 18],
  [Math.sqrt(0.6), 5 / 18],
];

/** A gate in u, for 0 <= u <= 1. */
export function gateFrom(random: Random, { continuous = false } = {}) {
  const [name, shape] = random.pick(Object.entries(SHAPES).filter(([, { slope }]) => slope || !continuous));
  const width = shape.width ?? Number(`1e-${random.whole(2, 6)}`);
  const centre = random.whole(3000, 9500) / 10_000;
  const at = (z: number) => centre + z * width;
  const cuts = Array.from({ length: 2 * REACH + 1 }, (_, k) => at(k - REACH));
  return {
    name,
    text: (u: string) => `(${shape.text(`((${u} - ${centre})/${width})`)})`,
    value: (u: number) => shape.value((u - centre) / width),
    slope: (u: number) => shape.slope!((u - centre) / width) / width,
    /** The factor that makes its integral about 1. */
    boost: shape.isPulse ? Math.round(1 / width) : 1,
    /** Before it, in it and after it, but on no corner. */
    places: [0.1037, at(-0.4), at(0.3), at(1.6), 0.99713].filter((u) => u < 1),
    /** The integral from 0 to u of a function that is as rough as the gate, by Gauss's rule. */
    integral(f: (u: number) => number, u: number) {
      const ends = [0, ...cuts.filter((cut) => cut > 0 && cut < u), u];
      let total = 0;
      for (let k = 1; k < ends.length; k++) {
        const step = (ends[k] - ends[k - 1]) / PANELS;
        for (let panel = 0; panel < PANELS; panel++)
          for (const [node, weight] of GAUSS) total += step * weight * f(ends[k - 1] + step * (panel + (1 + node) / 2));
      }
      return total;
    },
  };
}

export type Gate = ReturnType<typeof gateFrom>;

/** Zero for every u. */
const ZEROS: Record<string, (u: string) => string> = {
  pythagoras: (u) => `sin(${u})^2 + cos(${u})^2 - 1`,
  "triple angle": (u) => `sin(3*${u}) - 3*sin(${u}) + 4*sin(${u})^3`,
  hyperbolic: (u) => `cosh(${u})^2 - sinh(${u})^2 - 1`,
  "tanh as a logistic": (u) => `tanh(100*(${u} - 0.6)) + 1 - 2/(1 + exp(120 - 200*${u}))`,
  exponentials: (u) => `exp(${u} + 1)*exp(${u} - 1) - exp(${u})^2`,
  fraction: (u) => `(${u}^4 - 1)/(${u}^2 + 1) - ${u}^2 + 1`,
  "root as abs": (u) => `sqrt((${u} - 0.4)^2) - abs(${u} - 0.4)`,
  "both parts": (u) => `max(${u} - 0.7, 0) + min(${u} - 0.7, 0) - ${u} + 0.7`,
  "disjoint parts": (u) => `max(${u} - 0.2, 0)*min(${u} - 0.2, 0)`,
  "logarithm of a product": (u) => `log((${u}^2 + 1)*(${u}^2 + 2)) - log(${u}^2 + 1) - log(${u}^2 + 2)`,
};

/** Zero for 0 <= u <= 1, and not for every u. */
const LOCAL_ZEROS: typeof ZEROS = {
  "logarithm of a square": (u) => `log((${u} + 1)^2) - 2*log(${u} + 1)`,
  arctangents: (u) => `atan(${u} + 1) + atan(1/(${u} + 1)) - pi/2`,
  "positive root": (u) => `sqrt((${u} + 0.5)^2) - ${u} - 0.5`,
  "pulse after the end": (u) => `max(0, 1 - ((${u} - 1.01)/0.001)^2)`,
  arcsines: (u) => `asin(${u}/2) + acos(${u}/2) - pi/2`,
  "arcsine of a sine": (u) => `asin(sin(${u})) - ${u}`,
};

/** A disguised zero in `time`, which runs from 0 to 1, or in the unknown. */
export function zeroFrom(random: Random, time: string, unknown: string) {
  const [name, text] = random.pick(Object.entries({ ...ZEROS, ...LOCAL_ZEROS }));
  const isInUnknown = name in ZEROS && random.chance(0.3);
  return { name: isInUnknown ? `${name} of an unknown` : name, text: `(${text(isInUnknown ? unknown : time)})` };
}
