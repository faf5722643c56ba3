export const TARGETS = ["dae", "js", "c", "python", "matlab", "latex"] as const;

export type Target = (typeof TARGETS)[number];

export function hasDriver(target: string): boolean {
  return target !== "dae" && target !== "latex";
}
