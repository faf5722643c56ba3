import { latexExpr, latexName, latexText } from "../../src/codegen/latex-notation.js";
import { parseExpression, parseModel } from "../../src/model/parse.js";

const model = parseModel("param a, tau, R_in\ninput f\nvar x1, lambda, u[0..1]\nx1' = lambda\nhistory x1 = 0");

export const latexOf = (text: string) => latexExpr(parseExpression(text, model));

const awkwardText = '\\input{x} $&#^_~% <|> " é θ 中 😀\n';

/** Formulas in which a careless printer makes invalid TeX. */
export const awkwardFormulas = [
  ...[
    "x1'^2",
    "x1''''^2",
    "u[1]'^2",
    "exp(t)^x1",
    "(1e-9)^x1",
    "2.5e-12*x1",
    "x1^(a^2)",
    "if(t <= 1, 1/a, u[0])^2",
    "abs(x1)^3",
    "floor(t/2)*mod(t, 2)",
    "atan2(x1, a) + sign(t) + asin(t) + tanh(t)",
    "min(x1, a)/max(t, 1)",
    "f''(t + tau/2)",
    "sqrt(a)*pi",
  ].map(latexOf),
  ...["__proto__", "a_b_c", "x_", "θ1", "Ω_é", "中", "frac", "end", awkwardText].map((name) => `${latexName(name)}'`),
  `\\text{${latexText(awkwardText)}}`,
];
