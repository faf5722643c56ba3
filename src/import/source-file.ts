import { ModelError } from "../base/errors.js";
import { LimitError, type Limits } from "../base/limits.js";
import { decode } from "../model/syntax/decode.js";
import { Source } from "../model/syntax/source.js";
import type { Content, Origin } from "./reader.js";

/** A user's text file, in any encoding that models may have. It turns offsets into places and errors. */
export class SourceFile {
  /** Every line ends in a line feed alone. */
  readonly text: string;
  private readonly source: Source;

  /** Only an included file has a `name`. */
  constructor(
    content: Content,
    limits: Limits,
    readonly name?: string,
  ) {
    this.text = decode(content).replace(/\r{1,2}\n|[\r\v\f\x85\u2028\u2029]/g, "\n");
    if (this.text.length > limits.fileSize) {
      throw new LimitError("fileSize", limits.fileSize, `${name ?? "The file"} has ${this.text.length} characters`);
    }
    this.source = new Source(this.text, limits);
  }

  origin(start: number, end = start + 1, label?: string): Origin {
    return { ...this.source.placeOfText(start, end), ...(this.name && { file: this.name }), ...(label && { label }) };
  }

  error(problem: string, start: number, end?: number): ModelError {
    return new ModelError(problem, this.origin(start, end));
  }
}
