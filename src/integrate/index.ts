import { Bdf } from "./methods/bdf.js";
import { type Controller, ErrorController, MonitorController, NoController } from "./control/controller.js";
import type { Tolerance } from "./control/tolerance.js";
import { DormandPrince } from "./methods/dormand-prince.js";
import type { Method } from "./methods/method.js";
import { isMultistep, multistepMethod } from "./methods/multistep/index.js";
import { STABLE_BDF_ORDER } from "./options.js";
import { Workspace } from "./workspace.js";
import { Radau } from "./methods/radau/radau.js";
import { Rosenbrock } from "./methods/rosenbrock.js";
import { Spectral } from "./methods/spectral.js";
import { Stepper } from "./stepper.js";
import { DEFAULT_THETA, Theta } from "./methods/theta.js";
import type { ImplicitSystem, Integrator, IntegratorOptions, Statistics } from "./types.js";

function methodFor(workspace: Workspace): Method {
  const { method, order, step, control, theta } = workspace.options;
  if (isMultistep(method)) return multistepMethod(workspace, method);
  switch (method) {
    case "radau":
      return new Radau(workspace, order);
    case "bdf":
      if (step) return new Bdf(workspace, order ?? STABLE_BDF_ORDER, new Radau(workspace));
      return new Bdf(workspace, control === "monitor" ? STABLE_BDF_ORDER : order);
    case "rosenbrock":
      return new Rosenbrock(workspace);
    case "theta":
      return new Theta(workspace, theta ?? DEFAULT_THETA);
    case "sliding":
      return new DormandPrince(workspace);
    case "sliding-discrete":
      return new Theta(workspace, 0);
    case "spectral":
      return new Spectral(workspace);
  }
}

function controllerFor(workspace: Workspace): Controller | undefined {
  const { step, nodes, control } = workspace.options;
  if (step) return undefined;
  if (nodes) return new NoController();
  return control === "monitor" ? new MonitorController(workspace) : new ErrorController();
}

/** Integrators that take turns in one run share their `stats`. */
export function createIntegrator(
  system: ImplicitSystem,
  options: IntegratorOptions,
  tolerance: Tolerance,
  stats: Statistics,
): Integrator {
  const workspace = new Workspace(system, options, tolerance, stats);
  return new Stepper(workspace, methodFor(workspace), controllerFor(workspace));
}
