// One model for each seed: a family with a gate and disguised zeros, rescaled in time, mixed, renamed and reordered.
import { FAMILIES } from "./families.js";
import { gateFrom, zeroFrom } from "./gates.js";
import { type Random, randomFrom } from "./random.js";

const NAMES = ["a", "b", "h", "i", "p", "q", "v", "x", "y", "z", "F", "T1", "lambda", "n_S2", "omega", "zz"];
/** An unknown of a family with its primes, and whether it is delayed. The clock c is an unknown that equals s. */
const VALUE = /\b([cwxyz])\b('*)(\(s - 1\))?/g;

const unknownsOf = (equations: readonly string[]) => [
  ...new Set([...equations.join(" ").matchAll(VALUE)].map(([, name]) => name)),
];

/** Adds a multiple of one equation to another, which changes neither the solutions nor the class. */
function mixed(equations: readonly string[], multiplier: string, random: Random) {
  const [target, source] = random.shuffled([...equations.keys()]);
  const [[left, right], [otherLeft, otherRight]] = [equations[target].split(" = "), equations[source].split(" = ")];
  return equations.with(target, `${left} + ${multiplier}*(${otherLeft}) = ${right} + ${multiplier}*(${otherRight})`);
}

export function generated(seed: number) {
  const random = randomFrom(seed);
  const [familyName, family] = random.pick(Object.entries(FAMILIES));
  const gate = gateFrom(random, family);
  const hasClock = !family.inTimeOnly && random.chance(0.3);
  const traits = [familyName, hasClock ? `${gate.name} of an unknown` : gate.name];

  let equations = [...family.equations, ...(hasClock ? ["c' = 1"] : [])];
  const unknowns = unknownsOf(equations);
  if (equations.length > 1 && random.chance(0.25)) {
    const multiplier = random.pick(["3", "(1 + s)", "G"]);
    equations = mixed(equations, multiplier, random);
    traits.push(`mixed by ${multiplier}`);
  }
  const zeros = Array.from({ length: random.whole(0, 2) }, () => zeroFrom(random, "s", hasClock ? "c" : "s"));
  for (const { name, text } of zeros) {
    const place = random.whole(0, equations.length - 1);
    equations[place] += ` + ${text}*${random.pick(unknowns)}${random.pick(["'", "'", "'", "''", ""])}`;
    traits.push(`zero: ${hasClock ? name : name.replace(" of an unknown", "")}`);
  }

  const power = random.chance(0.2) ? 0 : random.whole(-9, 9);
  const offset = random.pick([0, 0, 0, 3, -0.5, 100]);
  const [length, start, end] = [1, offset, offset + 1].map((multiple) => Number(`${multiple}e${power}`));
  const names = random.shuffled(NAMES);
  const nameOf = (unknown: string) => names[unknowns.indexOf(unknown)];
  const written = (text: string) =>
    text
      .replace(VALUE, (_, unknown, primes, delayed) => {
        const value = `${nameOf(unknown)}${primes}${delayed ? `(t - ${length})` : ""}`;
        return primes && power !== 0 ? `(1e${power * primes.length}*${value})` : value;
      })
      .replace(/\bK\b/g, `${gate.boost}`);
  const init = Object.entries({ ...family.init, ...(hasClock && { c: 0 }) });
  const lines = [
    `let s = ${start === 0 ? "t" : `(t ${start < 0 ? "+" : "-"} ${Math.abs(start)})`}/${length}`,
    `let G = ${written(gate.text(hasClock ? "c" : "s"))}`,
    ...random.shuffled(equations).map(written),
    ...init.map(
      ([[unknown, prime = ""], value]) => `init ${nameOf(unknown)}${prime} = ${value}${prime && `/${length}`}`,
    ),
    ...Object.entries(family.history ?? {}).map(([unknown, past]) => `history ${nameOf(unknown)} = ${past}`),
    `time ${start} .. ${end}`,
  ];

  const times = gate.places.map((s) => start + s * length);
  const rows = family.solution && times.map((t) => family.solution!(gate, (t - start) / length));
  return {
    traits,
    text: [`var ${random.shuffled(unknowns).map(nameOf).join(", ")}`, ...lines].join("\n"),
    analysis: { ...family.analysis, differential: family.analysis.differential + Number(hasClock) },
    times,
    /** By unknown, at those times. Undefined where the model has no solution. */
    values: rows && Object.keys(rows[0]).map((unknown) => [nameOf(unknown), rows.map((row) => row[unknown])] as const),
  };
}

export type Generated = ReturnType<typeof generated>;
