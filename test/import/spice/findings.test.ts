import { expect, test } from "vitest";
import { regularize } from "../../../src/regularize/regularize.js";
import { circuit } from "./support.js";

function explained(cards) {
  const model = circuit(cards);
  const { analysis } = regularize(model);
  return {
    index: analysis.differentiationIndex,
    text: [...model.warnings, ...model.explain(analysis).notes].join("\n"),
  };
}

test.each([
  ["V1 a 0 1 | R1 a b 1 | C1 b 0 1 | C2 b c 1 | C3 c 0 1 | R2 c 0 1", 1, /^$/],
  [
    "V1 a 0 1 | C1 a b 1 | C2 b 0 1 | R1 b c 1 | C3 c 0 1 | R2 c 0 1",
    2,
    /^A loop of capacitors.*: V1 \(line 2\), C2 \(line 4\), C1 \(line 3\)\. [^\n]*$/,
  ],
  ["V1 a 0 1 | R1 a b 1 | L1 b c 1 | L2 c 0 1", 2, /^A cutset.*L1 \(line 4\), L2 \(line 5\) reach node c\./],
  ["V1 a 0 1 | G1 0 b a 0 1 | G2 0 c b 0 1 | G3 b 0 c 0 1 | C1 c 0 1", 2, /^No loop.*G1 \(line 3\)/],
  ["V1 a 0 1 | R1 a 0 1 | R2 b c 1", null, /^Floating: no element connects nodes b, c to the ground/],
  ["V1 a 0 1 | E1 o 0 a sense 2", null, /^Floating: no element connects node sense/],
  ["I1 0 a 1 | I2 a 0 1", null, /^Only current sources connect node a.*I1 \(line 2\), I2 \(line 3\)/],
  [
    "V1 a 0 1 | V2 a b 1 | V3 b 0 1 | V4 c 0 1",
    null,
    /^A loop of voltage sources.*: V3 \(line 4\), V1 \(line 2\), V2 \(line 3\)\.$/,
  ],
  ["V1 a 0 1 | L1 a 0 1", 1, /^A loop without resistance.*L1 \(line 3\), V1 \(line 2\)/],
  ["V1 a 0 1 | R1 a 0 1 | .ic v(a)=2", 1, /^The .ic for node a \(line 4\) has no effect/],
  ["C1 a 0 1 IC=2 | R1 a 0 1 | .tran 1 2", 0, /^C1 \(line 2\) has an IC, which counts only if .tran has uic/],
])("%s", (cards, index, text) => {
  expect(explained(cards)).toEqual({ index, text: expect.stringMatching(text) });
});
