import { ErrorController } from "./controller.js";
import { Problem } from "./problem.js";
import { Radau } from "./radau.js";
import { Stepper } from "./stepper.js";
import type { ImplicitSystem, Integrator, IntegratorOptions } from "./types.js";

export function createIntegrator(system: ImplicitSystem, options: IntegratorOptions): Integrator {
  const problem = new Problem(system, options);
  return new Stepper(problem, new Radau(problem), options.step ? undefined : new ErrorController());
}
