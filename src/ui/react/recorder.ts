import { useMemo } from "react";
import type { Recording, RecordOptions } from "../../main/recording/public.js";
import { IDLE, RecorderControl, type RecorderStatus } from "../recorder-control.js";
import { useFrameState, useLatest, useRuntimeEffect } from "./lifetime.js";
import { useRuntime } from "./provider.js";

/** The functions stay the same between renders and never reject: a failure shows in `error`. */
export interface UseRecorderResult extends RecorderStatus {
  /** Starts a recording, unless one is under way. */
  readonly start: () => Promise<void>;
  readonly pause: () => Promise<void>;
  readonly resume: () => Promise<void>;
  /** Gives the recording, or `undefined` if there is none. */
  readonly finish: () => Promise<Recording | undefined>;
}

/** A recorder for a Record button. Unmounting ends its recording, which stays in the browser's storage. */
export function useRecorder(options: RecordOptions = {}): UseRecorderResult {
  const runtime = useRuntime();
  const latest = useLatest(options);
  const [status, setStatus] = useFrameState(IDLE);
  const [control, actions] = useMemo(() => {
    const control = new RecorderControl(runtime, setStatus);
    const actions = {
      start: () => control.start(latest.current),
      pause: () => control.pause(),
      resume: () => control.resume(),
      finish: () => control.finish(),
    };
    return [control, actions] as const;
  }, [runtime, latest, setStatus]);
  useRuntimeEffect(runtime, () => () => void control.close(), [control]);
  return { ...status, ...actions };
}
