/** Chains of fields are cut into runs of this many, so that the stack stays shallow. */
export const CHAINED_FIELDS = 16;

let copies = 0;
let mayCompile = true;

/**
 * Calls a private copy of `factory`. Engines keep type feedback per function in the source, so one
 * accessor shared by every field runs several times slower than a copy for each.
 *
 * Only the factory's own source is compiled. Names and offsets arrive as arguments, so no schema
 * text can become code. The factory must use nothing but its arguments and globals, in syntax that
 * no bundler rewrites to call a helper. Where compiling is forbidden, as under a
 * Content-Security-Policy without `unsafe-eval`, the shared original serves.
 */
export function specialise<Arguments extends unknown[], Result>(
  factory: (...args: Arguments) => Result,
  ...args: Arguments
): Result {
  if (mayCompile) {
    try {
      // The counter defeats the engine's cache of compiled source, which would share the feedback.
      // eslint-disable-next-line @typescript-eslint/no-implied-eval
      const compile = new Function(`"use strict"; return ${factory.toString()} // ${copies++}`);
      return (compile as () => typeof factory)()(...args);
    } catch {
      mayCompile = false;
    }
  }
  return factory(...args);
}

/** Wraps `make` so that it runs once for each key. */
export function memoise<Key extends object, Result>(
  make: (key: Key) => Result,
): (key: Key) => Result {
  const made = new WeakMap<Key, Result>();
  return (key) => {
    let result = made.get(key);
    if (result === undefined) made.set(key, (result = make(key)));
    return result;
  };
}
