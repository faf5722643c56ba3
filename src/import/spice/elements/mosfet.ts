// The MOS transistor of level 1: Shichman and Hodges's currents, and Meyer's gate capacitances.
import * as f from "../../formula.js";
import type { Node, View } from "../network/circuit.js";
import type { DeviceModel, Element } from "./element.js";
import { depletionCharge, junctionCurrent, type Law, lawOf, leakage, squared, TWO } from "./junction.js";
import type { Options, Vocabulary } from "./options.js";

const MODEL: Vocabulary = {
  covered:
    "vto/vt0 kp gamma phi lambda rd rs rsh cbd cbs is js pb cgso cgdo cgbo cj mj cjsw mjsw fc tox ld uo/u0 nsub l w",
  // The gate's type and the surface states only enter a threshold that is derived from the doping.
  ignored: "kf af tpg nss vds ron qg",
  neutral: { level: 1 },
};
/** Of silicon dioxide, in F/m. */
const PERMITTIVITY = f.times(f.number(3.9), f.number(8.854214871e-12));
const SQUARE_CENTIMETRE = f.number(1e-4);
/** ngspice's least saturation voltage in the gate capacitances, which keeps them continuous at vds = 0. */
const LEAST_SATURATION = f.number(0.025);

const positive = (x: f.Formula): f.Formula => f.call("max", x, f.ZERO);
const ramp = (x: f.Formula): f.Formula => f.call("clamp", x, f.ZERO, f.ONE);

/** In the signs of an n-channel transistor, by the bulk's voltage against the end that acts as the source. */
function thresholdOf(element: Element, model: DeviceModel): Law {
  const { options } = model;
  const [gamma, phi] = [options.nonZero("gamma"), options.or("phi", 0.6)];
  const plain = model.type === "nmos" ? options.or("vto", 0) : f.negative(options.or("vto", 0));
  if (!gamma) return () => plain;
  return lawOf(element, model, "threshold", "vb", (vb) => {
    const root = f.call("sqrt", phi);
    const forward = positive(f.minus(root, f.over(vb, f.times(TWO, root))));
    const depth = f.choose(f.compare(vb, "<=", f.ZERO), f.call("sqrt", f.minus(phi, vb)), forward);
    return f.plus(plain, f.times(gamma, f.minus(depth, root)));
  });
}

/** The part of the oxide's capacitance that lies between the gate and one end, whose voltage less the other's is `v`. */
function meyerShare({ context }: Element, overdrive: f.Formula, v: f.Formula, phi: f.Formula): f.Formula {
  return context.declarations.function("meyer", "vov v phi", (vov, v, phi) => {
    const saturation = f.call("max", vov, LEAST_SATURATION);
    const rest = positive(f.minus(saturation, f.call("abs", v)));
    const away = f.over(f.choose(f.compare(v, "<=", f.ZERO), rest, saturation), f.plus(saturation, rest));
    return f.times(
      f.over(TWO, f.number(3)),
      ramp(f.plus(f.ONE, f.over(f.times(TWO, vov), phi))),
      f.minus(f.ONE, squared(away)),
    );
  })(overdrive, v, phi);
}

/** `side` is "d" or "s". */
function addBulkJunction(
  element: Element,
  [from, to]: [Node, Node],
  side: string,
  options: Options,
  own: Options,
): void {
  const [count, area, perimeter] = [own.or("m", 1), own.nonZero(`a${side}`), own.nonZero(`p${side}`)];
  const density = own.nonZero("ad") && own.nonZero("as") && options.nonZero("js");
  const saturation = density && area ? f.times(density, area) : options.or("is", 1e-14);
  element.current(from, to, (view) => {
    const v = view.across(from, to);
    return f.plus(f.times(count, junctionCurrent(element, v, saturation)), leakage(element, v));
  });
  const scaled = (name: string, size: f.Formula | undefined): f.Formula | undefined => {
    const specific = size && options.nonZero(name);
    return size && specific && f.times(specific, size);
  };
  const bottom = options.given(`cb${side}`) ? options.nonZero(`cb${side}`) : scaled("cj", area);
  const wall = scaled("cjsw", perimeter);
  if (!bottom && !wall) return;
  const part = (v: f.Formula, capacitance: f.Formula | undefined, grading: string): f.Formula =>
    depletionCharge(element, v, capacitance, options.or("pb", 0.8), options.or(grading, 0.5), options.or("fc", 0.5));
  element.storage(from, to, {
    charge: (view) =>
      f.times(count, f.plus(part(view.across(from, to), bottom, "mj"), part(view.across(from, to), wall, "mjsw"))),
  });
}

function seriesResistance(side: string, options: Options, own: Options): f.Formula | undefined {
  if (options.given(`r${side}`)) return options.nonZero(`r${side}`);
  const sheet = options.nonZero("rsh");
  const squares = sheet && (own.given(`nr${side}`) ? own.nonZero(`nr${side}`) : f.ONE);
  return sheet && squares && f.times(sheet, squares);
}

function channelSize(element: Element, options: Options, own: Options): { length: f.Formula; width: f.Formula } {
  const size = (name: string, otherwise: f.Formula): f.Formula => {
    if (!element.context.isLtspice) options.refuse(name, "ngspice takes from the transistor alone");
    return (own.given(name) ?? options.given(name))?.formula ?? otherwise;
  };
  const { length, width } = element.settings;
  return {
    length: f.minus(size("l", length.formula), f.times(TWO, options.or("ld", 0))),
    width: size("w", width.formula),
  };
}

export function readMosfet(element: Element): void {
  const terminals = element.nodes(3);
  const bulk =
    element.hasModel(element.fields.peek()) && !element.hasModel(element.fields.peek(1))
      ? terminals[2]
      : element.node();
  const model = element.model(["nmos", "pmos"], MODEL);
  const own = element.options({ covered: "l w m ad as pd ps nrd nrs", ignored: element.startOptions });
  element.requireNominalTemperature();
  const { options } = model;
  const thickness = options.nonZero("tox");
  if (thickness && !["vto", "gamma", "phi"].every((name) => options.field(name))) {
    options.refuse("nsub", "is covered only beside VTO, GAMMA and PHI");
  }
  const [count, { length, width }] = [own.or("m", 1), channelSize(element, options, own)];
  const oxide = thickness && f.over(PERMITTIVITY, thickness);
  const gain =
    options.given("kp")?.formula ?? (oxide ? f.times(options.or("uo", 600), SQUARE_CENTIMETRE, oxide) : f.number(2e-5));
  const end = (terminal: Node, role: string): Node =>
    element.behind(terminal, role, seriesResistance(role[0], options, own), count);
  const [drain, gate, source] = [end(terminals[0], "drain"), terminals[1], end(terminals[2], "source")];

  /** In a p-channel transistor every branch runs the other way. */
  const directed = (from: Node, to: Node): [Node, Node] => (model.type === "nmos" ? [from, to] : [to, from]);
  const bias = (view: View, from: Node, to: Node): f.Formula => view.across(...directed(from, to));
  const threshold = thresholdOf(element, model);
  const thresholdIn = (view: View): f.Formula =>
    threshold(f.call("max", bias(view, bulk, source), bias(view, bulk, drain)));
  // One formula serves every region, and either direction of the current.
  const channel = lawOf(element, model, "channel", "vgs vgd vth", (vgs, vgd, vth) => {
    const modulation = f.plus(f.ONE, f.times(options.or("lambda", 0), f.call("abs", f.minus(vgs, vgd))));
    return f.times(
      modulation,
      f.over(f.minus(squared(positive(f.minus(vgs, vth))), squared(positive(f.minus(vgd, vth)))), TWO),
    );
  });
  element.current(...directed(drain, source), (view) =>
    f.times(
      count,
      gain,
      f.over(width, length),
      channel(bias(view, gate, source), bias(view, gate, drain), thresholdIn(view)),
    ),
  );
  if (bulk !== drain) addBulkJunction(element, directed(bulk, drain), "d", options, own);
  if (bulk !== source) addBulkJunction(element, directed(bulk, source), "s", options, own);

  for (const [node, name, size] of [
    [source, "cgso", width],
    [drain, "cgdo", width],
    [bulk, "cgbo", length],
  ] as const) {
    const overlap = options.nonZero(name);
    element.capacitor(gate, node, overlap && f.times(count, overlap, size));
  }
  if (!oxide) return;
  const phi = options.or("phi", 0.6);
  const addShare = (node: Node, share: (view: View, overdrive: f.Formula) => f.Formula): void =>
    element.storage(gate, node, {
      gate: (view) => {
        const overdrive = f.minus(f.call("max", bias(view, gate, source), bias(view, gate, drain)), thresholdIn(view));
        return f.times(count, oxide, width, length, share(view, overdrive));
      },
    });
  addShare(source, (view, overdrive) => meyerShare(element, overdrive, bias(view, source, drain), phi));
  addShare(drain, (view, overdrive) => meyerShare(element, overdrive, bias(view, drain, source), phi));
  addShare(bulk, (_, overdrive) => ramp(f.negative(f.over(overdrive, phi))));
}
