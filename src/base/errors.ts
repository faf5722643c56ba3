/** A place in a model's text. Lines and columns count from 1. */
export interface Place {
  readonly line: number;
  readonly column: number;
  readonly length: number;
  /** The whole source line, for the caret. */
  readonly text: string;
  /** Only where it is not the model's own file. */
  readonly file?: string;
  /** What stands there, in an imported file's own terms, such as "C1". */
  readonly label?: string;
}

/** What a message starts with. */
export function placePrefix(place: Place | undefined): string {
  return place ? `${place.file ? `${place.file}: ` : ""}line ${place.line}, column ${place.column}: ` : "";
}

/** Every failure that the library means to report. Anything else that it throws is a bug. */
export abstract class StrangelessError extends Error {
  /** The command's exit status. */
  abstract readonly exitCode: 2 | 3 | 4;
}

/** The model is malformed, or lacks something that the request needs. */
export class ModelError extends StrangelessError {
  override readonly name = "ModelError";
  readonly exitCode = 2;

  constructor(
    readonly problem: string,
    readonly place?: Place,
  ) {
    super(placePrefix(place) + problem);
  }
}

/** An option is wrong, or the request does not apply to this model. */
export class UsageError extends StrangelessError {
  override readonly name = "UsageError";
  readonly exitCode = 2;
}

/** What a refusal says, as data. Which fields are present depends on the reason. */
export interface UnsolvableDetails {
  readonly unknowns?: readonly string[];
  readonly condition?: string;
  /** The numbers of the equations that it comes from. */
  readonly equations?: readonly number[];
  readonly residual?: number;
  readonly time?: number;
  /** It is proved; otherwise a search merely found nothing. */
  readonly certain?: boolean;
  readonly values?: Readonly<Record<string, number>>;
}

export type UnsolvableReason =
  | "free-unknowns"
  | "input-condition"
  | "history-condition"
  | "inconsistent-start"
  | "no-consistent-point"
  | "no-shift"
  | "changing-rank"
  | "no-equilibrium"
  | "no-closed-form";

/** The model is well formed but not solvable as posed. */
export class UnsolvableError extends StrangelessError {
  override readonly name = "UnsolvableError";
  readonly exitCode = 3;

  constructor(
    readonly reason: UnsolvableReason,
    message: string,
    readonly details: UnsolvableDetails = {},
  ) {
    super(message);
  }
}
