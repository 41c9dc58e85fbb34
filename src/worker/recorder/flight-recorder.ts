import { MessageRing } from "./message-ring.js";
import { LatchedMessages, type Message } from "./message.js";
import { reportOf, type OpenFile } from "./open-file.js";
import type { RecordingDropReason, RecordingProgress, Report } from "./report.js";
import { StandingExtras, type Extra, type Target } from "./target.js";

/** How much of the recent past a flight recorder holds. The tighter limit wins. */
export interface KeepLastOptions {
  durationMs: number;
  /** Counted before compression. The default is 64 MiB. */
  maxBytes?: number;
}

interface Drop {
  atMs: number;
  topic: string;
  reason: RecordingDropReason;
  count: number;
}

/** A file that holds the past already, and takes what follows. */
interface Saving {
  file: OpenFile;
  untilMs: number;
  done: (report: Promise<Report>) => void;
}

/** Holds the last messages in memory, and writes them only on demand. */
export class FlightRecorder implements Target {
  readonly failed = false;
  readonly #open: () => Promise<OpenFile>;
  readonly #nowMs: () => number;
  readonly #durationMs: number;
  readonly #maxBytes: number;
  readonly #ring = new MessageRing();
  /** The latched messages that are older than the ring. */
  readonly #latched = new LatchedMessages();
  readonly #extras = new StandingExtras();
  readonly #savings = new Set<Saving>();
  readonly #opening = new Set<Promise<OpenFile>>();
  #drops: Drop[] = [];

  constructor(
    open: () => Promise<OpenFile>,
    { durationMs, maxBytes = 64 * 2 ** 20 }: KeepLastOptions,
    nowMs: () => number,
  ) {
    this.#open = open;
    this.#nowMs = nowMs;
    this.#durationMs = durationMs;
    this.#maxBytes = maxBytes;
  }

  // While a file opens, new messages must not push out the past that it was asked to hold.
  get busy(): boolean {
    return this.#opening.size > 0;
  }

  get progress(): RecordingProgress {
    const { messageCount, byteLength } = this.#ring;
    const droppedCount = this.#drops.reduce((sum, { count }) => sum + count, 0);
    return { messageCount, droppedCount, byteLength };
  }

  add(message: Message): void {
    for (const { file, untilMs } of this.#savings) {
      if (message.sentAtMs <= untilMs) file.add(message);
    }
    if (MessageRing.sizeOf(message) > this.#maxBytes) {
      if (message.track.history > 0) this.#latched.keep(message);
      else this.#noteDrop(message.track.topic, "storage", 1);
      return;
    }
    this.#ring.push(message);
    while (this.#ring.byteLength > this.#maxBytes) this.#latched.keep(this.#ring.shift());
  }

  carry(message: Message): void {
    this.#latched.keep(message);
  }

  addExtra(extra: Extra): void {
    this.#extras.keep(extra);
    for (const { file } of this.#savings) file.addExtra(extra);
  }

  drop(topic: string, reason: RecordingDropReason, count: number): void {
    this.#noteDrop(topic, reason, count);
    for (const { file } of this.#savings) file.drop(topic, reason, count);
  }

  flush(): void {
    for (const { file } of this.#savings) file.flush();
    if (!this.busy) this.#forgetBefore(this.#nowMs() - this.#durationMs);
  }

  /** Whether `settle` would end a save. */
  isDue(nowMs: number): boolean {
    return [...this.#savings].some(({ file, untilMs }) => nowMs >= untilMs || file.failure);
  }

  /** Ends the saves whose time is up. Every message sent by `drainedAtMs` has been added. */
  settle(drainedAtMs: number): void {
    for (const saving of this.#savings) {
      const { file, untilMs, done } = saving;
      if (drainedAtMs < untilMs && !file.failure) continue;
      this.#savings.delete(saving);
      done(file.end().then((report) => reportOf([report], file.failure)));
    }
  }

  /** Writes what is held now, and what is sent in the next `afterMs`, to a new file. */
  async save(afterMs: number): Promise<Report> {
    const nowMs = this.#nowMs();
    const sinceMs = nowMs - this.#durationMs;
    if (!this.busy) this.#forgetBefore(sinceMs);
    const opening = this.#open();
    this.#opening.add(opening);
    const file = await opening.finally(() => this.#opening.delete(opening));
    for (const extra of this.#extras.all()) file.addExtra(extra);
    for (const message of this.#latched.all()) file.carry(message);
    for (const message of this.#ring) file.add(message);
    for (const { topic, reason, count } of this.#drops) file.drop(topic, reason, count);
    return new Promise((done) => {
      this.#savings.add({ file, untilMs: nowMs + afterMs, done });
      if (afterMs === 0) this.settle(nowMs);
    });
  }

  async end(): Promise<Report> {
    try {
      return await this.save(0);
    } finally {
      await this.discard();
    }
  }

  /** Ends the saves that are under way with what they have, and starts no other. */
  async discard(): Promise<void> {
    // Each save waited for its file first, so by the end of this wait it is in `#savings`.
    await Promise.allSettled([...this.#opening].map((opening) => opening.finally(() => {})));
    this.settle(Infinity);
  }

  #noteDrop(topic: string, reason: RecordingDropReason, count: number): void {
    this.#drops.push({ atMs: this.#nowMs(), topic, reason, count });
  }

  #forgetBefore(sinceMs: number): void {
    while (this.#ring.oldestSentAtMs < sinceMs) this.#latched.keep(this.#ring.shift());
    this.#drops = this.#drops.filter(({ atMs }) => atMs >= sinceMs);
  }
}
