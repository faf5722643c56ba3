// The public interface. Whatever is exported here is kept working in later versions.
export {
  ModelError,
  type Place,
  StrangelessError,
  type UnsolvableDetails,
  UnsolvableError,
  type UnsolvableReason,
  UsageError,
} from "./base/errors.js";
export { GeneratedCodeError } from "./numeric/code/javascript.js";
export { defaultLimits, LimitError, type Limits } from "./base/limits.js";

export { type MatrixEntry, type MatrixModel, modelFromMatrices } from "./model/matrices.js";
export type { Column, FileContent, Files, Model, ModelEvent, ParameterValues, ReadOptions } from "./model/model.js";
export { parseModel } from "./model/parse.js";

export type { Format } from "./import/formats.js";
export { importModel, type ImportOptions } from "./import/import-model.js";

export { regularize } from "./solve/with-modes.js";
export type { Analysis, DelayType, ModeOfModel, Progress, Regularized, RegularizeOptions } from "./regularize/types.js";
export { analysisText } from "./report/analysis-text.js";

export type { MethodName, Statistics } from "./integrate/types.js";
export { solve } from "./solve/solve.js";
export {
  IntegrationError,
  type Solution,
  type SolutionEvent,
  type SolveOptions,
  type StopReason,
} from "./solve/types.js";

export { type ArrayForm, regularizeByArray } from "./verify/array/array-route.js";
export type { Check, CheckStatus } from "./verify/checks/check.js";
export { corange } from "./verify/array/corange.js";
export { derivativeArray, type DerivativeArray, type DerivativeArrayOptions } from "./verify/array/derivative-array.js";
export { type Verification, verify, type VerifyOptions } from "./verify/verify.js";

export { type Lambdified, lambdify } from "./codegen/lambdify.js";
export type { Target } from "./codegen/targets/names.js";
export { type CodeOptions, generateCode, type GeneratedCode } from "./report/code.js";

export { analyzeScheme } from "./scheme/analyze.js";
export type { SchemeAnalysis, SchemeOptions, SchemeSource } from "./scheme/types.js";
export { series } from "./series/series.js";
export type { Series, SeriesMethod, SeriesOptions } from "./series/types.js";
export { stability } from "./stability/stability.js";
export type { Stability, StabilityOptions, Verdict } from "./stability/types.js";
export { reportHtml, type ReportOptions } from "./report/html/page.js";
