import logistic from "../../cases/delay-general/logistic.dae" with { type: "text" };
import pantograph from "../../cases/delay-general/pantograph.dae" with { type: "text" };
import symbolic from "../../cases/delay/noncausal-hidden-ode-symbolic.dae" with { type: "text" };
import noncausal from "../../cases/delay/noncausal-hidden-ode.dae" with { type: "text" };
import capacitorLoop from "../../cases/field/capacitor-loop-every-node.dae" with { type: "text" };
import heat from "../../cases/large/heat.dae" with { type: "text" };
import decay from "../../cases/manual/decay.xml" with { type: "text" };
import divider from "../../cases/manual/divider.cir" with { type: "text" };
import gearsDelayed from "../../cases/manual/gears-delayed.dae" with { type: "text" };
import gears from "../../cases/manual/gears.dae" with { type: "text" };
import tanks from "../../cases/manual/tanks.mo" with { type: "text" };
import pendulum from "../../cases/nonlinear/pendulum.dae" with { type: "text" };
import neutral from "../../cases/public/paul-neutral.dae" with { type: "text" };
import robertson from "../../cases/public/robertson-dae.dae" with { type: "text" };
import amplifier from "../../cases/public/transistor-amplifier.dae" with { type: "text" };
import mathieu from "../../cases/stability/mathieu-delayed.dae" with { type: "text" };
import ball from "../../cases/switching/bouncing-ball.dae" with { type: "text" };
import clutch from "../../cases/switching/clutch-slips-locks-slips.dae" with { type: "text" };
import friction from "../../cases/switching/friction-block.dae" with { type: "text" };
import rectifier from "../../cases/switching/ideal-diode-rc.dae" with { type: "text" };
import type { Format } from "../import/formats.js";

export interface Example {
  readonly name: string;
  readonly about: string;
  readonly source: string;
  /** Absent for the model language. */
  readonly format?: Format;
}

/** For the playground's menu and the `examples` command. */
export const examples: readonly Example[] = [
  { name: "pendulum", about: "Pendulum in Cartesian coordinates, index 3", source: pendulum },
  { name: "gears", about: "Motor, rigid gear and load, index 2", source: gears },
  { name: "gears-delayed", about: "The same under delayed feedback", source: gearsDelayed },
  { name: "noncausal", about: "Non-causal delay DAE with a hidden differential equation", source: noncausal },
  { name: "noncausal-symbolic", about: "The same with abstract inputs, for analysis only", source: symbolic },
  { name: "capacitor-loop", about: "Circuit with a capacitor loop and a redundant equation", source: capacitorLoop },
  { name: "amplifier", about: "Transistor amplifier, index 1", source: amplifier },
  { name: "robertson", about: "Stiff chemical reaction, up to t = 1e11", source: robertson },
  { name: "bouncing-ball", about: "Ball whose bounces are events", source: ball },
  { name: "rectifier", about: "Ideal diode that changes the index as it conducts", source: rectifier },
  { name: "friction-block", about: "Block that dry friction brings to rest", source: friction },
  { name: "clutch", about: "Clutch that slips, locks and breaks free", source: clutch },
  { name: "logistic", about: "Logistic growth with a delay", source: logistic },
  { name: "neutral", about: "Neutral delay equation whose kinks never smooth out", source: neutral },
  { name: "pantograph", about: "Proportional delay, with a known solution", source: pantograph },
  { name: "mathieu", about: "Delayed Mathieu equation, with periodic coefficients", source: mathieu },
  { name: "heat", about: "Heat equation in 1,001 unknowns", source: heat },
  { name: "divider", about: "Loop of capacitors, as a SPICE netlist (.cir)", source: divider, format: "spice" },
  { name: "tanks", about: "Two tanks with one level, in Modelica (.mo)", source: tanks, format: "modelica" },
  { name: "decay", about: "One reaction, in SBML (.xml)", source: decay, format: "sbml" },
];
