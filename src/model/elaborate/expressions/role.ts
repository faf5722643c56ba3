import { type Expr, Has } from "../../../algebra/expr/expr.js";

/** Where an expression stands: what to call it in a message, and the bits of `Has` that it must not have. */
export interface Role {
  readonly noun: string;
  readonly forbidden: number;
  readonly advice?: string;
  /** The model stands without it, so parameter values at which it is undefined are no error. */
  readonly optional?: boolean;
  /** It holds at this time alone, so that `x(0)` may stand for x. */
  readonly start?: Expr;
}

export const ANYTHING: Role = { noun: "An expression", forbidden: 0 };

export function constant(noun: string, advice?: string): Role {
  return { noun, forbidden: Has.variation, advice };
}

export function knownFunction(noun: string, advice?: string): Role {
  return { noun, forbidden: Has.unknown, advice };
}
