import type { RingwayError } from "../../layout/errors.js";
import type { MessageCursor } from "../../mcap/read/cursor.js";
import type { Reader } from "../../mcap/read/reader.js";
import type { RecordedMessage, RecordedTopic } from "../../mcap/read/types.js";
import { historyOf } from "./latching.js";

/** A latched topic with more messages than this gives only its last on a seek. */
const MAX_LATCHED_SEARCH = 1000;

export interface FeedOptions {
  reader: Reader;
  topics: readonly RecordedTopic[];
  startTime: bigint;
  endTime: bigint;
  /** The topics whose last messages before `startTime` come first. */
  recalled: readonly RecordedTopic[];
  onDamage: (error: RingwayError) => void;
  /** Called when a reading has ended, well or badly. */
  onReady: () => void;
}

/** The messages from one time on. It never makes its caller wait. */
export class Feed {
  ended = false;
  /** Why the last reading failed. The feed then stands still until `retry()`. */
  failure: { error: unknown } | undefined;
  readonly #options: FeedOptions;
  readonly #stop = new AbortController();
  #cursor: MessageCursor | undefined;
  /** Last first. */
  #recalled: RecordedMessage[] = [];
  #next: RecordedMessage | undefined;
  #reading = false;

  constructor(options: FeedOptions) {
    this.#options = options;
  }

  /** The next message, or undefined at the end, after a failure, and while it is being read. */
  peek(): RecordedMessage | undefined {
    if (this.#reading || this.failure) return undefined;
    this.#next ??= this.#recalled.pop() ?? this.#cursor?.take();
    if (this.#next === undefined && !this.ended) void this.#read();
    return this.#next;
  }

  /** Moves past the message that `peek` gave. */
  advance(): void {
    this.#next = undefined;
  }

  retry(): void {
    this.failure = undefined;
  }

  close(): void {
    this.#stop.abort();
  }

  async #read(): Promise<void> {
    const { reader, topics, startTime, endTime, onReady } = this.#options;
    this.#reading = true;
    try {
      if (this.#cursor) {
        this.ended = !(await this.#cursor.fill());
      } else {
        this.#recalled = await this.#recall();
        this.#cursor = reader.transientMessages({
          ...this.#select(topics),
          // The file's own bounds filter nothing, so that wrong statistics lose no message.
          startTime: startTime > reader.statistics.startTime ? startTime : undefined,
          endTime: endTime < reader.statistics.endTime ? endTime : undefined,
        });
      }
    } catch (error) {
      this.failure = { error };
    }
    this.#reading = false;
    if (!this.#stop.signal.aborted) onReady();
  }

  #select(topics: readonly RecordedTopic[]) {
    return {
      topics: topics.map(({ name }) => name),
      signal: this.#stop.signal,
      onDamage: this.#options.onDamage,
    };
  }

  async #recall(): Promise<RecordedMessage[]> {
    const { reader, recalled, startTime } = this.#options;
    if (recalled.length === 0 || startTime <= reader.statistics.startTime) return [];
    // A topic such as /tf_static is whole only with the last message of each of its publishers.
    const deep = new Set(
      recalled.filter((topic) => topic.messageCount <= MAX_LATCHED_SEARCH && historyOf(topic) > 1),
    );
    const kept = new Map(
      [...deep].map((topic) => [
        topic,
        { history: historyOf(topic), messages: [] as RecordedMessage[] },
      ]),
    );
    for await (const message of reader.messages({
      ...this.#select([...deep]),
      endTime: startTime - 1n,
    })) {
      const entry = kept.get(message.channel);
      if (entry && entry.messages.push(message) > entry.history) entry.messages.shift();
    }
    // A topic with a message at the very time needs no earlier one.
    const last = (await reader.latest(startTime, this.#select(recalled))).filter(
      ({ logTime, channel }) => logTime < startTime && !deep.has(channel),
    );
    const all = [...last, ...[...kept.values()].flatMap(({ messages }) => messages)];
    return all.sort((a, b) => Number(a.logTime - b.logTime)).reverse();
  }
}
