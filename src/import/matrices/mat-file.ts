// MATLAB's MAT-file of level 5, which `save -v6` and `save -v7` write.
import { ModelError } from "../../base/errors.js";
import { LimitError, type Limits } from "../../base/limits.js";
import { inflated, matchesChecksum } from "./inflate.js";
import { Matrix } from "./matrix.js";

export interface Variable {
  readonly dimensions: readonly number[];
  /** `path` names a field of a structure, and a field of that. */
  read(path: readonly string[]): Matrix;
}

interface DataElement {
  readonly type: number;
  readonly bytes: Uint8Array;
}

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED] = [14, 15];
const [STRUCTURE, SPARSE, DOUBLE, LAST_NUMERIC] = [2, 5, 6, 15];
const COMPLEX_FLAG = 0x800;
/** Enough of a variable to hold its class, dimensions and name. */
const HEAD_BYTES = 1024;
/** As many bytes as the command reads of a file. */
const BYTES_PER_CHARACTER = 4;

type Getter = (view: DataView, at: number, isLittleEndian: boolean) => number | bigint;

/** The width and the reading of each type of number. MATLAB stores doubles in a narrower type where it can. */
const NUMBER_TYPES: Readonly<Record<number, readonly [number, Getter] | undefined>> = {
  1: [1, (view, at) => view.getInt8(at)],
  2: [1, (view, at) => view.getUint8(at)],
  3: [2, (view, at, little) => view.getInt16(at, little)],
  4: [2, (view, at, little) => view.getUint16(at, little)],
  5: [4, (view, at, little) => view.getInt32(at, little)],
  6: [4, (view, at, little) => view.getUint32(at, little)],
  7: [4, (view, at, little) => view.getFloat32(at, little)],
  9: [8, (view, at, little) => view.getFloat64(at, little)],
  12: [8, (view, at, little) => view.getBigInt64(at, little)],
  13: [8, (view, at, little) => view.getBigUint64(at, little)],
};

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);
const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes).split("\0", 1)[0];

export function isMatFile(bytes: Uint8Array): boolean {
  return (
    /^(IM|MI)$/.test(textOf(bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES))) && textOf(bytes.subarray(0, 2)) !== "%%"
  );
}

class MatFile {
  private readonly isLittleEndian: boolean;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly label: string,
    private readonly limits: Limits,
  ) {
    this.isLittleEndian = textOf(bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES)) === "IM";
    if (viewOf(bytes).getUint16(HEADER_BYTES - 4, this.isLittleEndian) !== 0x100) {
      throw new ModelError(`${label} is a MATLAB file of version 7.3, which is not covered. Save it with -v7.`);
    }
  }

  variables(): Map<string, Variable> {
    const variables = new Map<string, Variable>();
    for (const { type, bytes } of this.elements(this.bytes.subarray(HEADER_BYTES))) {
      if (type !== MATRIX && type !== COMPRESSED) this.fail("it holds something other than variables");
      const start =
        type === MATRIX
          ? bytes
          : (inflated(bytes, HEAD_BYTES) ?? this.fail("its compressed data are broken")).subarray(8);
      const { name, dimensions } = this.head(this.elements(start));
      const read = (path: readonly string[]): Matrix =>
        this.matrix(type === MATRIX ? bytes : this.unpacked(bytes, name), name, path);
      variables.set(name, { dimensions, read });
    }
    return variables;
  }

  private unpacked(stream: Uint8Array, name: string): Uint8Array {
    const { fileSize } = this.limits;
    const data = inflated(stream, BYTES_PER_CHARACTER * fileSize);
    if (data && data.length > BYTES_PER_CHARACTER * fileSize)
      throw new LimitError("fileSize", fileSize, `Unpacked, ${name} is too large`);
    if (!data || !matchesChecksum(data, stream)) this.fail(`the compressed data of ${name} are broken`);
    return this.next(this.elements(data)).bytes;
  }

  /** An object of a class has its name where an array has its dimensions. */
  private head(parts: Iterator<DataElement>): { flags: number; dimensions: number[]; name: string } {
    const [flags] = this.numbers(this.next(parts));
    const second = this.next(parts);
    if (second.type === 1) return { flags, dimensions: [], name: textOf(second.bytes) };
    return { flags, dimensions: [...this.numbers(second)], name: textOf(this.next(parts).bytes) };
  }

  private matrix(bytes: Uint8Array, name: string, path: readonly string[]): Matrix {
    if (bytes.length === 0) return new Matrix(name, 0, 0, this.limits);
    const parts = this.elements(bytes);
    const { flags, dimensions } = this.head(parts);
    const kind = flags & 0xff;
    if (path.length > 0) {
      if (kind !== STRUCTURE || dimensions.some((length) => length !== 1))
        throw new ModelError(`${name} is not one structure.`);
      return this.matrix(this.field(parts, name, path[0]), `${name}.${path[0]}`, path.slice(1));
    }
    if (kind < SPARSE || kind > LAST_NUMERIC || dimensions.length !== 2)
      throw new ModelError(`${name} is not a matrix of numbers.`);
    if (flags & COMPLEX_FLAG) throw new ModelError(`${name} is complex, and only real matrices are covered.`);
    if (!dimensions.every((length) => Number.isInteger(length) && length >= 0)) this.fail(`${name} has no valid size`);
    const matrix = new Matrix(name, dimensions[0], dimensions[1], this.limits);
    if (kind >= DOUBLE) this.fillDense(matrix, parts);
    else this.fillSparse(matrix, parts);
    return matrix;
  }

  private field(parts: Iterator<DataElement>, structure: string, wanted: string): Uint8Array {
    const [[width], names] = [this.numbers(this.next(parts)), this.next(parts).bytes];
    for (let at = 0; width >= 1 && at < names.length; at += width) {
      const { bytes } = this.next(parts);
      if (textOf(names.subarray(at, at + width)) === wanted) return bytes;
    }
    throw new ModelError(`${structure} has no field ${wanted}.`);
  }

  private fillDense(matrix: Matrix, parts: Iterator<DataElement>): void {
    const [{ name, rows, columns }, values] = [matrix, this.numbers(this.next(parts))];
    if (values.length !== rows * columns) this.fail(`${name} does not have the entries that its size asks for`);
    values.forEach((value, k) => matrix.add(k % rows, Math.floor(k / rows), value));
  }

  /** Compressed columns: the row of each entry, where each column starts, and the entries. */
  private fillSparse(matrix: Matrix, parts: Iterator<DataElement>): void {
    const [rows, starts, values] = [0, 1, 2].map(() => this.numbers(this.next(parts)));
    const broken = (): never => this.fail(`the indices of ${matrix.name} do not fit its size`);
    if (starts.length !== matrix.columns + 1 || starts[0] !== 0) broken();
    for (let column = 0; column < matrix.columns; column++) {
      const [from, to] = [starts[column], starts[column + 1]];
      if (!(Number.isInteger(to) && from <= to && to <= values.length)) broken();
      for (let k = from; k < to; k++) {
        if (!(Number.isInteger(rows[k]) && rows[k] >= 0 && rows[k] < matrix.rows)) broken();
        matrix.add(rows[k], column, values[k]);
      }
    }
  }

  private numbers({ type, bytes }: DataElement): Float64Array {
    const [width, get] = NUMBER_TYPES[type] ?? this.fail("it holds numbers of no known type");
    const view = viewOf(bytes);
    return new Float64Array(Math.floor(bytes.length / width)).map((_, k) =>
      Number(get(view, k * width, this.isLittleEndian)),
    );
  }

  /** An element of up to four bytes lies within its own tag. All but compressed ones are padded to eight. */
  private *elements(bytes: Uint8Array): Generator<DataElement> {
    const view = viewOf(bytes);
    for (let at = 0; at < bytes.length;) {
      if (at + 8 > bytes.length) this.fail("it is cut short");
      const tag = view.getUint32(at, this.isLittleEndian);
      const isSmall = tag >>> 16 !== 0;
      const [start, length] = isSmall ? [at + 4, tag >>> 16] : [at + 8, view.getUint32(at + 4, this.isLittleEndian)];
      if (start + length > bytes.length) this.fail("it is cut short");
      yield { type: tag & 0xffff, bytes: bytes.subarray(start, start + length) };
      at = isSmall ? at + 8 : start + (tag === COMPRESSED ? length : 8 * Math.ceil(length / 8));
    }
  }

  private next(parts: Iterator<DataElement>): DataElement {
    return (parts.next().value as DataElement | undefined) ?? this.fail("a variable is incomplete");
  }

  private fail(cause: string): never {
    throw new ModelError(`${this.label} is damaged: ${cause}.`);
  }
}

/** A variable is unpacked only if it is read. `label` is like "The file". */
export function matVariables(bytes: Uint8Array, label: string, limits: Limits): Map<string, Variable> {
  return new MatFile(bytes, label, limits).variables();
}
