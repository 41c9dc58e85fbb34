import type { Page } from "@playwright/test";

const SHOWN = 22;

/** Samples every thread of a Chromium page during chosen calls, and sums each function's own time. */
export class Profile {
  readonly #pattern: RegExp | undefined;
  /** Microseconds by function, for each call and the script that a thread spent most time in. */
  readonly #threads = new Map<string, Map<string, number>>();

  constructor(pattern?: string) {
    this.#pattern = pattern === undefined ? undefined : new RegExp(pattern);
  }

  async during<T>(page: Page, call: string, work: () => Promise<T>): Promise<T> {
    if (!this.#pattern?.test(call)) return work();
    const browser = page.context().browser();
    await browser.startTracing(page, { categories: ["disabled-by-default-v8.cpu_profiler"] });
    try {
      return await work();
    } finally {
      const { traceEvents } = JSON.parse((await browser.stopTracing()).toString());
      for (const times of threadsOf(traceEvents)) this.#add(call, times);
    }
  }

  print(): void {
    for (const [thread, times] of this.#threads) {
      const total = [...times.values()].reduce((sum, time) => sum + time, 0);
      console.log(`\n${thread}: ${Math.round(total / 1000)} ms`);
      for (const [name, time] of byTime(times).slice(0, SHOWN))
        console.log(`${((100 * time) / total).toFixed(1).padStart(6)}%  ${name}`);
    }
  }

  #add(call: string, times: Map<string, number>): void {
    const script = byTime(times)
      .map(([name]) => / (\S+\.js):/.exec(name)?.[1])
      .find(Boolean);
    if (!script) return;
    const thread = `${call}, in ${script}`;
    const sums = this.#threads.get(thread) ?? new Map();
    for (const [name, time] of times) sums.set(name, (sums.get(name) ?? 0) + time);
    this.#threads.set(thread, sums);
  }
}

const byTime = (times: Map<string, number>) => [...times].sort((a, b) => b[1] - a[1]);

function threadsOf(events): Map<string, number>[] {
  const threads = new Map();
  for (const { name, id, pid, args } of events) {
    if (name !== "ProfileChunk") continue;
    const thread = threads.get(pid + id) ?? { names: new Map(), times: new Map() };
    threads.set(pid + id, thread);
    const { nodes = [], samples = [] } = args.data.cpuProfile ?? {};
    for (const { id, callFrame } of nodes) {
      const { functionName, url, lineNumber } = callFrame;
      const place = url ? ` ${url.split("/").pop()}:${lineNumber + 1}` : "";
      thread.names.set(id, (functionName || "(anonymous)") + place);
    }
    samples.forEach((node, i) => {
      const name = thread.names.get(node);
      thread.times.set(name, (thread.times.get(name) ?? 0) + args.data.timeDeltas[i]);
    });
  }
  return [...threads.values()].map(({ times }) => times);
}
