import { Bdf } from "./bdf.js";
import { type Controller, ErrorController, MonitorController, NoController } from "./controller.js";
import { DormandPrince } from "./dormand-prince.js";
import type { Method } from "./method.js";
import { checkMethodOptions, STABLE_BDF_ORDER } from "./options.js";
import { Problem } from "./problem.js";
import { Radau } from "./radau.js";
import { Rosenbrock } from "./rosenbrock.js";
import { Spectral } from "./spectral.js";
import { Stepper } from "./stepper.js";
import { DEFAULT_THETA, Theta } from "./theta.js";
import type { ImplicitSystem, Integrator, IntegratorOptions } from "./types.js";

function methodFor(problem: Problem): Method {
  const { method, order, step, control, theta } = problem.options;
  switch (method) {
    case "radau":
      return new Radau(problem, order);
    case "bdf":
      if (step) return new Bdf(problem, order ?? STABLE_BDF_ORDER, new Radau(problem));
      return new Bdf(problem, control === "monitor" ? STABLE_BDF_ORDER : order);
    case "rosenbrock":
      return new Rosenbrock(problem);
    case "theta":
      return new Theta(problem, theta ?? DEFAULT_THETA);
    case "sliding":
      return new DormandPrince(problem);
    case "sliding-discrete":
      return new Theta(problem, 0);
    case "spectral":
      return new Spectral(problem);
  }
}

function controllerFor(problem: Problem): Controller | undefined {
  const { step, nodes, control } = problem.options;
  if (step) return undefined;
  if (nodes) return new NoController();
  return control === "monitor" ? new MonitorController(problem) : new ErrorController();
}

export function createIntegrator(system: ImplicitSystem, options: IntegratorOptions): Integrator {
  checkMethodOptions(options);
  const problem = new Problem(system, options);
  return new Stepper(problem, methodFor(problem), controllerFor(problem));
}
