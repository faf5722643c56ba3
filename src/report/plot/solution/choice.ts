// Which columns a figure draws, and which of them share a panel.
import { familyOf } from "../../../base/names.js";
import { evenlyChosen, groupedBy } from "../../choose.js";
import { extent } from "../axis.js";
import { PALETTE } from "../marks.js";

const MAX_CURVES = 30;
/** A curve this many times smaller than the largest of its panel would look flat there. */
const SCALE_RATIO = 25;
const MAX_SCALES = 5;

export interface Curve {
  readonly name: string;
  readonly values: readonly number[];
}

/** As many members of an array as have a colour each, without the grey where they are only some. */
export function fewOf(members: readonly string[]): string[] {
  return members.length <= PALETTE.length ? [...members] : evenlyChosen(members, PALETTE.length - 1);
}

/** All columns of a small model, else a few of each family such as `u[…]` or `x1`, `x2`, …. */
export function representatives(columns: readonly string[]): string[] {
  if (columns.length <= MAX_CURVES) return [...columns];
  const families = [...groupedBy(columns, (name) => name.replace(/\[.*\]$|\d+$/, "")).values()];
  const each = Math.max(1, Math.min(PALETTE.length - 1, Math.floor(MAX_CURVES / families.length)));
  return evenlyChosen(families, MAX_CURVES).flatMap((members) => evenlyChosen(members, each));
}

/** The columns of each array, by its name. */
export function arraysIn(columns: readonly string[]): Map<string, string[]> {
  return groupedBy(
    columns.filter((name) => familyOf(name) !== name),
    familyOf,
  );
}

/**
 * Curves of like size together, with no more in a group than there are colours, and each group in the model's order.
 * The members of each of `arrays` have one size.
 */
export function groupedByScale(curves: readonly Curve[], arrays: readonly string[]): Curve[][] {
  const kin = groupedBy(curves, ({ name }) => (arrays.includes(familyOf(name)) ? familyOf(name) : name));
  const sized = [...kin.values()].flatMap((own) => {
    const size = Math.max(
      0,
      extent(
        own.map(({ values }) => values),
        Math.abs,
      )[1],
    );
    return own.map((curve) => ({ curve, size }));
  });
  const groups: Curve[][] = [];
  let largest = Infinity;
  for (const { curve, size } of sized.sort((a, b) => b.size - a.size)) {
    const isSmaller = size > 0 && size * SCALE_RATIO < largest && groups.length < MAX_SCALES;
    if (groups.length === 0 || isSmaller) [largest, groups[groups.length]] = [size, []];
    groups[groups.length - 1].push(curve);
  }
  const position = (curve: Curve): number => curves.indexOf(curve);
  return groups
    .flatMap((group) => {
      const parts = Math.ceil(group.length / PALETTE.length);
      const ordered = group.sort((a, b) => position(a) - position(b));
      const bound = (part: number): number => Math.round((part * group.length) / parts);
      return Array.from({ length: parts }, (_, part) => ordered.slice(bound(part), bound(part + 1)));
    })
    .sort((a, b) => position(a[0]) - position(b[0]));
}
