import { useEffect, useInsertionEffect, useRef, useState, type DependencyList } from "react";
import { isFieldType } from "../../layout/struct.js";
import { hostOf, type Runtime } from "../../main/runtime.js";

/** A box that holds the value of the last committed render, before any other effect runs. */
export function useLatest<T>(value: T): { readonly current: T } {
  const box = useRef(value);
  useInsertionEffect(() => {
    box.current = value;
  });
  return box;
}

/** Equal for options with equal contents, so that an object written inline reopens nothing. */
export function keyOf(options: object): string {
  return JSON.stringify(options, (_, value: unknown) => {
    if (isFieldType(value) && value.kind === "message") return value.name + value.fingerprint;
    if (value instanceof RegExp || typeof value === "bigint") return String(value);
    return value;
  });
}

/**
 * An effect on an open runtime. A hot reload runs every effect again before the provider has
 * replaced the runtime that it just closed, and those runs are passed over.
 */
export function useRuntimeEffect(
  runtime: Runtime,
  open: () => (() => void) | undefined,
  dependencies: DependencyList,
): void {
  useEffect(() => (hostOf(runtime).closing ? undefined : open()), [runtime, ...dependencies]);
}

/** State that changes in the next animation frame, to the last value given, so React renders once for all hooks. */
export function useFrameState<T>(initial: T): [T, (value: T) => void] {
  const [state, setState] = useState(initial);
  const [setInFrame] = useState(() => {
    let waiting: { value: T } | undefined;
    return (value: T) => {
      if (waiting) return void (waiting.value = value);
      const next = (waiting = { value });
      requestAnimationFrame(() => {
        waiting = undefined;
        setState(() => next.value);
      });
    };
  });
  return [state, setInFrame];
}
