// What a model may use without defining it: Modelica's own enumerations, and a few names of the Standard Library.
import { call, integer, minus, number, ONE, over, PI, plus, type Term, times } from "../term.js";

const ENUMERATIONS: Readonly<Record<string, readonly string[]>> = {
  StateSelect: ["never", "avoid", "default", "prefer", "always"],
  AssertionLevel: ["warning", "error"],
};

/** Those of Modelica.Constants 4.0, with the values of the SI of 2019 and CODATA 2018. */
const CONSTANTS = {
  e: call("exp", ONE),
  pi: PI,
  D2R: over(PI, integer(180)),
  R2D: over(integer(180), PI),
  eps: number(1e-15),
  small: number(1e-60),
  inf: number(1e60),
  c: number(299792458),
  g_n: number(9.80665),
  G: number(6.6743e-11),
  q: number(1.602176634e-19),
  h: number(6.62607015e-34),
  k: number(1.380649e-23),
  N_A: number(6.02214076e23),
  R: number(8.31446261815324),
  F: number(96485.33212331001),
  sigma: number(5.670374419184431e-8),
  mu_0: number(1.25663706212e-6),
  epsilon_0: number(8.8541878128e-12),
  T_zero: number(-273.15),
};

export const LIBRARY_VALUES: ReadonlyMap<string, Term> = new Map([
  ...Object.entries(CONSTANTS).map(([name, value]) => [`Modelica.Constants.${name}`, value] as const),
  ...Object.entries(ENUMERATIONS).flatMap(([type, literals]) =>
    literals.map((literal, i) => [`${type}.${literal}`, integer(i + 1)] as const),
  ),
]);

const CONVERSIONS: Readonly<Record<string, (x: Term) => Term>> = {
  from_deg: (x) => times(x, CONSTANTS.D2R),
  to_deg: (x) => times(x, CONSTANTS.R2D),
  from_degC: (x) => plus(x, number(273.15)),
  to_degC: (x) => minus(x, number(273.15)),
  from_rpm: (x) => over(times(x, PI), integer(30)),
  to_rpm: (x) => over(times(x, integer(30)), PI),
};

export const LIBRARY_CONVERSIONS = new Map(
  ["Units", "SIunits"].flatMap((units) =>
    Object.entries(CONVERSIONS).map(([name, convert]) => [`Modelica.${units}.Conversions.${name}`, convert] as const),
  ),
);

const UNIT = /^Modelica\.(?:Units\.(?:Non)?SI|SIunits(?:\.Conversions\.NonSIunits)?)\.(?!Complex)([A-Z]\w*)$/;
const SIGNAL = /^(?:Modelica\.Blocks\.Interfaces\.(Real|Integer|Boolean)(Input|Output)|(Real|Integer|Boolean|String))$/;

export interface BaseType {
  readonly type: Term["type"];
  readonly start?: Term;
  readonly isInput?: boolean;
}

export function libraryType(name: string): BaseType | undefined {
  if (Object.hasOwn(ENUMERATIONS, name)) return { type: "Integer", start: ONE };
  const unit = UNIT.exec(name)?.[1];
  if (unit) return { type: "Real", start: /^(Thermodynamic)?Temperature$/.test(unit) ? number(288.15) : undefined };
  const [found, signal, direction, plain] = SIGNAL.exec(name) ?? [];
  return found ? { type: (signal ?? plain) as Term["type"], isInput: direction === "Input" } : undefined;
}
