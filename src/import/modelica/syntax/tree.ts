// Modelica as it is written.

/** Offsets into the file. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** `a.b.c`, each part without its quotes. */
export type Path = readonly string[];

export interface Branch<Body> {
  readonly condition: Expression;
  readonly body: Body;
}

export interface LoopIndex {
  readonly name: string;
  readonly range: Expression;
}

export type Reference = Span & {
  readonly kind: "reference";
  readonly path: Path;
  readonly subscripts: readonly Expression[];
};

export type Call = Span & {
  readonly kind: "call";
  readonly path: Path;
  readonly args: readonly Expression[];
  readonly named: ReadonlyMap<string, Expression>;
};

export type Expression =
  | Reference
  | Call
  | (Span &
      (
        | { readonly kind: "number"; readonly value: number; readonly isInteger: boolean }
        | { readonly kind: "boolean"; readonly value: boolean }
        | { readonly kind: "string"; readonly text: string }
        | { readonly kind: "negative" | "not"; readonly operand: Expression }
        /** Operators of one precedence, from left to right. There is one operand more. */
        | { readonly kind: "chain"; readonly operators: readonly string[]; readonly operands: readonly Expression[] }
        | { readonly kind: "if"; readonly branches: readonly Branch<Expression>[]; readonly otherwise: Expression }
        /** `from:to` or `from:step:to`. */
        | { readonly kind: "range"; readonly parts: readonly Expression[] }
        | { readonly kind: "array"; readonly items: readonly Expression[] }
        | { readonly kind: "matrix"; readonly rows: readonly (readonly Expression[])[] }
        | { readonly kind: "comprehension"; readonly item: Expression; readonly indices: readonly LoopIndex[] }
        | { readonly kind: "subscripted"; readonly array: Expression; readonly subscripts: readonly Expression[] }
        /** The results of a function: `(a, , c)`. */
        | { readonly kind: "tuple"; readonly items: readonly (Expression | undefined)[] }
        /** `end` and `:` in a subscript. */
        | { readonly kind: "last" | "all" }
      ));

export type Block = readonly Statement[];

/** Of an equation section or of an algorithm. */
export type Statement = Span &
  (
    | { readonly kind: "equate"; readonly left: Expression; readonly right: Expression }
    | { readonly kind: "call"; readonly call: Call }
    | { readonly kind: "if"; readonly branches: readonly Branch<Block>[]; readonly otherwise: Block }
    | { readonly kind: "when"; readonly branches: readonly Branch<Block>[] }
    | { readonly kind: "for"; readonly indices: readonly LoopIndex[]; readonly body: Block }
    | { readonly kind: "while"; readonly condition: Expression; readonly body: Block }
    | { readonly kind: "break" | "return" }
  );

export interface Section extends Span {
  readonly isAlgorithm: boolean;
  readonly isInitial: boolean;
  readonly body: Block;
}

export type Attributes = ReadonlyMap<string, Expression>;

/** A type's name with what a declaration adds to it. */
export interface TypeUse {
  readonly type: Span & { readonly path: Path };
  readonly dimensions: readonly Expression[];
  readonly attributes: Attributes;
}

/** Its span is that of its name. */
export interface Component extends Span, TypeUse {
  readonly name: string;
  /** Such as `parameter` and `input`. */
  readonly prefixes: ReadonlySet<string>;
  readonly binding?: Expression;
  readonly description?: string;
}

/** A construct that the reader does not cover. It is refused only if the model needs its class. */
interface Uncovered extends Span {
  readonly word: "connect" | "extends" | "external";
}

/** A model, function, type, package or the file itself. Its span is that of its name. */
export interface Class extends Span {
  readonly restriction: string;
  readonly name: string;
  readonly parent?: Class;
  readonly isPartial: boolean;
  readonly components: Map<string, Component>;
  readonly classes: Map<string, Class>;
  /** By the name that each makes visible. */
  readonly imports: Map<string, Path>;
  /** The packages of `import P.*`. */
  readonly opened: Path[];
  readonly sections: Section[];
  readonly uncovered: Uncovered[];
  description?: string;
  experiment?: Attributes;
  /** Of `type T = enumeration(…)`. */
  literals?: readonly string[];
  /** Of `type T = Real(…)`. */
  base?: TypeUse;
}
