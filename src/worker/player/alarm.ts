/** Runs one job later. Asking again replaces the earlier request. */
export interface Alarm {
  /** Real milliseconds. */
  now(): number;
  /** With 0, the job runs as soon as the waiting tasks have. */
  set(delayMs: number): void;
  close(): void;
}

/** Goes through a MessageChannel, since browsers stretch a timer that is set by a timer to 4 ms. */
export function createAlarm(job: () => void): Alarm {
  const { port1, port2 } = new MessageChannel();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let posted = false;
  const post = () => {
    if (!posted) port2.postMessage(0);
    posted = true;
  };
  port1.onmessage = () => {
    posted = false;
    job();
  };
  return {
    now: () => performance.now(),
    set(delayMs) {
      clearTimeout(timer);
      if (delayMs > 0) timer = setTimeout(post, Math.ceil(delayMs));
      else post();
    },
    close() {
      clearTimeout(timer);
      port1.close();
    },
  };
}
