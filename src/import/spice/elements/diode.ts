// The junction diode.
import * as f from "../../formula.js";
import type { Signal } from "../network/circuit.js";
import type { Element } from "./element.js";
import {
  bareArea,
  depletionCharge,
  junctionCurrent,
  lawOf,
  leakage,
  squared,
  thermalVoltage,
  TWO,
} from "./junction.js";
import type { Options, Vocabulary } from "./options.js";

const MODEL: Vocabulary = {
  covered: "is/js rs n tt cjo/cj0/cj vj/pb m/mj fc bv ibv/ib nbv ikf/ik isr nr",
  ignored: `eg xti kf af trs trs1 trs2 tm1 tm2 ttt1 ttt2 tbv1 tbv2 tcv tikf cta ctp tpb tphp
    iave vpk ipk irms diss fv_max id_max pd_max te_max`,
  neutral: { level: 1, jsw: 0, cjp: 0, cjsw: 0, ikr: 0, ibvl: 0 },
};
/** Below this forward current, SPICE leaves out the high injection, whose root has no derivative at 0. */
const LEAST_INJECTION = f.number(1e-18);

/** The reverse current, which is IBV at BV for any area. */
function breakdownCurrent(element: Element, options: Options, v: f.Formula, area: f.Formula): f.Formula {
  const [bv, vt] = [options.or("bv", 0), thermalVoltage(element)];
  const saturation = f.times(area, options.or("is", 1e-14));
  const excess = f.call("max", f.minus(options.or("ibv", 1e-3), f.over(f.times(saturation, bv), vt)), f.ZERO);
  const slope = f.times(options.given("nbv")?.formula ?? options.or("n", 1), vt);
  return f.times(f.plus(saturation, excess), f.call("exp", f.negative(f.over(f.plus(bv, v), slope))));
}

function diodeCurrent(element: Element, options: Options, v: f.Formula): f.Formula {
  const [saturation, emission] = [options.or("is", 1e-14), options.or("n", 1)];
  const [recombination, highInjection] = ["isr", "ikf"].map((name) => options.nonZero(name));
  let current = junctionCurrent(element, v, saturation, emission);
  if (recombination) {
    const width = f.plus(squared(f.minus(f.ONE, f.over(v, options.or("vj", 1)))), f.number(0.005));
    const generation = f.power(width, f.over(options.or("m", 0.5), TWO));
    const emission = options.or("nr", element.context.isLtspice ? 2 : 1);
    current = f.plus(current, f.times(junctionCurrent(element, v, recombination, emission), generation));
  }
  if (highInjection) {
    current = f.over(
      current,
      f.plus(f.ONE, f.call("sqrt", f.over(f.call("max", current, LEAST_INJECTION), highInjection))),
    );
  }
  return current;
}

export function readDiode(element: Element): void {
  const [terminal, cathode] = element.nodes(2);
  const model = element.model(["d"], MODEL);
  const own = element.options({ covered: "area m ic", ignored: "off", neutral: { n: 1, pj: 0 } }, bareArea(element));
  element.requireNominalTemperature();
  const { options } = model;
  const [area, count] = [own.or("area", 1), own.or("m", 1)];
  const anode = element.behind(terminal, "internal", options.nonZero("rs"), f.times(area, count));
  const forward = lawOf(element, model, "current", "v", (v) => diodeCurrent(element, options, v));
  const reverse = lawOf(element, model, "breakdown", "v area", (v, area) =>
    breakdownCurrent(element, options, v, area),
  );
  const current = (v: f.Formula): f.Formula => {
    const one = f.minus(f.times(area, forward(v)), options.nonZero("bv") ? reverse(v, area) : f.ZERO);
    return f.plus(f.times(count, one), leakage(element, v));
  };
  element.current(anode, cathode, (view) => current(view.across(anode, cathode)));

  const [transit, capacitance] = [options.nonZero("tt"), options.nonZero("cjo")];
  if (!transit && !capacitance) return;
  const shape = capacitance ? [options.or("vj", 1), options.or("m", 0.5), options.or("fc", 0.5)] : [];
  const charge: Signal = (view) => {
    const v = view.across(anode, cathode);
    const depletion = depletionCharge(element, v, capacitance, ...shape);
    return f.plus(f.times(transit ?? f.ZERO, current(v)), f.times(area, count, depletion));
  };
  element.storage(anode, cathode, { charge }, element.initial(own));
}
