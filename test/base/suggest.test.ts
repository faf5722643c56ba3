import { expect, it } from "vitest";
import { suggest } from "../../src/base/suggest.js";

it.each([
  ["analyse", "analyze"],
  ["tmie", "time"],
  ["X", "x"],
  ["y", undefined],
  ["solve", undefined],
  ["lamda", "lambda"],
])("for %s suggests %s", (word, meant) => {
  expect(suggest(word, ["analyze", "time", "x", "lambda"])).toBe(meant);
});
