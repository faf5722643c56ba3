// The user's claims about the keys of the analysis.
import { div, type Expr, sub } from "../../algebra/expr/expr.js";
import { simplify } from "../../algebra/poly/simplify.js";
import { StrangelessError, UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { parseExpression } from "../../model/parse.js";
import type { DelayType, Regularized } from "../../regularize/types.js";
import { DELAY_TYPES } from "../array/classify.js";
import { type Check, failed, passed } from "./check.js";

/** A key of the analysis, such as `shiftIndex` or `conditions.history`, and its value, as such or as text. */
export type Claim = readonly [key: string, value: unknown];

/** A number with a fraction is taken to be given to this precision. */
const TOLERANCE = 1e-6;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function valueOf(analysis: object, path: string): unknown {
  return path.split(".").reduce((owner: unknown, key) => {
    const keys = isRecord(owner) ? Object.keys(owner) : [];
    if (isRecord(owner) && keys.includes(key)) return owner[key];
    const hint = didYouMean(key, keys) || (keys.length > 0 ? ` The keys there are ${keys.join(", ")}.` : "");
    throw new UsageError(`The analysis has no key ${path}.${hint}`);
  }, analysis);
}

/** Splits at the commas outside brackets. */
function items(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of text.replace(/^\[(.*)\]$/s, "$1")) {
    depth += Number("([".includes(character)) - Number(")]".includes(character));
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter((part) => part !== "");
}

/** JSON, or what a person would type instead: a bare word, a quotient, or a list without brackets. */
function read(text: string, isList: boolean): unknown {
  if (/^(null|none)$/i.test(text)) return isList ? [] : null;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  try {
    const value: unknown = JSON.parse(text);
    return isList && !Array.isArray(value) ? [value] : value;
  } catch {
    if (isList) return items(text).map((item) => read(item, false));
    const [, above, below = "1"] = /^([-+\d.e]+)(?:\/([\d.e]+))?$/i.exec(text) ?? [];
    return Number.isFinite(Number(above) / Number(below)) ? Number(above) / Number(below) : text;
  }
}

/** `lhs = rhs` and `lhs != rhs` are the same relation if their sides differ by a common number. */
function isSameRelation({ model }: Regularized, a: string, b: string): boolean {
  const residual = (text: string): Expr =>
    text
      .split(/!?=/)
      .map((side) => parseExpression(side, model))
      .reduce(sub);
  if (![a, b].every((text) => text.split("=").length === 2) || a.includes("!=") !== b.includes("!=")) return false;
  try {
    const ratio = simplify(div(residual(a), residual(b)));
    return ratio.kind === "number" && !ratio.value.isZero;
  } catch (error) {
    if (error instanceof StrangelessError) return false;
    throw error;
  }
}

function isSame(system: Regularized, actual: unknown, claimed: unknown): boolean {
  if (typeof actual === "number" && typeof claimed === "number") {
    return (
      actual === claimed || (!Number.isInteger(actual) && Math.abs(actual - claimed) <= TOLERANCE * Math.abs(actual))
    );
  }
  if (typeof actual === "string" && typeof claimed === "string") {
    return actual.replace(/\s/g, "") === claimed.replace(/\s/g, "") || isSameRelation(system, actual, claimed);
  }
  if (Array.isArray(actual) && Array.isArray(claimed)) {
    if (actual === system.analysis.unknowns) return `${actual}` === `${claimed}`;
    return (
      actual.length === claimed.length && actual.every((own) => claimed.some((other) => isSame(system, own, other)))
    );
  }
  if (!isRecord(actual) || !isRecord(claimed)) return actual === claimed;
  return (
    Object.keys(actual).length === Object.keys(claimed).length &&
    Object.keys(actual).every((key) => isSame(system, actual[key], claimed[key]))
  );
}

/** A claim that no model could meet is a slip of the hand, not a false claim. */
function requireSensible(key: string, actual: unknown, claimed: unknown): void {
  const refuse = (expected: string, hint = ""): never => {
    throw new UsageError(`${key} is ${expected}, so it cannot be ${JSON.stringify(claimed)}.${hint}`);
  };
  if (claimed === null) return;
  if (key === "delayType" && !DELAY_TYPES.includes(claimed as DelayType))
    refuse(`${DELAY_TYPES.join(", ")} or null`, didYouMean(`${claimed}`, DELAY_TYPES));
  if (typeof actual === "boolean" && typeof claimed !== "boolean") refuse("true or false");
  if (typeof actual === "number" && typeof claimed !== "number") refuse("a number");
}

const shown = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));

export function claimChecks(system: Regularized, claims: readonly Claim[]): Check[] {
  return claims.map(([key, given]) => {
    const actual = valueOf(system.analysis, key);
    const claimed = typeof given === "string" ? read(given.trim(), Array.isArray(actual)) : given;
    requireSensible(key, actual, claimed);
    const verdict = isSame(system, actual, claimed)
      ? passed(`${key} is ${shown(actual)}`)
      : failed(`${key} is ${shown(actual)}, not ${shown(claimed)}`);
    return { name: "claim", ...verdict };
  });
}
