import type { TopicMatcher } from "../../bus/topic-filter.js";
import { messageOf, RingwayError } from "../../layout/errors.js";
import { FIRST_TOPIC_LANE } from "../../link/relay/frames.js";
import type { ToViewer, ViewerMessage } from "../../link/relay/messages.js";
import type { LaneWriter } from "../../link/relay/outbox.js";
import type { Peer } from "../../link/relay/peer.js";
import { dropped, MAX_TOPICS_PER_VIEWER, overLimit, type Allowance } from "../server/allowance.js";
import { readOnly } from "../server/guards.js";
import { Throttle } from "../server/throttle.js";
import type { Listener, SharedChannel } from "./shared-channel.js";
import type { SharedSession } from "./shared-session.js";

/** What may wait in the socket to the robot before a viewer's messages are dropped. */
const MAX_UPSTREAM_BYTES = { live: 1024 * 1024, ordered: 64 * 1024 * 1024 };

type Message<Op> = Extract<ViewerMessage, { op: Op }>;

export interface TopicContext {
  readonly peer: Peer<ToViewer>;
  readonly shared: SharedSession;
  readonly allowance: Allowance;
  readonly maxMessageBytes: number;
  readonly mayPublish: TopicMatcher;
  /** Why what arrives now must not reach the robot, if it must not. */
  lateness(): string | undefined;
  complain(error: RingwayError): void;
}

interface Subscription {
  readonly writer: LaneWriter;
  stop(): void;
}

function checkLane(lane: number, used: ReadonlyMap<number, unknown>): void {
  if (lane < FIRST_TOPIC_LANE || lane >= 2 ** 32 || used.has(lane)) {
    throw new RingwayError("protocol_error", `Lane ${lane} is reserved or in use.`);
  }
  if (used.size >= MAX_TOPICS_PER_VIEWER) throw overLimit("topics", MAX_TOPICS_PER_VIEWER);
}

/** The topics that one viewer receives and publishes. */
export class ViewerTopics {
  readonly #context: TopicContext;
  readonly #subscriptions = new Map<number, Subscription>();
  readonly #byChannel = new Map<SharedChannel, Subscription>();
  readonly #published = new Map<number, () => void>();

  constructor(context: TopicContext) {
    this.#context = context;
  }

  receives(topic: string): boolean {
    return [...this.#byChannel.keys()].some(({ channel }) => channel.topic === topic);
  }

  subscribe({ lane, channel: id, delivery }: Message<"subscribe">): void {
    const { peer, shared } = this.#context;
    checkLane(lane, this.#subscriptions);
    const channel = shared.channels.get(id);
    // Its withdrawal is on the way to the viewer.
    if (!channel) return;
    if (this.#byChannel.has(channel)) {
      throw new RingwayError("protocol_error", `Channel ${id} has a subscription already.`);
    }
    // One latched message does not replace another: each static transform must arrive.
    const ordered = delivery.ordered === true || channel.latched > 1;
    const writer = peer.outbox.open(lane, { ...delivery, ordered });
    const { maxRateHz = 0 } = delivery;
    const throttle = maxRateHz > 0 ? new Throttle(1000 / maxRateHz) : undefined;
    const listener: Listener = (payload, time) =>
      throttle ? throttle.run(() => writer.send(payload, time)) : writer.send(payload, time);
    const unsubscribe = channel.subscribe(listener, delivery.history);
    const stop = () => {
      unsubscribe();
      throttle?.cancel();
      this.#subscriptions.delete(lane);
      this.#byChannel.delete(channel);
    };
    const subscription = { writer, stop };
    this.#subscriptions.set(lane, subscription);
    this.#byChannel.set(channel, subscription);
  }

  unsubscribe(lane: number): void {
    const subscription = this.#subscriptions.get(lane);
    subscription?.stop();
    subscription?.writer.close();
  }

  /** The viewer gets the channel's last messages before it hears of its end. */
  withdraw(channel: SharedChannel): void {
    const { peer } = this.#context;
    const tell = () => peer.send({ op: "withdraw", channel: channel.id });
    const subscription = this.#byChannel.get(channel);
    if (!subscription) return tell();
    subscription.stop();
    subscription.writer.finish(tell);
    peer.outbox.flush();
  }

  advertise({ lane, topic, format, delivery }: Message<"advertise">): void {
    const context = this.#context;
    const { peer, shared, allowance, maxMessageBytes } = context;
    checkLane(lane, this.#published);
    if (!context.mayPublish(topic)) return context.complain(readOnly(topic));
    let sender: ReturnType<SharedSession["advertise"]>;
    try {
      sender = shared.advertise(topic, format, delivery);
    } catch (error) {
      if (!(error instanceof RingwayError)) throw error;
      return context.complain(error);
    }
    const room = MAX_UPSTREAM_BYTES[delivery.ordered ? "ordered" : "live"];
    const refuse = (bytes: number) => {
      const late = context.lateness();
      if (late) return dropped("timeout", topic, late);
      if (sender.pendingBytes <= room) return allowance.refuseMessage(topic, bytes);
      return dropped("limit_exceeded", topic, "the robot is not taking what it is sent");
    };
    const reading = peer.inbox.open(lane, {
      maxMessageBytes,
      receive: (payload, time) => {
        const refusal = refuse(payload.length);
        if (refusal) return context.complain(refusal);
        try {
          sender.send(payload, time);
        } catch (error) {
          context.complain(dropped("invalid_message", topic, messageOf(error)));
        }
      },
      lost: (reason) => {
        if (reason === "oversized") context.complain(allowance.tooLarge(topic));
      },
    });
    this.#published.set(lane, () => {
      reading.close();
      sender.close();
    });
    peer.send({ op: "advertised", lane });
  }

  unadvertise(lane: number): void {
    this.#published.get(lane)?.();
    this.#published.delete(lane);
  }

  /** What is waiting for the viewer stays in its outbox. */
  close(): void {
    for (const subscription of this.#subscriptions.values()) subscription.stop();
    for (const lane of this.#published.keys()) this.unadvertise(lane);
  }
}
