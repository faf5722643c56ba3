export { ModelError, type Place, StrangelessError, type UnsolvableDetails, UnsolvableError, type UnsolvableReason, UsageError } from "./base/errors.js";
export { defaultLimits, LimitError, type Limits } from "./base/limits.js";
export { type MatrixEntry, type MatrixModel, modelFromMatrices } from "./model/matrices.js";
export type { Model, ParameterValues, ReadOptions } from "./model/model.js";
export { parseModel } from "./model/parse.js";
export { regularize } from "./regularize/regularize.js";
export type { Analysis, DelayType, Regularized } from "./regularize/types.js";
export { solve } from "./solve/solve.js";
export { IntegrationError, type Solution, type SolveOptions, type StopReason } from "./solve/types.js";
