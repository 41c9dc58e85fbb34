/** Where a writer's bytes go. */
export interface Sink {
  /**
   * Appends all of `parts`, or throws and appends nothing. They are valid only during the call.
   *
   * A sink that can fill up also keeps `reserveBytes` free beyond them, so that the file can always
   * be ended properly.
   */
  write(parts: readonly Uint8Array[], reserveBytes: number): void;
}

export function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

/** A copy of `parts` in one piece. */
export function joined(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(totalLength(parts));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
