/** The solver as one script that defines `solver`. The build puts the bundle of report/standalone.ts in this place. */
export const solverSource: string | undefined = undefined;
