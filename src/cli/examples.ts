// The models that the manual measures or cites, under the names of their cases. Only the `examples` command has them.
import pantographNonlinear from "../../cases/delay-general/pantograph-nonlinear.dae" with { type: "text" };
import constantHistory from "../../cases/delay/constant-history.dae" with { type: "text" };
import pendulumChain from "../../cases/large/pendulum-chain.dae" with { type: "text" };
import hessenbergIndex2 from "../../cases/linear/hessenberg-index-2.dae" with { type: "text" };
import nearlySingular from "../../cases/linear/nearly-singular.dae" with { type: "text" };
import semiExplicitIndex1 from "../../cases/linear/semi-explicit-index-1.dae" with { type: "text" };
import singularTime from "../../cases/linear/singular-time.dae" with { type: "text" };
import dae12 from "../../cases/mixed/dae-12.dae" with { type: "text" };
import hessenbergIndex3 from "../../cases/nonlinear/hessenberg-index-3.dae" with { type: "text" };
import andrewsSqueezer from "../../cases/public/andrews-squeezer.dae" with { type: "text" };
import carAxis from "../../cases/public/car-axis.dae" with { type: "text" };
import enzymeInhibitor from "../../cases/public/enzyme-inhibitor.dae" with { type: "text" };
import fekete from "../../cases/public/fekete.dae" with { type: "text" };
import hires from "../../cases/public/hires.dae" with { type: "text" };
import nandGate from "../../cases/public/nand-gate.dae" with { type: "text" };
import paulNeutral from "../../cases/public/paul-neutral.dae" with { type: "text" };
import ringModulatorOde from "../../cases/public/ring-modulator-ode.dae" with { type: "text" };
import robertsonDae from "../../cases/public/robertson-dae.dae" with { type: "text" };
import sliderCrank from "../../cases/public/slider-crank.dae" with { type: "text" };
import transistorAmplifier from "../../cases/public/transistor-amplifier.dae" with { type: "text" };
import vanDerPol from "../../cases/public/van-der-pol.dae" with { type: "text" };
import waterTube from "../../cases/public/water-tube.dae" with { type: "text" };
import cavity from "../../cases/scale/cavity.dae" with { type: "text" };
import fourDrivenPendula from "../../cases/scale/four-driven-pendula.dae" with { type: "text" };
import heatCube from "../../cases/scale/heat-cube.dae" with { type: "text" };
import heatSquare from "../../cases/scale/heat-square.dae" with { type: "text" };
import twoBitAdder from "../../cases/scale/two-bit-adder.dae" with { type: "text" };
import voltageMultiplier from "../../cases/scale/voltage-multiplier.dae" with { type: "text" };
import massOnThreeRods from "../../cases/solving/mass-on-three-rods.dae" with { type: "text" };
import parallelogramThreeCranks from "../../cases/solving/parallelogram-three-cranks.dae" with { type: "text" };
import type { Example } from "../web/examples.js";

const sources = {
  "andrews-squeezer": andrewsSqueezer,
  "car-axis": carAxis,
  cavity,
  "constant-history": constantHistory,
  "dae-12": dae12,
  "enzyme-inhibitor": enzymeInhibitor,
  fekete,
  "four-driven-pendula": fourDrivenPendula,
  "heat-cube": heatCube,
  "heat-square": heatSquare,
  "hessenberg-index-2": hessenbergIndex2,
  "hessenberg-index-3": hessenbergIndex3,
  hires,
  "mass-on-three-rods": massOnThreeRods,
  "nand-gate": nandGate,
  "nearly-singular": nearlySingular,
  "pantograph-nonlinear": pantographNonlinear,
  "parallelogram-three-cranks": parallelogramThreeCranks,
  "paul-neutral": paulNeutral,
  "pendulum-chain": pendulumChain,
  "ring-modulator-ode": ringModulatorOde,
  "robertson-dae": robertsonDae,
  "semi-explicit-index-1": semiExplicitIndex1,
  "singular-time": singularTime,
  "slider-crank": sliderCrank,
  "transistor-amplifier": transistorAmplifier,
  "two-bit-adder": twoBitAdder,
  "van-der-pol": vanDerPol,
  "voltage-multiplier": voltageMultiplier,
  "water-tube": waterTube,
};

/** A case begins with a comment that says what it is. */
export const testProblems: readonly Example[] = Object.entries(sources).map(([name, source]) => ({
  name,
  about: source.slice("# ".length, source.indexOf("\n")),
  source,
}));
