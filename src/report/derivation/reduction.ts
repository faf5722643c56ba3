// The derivation of the default route: the passes of the reduction, as a textbook would show them.
import { type Expr, Has } from "../../algebra/expr/expr.js";
import { formatExpr } from "../../algebra/print/format.js";
import { writtenSize } from "../../algebra/poly/simplify.js";
import { counted } from "../../base/words.js";
import { stateCount } from "../../regularize/classify.js";
import { Context } from "../../regularize/context.js";
import type { Pass, Regularized } from "../../regularize/types.js";
import { isHidden, rowOrigin } from "../../regularize/wording.js";
import { attempted } from "../../verify/checks/check.js";
import { transposed } from "../../verify/array/corange.js";
import { type Basis, type NamedRow, type PassBases, passBases } from "../../verify/array/pass-bases.js";
import { rankPointText } from "../analysis-text.js";
import type { Block, Derivation } from "./blocks.js";
import {
  equationBlocks,
  heading,
  isShort,
  matrix,
  MOST_EQUATIONS_SHOWN,
  pencilBlocks,
  rowBlock,
  smoothnessBlocks,
  table,
  text,
  withNames,
} from "./parts.js";

const VALUES = ["r", "a", "s", "d", "u", "v"] as const;
/** Bases are worked out only while the multipliers of all rows found take no more symbols than this. */
const LARGEST_CERTIFICATES = 4000;
const MOST_ORIGINS = 8;

const valuesText = ({ values }: Pass): string =>
  `(${VALUES.join(", ")}) = (${VALUES.map((key) => values[key]).join(", ")})`;

const basisBlock = (name: string, { over, vectors }: Basis): Block =>
  over.length === 0 ? text(`${name} = 0`) : matrix(name, transposed(vectors), { rows: over });

function madeRows(context: Context, rows: readonly NamedRow[]): Block[] {
  return rows.flatMap(({ symbol, residual, madeFrom, combination, repeats }): Block[] => {
    const kind = repeats
      ? "its present part cancels against earlier constraints"
      : residual.has & Has.present
        ? undefined
        : residual.has & Has.past
          ? "no present value is left: a condition on the past"
          : "no unknown is left";
    const definition = (right: Expr): Block[] => (isShort(right) ? [{ kind: "equation", left: symbol, right }] : []);
    return [
      ...definition(isShort(madeFrom) ? madeFrom : combination),
      rowBlock(context, residual, `${formatExpr(symbol)} = 0`, kind),
    ];
  });
}

function openingBlocks(context: Context, { pass, opening }: PassBases): Block[] {
  if (!opening) return [];
  const { shifted, z, rows } = opening;
  const shifting =
    pass.shifts === 0
      ? []
      : [
          text("The conditions on the past are shifted forward, and join the equations."),
          ...madeRows(context, shifted),
        ];
  if (rows.length === 0)
    return [
      ...shifting,
      text("No combination of these rows is free of the highest derivatives: the corange Z is empty."),
    ];
  const leading =
    pass.shifts === 0
      ? "E, the coefficients of the highest derivatives"
      : "the leading coefficients, with the new rows";
  return [
    ...shifting,
    text(`Z spans the corange of ${leading}. Zᵀ times the rows is free of those derivatives.`),
    basisBlock("Z", z),
    ...madeRows(context, rows),
  ];
}

/** Z is the corange for all values of the unknowns. Where the constraints hold it can be larger. */
function manifoldBlocks({ form }: Regularized, context: Context): Block[] {
  const rows = form.algebraic.filter((row) => row.onManifold && !isHidden(row));
  if (rows.length === 0) return [];
  return [
    text("Where the constraints hold, the rank of E is lower, and these rows lose their highest derivatives too."),
    ...rows.map((row) => rowBlock(context, row.residual, undefined, `from ${rowOrigin(row)}`)),
  ];
}

function foundBlocks(context: Context, { z1, z2, found }: PassBases): Block[] {
  const bases =
    z1 && z2
      ? [
          text("In Z1ᵀ times the rows plus Z2ᵀ times the differentiated constraints, the highest derivatives cancel."),
          basisBlock("Z1", z1),
          basisBlock("Z2", z2),
        ]
      : [text("In these combinations the highest derivatives cancel.")];
  return [...bases, ...madeRows(context, found)];
}

/** Only which equations took part. */
function summaryBlocks({ found }: Pass): Block[] {
  const more = found.length - MOST_ORIGINS;
  return [
    text(`${counted(found.length, "row")} ${found.length === 1 ? "loses its" : "lose their"} highest derivatives:`),
    ...found.slice(0, MOST_ORIGINS).map((row) => text(`- from ${rowOrigin(row)}`)),
    ...(more > 0 ? [text(`- and ${more} more`)] : []),
  ];
}

function basesOf(system: Regularized, context: Context): PassBases[] | undefined {
  if (context.residuals.length > MOST_EQUATIONS_SHOWN) return undefined;
  const outcome = attempted(() => {
    const terms = [...system.passes.flatMap(({ found }) => found), ...system.form.historyConditions].flatMap(
      ({ certificate }) => certificate,
    );
    return terms.reduce((total, { multiplier }) => total + writtenSize(multiplier), 0) > LARGEST_CERTIFICATES
      ? undefined
      : passBases(system, context);
  });
  return "result" in outcome ? outcome.result : undefined;
}

function overview({ passes, analysis }: Regularized, context: Context): Block[] {
  const shifts = passes.some((pass) => pass.shifts > 0);
  const rows = passes.map((pass, i) => [i, ...(shifts ? [pass.shifts] : []), ...VALUES.map((key) => pass.values[key])]);
  const states = stateCount(context.orders);
  return [
    heading("Characteristic values"),
    text(
      "r is the rank of E. Of the a + s independent constraints, s have a derivative that turns a differential row " +
        "into a constraint: that is the strangeness. Then d = r - s, u = n - r - a, and v = m - r - a - s rows vanish.",
    ),
    ...(states > analysis.unknowns.length
      ? [text(`The values are those of the first-order rewrite, which has ${states} unknowns.`)]
      : []),
    ...(analysis.linear
      ? []
      : [
          text("Jacobians take the place of E and A, and their ranks are taken where the constraints hold."),
          text(rankPointText(analysis)),
        ]),
    table(["pass", ...(shifts ? ["shifts"] : []), ...VALUES], rows),
    text(
      `s is first 0 in pass ${analysis.strangenessIndex}, so the strangeness index is ${analysis.strangenessIndex}.`,
    ),
  ];
}

/** How the form was found. A large model gets the values of its passes and a summary of each. */
export function derivationOf(system: Regularized): Derivation {
  const { model, passes, form } = system;
  const context = new Context(model, system.limits);
  const bases = basesOf(system, context);
  const passBlocks = passes.flatMap((pass, i) => [
    heading(`Pass ${i}${pass.shifts > 0 ? `, after ${counted(pass.shifts, "shift")}` : ""}: ${valuesText(pass)}`),
    ...(bases ? openingBlocks(context, bases[i]) : []),
    ...(bases && i === 0 ? manifoldBlocks(system, context) : []),
    ...(pass.found.length === 0 ? [] : bases ? foundBlocks(context, bases[i]) : summaryBlocks(pass)),
    ...(passes[i + 1]?.shifts === pass.shifts
      ? []
      : [
          text(
            `s = 0: differentiating reveals nothing more.${
              i + 1 < passes.length
                ? " A row without present values remains, so a shift follows."
                : form.historyConditions.length > 0
                  ? " No new condition on the past is left to shift."
                  : ""
            }`,
          ),
        ]),
  ]);
  return withNames(model, [
    ...(bases
      ? equationBlocks(context)
      : [heading("Summary"), text("The formulas of this model are too large for its bases to be shown.")]),
    ...overview(system, context),
    ...passBlocks,
    ...smoothnessBlocks(system),
    ...pencilBlocks(
      system,
      context,
      passes.filter(({ shifts }) => shifts === 0).map(({ values }) => values.r),
    ),
  ]);
}
