// The junction diode.
import * as f from "../../formula.js";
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

/** The voltage at which the reverse exponential equals the saturation current, so that the current at BV is IBV. */
function kneeOf(element: Element, options: Options, bv: f.Formula, saturation: f.Formula, slope: f.Formula): f.Formula {
  const [ratio, vt] = [f.over(options.or("ibv", 1e-3), saturation), thermalVoltage(element)];
  const excess = f.call("max", f.minus(ratio, f.over(bv, vt)), f.ZERO);
  return f.minus(bv, f.times(slope, f.call("log", f.plus(f.ONE, excess))));
}

function diodeCurrent(element: Element, options: Options, v: f.Formula): f.Formula {
  const [saturation, emission] = [options.or("is", 1e-14), options.or("n", 1)];
  const [recombination, highInjection, bv] = ["isr", "ikf", "bv"].map((name) => options.nonZero(name));
  let current = junctionCurrent(element, v, saturation, emission);
  if (recombination) {
    const width = f.plus(squared(f.minus(f.ONE, f.over(v, options.or("vj", 1)))), f.number(0.005));
    const generation = f.power(width, f.over(options.or("m", 0.5), TWO));
    current = f.plus(current, f.times(junctionCurrent(element, v, recombination, options.or("nr", 2)), generation));
  }
  if (highInjection) {
    current = f.over(
      current,
      f.plus(f.ONE, f.call("sqrt", f.over(f.call("max", current, LEAST_INJECTION), highInjection))),
    );
  }
  if (bv) {
    const slope = f.times(options.given("nbv")?.formula ?? emission, thermalVoltage(element));
    const knee = kneeOf(element, options, bv, saturation, slope);
    current = f.minus(current, f.times(saturation, f.call("exp", f.negative(f.over(f.plus(knee, v), slope)))));
  }
  return current;
}

export function readDiode(element: Element): void {
  const [terminal, cathode] = element.nodes(2);
  const model = element.model(["d"], MODEL);
  const own = element.options({ covered: "area m ic", ignored: "off", neutral: { n: 1, pj: 0 } }, bareArea(element));
  element.requireNominalTemperature();
  const { options } = model;
  const size = f.times(own.or("area", 1), own.or("m", 1));
  const anode = element.behind(terminal, "internal", options.nonZero("rs"), size);
  const current = lawOf(element, model, "current", "v", (v) => diodeCurrent(element, options, v));
  element.current(anode, cathode, (view) => {
    const v = view.across(anode, cathode);
    return f.plus(f.times(size, current(v)), leakage(element, v));
  });

  const [transit, capacitance] = [options.nonZero("tt"), options.nonZero("cjo")];
  if (!transit && !capacitance) return;
  const charge = lawOf(element, model, "charge", "v", (v) =>
    f.plus(
      transit ? f.times(transit, f.plus(current(v), leakage(element, v))) : f.ZERO,
      depletionCharge(element, v, capacitance, options.or("vj", 1), options.or("m", 0.5), options.or("fc", 0.5)),
    ),
  );
  element.storage(
    anode,
    cathode,
    { charge: (view) => f.times(size, charge(view.across(anode, cathode))) },
    element.initial(own),
  );
}
