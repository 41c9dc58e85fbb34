import { RingwayError } from "ringway";

/** The coded error that an action throws. Anything else fails the test. */
export function errorOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    if (error instanceof RingwayError) return error;
    throw error;
  }
  throw new Error("Nothing was thrown.");
}

/** What an action returns, or `undefined` if it throws an error with one of these codes. */
export function valueOrCode(action: () => unknown, ...codes: string[]) {
  try {
    return { value: action() };
  } catch (error) {
    if (error instanceof RingwayError && codes.includes(error.code)) return undefined;
    throw error;
  }
}
