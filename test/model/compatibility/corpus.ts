// Seeded texts in the syntax of release 0.1, whose names are words that the language has since taken up.
// `released.json` holds what that release made of them, so a change here needs a new recording.

const WORDS = (
  "when every discrete complex output table stop fail end and or not sum prod product integral step heaviside erf " +
  "asinh clamp interp spline re im conj arg i inf round pow stem plot init init at to in for When AND Not Step k x"
).split(" ");

const OPERANDS = ["A", "B", "C", "A(t - 1)", "B(t)", "C (t/2)", "A'", "B'(t - 1)", "2", "0.5", "t", "π", "u[1]", "k"];
const FORMS = [
  "E + E",
  "E - E",
  "E*E",
  "2 E",
  "2E",
  "(E) E",
  "(E)",
  "-E",
  "E^2",
  "E/3",
  "π E",
  "A^2(t)",
  "sin(E)",
  "abs(E)'",
  "max(E, E)",
  "if(E < E, E, E)",
  "if(E >= 1 E, 1, 0)",
  "if(A(t) > 2 B - E, E, 0)",
  "if((E) A (t) <= E, 1, E)",
  "if(C - E < 1, E, 0)",
  "dA/dt",
];
const STATEMENTS = [
  "A' = E",
  "B = E",
  "E = E",
  "C + E = E",
  "A (t) = E",
  "B π = E",
  "A (B + 1) = E",
  'C" = E',
  "A' == E; B = E",
  "A -E = 1, C = 2",
  "let f(C) = E",
  "let r = E",
  "let A = E",
  "param B = 2",
  "param p = 1,\n  C A",
  "input C = sin(t)",
  "input A",
  "init A = 1",
  "init B(0) = 2, A' = 0",
  "guess C = 3",
  "history A = t",
  "history B(t) = 1",
  "exact A = exp(t)",
  "time 0 to 2",
  "for k in 1..2: u[k]' = E",
  "for k in 1..2:\n  u[k] = E",
  "for k in 1..2:\n  u[k] = E\n  A = E",
  "for C in 1..2: u[C] = E",
  "for k in 1..2:\n  init u[k] = k\n  init B = 1\n  for k in 1..2: u[k]' = k",
  "for k in 1..2:\nu[k] = k\n  B' = E",
];
const HEADS = ["", "", "var A, B, C, u[1..2]", "var A, B, u[1..2],\n  C k", "var u[1..2], A"];
const EDITS = ["", " ", "\n", "\n  ", ",", "(t)", "'", "-", "2", "π", ";", "="];

export function corpus(count: number) {
  let state = 1;
  const below = (n: number) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * n);
  const pick = (list: readonly string[]) => list[below(list.length)];
  const expanded = (text: string, depth: number): string =>
    text.replace(/E/g, () => (depth > 0 && below(2) ? expanded(pick(FORMS), depth - 1) : pick(OPERANDS)));
  return Array.from({ length: count }, () => {
    const names = { A: pick(WORDS), B: pick(WORDS), C: pick(WORDS) };
    const statements = [pick(HEADS), ...Array.from({ length: 1 + below(3) }, () => pick(STATEMENTS))];
    const text = expanded(statements.join("\n"), 2).replace(/[ABC]/g, (letter) => names[letter]);
    const at = below(text.length);
    return below(4) ? text : text.slice(0, at) + pick(EDITS) + text.slice(at + below(2));
  });
}
