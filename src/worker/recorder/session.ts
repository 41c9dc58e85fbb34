import type { Bus } from "../../bus/bus.js";
import type { Clock } from "../../bus/clock.js";
import { RingwayError } from "../../layout/errors.js";
import { BusFeed, type Intake } from "./bus-feed.js";
import { nowMs } from "./elapsed.js";
import { forRos2 } from "./encoding.js";
import type { FileOpener } from "./file-opener.js";
import { FileSeries } from "./file-series.js";
import { FlightRecorder } from "./flight-recorder.js";
import { LatchedMessages, RAW, type Message, type Track } from "./message.js";
import type { Entry, Notice, Settings } from "./protocol.js";
import type { RecordingDropReason, Report } from "./report.js";
import type { Target } from "./target.js";

/** A message waits at most one tick in its queue and one flush in its chunk: under a second. */
const TICK_MS = 100;
const FLUSH_MS = 450;
/** How often to look whether a busy target has caught up. */
const BUSY_POLL_MS = 2;

type Notify = (notice: Notice) => void;

/** One recording from its start to its end: its timers, its pauses and what is written by hand. */
export class Session implements Intake {
  readonly #settings: Settings;
  readonly #feed: BusFeed;
  readonly #clock: Clock;
  readonly #target: Target;
  readonly #notify: Notify;
  readonly #startedAtMs: number;
  readonly #handTracks = new Map<string, Track>();
  readonly #timer: ReturnType<typeof setInterval>;
  /** Set while paused: the latched messages that will be written on resuming. */
  #paused: LatchedMessages | undefined;
  #flushedAt = performance.now();
  #lastProgress = "";
  #over = false;
  #caughtUp = Promise.resolve();
  #settling = false;
  #waitingForRoom: Promise<void> | undefined;

  private constructor(settings: Settings, bus: Bus, target: Target, notify: Notify) {
    this.#settings = settings;
    this.#clock = bus.clock;
    this.#target = target;
    this.#notify = notify;
    this.#startedAtMs = nowMs(bus.clock);
    this.#feed = new BusFeed(bus, settings, this);
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  static async start(
    bus: Bus,
    settings: Settings,
    opener: FileOpener,
    notify: Notify,
  ): Promise<Session> {
    let target: Target;
    if (settings.keepLast) {
      await opener.probe();
      target = new FlightRecorder(
        () => opener.single((message) => notify({ kind: "warning", message })),
        settings.keepLast,
        () => nowMs(bus.clock),
      );
    } else {
      const first = await opener.part(0);
      target = new FileSeries(
        first,
        (index) => opener.part(index),
        settings.split,
        nowMs(bus.clock),
      );
    }
    const session = new Session(settings, bus, target, notify);
    await session.#feed.open();
    return session;
  }

  get busy(): boolean {
    return this.#target.busy;
  }

  take(message: Message): void {
    if (this.#isLate(message.sentAtMs)) return;
    const latchedBefore = message.track.history > 0 && message.sentAtMs < this.#startedAtMs;
    if (this.#paused) this.#paused.keep(message);
    else if (latchedBefore) this.#target.carry(message);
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
        if (this.#isLate(sentAtMs)) continue;
        // The page knows exactly which of these fell into a pause, and has left them out.
        this.#target.add({ track, sequence, logTime, publishTime, sentAtMs, data });
      } else if (entry.kind === "channel") {
        const track = this.#addTrack(entry.topic, forRos2(entry.format, 0));
        this.#target.addExtra({ kind: "channel", track });
      } else if (entry.kind === "drop") {
        this.#target.drop(entry.topic, "overflow", entry.count);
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
    await this.#catchUp();
    if (paused) return void (this.#paused ??= new LatchedMessages());
    const missed = this.#paused?.all() ?? [];
    this.#paused = undefined;
    for (const message of missed) this.take(message);
  }

  async save(atMs: number, afterMs: number): Promise<Report> {
    if (!(this.#target instanceof FlightRecorder)) {
      throw new RingwayError(
        "unsupported",
        "Cannot save: only a flight recorder can. Give record() the option keepLast, or call finish().",
      );
    }
    return this.#target.save(atMs, afterMs, this.#catchUp());
  }

  async finish(keep: boolean): Promise<Report> {
    await this.#catchUp();
    this.#feed.close();
    clearInterval(this.#timer);
    if (keep || !(this.#target instanceof FlightRecorder)) return this.#target.end();
    await this.#target.discard();
    return { files: [] };
  }

  #isLate(atMs: number): boolean {
    return atMs - this.#startedAtMs >= this.#settings.durationMs;
  }

  /** Like the feed's, but one at a time, so that a pause and a resume take effect in their order. */
  #catchUp(): Promise<void> {
    return (this.#caughtUp = this.#caughtUp.then(() => this.#feed.catchUp()));
  }

  #addTrack(topic: string, format: Track["format"]): Track {
    const track = { topic, format, history: 0, closed: false };
    this.#handTracks.set(topic, track);
    return track;
  }

  #tick(): void {
    const target = this.#target;
    const now = nowMs(this.#clock);
    this.#feed.drain();
    if (target instanceof FlightRecorder && !this.#settling && target.isDue(now)) {
      this.#settling = true;
      void this.#catchUp().then(() => {
        this.#settling = false;
        target.settle(now);
      });
    }
    if (performance.now() - this.#flushedAt >= FLUSH_MS) {
      this.#flushedAt = performance.now();
      this.#feed.countDrops();
      target.flush();
      const { progress } = target;
      const text = JSON.stringify(progress);
      if (text !== this.#lastProgress) this.#notify({ kind: "progress", progress });
      this.#lastProgress = text;
    }
    const timeIsUp = this.#isLate(now);
    if (!this.#over && (timeIsUp || target.failed)) {
      this.#over = true;
      // A failure is in the report, where it takes the place of this reason.
      this.#notify({ kind: "over", reason: timeIsUp ? "duration" : "storage_failed" });
    }
  }
}
