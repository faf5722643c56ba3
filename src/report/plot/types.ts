export interface Axis {
  readonly label: string;
  /** Linear by default. A log axis leaves out values that are not positive. */
  readonly scale?: "linear" | "log";
  /** By default, the range of the data. What lies outside is clipped. */
  readonly domain?: readonly [number, number];
  /** Only on an axis of time: the time that its 0 stands for. */
  readonly timeOrigin?: number;
}

/** A point that is not finite makes a gap. */
export interface Series {
  /** For the legend, which leaves out a series without one. */
  readonly label?: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
  /** The time of each point, where neither axis has it. */
  readonly t?: ArrayLike<number>;
  /** A line by default. A region is a filled polygon, or several with gaps between them, by the even-odd rule. */
  readonly style?: "line" | "dashed" | "points" | "line-points" | "region";
  /** An index into the palette. By default, the position of the series in its panel. */
  readonly colour?: number;
}

/** Dotted lines across a panel at these values of x and of y. Many in x are short ticks at its foot. */
export interface Rules {
  readonly label?: string;
  readonly x?: readonly number[];
  readonly y?: readonly number[];
}

/** Values on a grid that fills the domains of both axes, drawn as colours. */
export interface HeatMap {
  readonly label: string;
  readonly columns: number;
  /** Row by row, from the bottom. */
  readonly values: Float64Array;
}

/** A named row of ticks. */
export interface Lane {
  readonly label: string;
  readonly x: readonly number[];
}

export interface Panel {
  readonly title?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  readonly rules?: Rules;
  readonly heatMap?: HeatMap;
  /** They take the place of the y axis, and set the height. */
  readonly lanes?: readonly Lane[];
  /** Of the area inside the axes, in pixels. */
  readonly height?: number;
  /** Makes a unit as long on both axes, as the complex plane needs. */
  readonly equalUnits?: boolean;
}

/** Panels, one above the other. */
export interface Figure {
  /** What a screen reader says. */
  readonly description: string;
  readonly panels: readonly Panel[];
}
