import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { survives } from "../support.js";
import {
  assigned,
  compartment,
  constraint,
  definition,
  event,
  expectAt,
  initially,
  parameter,
  rate,
  reaction,
  read,
  refusal,
  sbml,
  species,
  variable,
  zero,
} from "./support.js";

const parts = [compartment("cell", 1), species("A", { initialAmount: 1, name: "µ-Säure" }), reaction("R", "A ->", "A")];
const plain = sbml(...parts);
const declaring = (name, required, text = plain) =>
  text.replace(
    "<sbml ",
    `<sbml xmlns:p="http://www.sbml.org/sbml/level3/version1/${name}/version1" p:required="${required}" `,
  );
const inModel = (inside, text = plain) => text.replace("</model>", `\n${inside}</model>`);

it.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-8"?>${plain}`)],
  ["UTF-16", Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${plain}`, "utf16le")],
  ["Latin-1", Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${plain}`, "latin1")],
  ["other line ends", plain.replaceAll("\n", "\r\n")],
  ["blank lines first", `\n \n<?xml version="1.0"?><!DOCTYPE sbml><!-- <sbml> -->${plain}`],
  ["prefixes", plain.replace(/<(\/?)(?!math|ci|\/)/g, "<$1s:").replace("xmlns=", "xmlns:s=")],
  [
    "notes",
    inModel('<notes><p xmlns="urn:html">&lt;<species/></p></notes><annotation><x:y xmlns:x="urn:x"/></annotation>'),
  ],
  ["a layout", inModel("<p:listOfLayouts><p:layout/></p:listOfLayouts>", declaring("layout", false))],
  ["an optional package that is not used", declaring("fbc", false)],
])("reads the same with %s", (_, content) => {
  expect(read(content).source).toBe(read(plain).source);
});

it("keeps names in comments", () => {
  const model = sbml(
    compartment("cell", 1),
    species("A", { initialAmount: 1, name: "a&#10;A = 5 /* `&#x2028;A = 6" }),
    parts[2],
  );
  expectAt(model.replace('id="test"', 'name="x&#13;A = 7"'), 1, { A: Math.exp(-1) });
});

it.each([
  ["", /line 1.*not XML/],
  ["<html/>", /not SBML/],
  [plain.slice(0, -20), /line 4.*not well-formed/],
  [plain.replace("µ", "&micro;"), /line 3.*undefined entity/],
  [`\n<!DOCTYPE sbml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>${plain}`, /line 2, column 1: A DOCTYPE/],
  [`<!DOCTYPE sbml SYSTEM "other.dtd">${plain}`, /A DOCTYPE/],
  [plain.replace('level="3"', 'level="1"'), /level "1" is not covered/],
  ['<sbml level="3"/>', /no <model>/],
  [declaring("comp", true), /line 1.*package comp is not covered.*Flatten/],
  [inModel("<p:listOfObjectives/>", declaring("fbc", false)), /line 5.*package fbc/],
  [declaring("fbc", false).replace("<reaction ", '<reaction p:lowerFluxBound="b" '), /line 4.*package fbc/],
  [inModel('<listOfRules xmlns="urn:other"/>'), /line 5.*neither SBML nor MathML/],
  [inModel("<listOfRule/>"), /line 5.*Did you mean listOfRules/],
  [inModel("<listOfSpecies/>"), /line 5.*a second <listOfSpecies>/],
  [inModel("x = 1"), /cannot hold the text "x = 1"/],
  [plain.replace("initialAmount", "initalAmount"), /line 3.*Did you mean initialAmount/],
  [plain.replace("initialAmount", 'initialConcentration="1" initialAmount'), /line 3.*both/],
  [plain.replace('size="1"', 'size="INF"'), /line 2.*must be finite/],
  [plain.replace('size="1"', 'constant="yes"'), /line 2.*true or false, not "yes"/],
  [plain.replace(' compartment="cell"', ""), /line 3.*needs the attribute compartment/],
  [plain.replace('species="A"', 'species="cell"'), /line 4.*cannot be the compartment cell/],
  [plain.replace(/<kineticLaw.*kineticLaw>/, ""), /line 4.*R has no kinetic law/],
  [sbml(...parts, parameter("a`&#10;b", 1)), /line 5.*"a` b" is no SBML id/],
  [sbml(...parts, parameter("A", 1)), /line 5.*given twice: first in line 3/],
  [sbml(...parts, rate("A", "1")), /line 5.*reaction R changes it too/],
  [sbml(...parts, rate("cell", "1"), assigned("cell", "1")), /line 6.*it has the rate rule for cell in line 5/],
  [sbml(...parts, assigned("cell", "1"), initially("cell", "1")), /line 6.*cannot have this initial assignment/],
  [sbml(...parts, assigned("cell", "1"), event("#true", { cell: "2" })), /line 6.*an assignment in the event 1/],
  [
    sbml(...parts, event("#true", { A: "2", cell: "1" })).replace('variable="cell"', 'variable="A"'),
    /line 5.*to A twice/,
  ],
  [
    sbml(...parts, variable("y"), assigned("y", "R.k")).replace(
      "<listOfLocalParameters>",
      '$&<localParameter id="k"/>',
    ),
    /line 6.*"R.k"/,
  ],
])("refuses bad file %#", (content, problem) => {
  expect(refusal(content)).toMatchObject({ message: expect.stringMatching(problem), exitCode: 2 });
});

describe("the limits", () => {
  const tower = (first, next, height) => {
    const functions = Array.from({ length: height }, (_, k) => definition(`f${k + 1}`, ["a"], next(`@f${k}`)));
    return sbml(definition("f0", ["a"], first), ...functions, variable("y", 1), rate("y", `(@f${height} y)`));
  };
  const doubling = (f) => `(+ (${f} (sin a)) (${f} (cos a)))`;
  const chain = (length, next, ...more) => {
    const rules = Array.from({ length }, (_, k) => [
      variable(`y${k + 1}`),
      assigned(`y${k + 1}`, next(k ? `y${k}` : "A")),
    ]);
    return sbml(parts[0], parts[1], ...rules.flat(), ...more);
  };
  const fastChain = (length, next) => chain(length, next, reaction("F", "A ->", `y${length}`, { fast: true }));
  const watchers = Array.from({ length: 200 }, () => event("(> y200 1)", { A: "1" }));
  const limits = { formulaSize: 20_000, fileSize: 400_000, unknowns: 700 };

  it.each([
    ["a long file", plain + " ".repeat(400_000), "fileSize"],
    ["deep elements", inModel(`<annotation>${"<a>".repeat(600)}`), "nesting"],
    ["many quantities", sbml(...Array.from({ length: 701 }, (_, k) => parameter(`p${k}`, 1))), "unknowns"],
    ["deep calls", tower("a", (f) => `(${f} a)`, 600), "nesting"],
    ["functions that double", tower("a", doubling, 40), "formulaSize"],
    ["functions that double and are written out", tower("(delay a 1)", doubling, 40), "formulaSize"],
    [
      "delays that double",
      sbml(variable("y", 1), rate("y", `${"(delay ".repeat(40)}y${" y)".repeat(40)}`)),
      "fileSize",
    ],
    ["rules that double in a fast reaction", fastChain(40, (y) => `(* 0 ${y} ${y})`), "formulaSize"],
    ["many events behind many rules", chain(200, (y) => y, ...watchers), "formulaSize"],
    ["deep rules in a fast reaction", fastChain(600, (y) => y), "nesting"],
  ])("stop %s", (_, content, limit) => {
    expect(refusal(content, { limits })).toMatchObject({ limit });
  });
});

it("reads or refuses damaged files, and never crashes", () => {
  const sample = sbml(
    definition("f", ["a", "b"], "(piecewise (piece a (> b 1)) (otherwise (root (degree 3) b)))"),
    ...parts,
    species("B", { initialConcentration: 2, boundaryCondition: false }),
    variable("x", 1),
    variable("y"),
    variable("z"),
    initially("x", "(* B time)"),
    rate("x", "(@f (delay x 1) (rateOf A))"),
    assigned("y", "(- x)"),
    zero("(- z y)"),
    constraint("(< z 9)"),
    reaction("F", "2 A -> n:1 B", "(- (* k A) B)", { fast: true, locals: { k: 2 } }),
    event("(> y 1)", { B: "1", n: "2" }, { id: "e", initialValue: false }),
    event("(= time 1)", { x: "B" }, { persistent: false }),
  );
  // Values, empty elements and whole lines change places with their like, so that most results are still XML.
  const kinds = [
    /(?<=<ci> ?)\w+|(?<=<cn>)\w+|(?<= (?!xmlns)\w+=")[^"]*/g,
    /<\w+\/>|<(ci|cn)>[^<]*<\/\1>/g,
    /(?<=\n)<(\w+).*?<\/\1>/g,
    /[^]/g,
  ];
  const change = fc.tuple(
    fc.constantFrom(...kinds),
    fc.nat(),
    fc.nat(),
    fc.constantFrom(undefined, undefined, undefined, "", "0"),
  );
  let count = 0;
  fc.assert(
    fc.property(fc.array(change, { minLength: 1, maxLength: 3 }), (changes) => {
      let text = sample;
      for (const [kind, to, from, piece] of changes) {
        const [found, next] = [text.match(kind), { at: 0 }];
        text = text.replace(kind, (own) =>
          next.at++ === to % found.length ? (piece ?? found[from % found.length]) : own,
        );
      }
      count += Number(survives(() => read(text)));
    }),
    { seed: 17, numRuns: Number(process.env.FUZZ_RUNS ?? 300) },
  );
  expect(count).toBeGreaterThan(20);
});
