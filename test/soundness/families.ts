// Small models with a gate in them, whose class and solution are known whatever the gate.
// Time is s, from 0 to 1, and a prime is a derivative by s. G is the gate, and K makes its integral about 1.
import type { Gate } from "./gates.js";

interface Family {
  equations: string[];
  /** Values at s = 0. */
  init?: Record<string, number>;
  history?: Record<string, string>;
  /** The keys of the analysis. `differential` is that without a clock. */
  analysis: { differential: number } & Record<string, unknown>;
  /** The unknowns at s. A family without one contradicts itself. */
  solution?(gate: Gate, s: number): Record<string, number>;
  /** The gate is differentiated, so it must not jump. */
  continuous?: boolean;
  /** The gate cannot be a function of an unknown. */
  inTimeOnly?: boolean;
}

const area = ({ integral, value, boost }: Gate, s: number) => boost * integral(value, s);

export const FAMILIES: Record<string, Family> = {
  valve: {
    equations: ["x' = 1", "y = G*x*x'"],
    init: { x: 1 },
    analysis: { differentiationIndex: 1, differential: 1 },
    solution: ({ value }, s) => ({ x: 1 + s, y: value(s) * (1 + s) }),
  },
  rate: {
    equations: ["x = sin(s) + s", "y = G*x'"],
    analysis: { differentiationIndex: 2, differential: 0 },
    solution: ({ value }, s) => ({ x: Math.sin(s) + s, y: value(s) * (Math.cos(s) + 1) }),
  },
  chain: {
    equations: ["x' = y", "y' = z", "x = exp(s)", "w = z + G*z'"],
    analysis: { differentiationIndex: 4, differential: 0 },
    solution: ({ value }, s) => ({ x: Math.exp(s), y: Math.exp(s), z: Math.exp(s), w: (1 + value(s)) * Math.exp(s) }),
  },
  charge: {
    equations: ["x = 1 + s", "y = G*x", "z = y'"],
    continuous: true,
    analysis: { differentiationIndex: 2, differential: 0 },
    solution: ({ value, slope }, s) => ({ x: 1 + s, y: value(s) * (1 + s), z: slope(s) * (1 + s) + value(s) }),
  },
  decay: {
    equations: ["x' = -K*G*x/10", "y = x^2"],
    init: { x: 2 },
    analysis: { differentiationIndex: 1, differential: 1 },
    solution: (gate, s) => ({ x: 2 * Math.exp(-area(gate, s) / 10), y: 4 * Math.exp(-area(gate, s) / 5) }),
  },
  inertia: {
    equations: ["(1 + G)*x' = y", "y' = 0"],
    init: { x: 0, y: 1 },
    analysis: { differentiationIndex: 0, differential: 2 },
    solution: ({ integral, value }, s) => ({ x: integral((u) => 1 / (1 + value(u)), s), y: 1 }),
  },
  "hidden sum": {
    equations: ["x' = z + K*G", "y' = z", "x + y = 2*s"],
    init: { x: 0 },
    analysis: { differentiationIndex: 2, differential: 1 },
    solution: (gate, s) => ({
      x: s + area(gate, s) / 2,
      y: s - area(gate, s) / 2,
      z: 1 - (gate.boost * gate.value(s)) / 2,
    }),
  },
  rotor: {
    equations: ["x'' = -z*x - K*G*y", "y'' = -z*y + K*G*x", "x^2 + y^2 = 1"],
    init: { x: 1, y: 0, "y'": 1 },
    analysis: { differentiationIndex: 3, differential: 2 },
    solution(gate, s) {
      const angle = s + gate.boost * gate.integral((u) => (s - u) * gate.value(u), s);
      return { x: Math.cos(angle), y: Math.sin(angle), z: (1 + area(gate, s)) ** 2 };
    },
  },
  neutral: {
    equations: ["x' = 1 + K*G*x'(s - 1)"],
    history: { x: "s" },
    analysis: { delayType: "neutral", causal: true, differential: 1 },
    solution: (gate, s) => ({ x: s + area(gate, s) }),
  },
  retarded: {
    equations: ["x' = y", "y = K*G*x(s - 1)"],
    history: { x: "1" },
    analysis: { strangenessIndex: 0, causal: true, differential: 1 },
    solution: (gate, s) => ({ x: 1 + area(gate, s), y: gate.boost * gate.value(s) }),
  },
  repetition: {
    equations: ["x' = y", "y = G", "x' = G"],
    init: { x: 1 },
    analysis: { vanishing: 1, free: 0, differential: 1 },
    solution: ({ integral, value }, s) => ({ x: 1 + integral(value, s), y: value(s) }),
  },
  contradiction: {
    equations: ["x' = 1", "x' = 1 + G"],
    init: { x: 0 },
    inTimeOnly: true,
    analysis: { vanishing: 1, free: 0, differential: 1 },
  },
};
