import logistic from "../../cases/delay-general/logistic.dae" with { type: "text" };
import pantograph from "../../cases/delay-general/pantograph.dae" with { type: "text" };
import symbolic from "../../cases/delay/noncausal-hidden-ode-symbolic.dae" with { type: "text" };
import noncausal from "../../cases/delay/noncausal-hidden-ode.dae" with { type: "text" };
import capacitorLoop from "../../cases/field/capacitor-loop-every-node.dae" with { type: "text" };
import heat from "../../cases/large/heat.dae" with { type: "text" };
import pendulum from "../../cases/nonlinear/pendulum.dae" with { type: "text" };
import neutral from "../../cases/public/paul-neutral.dae" with { type: "text" };
import robertson from "../../cases/public/robertson-dae.dae" with { type: "text" };
import amplifier from "../../cases/public/transistor-amplifier.dae" with { type: "text" };

export interface Example {
  readonly name: string;
  readonly about: string;
  readonly source: string;
}

/** For the playground's menu and the `examples` command. */
export const examples: readonly Example[] = [
  { name: "pendulum", about: "Pendulum in Cartesian coordinates, index 3", source: pendulum },
  { name: "noncausal", about: "Non-causal delay DAE with a hidden differential equation", source: noncausal },
  { name: "noncausal-symbolic", about: "The same with abstract inputs, for analysis only", source: symbolic },
  { name: "capacitor-loop", about: "Circuit with a capacitor loop and a redundant equation", source: capacitorLoop },
  { name: "amplifier", about: "Transistor amplifier, index 1", source: amplifier },
  { name: "robertson", about: "Stiff chemical reaction, up to t = 1e11", source: robertson },
  { name: "logistic", about: "Logistic growth with a delay", source: logistic },
  { name: "neutral", about: "Neutral delay equation whose kinks never smooth out", source: neutral },
  { name: "pantograph", about: "Proportional delay, with a known solution", source: pantograph },
  { name: "heat", about: "Heat equation in 1,001 unknowns", source: heat },
];
