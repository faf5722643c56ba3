// The bipolar transistor of Gummel and Poon. With its defaults it is that of Ebers and Moll.
import * as f from "../../formula.js";
import { GROUND, type Node, type Signal, type View } from "../network/circuit.js";
import type { DeviceModel, Element } from "./element.js";
import { bareArea, depletionCharge, junctionCurrent, type Law, lawOf, leakage, squared, TWO } from "./junction.js";
import type { Vocabulary } from "./options.js";

const MODEL: Vocabulary = {
  covered: `is bf br nf nr vaf/va var/vb ikf/ik ikr nkf/nk ise ne isc nc rb rbm irb re rc
    cje vje/pe mje/me cjc vjc/pc mjc/mc xcjc cjs/ccs vjs/ps mjs/ms fc tf xtf vtf itf tr`,
  ignored: `eg xti xtb kf af tre1 tre2 trb1 trb2 trc1 trc2 trm1 trm2
    vceo icrating vbe_max vbc_max vce_max ic_max ib_max pd_max te_max`,
  neutral: { level: 1, ptf: 0, iss: 0 },
};

/** The laws of a model, for an area of 1 and in the signs of an NPN transistor. */
class Laws {
  readonly forward: Law;
  readonly reverse: Law;
  /** The base's charge, relative to that without bias. */
  readonly baseCharge: Law;
  readonly transport: Law;
  readonly emitterDiode: Law;
  readonly collectorDiode: Law;

  constructor(
    private readonly element: Element,
    private readonly model: DeviceModel,
  ) {
    const { options } = model;
    const law = (name: string, formals: string, body: Law): Law => lawOf(element, model, name, formals, body);
    const ideal =
      (emission: string): Law =>
      (v) =>
        junctionCurrent(element, v, options.or("is", 1e-16), options.or(emission, 1));
    const stray = (v: f.Formula, saturation: string, emission: f.Formula): f.Formula =>
      junctionCurrent(element, v, options.nonZero(saturation) ?? f.ZERO, emission);
    this.forward = law("forward", "v", ideal("nf"));
    this.reverse = law("reverse", "v", ideal("nr"));
    const isModulated = ["vaf", "var", "ikf", "ikr"].some((name) => options.nonZero(name));
    this.baseCharge = isModulated ? law("qb", "vbe vbc", (vbe, vbc) => this.modulation(vbe, vbc)) : () => f.ONE;
    this.transport = law("transport", "vbe vbc", (vbe, vbc) =>
      f.over(f.minus(this.forward(vbe), this.reverse(vbc)), this.baseCharge(vbe, vbc)),
    );
    this.emitterDiode = law("ibe", "v", (v) =>
      f.plus(f.over(this.forward(v), options.or("bf", 100)), stray(v, "ise", options.or("ne", 1.5))),
    );
    this.collectorDiode = law("ibc", "v", (v) =>
      f.plus(f.over(this.reverse(v), options.or("br", 1)), stray(v, "isc", options.or("nc", 2))),
    );
  }

  /** The current that the transit time turns into a charge. */
  stored(vbe: f.Formula, vbc: f.Formula): f.Formula {
    const [xtf, vtf, itf] = ["xtf", "vtf", "itf"].map((name) => this.model.options.nonZero(name));
    const current = this.forward(vbe);
    const byVoltage = vtf ? f.call("exp", f.over(vbc, f.times(f.number(1.44), vtf))) : f.ONE;
    const byCurrent = itf ? squared(f.over(current, f.plus(current, itf))) : f.ONE;
    return f.over(
      f.times(current, f.plus(f.ONE, f.times(xtf ?? f.ZERO, byVoltage, byCurrent))),
      this.baseCharge(vbe, vbc),
    );
  }

  /** It falls from RB to RBM as the current grows. */
  baseResistance(vbe: f.Formula, vbc: f.Formula): f.Formula {
    const { options } = this.model;
    const [most, least, irb] = [options.or("rb", 0), options.given("rbm")?.formula, options.nonZero("irb")];
    if (!least) return most;
    if (!irb) return f.plus(least, f.over(f.minus(most, least), this.baseCharge(vbe, vbc)));
    // The base current counts from its least value, in reverse, so that the roots below need no switch.
    const ideal = [options.or("bf", 100), options.or("br", 1)].map((gain) => f.over(options.or("is", 1e-16), gain));
    const reverse = f.sum([...ideal, options.or("ise", 0), options.or("isc", 0)]);
    const ratio = f.plus(
      f.over(f.plus(this.emitterDiode(vbe), this.collectorDiode(vbc), reverse), irb),
      f.number(1e-9),
    );
    const angle = lawOf(this.element, this.model, "angle", "x", (x) =>
      f.over(
        f.times(f.number(6), f.call("sqrt", x)),
        f.plus(f.ONE, f.call("sqrt", f.plus(f.ONE, f.times(f.number(14.59025), x)))),
      ),
    );
    const crowding = this.element.context.declarations.function("crowding", "z", (z) =>
      f.over(f.times(f.number(3), f.minus(f.call("tan", z), z)), f.times(z, squared(f.call("tan", z)))),
    );
    return f.plus(least, f.times(f.minus(most, least), crowding(angle(ratio))));
  }

  private modulation(vbe: f.Formula, vbc: f.Formula): f.Formula {
    const { options } = this.model;
    const share = (value: f.Formula, name: string): f.Formula => {
      const scale = options.nonZero(name);
      return scale ? f.over(value, scale) : f.ZERO;
    };
    const early = f.minus(f.ONE, f.plus(share(vbc, "vaf"), share(vbe, "var")));
    const injection = f.plus(share(this.forward(vbe), "ikf"), share(this.reverse(vbc), "ikr"));
    if (f.isZero(injection)) return f.over(f.ONE, early);
    const root = f.power(f.plus(f.ONE, f.times(f.number(4), injection)), options.or("nkf", 0.5));
    return f.over(f.plus(f.ONE, root), f.times(TWO, early));
  }
}

/** A fourth node may stand before the model, also in square brackets. */
function substrateOf(element: Element): Node {
  const { fields } = element;
  const [next, after] = [fields.peek(), fields.peek(1)];
  if (!next || element.hasModel(next) || !(element.hasModel(after) || next.key === GROUND)) return GROUND;
  return element.node({ ...fields.next("the substrate"), key: next.key.replace(/^\[(.*)\]$/, "$1") });
}

export function readBipolar(element: Element): void {
  const terminals = element.nodes(3);
  const substrate = substrateOf(element);
  const model = element.model(["npn", "pnp"], MODEL);
  const own = element.options({ covered: "area m", ignored: element.startOptions }, bareArea(element));
  element.requireNominalTemperature();
  const [{ options }, laws, isNpn] = [model, new Laws(element, model), model.type === "npn"];
  const size = f.times(own.or("area", 1), own.or("m", 1));
  const collector = element.behind(terminals[0], "collector", options.nonZero("rc"), size);
  const base = options.nonZero("rb") ? element.innerNode("base", terminals[1]) : terminals[1];
  const emitter = element.behind(terminals[2], "emitter", options.nonZero("re"), size);

  /** In a PNP transistor every branch runs the other way. */
  const directed = (from: Node, to: Node): [Node, Node] => (isNpn ? [from, to] : [to, from]);
  const biases = (view: View): [f.Formula, f.Formula] => [
    view.across(...directed(base, emitter)),
    view.across(...directed(base, collector)),
  ];
  const junction = (from: Node, to: Node, law: Law): void =>
    element.current(from, to, (view) =>
      f.plus(f.times(size, law(view.across(from, to))), leakage(element, view.across(from, to))),
    );
  const store = (from: Node, to: Node, charge: Signal): void =>
    element.storage(from, to, { charge: (view) => f.times(size, charge(view)) });

  if (base !== terminals[1]) {
    element.current(terminals[1], base, (view) =>
      f.over(f.times(size, view.across(terminals[1], base)), laws.baseResistance(...biases(view))),
    );
  }
  element.current(...directed(collector, emitter), (view) => f.times(size, laws.transport(...biases(view))));
  junction(...directed(base, emitter), laws.emitterDiode);
  junction(...directed(base, collector), laws.collectorDiode);
  // ngspice takes an NPN transistor to be vertical, and a PNP transistor to be lateral.
  const well = isNpn ? collector : base;
  junction(substrate, well, () => f.ZERO);

  const [tf, tr, cje, cjc, cjs] = ["tf", "tr", "cje", "cjc", "cjs"].map((name) => options.nonZero(name));
  const depletion = (v: f.Formula, capacitance: f.Formula | undefined, side: string): f.Formula =>
    depletionCharge(
      element,
      v,
      capacitance,
      options.or(`vj${side}`, 0.75),
      options.or(`mj${side}`, 0.33),
      options.or("fc", 0.5),
    );
  // As in the diode, the leakage is stored too. Without it or a depletion charge, the capacitance would vanish in reverse.
  const floor = (v: f.Formula, depleted?: f.Formula): f.Formula => (depleted ? f.ZERO : leakage(element, v));
  const inner = base === terminals[1] ? f.ONE : options.or("xcjc", 1);
  if (tf || cje) {
    const charge = lawOf(element, model, "qbe", "vbe vbc", (vbe, vbc) =>
      f.plus(tf ? f.times(tf, f.plus(laws.stored(vbe, vbc), floor(vbe, cje))) : f.ZERO, depletion(vbe, cje, "e")),
    );
    store(...directed(base, emitter), (view) => charge(...biases(view)));
  }
  if (tr || cjc) {
    const charge = lawOf(element, model, "qbc", "v", (v) =>
      f.plus(
        tr ? f.times(tr, f.plus(laws.reverse(v), floor(v, cjc))) : f.ZERO,
        depletion(v, cjc && f.times(inner, cjc), "c"),
      ),
    );
    store(...directed(base, collector), (view) => charge(biases(view)[1]));
  }
  if (cjc && !f.isOne(inner)) {
    const ends = directed(terminals[1], collector);
    store(...ends, (view) => depletion(view.across(...ends), f.times(f.minus(f.ONE, inner), cjc), "c"));
  }
  if (cjs) {
    store(substrate, well, (view) =>
      depletionCharge(
        element,
        view.across(substrate, well),
        cjs,
        options.or("vjs", 0.75),
        options.or("mjs", 0),
        f.ZERO,
      ),
    );
  }
}
