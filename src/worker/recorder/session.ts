import { RingwayError } from "../../layout/errors.js";
import { loadWriterTools } from "../../mcap/write/writer.js";
import { forRos2 } from "./encoding.js";
import { FileOpener } from "./file-opener.js";
import { FileSeries } from "./file-series.js";
import { FlightRecorder } from "./flight-recorder.js";
import { LatchedMessages, type Message, type Track } from "./message.js";
import type { Entry, Notice, RecorderWorker, Settings, Started } from "./protocol.js";
import type { RecordingDropReason, Report } from "./report.js";
import type { Target } from "./target.js";

/** A message waits at most one tick in its queue and one flush in its chunk: under a second. */
const TICK_MS = 100;
const FLUSH_MS = 450;
/** How often to look whether a busy target has caught up. */
const BUSY_POLL_MS = 2;
const RAW = { encoding: "raw" };

/** What a session takes messages through. */
export interface Intake {
  /** While set, messages should stay in their queues. */
  readonly busy: boolean;
  take(message: Message): void;
  drop(topic: string, reason: RecordingDropReason, count: number): void;
  warn(message: string): void;
}

/** The recorder's end of the bus. */
export interface Feed {
  /** The runtime's clock. */
  nowMs(): number;
  /** Starts to pass messages on. Nothing published after it resolves is missed. */
  open(intake: Intake): Promise<void>;
  /** Passes on the messages that wait, and the drops since the last call. */
  drain(): void;
  /** Drains everything that was published before the call, in any thread. */
  catchUp(): Promise<void>;
  close(): void;
}

type StartArguments = Parameters<RecorderWorker["start"]>;

/** One recording from its start to its end: its timers, its pauses and what is written by hand. */
export class Session implements Intake {
  readonly #settings: Settings;
  readonly #feed: Feed;
  readonly #target: Target;
  readonly #opener: FileOpener;
  readonly #notify: (notice: Notice) => unknown;
  readonly #startedAtMs: number;
  readonly #handTracks = new Map<string, Track>();
  readonly #timer: ReturnType<typeof setInterval>;
  /** Set while paused: the latched messages that will be written on resuming. */
  #paused: LatchedMessages | undefined;
  #flushedAt = performance.now();
  #lastProgress = "";
  #over = false;
  #waitingForRoom: Promise<void> | undefined;

  private constructor(
    settings: Settings,
    feed: Feed,
    target: Target,
    opener: FileOpener,
    notify: StartArguments[1],
  ) {
    this.#settings = settings;
    this.#feed = feed;
    this.#target = target;
    this.#opener = opener;
    this.#notify = notify;
    this.#startedAtMs = feed.nowMs();
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  static async start(feed: Feed, ...[settings, notify, send]: StartArguments): Promise<Session> {
    const opener = new FileOpener(settings, await loadWriterTools(settings.compression), send);
    let target: Target;
    if (settings.keepLast) {
      await opener.probe();
      target = new FlightRecorder(
        () => opener.single(),
        settings.keepLast,
        () => feed.nowMs(),
      );
    } else {
      const first = await opener.part(0);
      target = new FileSeries(first, (index) => opener.part(index), settings.split, feed.nowMs());
    }
    const session = new Session(settings, feed, target, opener, notify);
    await feed.open(session);
    return session;
  }

  get started(): Started {
    return this.#opener.started;
  }

  get busy(): boolean {
    return this.#target.busy;
  }

  take(message: Message): void {
    const elapsedMs = message.sentAtMs - this.#startedAtMs;
    if (elapsedMs > this.#settings.durationMs) return;
    if (this.#paused) this.#paused.keep(message);
    else if (elapsedMs < 0 && message.track.history > 0) this.#target.carry(message);
    else this.#target.add(message);
  }

  drop(topic: string, reason: RecordingDropReason, count: number): void {
    if (!this.#paused) this.#target.drop(topic, reason, count);
  }

  warn(message: string): void {
    this.#notify({ kind: "warning", message });
  }

  write(entries: Entry[]): Promise<void> {
    for (const entry of entries) {
      if (entry.kind === "message") {
        const track = this.#handTracks.get(entry.topic) ?? this.#addTrack(entry.topic, RAW);
        const { sequence, logTime, publishTime, sentAtMs, data } = entry;
        this.take({ track, sequence, logTime, publishTime, sentAtMs, data });
      } else if (entry.kind === "channel") {
        const track = this.#addTrack(entry.topic, forRos2(entry.format, 0));
        this.#target.addExtra({ kind: "channel", track });
      } else if (entry.kind === "drop") {
        this.drop(entry.topic, "overflow", entry.count);
      } else {
        this.#target.addExtra(entry);
      }
    }
    return this.room();
  }

  /** Resolves once the target is not busy. */
  room(): Promise<void> {
    if (!this.busy) return Promise.resolve();
    return (this.#waitingForRoom ??= (async () => {
      while (this.busy) await new Promise((resolve) => setTimeout(resolve, BUSY_POLL_MS));
      this.#waitingForRoom = undefined;
    })());
  }

  async setPaused(paused: boolean): Promise<void> {
    await this.#feed.catchUp();
    if (paused) return void (this.#paused ??= new LatchedMessages());
    const missed = this.#paused?.all() ?? [];
    this.#paused = undefined;
    for (const message of missed) this.take(message);
  }

  async save(afterMs: number): Promise<Report> {
    if (!(this.#target instanceof FlightRecorder)) {
      throw new RingwayError(
        "unsupported",
        "Cannot save: only a flight recorder can. Give record() the option keepLast, or call finish().",
      );
    }
    await this.#feed.catchUp();
    return this.#target.save(afterMs);
  }

  async finish(keep: boolean): Promise<Report> {
    await this.#feed.catchUp();
    this.#feed.close();
    clearInterval(this.#timer);
    if (keep || !(this.#target instanceof FlightRecorder)) return this.#target.end();
    await this.#target.discard();
    return { files: [] };
  }

  #addTrack(topic: string, format: Track["format"]): Track {
    const track = { topic, format, history: 0 };
    this.#handTracks.set(topic, track);
    return track;
  }

  #tick(): void {
    const target = this.#target;
    const nowMs = this.#feed.nowMs();
    if (!this.busy) {
      this.#feed.drain();
      if (target instanceof FlightRecorder) target.settle(nowMs);
    }
    if (performance.now() - this.#flushedAt >= FLUSH_MS) {
      this.#flushedAt = performance.now();
      target.flush();
      const { progress } = target;
      const text = JSON.stringify(progress);
      if (text !== this.#lastProgress) this.#notify({ kind: "progress", progress });
      this.#lastProgress = text;
    }
    const timeIsUp = nowMs - this.#startedAtMs >= this.#settings.durationMs;
    if (!this.#over && (timeIsUp || target.failed)) {
      this.#over = true;
      // A failure is in the report, where it takes the place of this reason.
      this.#notify({ kind: "over", reason: timeIsUp ? "duration" : "storage_failed" });
    }
  }
}
