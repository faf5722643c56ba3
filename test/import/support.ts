import { StrangelessError } from "../../src/base/errors.js";

/** The library's own error that `read` ends with. Any other is a crash, and fails the test. */
export function refusalOf(read: () => unknown) {
  try {
    read();
  } catch (error) {
    if (error instanceof StrangelessError) return error;
    throw error;
  }
  throw new Error("It was read without an error");
}

/** Whether `read` succeeds. It may refuse, but not crash. */
export function survives(read: () => unknown) {
  try {
    read();
    return true;
  } catch (error) {
    if (error instanceof StrangelessError) return false;
    throw error;
  }
}
