// The build replaces this module by one that holds the texts.
import { embedded as read } from "../../../embed.mjs";

/** A file of codegen/runtime by its path there, the project's `LICENSE`, or the whole `solver` as a script. */
export const embedded: (name: string) => string = read;
